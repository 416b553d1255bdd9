//! `diff`.

use crate::support::{FORMATS, Sandbox};

const CHANGES: &str = "\
changed  t/a.txt (content)
removed  t/empty
changed  t/hollow (type: folder to file)
added    t/new
changed  t/run.sh (executable bit)
changed  t/sub/link (link target)
";

#[test]
fn each_kind_of_change_is_listed_against_a_folder_and_an_archive() {
    needs!("bsdtar");
    for format in FORMATS {
        let sandbox = Sandbox::with_tree();
        assert_eq!(sandbox.ok(&format!("bsdtar -caf old.{format} t; touch unrelated; arc diff old.* .")), "");
        sandbox.ok("cd t; echo gamma >a.txt; rm -r empty hollow; touch hollow new sub/b.log; chmod -x run.sh
            ln -sfn b.log sub/link; cd ..; bsdtar -caf new.zip t");
        assert_eq!(sandbox.ends("arc diff old.* .", 1, "").text(), CHANGES);
        assert_eq!(sandbox.ends("arc diff old.* new.zip", 1, "").text(), CHANGES);
        assert_eq!(sandbox.ends("arc diff old.* . -q", 1, "").text(), "");
    }
}

#[test]
fn times_count_only_when_asked() {
    let sandbox = Sandbox::new();
    sandbox.ok("touch -d @1000 f; arc c a.tar f; touch f; arc diff a.tar .");
    assert_eq!(sandbox.ends("arc diff a.tar . --times", 1, "").text(), "changed  f (time)\n");
}

#[test]
fn hard_links_holes_and_unlisted_folders_are_no_difference() {
    Sandbox::new().ok(
        "mkdir d; truncate -s 1M d/f; ln d/f d/g; arc c a.tar d; arc zip -qrD a.zip d; arc diff a.tar a.zip",
    );
}

#[test]
fn trouble_is_status_2() {
    let sandbox = Sandbox::new();
    sandbox.ends("touch f; arc c a.zip f; arc diff a.zip missing.zip", 2, "missing.zip");
    sandbox.ends("arc diff a.zip", 2, "required");
}
