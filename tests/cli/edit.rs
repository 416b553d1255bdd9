//! `add` and `rm`.

use crate::support::tree::Facets;
use crate::support::{FORMATS, Sandbox, data, tar, zip};

#[test]
fn adding_replacing_and_removing_give_what_bsdtar_expects() {
    needs!("bsdtar");
    for format in FORMATS {
        let sandbox = Sandbox::with_tree();
        sandbox.ok(&format!(
            "arc c a.{format} t; echo changed >t/a.txt; echo new >t/new; arc add a.{format} t/a.txt t/new
            arc rm a.{format} t/sub/deep '*.log'; rm -r t/sub/deep t/sub/b.log; mkdir out; bsdtar -xf a.{format} -C out"
        ));
        sandbox.assert_same("t", "out/t", Facets::CONTENTS);
        assert_eq!(sandbox.ok("bsdtar -tf a.*").matches("a.txt").count(), 1);
        assert_eq!(sandbox.ok("arc info a.* | grep format").split_whitespace().last(), Some(format));
    }
}

#[test]
fn untouched_zip_entries_are_copied_byte_for_byte() {
    let odd = zip::Entry {
        method: 98,
        flags: 1,
        extra: zip::extra(0x1234, "central"),
        local_extra: Some(zip::extra(0x4321, "local")),
        comment: b"of the entry".to_vec(),
        descriptor: Some((true, 4)),
        ..zip::stored("odd", data::noise(1, 99))
    };
    let original = zip::Zip {
        prefix: b"#!/bin/sh\n".to_vec(),
        comment: b"of the zip".to_vec(),
        ..zip::Zip::of([odd.clone()])
    };
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", original.bytes());
    sandbox.ok("touch f; arc add a.zip f");
    assert_eq!(data::find(&sandbox.read("a.zip"), &odd.local()), Some(10));
    sandbox.ok("arc rm a.zip f");
    assert_eq!(sandbox.read("a.zip"), original.bytes());
}

#[test]
fn a_wrong_name_changes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.ok("touch f g; arc c a.zip f; cp a.zip before");
    sandbox.ends("arc rm a.zip f missing", 1, "missing: matches nothing");
    sandbox.ends("arc add a.zip g missing", 1, "missing: No such file");
    sandbox.ok("cmp a.zip before");
}

#[test]
fn a_hard_link_keeps_the_content_of_a_name_that_is_removed_or_replaced() {
    needs!("tar");
    for change in ["rm a.tar a", "add a.tar a"] {
        let sandbox = Sandbox::new();
        sandbox.write(
            "a.tar",
            tar::build([tar::file("a", "old"), tar::hard_link("b", "a"), tar::hard_link("c", "a")]),
        );
        assert_eq!(
            sandbox.ok(&format!("echo new >a; arc {change}; tar -xf a.tar; test b -ef c; cat b")),
            "old"
        );
    }
}

#[test]
fn the_archive_keeps_its_mode_and_a_symlink_to_it_stays_one() {
    let script = "touch f g; arc add a.tgz f; chmod 640 a.tgz; ln -s a.tgz l.tgz; arc add l.tgz g; stat -c %A a.tgz l.tgz; arc ls a.tgz";
    assert_eq!(Sandbox::new().ok(script), "-rw-r-----\nlrwxrwxrwx\nf\ng\n");
}
