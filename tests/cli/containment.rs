//! Nothing outside the destination is created, changed, linked to or given new metadata.

use crate::support::tar::{self, Member, file, folder, hard_link, member, symlink};
use crate::support::tree::{self, Facets};
use crate::support::{Sandbox, data, zip};

/// Runs `script` on `a`, beside a folder `outside` that must come through untouched.
#[track_caller]
fn attack(archive: impl Fn(&str) -> Vec<u8>, script: &str, status: i32) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p box/outside box/out; echo safe >box/outside/victim");
    sandbox.write("a", archive(sandbox.path("box/outside").to_str().unwrap()));
    let look = || {
        let mut lines = tree::describe(&sandbox.path("box"), Facets::ALL);
        lines.retain(|line| !line.starts_with("out/") && !line.starts_with("out "));
        (lines, sandbox.ok("stat -c %h box/outside/victim"))
    };
    let before = look();
    sandbox.ends(&format!("cd box/out; {script}"), status, "");
    assert_eq!(look(), before, "{script}");
    sandbox
}

/// Every way of extracting a tar refuses some of it, and extracts the rest.
#[track_caller]
fn refused(members: impl Fn(&str) -> Vec<Member>, before: &str) {
    let archive = |outside: &str| tar::build(members(outside).into_iter().chain([file("rest", "")]));
    for (command, status) in
        [("arc x - --overwrite --preserve --threads 4", 1), ("arc x - --threads 1", 1), ("arc tar x", 2)]
    {
        assert!(
            attack(archive, &format!("{before} {command} <../../a"), status).path("box/out/rest").exists()
        );
    }
}

#[test]
fn a_name_with_a_parent_step_is_refused() {
    for name in ["../outside/victim", "d/../../outside/new", "/../outside/new", ".."] {
        refused(|_| vec![file(name, "evil")], "");
        let archive = |_: &str| zip::build([zip::stored(name, "evil"), zip::stored("rest", "")]);
        assert_eq!(attack(archive, "arc x ../../a -C . --overwrite", 1).names("box/out"), "rest");
    }
    for name in ["../outside/", "../"] {
        refused(|_| vec![folder(name).mode(0o777)], "");
    }
    attack(|_| zip::build([zip::stored("../outside/victim", "evil")]), "arc unzip -o ../../a", 1);
    // As in GNU tar, a step that the user's own expression adds is taken off again.
    let script = "arc tar x --transform s,a,../outside, <../../a";
    let sandbox = attack(|_| tar::build([file("a/victim", "evil")]), script, 0);
    assert_eq!(sandbox.names("box/out"), "outside outside/victim");
}

#[test]
fn a_backslash_from_dos_is_no_way_round() {
    attack(
        |_| zip::build([zip::from_dos("..\\outside\\victim", "evil")]),
        "arc x ../../a -C . --overwrite",
        1,
    );
}

#[test]
fn a_leading_slash_is_stripped_with_one_warning() {
    let archive =
        |outside: &str| tar::build(["victim", "new"].map(|name| file(format!("{outside}/{name}"), "evil")));
    let sandbox = attack(archive, "arc x - --overwrite <../../a 2>../../said", 2);
    assert_eq!(sandbox.text("said").lines().count(), 1);
    assert!(sandbox.names("box/out").ends_with("/outside/victim"));
}

#[test]
fn a_symlink_from_the_archive_is_made_as_it_is_and_not_followed_out() {
    refused(|_| vec![symlink("l", "../outside"), file("l/victim", "evil")], "");
    refused(|outside| vec![symlink("l", outside), file("l/new", "evil")], "");
    refused(|_| vec![symlink("l", "."), symlink("m", "l/.."), folder("m/outside/").mode(0o777)], "");
    refused(|_| vec![symlink("l", "l"), file("l/new", "")], "");
    refused(|_| vec![folder("d/"), symlink("l", "/d"), file("l/new", "")], "");
    let archive = |outside: &str| zip::build([zip::symlink("l", outside), zip::stored("l/victim", "evil")]);
    assert!(
        attack(archive, "arc x ../../a -C . --overwrite", 1)
            .ok("readlink box/out/l")
            .ends_with("/box/outside\n")
    );
}

#[test]
fn a_symlink_that_was_there_is_not_followed_out() {
    refused(|_| vec![file("l/victim", "evil")], "ln -s ../outside l;");
    attack(|_| tar::build([file("l", "evil")]), "ln -s ../outside/victim l; arc x - --overwrite <../../a", 0);
    attack(|_| tar::build([folder("l/").mode(0o777)]), "ln -s ../outside l; arc x - --preserve <../../a", 2);
    attack(
        |_| tar::build([file("1", ""), file("2", "")]),
        "ln -s ../outside b; cp ../../a b.tar; arc x b.tar",
        1,
    );
}

#[test]
fn a_symlink_is_followed_while_it_stays_inside() {
    let archive =
        |_: &str| tar::build([folder("usr/lib/"), symlink("lib", "usr/../usr/lib"), file("lib/f", "x")]);
    assert_eq!(attack(archive, "arc x - <../../a", 0).text("box/out/usr/lib/f"), "x");
}

