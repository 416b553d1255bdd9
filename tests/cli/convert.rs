//! `convert`, and `cat` and `t` on what it gives.

use crate::support::tree::Facets;
use crate::support::{FORMATS, Sandbox, tar};

#[test]
fn a_tree_survives_a_trip_through_every_format() {
    needs!("bsdtar");
    let (sandbox, mut last) = (Sandbox::with_tree(), "first.tar".to_owned());
    sandbox.ok("bsdtar -cf first.tar t");
    for format in FORMATS {
        sandbox
            .ok(&format!("arc convert {last} a.{format}; mkdir {format}; bsdtar -xf a.{format} -C {format}"));
        sandbox.assert_same("t", &format!("{format}/t"), Facets::PLAIN);
        last = format!("a.{format}");
        sandbox.ok(&format!("arc t {last}; arc cat {last} t/sub/large | cmp - t/sub/large"));
    }
    sandbox.ok("cat a.zip | arc convert - - --format tar | cmp - a.tar");
}

#[test]
fn what_a_zip_cannot_hold_is_said() {
    needs!("unzip");
    let sandbox = Sandbox::new();
    let attributes = tar::pax(&[("SCHILY.xattr.user.a", "b")]);
    sandbox.write(
        "a.tar",
        tar::build([attributes, tar::file("f", "x"), tar::hard_link("h", "f"), tar::member(b'6', "p", "")]),
    );
    let said = sandbox.ends("arc convert a.tar a.zip", 2, "").stderr;
    assert!(["extended attributes", "hard link", "FIFO"].iter().all(|loss| said.contains(loss)), "{said}");
    assert_eq!(sandbox.ok("unzip -Z1 a.zip; unzip -p a.zip h"), "f\nh\nx");
}

#[test]
fn holes_stay_holes_in_a_tar_and_become_zeros_in_a_zip() {
    Sandbox::new().ok(
        "echo x | dd of=f bs=1M seek=2 status=none; arc c a.tar f; arc convert a.tar b.tar; cmp a.tar b.tar
        arc convert a.tar a.zip; arc cat a.zip | cmp - f",
    );
}

#[test]
fn a_password_opens_the_old_zip_and_locks_the_new() {
    let sandbox = Sandbox::new();
    sandbox.ok("echo x >f; arc c a.zip f --password pw; arc convert a.zip b.zip --password pw");
    sandbox.ends("arc cat b.zip", 1, "encrypted");
    assert_eq!(
        sandbox.ends("arc convert b.zip c.tar --password pw; arc cat c.tar", 0, "not encrypted").text(),
        "x\n"
    );
}
