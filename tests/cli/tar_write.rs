//! The tars that arc writes, and whole trees there and back.

use crate::support::tree::Facets;
use crate::support::{Sandbox, data};

/// Adds to `t/` what ustar holds, to `g/` what GNU's format does too, and to `p/` what only pax does.
const EVERY_KIND: &str = r#"
    ln t/a.txt t/hard; mkfifo t/fifo; mknod t/null c 1 3; mknod t/loop b 7 0
    chown -h 12:34 t/empty t/sub/link; chmod 6755 t/run.sh; chmod 1777 t/hollow
    long=$(printf 'n%.0s' {1..90}); mkdir t/$long; echo split >t/$long/$long; echo raw >t/$'\xff\xfe'
    find t -exec touch -h -d @1500000001 {} +
    cp -a t g; echo long >g/$long$long$'\xe9'; ln -s $long/$long/$long g/far; ln g/$long$long* g/z
    echo data | dd of=g/sparse bs=1M seek=3 status=none; truncate -s 5M g/sparse; chown 3000000:3000001 g/sparse
    find g -exec touch -h -d @1500000001 {} +; touch -d @-86401 g/a.txt; touch -d @9000000000 g/empty
    cp -a g p; setfattr -n user.text -v value p/a.txt; setfattr -n user.binary -v 0x000aff p/sub
    setfacl -m u:77:rw,g:root:r p/sub/b.log; setfacl -d -m u:77:rx p/hollow; touch -d @1500000000.123456789 p/run.sh
"#;

#[test]
fn every_kind_of_entry_goes_to_gnu_tar_and_bsdtar_and_back() {
    needs!("root", "tar", "bsdtar", "setfattr", "setfacl");
    let sandbox = Sandbox::with_tree();
    sandbox.ok(EVERY_KIND);
    let (gnu_tar, bsdtar) = ("tar --xattrs --acls -xpf", "bsdtar --xattrs --acls -xpf");
    let ways = [
        ("t", "arc c a.tar --tar-format ustar", [gnu_tar, bsdtar]),
        ("g", "arc c a.tar --tar-format gnu", [gnu_tar, bsdtar]),
        ("g", "arc c a.tar", [gnu_tar, bsdtar]),
        ("p", "arc c a.tar --preserve", [gnu_tar, bsdtar]),
    ];
    let theirs = [
        ("t", "tar -H ustar -cf a.tar"),
        ("t", "bsdtar --format ustar -cf a.tar"),
        ("g", "tar -H gnu -Scf a.tar"),
        ("g", "tar -H oldgnu -Scf a.tar"),
        ("p", "tar -H pax --xattrs --acls -Scf a.tar"),
        ("p", "bsdtar --format pax --xattrs --acls -cf a.tar"),
    ];
    let ours = ways.iter().map(|&(tree, pack, others)| (tree, pack, others.to_vec()));
    for (tree, pack, others) in ours.chain(theirs.map(|(tree, pack)| (tree, pack, Vec::new()))) {
        sandbox.ok(&format!("rm -f a.tar; {pack} {tree}"));
        for unpack in others.into_iter().chain(["arc x --preserve"]) {
            println!("{pack}, then {unpack}");
            sandbox.ok(&format!("rm -rf out; mkdir out; {unpack} a.tar -C out"));
            sandbox.assert_same(tree, &format!("out/{tree}"), Facets::ALL);
        }
    }
}

#[test]
fn v7_goes_both_ways() {
    needs!("tar");
    let sandbox = Sandbox::with_tree();
    sandbox.ok(
        "arc c a.tar t --tar-format v7; mkdir one; tar -xf a.tar -C one; tar -H v7 -c t | arc x - -C two",
    );
    sandbox.assert_same("t", "one/t", Facets::INODES);
    sandbox.assert_same("t", "two/t", Facets::INODES);
}