#[test]
fn a_hard_link_reaches_nothing_outside() {
    refused(|_| vec![hard_link("h", "../outside/victim")], "");
    refused(|outside| vec![hard_link("h", &format!("{outside}/victim"))], "");
    refused(|_| vec![symlink("l", "../outside"), hard_link("h", "l/victim")], "");
    let with_data = member(b'1', "h", "evil").set(157, "l").mode(0o777);
    let archive = |_: &str| tar::build([symlink("l", "../outside/victim"), tar::pax(&[]), with_data.clone()]);
    attack(archive, "arc x - <../../a", 0);
    let archive = |_: &str| tar::build([symlink("l", "../outside/victim"), hard_link("h", "l").mode(0o777)]);
    attack(archive, "arc x - <../../a", 0);
}

#[test]
fn a_symlinks_own_metadata_does_not_reach_its_target() {
    let link = symlink("l", "../outside/victim").mode(0o777).octal(tar::UID, 8, 4321);
    let archive = |_: &str| tar::build([tar::pax(&[("SCHILY.xattr.user.evil", "1")]), link.clone()]);
    // A symlink cannot have such an attribute, which is a warning.
    let sandbox = attack(archive, "arc x - --preserve <../../a", 2);
    let victim = sandbox.path("box/outside/victim");
    assert_eq!(xattr::get(victim, "user.evil").ok().flatten(), None);
    sandbox.ok("test -O box/outside/victim");
}

#[test]
fn a_symlink_that_appears_during_the_run_is_not_written_through() {
    let archive = |_: &str| tar::build([folder("d/"), file("d/f", "evil")]);
    let script = "{ head -c 512 ../../a; until [ -d d ]; do sleep 0.01; done; ln -s ../../outside/victim d/f
        tail -c +513 ../../a; } | arc x - --overwrite";
    attack(archive, script, 1);
}

#[test]
fn a_deferred_mode_does_not_follow_a_symlink_that_took_the_directorys_place() {
    for mode in [0o777, 0o555] {
        attack(|_| tar::build([folder("d/").mode(mode), symlink("d", "../outside")]), "arc x - <../../a", 0);
    }
    attack(
        |_| tar::build([symlink("l", "../outside/victim").mode(0o777), file("l", "evil")]),
        "arc x - <../../a",
        0,
    );
}

#[test]
fn a_directory_swapped_for_a_symlink_during_the_run_is_not_followed() {
    let archive = |_: &str| tar::build([folder("d/").mode(0o555), folder("e/"), file("d/victim", "evil")]);
    let script = "{ head -c 1024 ../../a; until [ -d e ]; do sleep 0.01; done; mv d moved; ln -s ../outside d
        tail -c +1025 ../../a; } | arc x - --overwrite";
    assert_eq!(attack(archive, script, 1).text("box/out/moved/victim"), "evil");
}

#[test]
fn a_gzip_header_gives_only_a_base_name() {
    let archive = |_: &str| data::gzip_with(8, b"../outside/victim\0", b"evil");
    for script in ["cp ../../a f.gz; arc gz -dNf f.gz", "arc x - --overwrite <../../a"] {
        assert_eq!(attack(archive, script, 0).names("box/out"), "victim");
    }
}

#[test]
fn without_preserve_there_are_no_special_bits_devices_or_owners() {
    let sandbox = Sandbox::new();
    let device = member(b'3', "null", "").octal(329, 8, 1).octal(337, 8, 3);
    sandbox.write(
        "a.tar",
        tar::build([file("f", "").mode(0o6777).octal(tar::UID, 8, 4321), folder("d/").mode(0o3777), device]),
    );
    sandbox.ends("umask 027; arc x a.tar -C out", 2, "--preserve");
    assert_eq!(sandbox.ok("test -O out/f; stat -c '%n %a' out/*"), "out/d 750\nout/f 750\n");
}

#[test]
fn nothing_from_an_archive_can_command_a_terminal() {
    const EVIL: &str = "a\x1b]0;x\x07\u{9b}\u{202e}\rz";
    let sandbox = Sandbox::new();
    let entries = [
        zip::Entry { comment: EVIL.into(), crc: 1, ..zip::stored(EVIL, "x") },
        zip::symlink("link", EVIL),
        zip::stored(format!("../{EVIL}"), ""),
    ];
    sandbox.write("a.zip", zip::Zip { comment: EVIL.into(), ..zip::Zip::of(entries) }.bytes());
    sandbox.write(
        "a.tar",
        tar::build([file(EVIL, "").set(265, EVIL), symlink("l", EVIL), hard_link("h", &EVIL[1..])]),
    );
    sandbox.write("a.gz", data::gzip_with(24, format!("{EVIL}\0{EVIL}\0").as_bytes(), b""));
    let said = sandbox.ok("set +e; exec 2>&1
        for verb in ls 'ls -l' 'ls --tree' 'ls --json' 'info -v' 't -v' 'x -v -C out' 'diff .'; do
            for archive in a.zip a.tar a.gz; do arc $verb $archive; done
        done
        arc unzip -l a.zip; arc unzip -t a.zip; arc unzip -z a.zip; arc tar tvf a.tar; arc gz -lN a.gz
        arc zip b.zip out/a*; arc c -v b.tar out; arc gz -v out/a*; arc out/a*; arc t a.zip --threads out/a*; true");
    assert!(said.matches("]0;x").count() > 25, "{said}");
    let unsafe_line = said.lines().find(|line| line.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}', '\r']));
    assert_eq!(unsafe_line, None);
}
