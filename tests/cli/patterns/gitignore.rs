//! Where `--gitignore` finds its rules, and what it does when it cannot read them.

use crate::support::Sandbox;

/// `files PATH…` lists the files that `--gitignore` packs.
const FILES: &str = r#"files() { arc c - --format tar --gitignore "$@" | arc ls - | grep -av /$ | sort; }"#;

/// After `setup` in a new repository, arc must pack the files that git lists there, which are `count`.
fn assert_like_git(setup: &str, count: usize) {
    needs!("git");
    let sandbox = Sandbox::new();
    let both = sandbox.ok(&format!(
        "{FILES}; git config --global user.name a; git config --global user.email a@example.com
        git init -q r; cd r; {setup}
        git ls-files -o --exclude-standard | sort; echo; files ."
    ));
    let (theirs, ours) = both.split_once("\n\n").unwrap();
    assert_eq!((ours.trim_end(), ours.lines().count()), (theirs, count), "{setup}");
}

#[test]
fn lines_are_read_as_git_reads_them() {
    assert_like_git("echo '*.{c,h}' >.gitignore; touch a.c 'a.{c,h}'", 2);
    assert_like_git(
        r"printf '\xef\xbb\xbfa\r\nb  \nc\\ \nd\t\n#e\n\\#f' >.gitignore; touch a b c 'c ' d '#e' '#f'",
        4,
    );
    assert_like_git(r"printf '\xff\n' >.gitignore; touch $'\xff' a", 2);
    assert_like_git(
        "{ echo .env; seq 8000 | sed 's,.*,gen/module&/*/cache*,'; } >.gitignore; touch .env a",
        2,
    );
}

#[test]
fn only_a_regular_file_is_a_gitignore() {
    assert_like_git("echo a >rules; ln -s rules .gitignore; touch a", 3);
    assert_like_git("mkdir .gitignore; touch .gitignore/a", 1);
}

#[test]
fn a_worktree_or_a_separate_git_directory_has_its_excludes() {
    assert_like_git(
        "git commit -qm a --allow-empty; echo key >>.git/info/exclude; git worktree add -q ../w; cd ../w; touch a key",
        1,
    );
    assert_like_git(
        "git init -q --separate-git-dir ../g; echo key >>../g/info/exclude; mkdir s; cd s; touch a key",
        1,
    );
}

#[test]
fn a_nested_repository_has_only_its_own_rules() {
    needs!("git");
    let sandbox = Sandbox::new();
    let names = sandbox.ok(&format!(
        "{FILES}; git init -q .; git init -q inner; mkdir -p fake/.git; echo outer >.git/info/exclude
        echo own >inner/.git/info/exclude; touch {{inner,fake}}/{{outer,own}}; files .; files inner fake"
    ));
    assert_eq!(names, "fake/own\ninner/outer\n".repeat(2));
}

#[test]
fn a_named_path_is_packed_even_if_it_is_ignored() {
    let sandbox = Sandbox::new();
    let script = "mkdir .git out; printf 'out/\\n*.o\\n' >.gitignore; touch a.o out/b out/c.o; files a.o out";
    assert_eq!(sandbox.ok(&format!("{FILES}; {script}")), "a.o\nout/b\n");
}

#[test]
fn rules_that_cannot_be_read_are_an_error_and_their_folder_is_left_out() {
    let sandbox = Sandbox::unprivileged();
    sandbox
        .ok("mkdir -p r/.git r/s/t; echo key >r/s/.gitignore; touch r/a r/s/t/key; chmod 0 r/s/.gitignore");
    for (root, names) in [("r", "r/\nr/a\nr/s/\n"), ("r/s/t", "r/s/t/\n")] {
        sandbox.ends(
            &format!("rm -f a.tar; arc c a.tar {root} --gitignore"),
            1,
            ".gitignore: Permission denied",
        );
        assert_eq!(sandbox.ok("arc ls a.tar"), names);
    }
}

#[test]
fn rules_deeper_than_the_longest_path_are_obeyed() {
    let sandbox = Sandbox::new();
    let name = "d".repeat(200);
    let names = sandbox.ok(&format!(
        "{FILES}; (for _ in $(seq 25); do mkdir {name}; cd {name}; done; echo key >.gitignore; : >key; : >a)
        files . | sed 's,.*/,,'"
    ));
    assert_eq!(names, ".gitignore\na\n");
}

#[test]
fn many_roots_read_the_rules_above_them_once() {
    needs!("strace");
    let sandbox = Sandbox::new();
    let opens = sandbox.ok("mkdir .git; echo '*.o' >.gitignore; mkdir d{1..30}
        strace -fo trace -e trace=open,openat arc c a.tar d* --gitignore; grep -c '[.]gitignore' trace");
    assert_eq!(opens, "1\n");
}