#[test]
fn a_9_gib_file_of_holes_takes_no_room_either_way() {
    needs!("tar", "bsdtar");
    let ends = Sandbox::new().ok("echo start >f; echo end | dd of=f bs=1G seek=9 status=none; mkdir one two three
        arc c a.tar f; test $(stat -c %s a.tar) -lt 99999; tar -xf a.tar -C one; bsdtar -xf a.tar -C two
        tar -Sc f | arc x - -C three
        for f in one/f two/f three/f; do test $(stat -c %b $f) -lt 99; stat -c %s $f; head -c 6 $f; tail -c 4 $f; done");
    assert_eq!(ends, "9663676420\nstart\nend\n".repeat(3));
}

#[test]
fn pax_records_are_only_for_what_does_not_fit() {
    let sandbox = Sandbox::with_tree();
    sandbox.ok("arc c plain.tar t; touch -d @-1 t/a.txt; arc c old.tar t");
    let count =
        |name| sandbox.read(name).chunks(512).filter(|block| block.starts_with(b"PaxHeaders/")).count();
    assert_eq!((count("plain.tar"), count("old.tar")), (0, 1));
}

#[test]
fn an_entry_that_a_dialect_cannot_hold_is_an_error_and_never_cut() {
    for (dialect, make) in
        [("ustar", "touch $(printf 'n%.0s' {1..101})"), ("ustar", "touch -d @-1 old"), ("v7", "mkfifo p")]
    {
        let sandbox = Sandbox::new();
        sandbox.ends(
            &format!("mkdir t; (cd t; touch fits; {make}); arc c a.tar t --tar-format {dialect}"),
            1,
            "cannot hold",
        );
        assert_eq!(sandbox.ok("arc ls a.tar"), "t/\nt/fits\n");
    }
}

#[test]
fn each_suffix_gives_its_compressor_in_any_letter_case() {
    needs!("tar", "gzip", "bzip2", "xz", "zstd");
    let sandbox = Sandbox::with_tree();
    sandbox.ok("arc c plain.tar t
        for pair in gzip:{tar.gz,TGZ,tar.Z} bzip2:{Tar.Bz2,tbz} xz:{tar.xz,txz} zstd:{tar.zst,TZST}; do
            arc c a.${pair#*:} t; ${pair%:*} -dc <a.${pair#*:} | cmp - plain.tar
        done; mkdir out; arc c - t --format tgz | tar -xz -C out");
    sandbox.assert_same("t", "out/t", Facets::INODES);
}

/// arc waits on the pipe in the middle of `t/1`, while the files are changed.
#[test]
fn a_file_that_changes_gives_a_warning_and_a_well_formed_archive() {
    needs!("tar");
    for (change, message) in
        [("echo more >>t/1", "changed"), ("truncate -s 9 t/1", "changed"), ("rm t/2", "removed")]
    {
        let sandbox = Sandbox::new();
        sandbox.write("t/1", data::noise(1, 3_000_000));
        sandbox.write("t/2", data::noise(2, 1_000_000));
        sandbox.write("t/3", "last");
        let script =
            format!("arc c - t --format tar | {{ dd bs=512 count=9 status=none; {change}; cat; }} >a.tar");
        sandbox.ends(&script, 2, message);
        assert_eq!(sandbox.ok("tar -xOf a.tar t/3"), "last");
    }
}

#[test]
fn the_output_and_sockets_are_left_out() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ok("touch f; arc c a.tar .; arc c a.tar . --overwrite; arc ls a.tar"), "f\n");
    let _socket = std::os::unix::net::UnixListener::bind(sandbox.path("socket")).unwrap();
    sandbox.ends("arc c - . --format tar >a.tar", 2, "socket");
    assert_eq!(sandbox.ok("arc ls a.tar"), "f\n");
}

#[test]
fn an_unreadable_file_is_an_error_for_that_file_only() {
    let sandbox = Sandbox::unprivileged();
    sandbox.ok("mkdir t t/closed; touch t/a t/b t/c; chmod 0 t/b t/closed");
    for name in ["a.tar", "a.zip"] {
        let said = sandbox.ends(&format!("arc c {name} t"), 1, "t/b: Permission denied").stderr;
        assert!(said.contains("t/closed: Permission denied"));
        assert_eq!(sandbox.ok(&format!("arc ls {name}")), "t/\nt/a\nt/c\nt/closed/\n");
    }
}
