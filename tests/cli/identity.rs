//! Stored names, their repeats, and the files behind hard links, for every verb.

use crate::support::tar::{self, Member, file, folder, hard_link, symlink};
use crate::support::{Sandbox, refusing, zip};

fn with_tar(members: impl IntoIterator<Item = Member>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.tar", tar::build(members));
    sandbox
}

#[test]
fn a_link_gets_its_own_content_from_every_verb() {
    let cases = [
        ("repeated", vec![file("a", "old"), hard_link("l", "a"), file("a", "own"), hard_link("l", "a")]),
        (
            "replaced since",
            vec![file("a", "own"), hard_link("b", "./a"), file("a", "new"), hard_link("l", "b")],
        ),
        ("later", vec![hard_link("l", "a"), file("a", "own"), file("a", "new")]),
        ("later, by way of another", vec![hard_link("l", "b"), hard_link("b", "a"), file("a", "own")]),
        ("itself", vec![file("a", "own"), hard_link("a", "a"), hard_link("l", "a")]),
    ];
    let scripts = [
        "arc cat a.tar l | tail -c 3",
        "arc x a.tar -C 1; cat 1/l",
        "arc x a.tar -C 2 --only l; cat 2/l",
        "mkdir 3; echo stale >3/a; arc x a.tar -C 3 --skip-existing; cat 3/l",
        "mkdir 4; echo stale >4/a; arc x a.tar -C 4 --overwrite; cat 4/l",
        "mkdir 5; arc tar xf a.tar -C 5; cat 5/l",
        "arc convert a.tar b.tar --exclude a; tar xOf b.tar >/dev/null; arc x - -C 6 <b.tar; cat 6/l",
        "arc convert a.tar b.zip -q || [ $? = 2 ]; arc x b.zip -C 7; cat 7/l",
        "cp a.tar c.tar; arc rm c.tar a; mkdir 8; tar xf c.tar -C 8; cat 8/l",
        "cp a.tar d.tar; echo added >a; arc add d.tar a; mkdir 9; tar xf d.tar -C 9; cat 9/l",
        "arc diff a.tar 1; cat 1/l",
    ];
    needs!("tar");
    for (label, members) in cases {
        let sandbox = with_tar(members);
        for script in scripts {
            assert_eq!(sandbox.ok(script), "own", "{label}: {script}");
        }
    }
}

#[test]
fn links_stay_linked_when_their_first_name_is_stripped_away() {
    needs!("tar");
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d; echo own >top; ln top d/f; ln top d/g; tar cf all.tar top d");
    let jobs =
        ["c b.tar top d", "convert all.tar b.tar", "c b.tar d/f --strip-components 9; arc add b.tar top d"];
    for job in jobs {
        let script =
            format!("rm -rf b.tar out; mkdir out; arc {job} --strip-components 1; tar xf b.tar -C out");
        assert_eq!(sandbox.ok(&format!("{script}; test out/f -ef out/g; cat out/f")), "own\n", "{job}");
    }
}

#[test]
fn a_link_never_gets_the_older_file_that_its_target_failed_to_replace() {
    for len in [9_000, 900_000] {
        for job in ["x a.tar -C out --overwrite", "tar xf a.tar -C out", "x - -C out --overwrite <a.tar"] {
            let sandbox = with_tar([file("a", vec![1; len]), hard_link("b", "a")]);
            let outcome = sandbox
                .run(&format!("mkdir out; echo old-a >out/a; echo old-b >out/b; ulimit -f 8; arc {job}"));
            assert!(
                outcome.status != 0 && outcome.stderr.contains("tar: b: ") || job.contains('<'),
                "{outcome:?}"
            );
            assert_eq!(sandbox.ok("cat out/*; ls -A out"), "old-a\nold-b\na\nb\n", "{job}");
        }
    }
}

#[test]
fn from_a_pipe_a_link_whose_content_has_gone_by_is_an_error_unless_it_is_kept() {
    let sandbox = with_tar([file("a", "own"), hard_link("b", "a")]);
    sandbox.ends("cat a.tar | arc x - -C out --only b", 1, "b: it is a hard link to a");
    sandbox.ends("cat a.tar | arc convert - b.tar --only b", 1, "b: it is a hard link to a");
    assert_eq!(
        sandbox.ok("arc x a.tar -C out; cat a.tar | arc x - -C out --skip-existing; ls"),
        "a.tar\nout\n"
    );
}

