//! What a pattern means in each dialect, and which spelling of a name it meets.

mod gitignore;
mod random;

use crate::support::Sandbox;

/// Runs each script under the original tools and under arc, with `a.tar` and `a.zip` holding the tree.
fn assert_like_originals(tree: &str, scripts: &[&str]) {
    needs!("tar", "zip", "unzip");
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{tree}; tar cf ../a.tar --sort=name *; zip -qr ../a.zip *"));
    for script in scripts {
        let [theirs, ours] = ["", "arc"].map(|arc| {
            sandbox.run(&format!("set +e; arc={arc}; cp ../a.zip ../b.zip; rm -f ../n.zip; {script}")).text()
        });
        assert!(!theirs.is_empty(), "{script}");
        assert_eq!(ours, theirs, "{script}");
    }
}

#[test]
fn native_patterns_have_wildcards_brackets_and_no_braces() {
    let sandbox = Sandbox::new();
    sandbox
        .ok(r"mkdir -p a/x; touch a/b a/x/b 1 é '[id]' 'x[' '{1,2}' '*' $'l\nf' $'\xff'; arc c ../a.tar .");
    let cases = [
        ("'a/**/b'", "a/b a/x/b"),
        ("'/**/x'", "a/x/ a/x/b"),
        ("'a/*/b'", "a/x/b"),
        ("'a/***/b'", "a/x/b"),
        ("a/x/", "a/x/ a/x/b"),
        ("'/??'", "x[ é"),
        ("'/[éè]'", "é"),
        ("'[[:digit:]]'", "1"),
        ("'/[!a-z*]'", "1 \u{fffd}"),
        ("'/[^a-z*]'", "1 \u{fffd}"),
        ("'[id]'", "[id]"),
        ("'?['", "x["),
        ("'{1,2}'", "{1,2}"),
        (r"'\*'", "*"),
        ("'l*f'", "l\nf"),
        (r"$'\xff*'", "\u{fffd}"),
    ];
    for (pattern, names) in cases {
        let listed = sandbox.ok(&format!("arc ls -0 ../a.tar --only {pattern}"));
        assert_eq!(listed.replace('\0', " ").trim_end(), names, "{pattern}");
    }
    for top in [".", "./", "/"] {
        assert_eq!(sandbox.ok(&format!("arc ls ../a.tar --only {top}")), sandbox.ok("arc ls ../a.tar"));
    }
    sandbox.ends("arc ls ../a.tar --exclude '[[:digits:]]'", 1, "no character class [:digits:]");
}

#[test]
fn tar_has_its_own_rules_for_stars_slashes_and_recursion() {
    assert_like_originals(
        "mkdir -p a/x; touch a/b a/x/b",
        &[
            "$arc tar c --sort=name --exclude='a/**/b' a | tar t",
            "$arc tar c --sort=name --exclude=x/ --exclude=/ --exclude=./ --exclude= a | tar t",
            "$arc tar c --sort=name --exclude=. ./a a/b | tar t",
            "$arc tar c --sort=name --exclude=../work/a/x ../work/a | tar t",
            "$arc tar c --sort=name --exclude=$PWD/a/x $PWD/a | tar t",
            "$arc tar tf ../a.tar --no-recursion a a/x/",
            "$arc tar tf ../a.tar --no-recursion --exclude=x",
            "$arc tar tf ../a.tar . / ./ ./a; echo $?",
        ],
    );
}

#[test]
fn zip_has_its_own_rules_for_stars_paths_and_deleting() {
    assert_like_originals(
        "mkdir -p a/x; touch a/b a/x/b 'a/[b]'",
        &[
            "$arc zip -qd ../b.zip 'a/**/b'; unzip -Z1 ../b.zip",
            "$arc zip -qd ../b.zip 'a/x/**'; unzip -Z1 ../b.zip",
            "$arc zip -qd ../b.zip 'a/[b]' a/x; unzip -Z1 ../b.zip",
            "$arc zip -qd ../b.zip 'a/*' -i '*b' -x a/b; unzip -Z1 ../b.zip",
            "$arc zip -qd ../b.zip '' . / ./ './/*' >&2; unzip -Z1 ../b.zip",
            "$arc zip -qr ../n.zip . -x '' . / ./ ./a/b; unzip -Z1 ../n.zip | sort",
            "$arc zip -qr ../n.zip $PWD/a -x \"$PWD/a/x/*\"; unzip -Z1 ../n.zip | sort",
            "$arc zip -qr ../n.zip ../work/a -x '../work/a/x/*' work/a/b; unzip -Z1 ../n.zip | sed 's,^../,,' | sort",
            "$arc zip -qr ../n.zip ../work/a -i '../work/a/x/*'; unzip -Z1 ../n.zip | sed 's,^../,,' | sort",
            "$arc unzip -Z1 ../a.zip ./a/b /a/b a/x ''; echo $?",
        ],
    );
}

