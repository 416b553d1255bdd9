//! Real programs that run gzip and tar, with arc in their place.

use crate::support::Sandbox;
use crate::support::tree::Facets;

#[test]
fn dpkg_deb_builds_lists_and_extracts_a_package() {
    needs!("dpkg-deb", "tar");
    let sandbox = Sandbox::with_tree();
    let control = "Package: demo\nVersion: 1\nArchitecture: all\nMaintainer: arc\nDescription: a test\n";
    sandbox.write("t/DEBIAN/control", control);
    let theirs = sandbox.ok(
        "export SOURCE_DATE_EPOCH=1500000001; dpkg-deb -b t theirs.deb >/dev/null; dpkg-deb -c theirs.deb",
    );
    sandbox.link_classic_names();
    let ours = sandbox.ok("tar --version | grep -q arc; export SOURCE_DATE_EPOCH=1500000001
        dpkg-deb -b t ours.deb >/dev/null; dpkg-deb -x ours.deb out; dpkg-deb -c ours.deb; rm -r t/DEBIAN");
    assert_eq!(ours, theirs);
    assert_eq!(sandbox.ok("dpkg-deb -f ours.deb"), control);
    sandbox.assert_same("t", "out", Facets::PLAIN);
}

#[test]
fn zgrep_and_zdiff_work() {
    needs!("zgrep", "zdiff");
    let sandbox = Sandbox::new();
    sandbox.link_classic_names();
    sandbox.ok("seq 3 >a; seq 4 >b; seq 3 >plain; gzip a b");
    assert_eq!(sandbox.ok("zgrep 3 a.gz plain; zdiff a.gz plain"), "a.gz:3\nplain:3\n");
    assert_eq!(sandbox.ends("zdiff a.gz b.gz", 1, "").text(), "3a4\n> 4\n");
}

#[test]
fn gnu_tar_uses_arc_as_its_compressor() {
    needs!("tar", "gzip");
    let sandbox = Sandbox::with_tree();
    sandbox.ok("tar -I 'arc gz' -cf a.tgz t; gzip -t a.tgz; mkdir out; tar -I 'arc gz' -xf a.tgz -C out");
    sandbox.assert_same("t", "out/t", Facets::INODES);
}