#[test]
fn where_links_are_refused_each_name_gets_a_copy() {
    needs!("strace");
    for errno in ["EPERM", "EACCES", "ENOSYS", "EOPNOTSUPP"] {
        let sandbox =
            with_tar([file("a", "own"), hard_link("b", "a"), symlink("s", "a"), hard_link("t", "s")]);
        let script =
            format!("{} arc x a.tar -C out; cat out/b; readlink out/t", refusing("link,linkat", errno));
        assert_eq!(sandbox.ok(&script), "owna\n");
    }
}

#[test]
fn a_zip_gets_the_last_version_of_a_name_once() {
    let sandbox = with_tar([
        file("a", "1"),
        folder("d/"),
        file("./a", "2"),
        file("b", "3"),
        folder("d/"),
        file("a", "4"),
    ]);
    for convert in ["arc convert a.tar b.zip", "rm b.zip; arc convert - b.zip <a.tar"] {
        assert_eq!(sandbox.ok(&format!("{convert}; arc ls b.zip; arc cat b.zip")), "d/\nb\na\n34");
    }
    sandbox.ends("arc convert a.tar - --format zip >/dev/null", 1, "earlier version");
}

#[test]
fn two_files_never_get_one_name_in_an_archive() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p t/a t/b; echo 1 >t/a/f; echo 2 >t/b/f; arc c all.tar t; arc c old.zip all.tar; cp old.zip before");
    for job in
        ["c new.zip t", "c new.tar t", "add old.zip t", "convert all.tar new.zip", "convert all.tar new.tar"]
    {
        sandbox.ends(&format!("arc {job} --strip-components 2"), 1, "t/b/f: it cannot be stored as f");
    }
    assert_eq!(sandbox.ok("cmp old.zip before; ls -A | xargs"), "all.tar before old.zip t\n");
    sandbox.ends("arc x all.tar -C out --strip-components 2", 2, "t/b/f: it replaces another file");
    assert_eq!(
        sandbox.ok("arc c once.zip t t/a ./t/a/f; arc ls once.zip | xargs"),
        "t/ t/a/ t/a/f t/b/ t/b/f\n"
    );
}

#[test]
fn no_archive_is_written_with_a_file_where_a_folder_must_be() {
    for name in ["a.tar", "a.zip"] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!(
            "mkdir full empty; touch full/f file; arc c {name} full empty file; cp {name} before
            rm -r full empty file; mkdir file; touch full empty file/f; ln -s file link"
        ));
        sandbox.ends(&format!("arc add {name} full"), 1, "a folder that is not empty has that name");
        sandbox.ends(&format!("arc add {name} file/f"), 1, "has the name of a file");
        sandbox.ends(&format!("arc c new-{name} link link/f"), 1, "has the name of a file or a symlink");
        let script = format!("cmp {name} before; arc add {name} empty file; arc x {name} -C out");
        sandbox.ok(&script);
        assert_eq!(sandbox.names("out"), "empty file file/f full full/f");
    }
    let sandbox = with_tar([file("x/y", ""), file("x", "")]);
    sandbox.ends("arc convert a.tar b.tar", 1, "a folder that is not empty");
    sandbox.ends(
        "mkdir x; touch x/y; arc tar cf a.tar x; rm -r x; touch x; arc tar rf a.tar x",
        0,
        "could not be extracted",
    );
}

#[test]
fn convert_writes_no_entry_that_would_be_refused() {
    let sandbox =
        with_tar([file("../up", "1"), folder("real/"), symlink("link", "real"), file("link/f", "2")]);
    assert_eq!(sandbox.ok("arc convert a.tar b.tar; arc x b.tar -C out; cat out/up out/real/f"), "12");
    for members in
        [vec![hard_link("l", "nowhere")], vec![symlink("l", "/etc"), file("l/f", "")], vec![file(".", "x")]]
    {
        let sandbox = with_tar(members);
        sandbox.ends("arc convert a.tar b.zip", 1, "");
        assert_eq!(sandbox.names(""), "a.tar");
    }
}