#[test]
fn a_pattern_meets_a_path_as_both_were_typed() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p p/secret w; touch p/secret/key p/x; arc c whole.tar -C p .");
    for top in ["../p", "./../p", "../w/../p", "$PWD/../p", "$OLDPWD/p"] {
        for (flag, kept) in [("--exclude", "x"), ("--only", "key")] {
            for verb in ["c", "add"] {
                let names = sandbox.ok(&format!(
                    "cd w; rm -f a.zip; [ {verb} = c ] || arc c a.zip -C .. w --exclude a.zip
                    arc {verb} a.zip {top} {flag} {top}/secret; arc ls a.zip | grep -v /$ | sed 's,.*/,,'"
                ));
                assert_eq!(names.trim_end(), kept, "{verb} {top} {flag}");
            }
        }
        sandbox.ok(&format!(
            "cd w; echo changed >../p/secret/key; arc diff ../whole.tar {top} --exclude {top}/secret"
        ));
        sandbox.ends(&format!("cd w; arc diff ../whole.tar {top} --only {top}/secret"), 1, "");
    }
    assert_eq!(sandbox.ok("arc c - --format tar -C w ../p --only ../p/x | arc ls -"), "p/x\n");
    // `..` is no hidden file, and the stored name still counts.
    assert_eq!(
        sandbox.ok("cd w; arc c - --format tar ../p --exclude '.*' --exclude /p/secret | arc ls -"),
        "p/\np/x\n"
    );
}

#[test]
fn an_empty_pattern_or_name_matches_nothing() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "mkdir d; touch d/a; arc c a.zip d; tar cf a.tar ./d $PWD/d -P; cp a.zip old.zip; cp a.tar old.tar",
    );
    let refused = [
        ("arc rm a.zip ''", 1),
        ("arc rm a.zip --only ''", 1),
        ("arc rm a.tar ''", 1),
        ("arc cat a.zip ''", 1),
        ("arc x a.zip --only '' -C d", 1),
        ("arc x a.zip -C ''", 1),
        ("arc add a.zip -C d ''", 1),
        ("arc add a.zip -C '' d", 1),
        ("arc diff a.zip ''", 2),
        ("arc tar f a.tar --delete ''", 2),
        ("arc tar tf a.tar --no-anchored --wildcards ''", 2),
        ("arc tar cf n.tar --remove-files -C d ''", 2),
        ("arc tar rf n.tar --remove-files -C d --add-file=", 2),
        ("arc tar cf n.tar --remove-files -C '' d", 2),
        ("printf -- '--directory=\\n.\\nd\\n' | arc tar cf n.tar --remove-files -T -", 2),
        ("arc tar xf a.tar -C ''", 2),
        ("arc zip -qd a.zip '' >&2", 12),
        ("arc zip -qrm a.zip '' >&2", 12),
        ("arc unzip -qo a.zip ''", 11),
        ("cd d; arc gz -r ''", 1),
    ];
    for (script, status) in refused {
        assert_eq!(sandbox.ends(script, status, "").text(), "", "{script}");
        assert_eq!(sandbox.ok("cmp a.zip old.zip; cmp a.tar old.tar; ls d"), "a\n", "{script}");
    }
    let kept =
        "arc ls a.zip --exclude ''; arc tar c --exclude= d | arc ls -; arc zip -qr - d -x '' | arc ls -";
    assert_eq!(sandbox.ok(kept), "d/\nd/a\n".repeat(3));
}

#[test]
fn long_lists_and_many_stars_are_matched() {
    let sandbox = Sandbox::new();
    let long = "a".repeat(200);
    sandbox.ok(&format!(
        "mkdir d; touch d/keep d/n7 d/{long}; arc c a.tar d
        {{ seq 30000 | sed 's,^,d/n,'; seq 8000 | sed 's,.*,d/*/module&/cache*,'; echo 'd/{}b'; }} >list",
        "*a".repeat(60)
    ));
    let kept = format!("d/\nd/{long}\nd/keep\n");
    assert_eq!(sandbox.ok("arc tar c -X list d | arc ls -"), kept);
    assert_eq!(sandbox.ok("arc zip -qr - d -x@list | arc ls -"), kept);
    assert_eq!(sandbox.ok("arc zip -qr - d -i@list | arc ls -"), "d/n7\n");
    assert_eq!(sandbox.ends("arc tar tf a.tar --wildcards -T list", 2, "d/n8:").text(), "d/n7\n");
}

#[test]
fn a_folder_that_cannot_be_looked_at_once_is_never_packed_empty() {
    needs!("strace");
    let sandbox = Sandbox::new();
    // The first call that names the folder is the walk's.
    let script = "mkdir d; touch d/a; strace -fo /dev/null -P d -e inject=newfstatat,statx:error=EIO:when=1";
    sandbox.ends(&format!("{script} arc c a.tar d --threads 1"), 1, "d: Input/output error");
}

#[test]
fn a_missing_path_is_an_error_unless_it_is_excluded() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d; touch d/a.c; ln -s nowhere d/link");
    sandbox.ends("arc c a.tar d typo --only '*.c'", 1, "typo: No such file");
    assert_eq!(sandbox.ok("arc c - --format tar d --follow-links --only '*.c' | arc ls -"), "d/a.c\n");
    assert_eq!(sandbox.ok("arc tar ch --exclude=link --exclude=typo d typo | arc ls -"), "d/\nd/a.c\n");
}