#[test]
fn a_converted_tar_keeps_a_link_to_a_file_of_another_archive() {
    let sandbox = with_tar([hard_link("l", "earlier")]);
    let script = "arc convert a.tar b.tgz; mkdir out; echo 1 >out/earlier; arc x b.tgz -C out; cat out/l";
    assert_eq!(sandbox.ok(script), "1\n");
}

#[test]
fn an_edit_keeps_the_content_of_links_that_come_before_their_target() {
    let sandbox = with_tar([hard_link("a", "f"), hard_link("b", "a"), file("f", "1"), hard_link("c", "f")]);
    let script = "arc rm a.tar f; arc x a.tar -C out; ls out; cat out/*; stat -c %h out/a";
    assert_eq!(sandbox.ok(script), "a\nb\nc\n1113\n");
}

#[test]
fn cat_prints_links_in_any_order() {
    let files = (0..9).map(|n| file(format!("f{n}"), n.to_string()));
    let links = (0..9).rev().map(|n| hard_link(&format!("l{n}"), &format!("f{n}")));
    assert_eq!(with_tar(files.chain(links)).ok("arc cat a.tar 'l*'"), "876543210");
}

#[test]
fn links_that_wait_for_their_target_count_as_entries() {
    let links = (0..50).map(|n| hard_link(&format!("l{n}"), "last"));
    let sandbox = with_tar(links.chain([file("last", "")]));
    sandbox.ends("arc x a.tar -C out --max-entries 10", 1, "--max-entries");
    assert_eq!(sandbox.names("out"), "");
}

#[test]
fn zip_keeps_an_entry_whose_name_is_now_a_folder() {
    let sandbox = Sandbox::new();
    sandbox.ok("echo old >n; arc zip -q a.zip n; rm n; mkdir n; echo new >n/f; arc zip -qr a.zip n");
    assert_eq!(sandbox.ok("arc ls a.zip"), "n\nn/\nn/f\n");
}

#[test]
fn zip_matches_a_wildcard_against_the_entries_that_it_freshens() {
    let script = "mkdir d; echo old >d/a.c; touch -d 2001-01-01 d/a.c; arc zip -qr a.zip d
        echo new | tee d/a.c >d/b.c; arc zip -qf a.zip '*.c'; arc ls a.zip; arc cat a.zip d/a.c";
    assert_eq!(Sandbox::new().ok(script), "d/\nd/a.c\nnew\n");
}

#[test]
fn an_exclusion_may_be_spelt_through_the_folder_that_the_paths_are_taken_from() {
    let script = "mkdir -p srv/site/drafts; touch srv/site/drafts/d srv/site/page
        arc c a.tar -C $PWD/srv site --exclude $PWD/srv/site/drafts
        arc add a.tar -C srv site --exclude srv/site/drafts; arc ls a.tar";
    assert_eq!(Sandbox::new().ok(script), "site/\nsite/page\n");
}

#[test]
fn an_entry_answers_to_its_stored_name_and_to_its_decoded_one() {
    for name in ["$'caf\\x82.txt'", "café.txt"] {
        let sandbox = Sandbox::new();
        sandbox.write("a.zip", zip::build([zip::stored(b"caf\x82.txt", "old"), zip::stored("other", "")]));
        let script = format!(
            "arc cat a.zip {name}; echo new >{name}; cp a.zip b.zip; arc add a.zip {name} -q || [ $? = 2 ]
            arc cat a.zip; arc rm b.zip {name}; arc ls b.zip"
        );
        assert_eq!(sandbox.ok(&script), "oldnew\nother\n", "{name}");
    }
}

#[test]
fn deleting_from_a_piped_tar_leaves_the_other_members_as_they_are() {
    let kept = [tar::pax(&[("comment", "mine")]), file("/kept", "1").gnu()];
    let sandbox = with_tar(kept.clone().into_iter().chain([file("gone", "2")]));
    let piped = sandbox.run("cat a.tar | arc tar --delete gone").stdout;
    assert!(piped.starts_with(&tar::build(kept)));
}
