//! Incremental backups: random series of them, with arc and GNU tar in each role, and what a restore may
//! remove.

use std::fmt::Write;

use crate::support::tar::{build, file, folder, member, symlink};
use crate::support::tree::Facets;
use crate::support::{Sandbox, harness};

const NAMES: [&str; 3] = ["a", "b", "c"];

fn random_path(random: &mut fastrand::Rng) -> String {
    let depth = random.usize(1..=3);
    (0..depth).fold("t".to_owned(), |path, _| format!("{path}/{}", NAMES[random.usize(..NAMES.len())]))
}

/// Commands that change the tree `t`. So few names are used that moves collide, nest and go round in circles.
/// A command that does not fit the tree fails, and changes nothing.
fn random_changes(random: &mut fastrand::Rng, count: usize, moves_directories: bool) -> String {
    let mut script = String::new();
    for _ in 0..count {
        let (one, other, text) = (random_path(random), random_path(random), random.u32(..));
        let _ = match random.usize(..if moves_directories { 10 } else { 5 }) {
            0 | 1 => writeln!(script, "mkdir -p {one} && echo {text} >{one}/f{}", text % 3),
            2 => writeln!(script, "echo {text} >{one}"),
            3 => writeln!(script, "chmod {} {one}/f0", ["600", "755"][random.usize(..2)]),
            4 => writeln!(script, "rm {one} {one}/f1"),
            5 => writeln!(script, "rm -r {one}"),
            6 | 7 => writeln!(script, "mv -T {one} {other}"),
            8 => writeln!(
                script,
                "mv {one} aside && {{ mv -T {other} {one}; mv -T aside {other}; rm -rf aside; }}"
            ),
            _ => writeln!(script, "mv {one} aside && mkdir {one} && mv aside {one}/a"),
        };
    }
    // GNU tar misses a file that changes within one tick of the clock after a backup has begun.
    format!("sleep .02; (set +e; {script}) 2>/dev/null || true; sleep .02")
}

#[test]
fn each_level_of_a_random_series_restores_the_tree_as_it_was() {
    needs!("tar");
    let seeds: Vec<u64> = (0..harness::setting("COUNT").unwrap_or(24)).collect();
    harness::in_parallel(&seeds, |&seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let sandbox = Sandbox::new();
        sandbox.ok("mkdir t by-arc by-tar");
        let format = ["gnu", "pax"][random.usize(..2)];
        // GNU tar's own backups lose files after some moves, so it takes turns only in a series without them.
        let moves_directories = seed % 4 != 0;
        for level in 0..4 {
            let changes =
                random_changes(&mut random, if level == 0 { 25 } else { 8 }, moves_directories && level > 0);
            let maker = if moves_directories || random.bool() { "arc tar" } else { "tar" };
            let script = format!(
                "{changes}; {maker} -H {format} -g snapshot -cf {level}.tar t
                 arc tar -Gxf {level}.tar -C by-arc; (cd by-tar; tar -Gxf ../{level}.tar)
                 diff -r t by-arc/t; diff -r t by-tar/t"
            );
            let outcome = sandbox.run(&script);
            assert!(outcome.status == 0, "seed {seed}, level {level}: {}{}", outcome.text(), outcome.stderr);
            sandbox.assert_same("t", "by-arc/t", Facets { times: format == "pax", ..Facets::INODES });
        }
    });
}

#[test]
fn a_moved_directory_is_not_stored_again_and_gnu_tars_moves_are_repeated() {
    needs!("tar");
    for maker in ["arc tar", "tar"] {
        let sandbox = Sandbox::new();
        let listed = sandbox.ok(&format!(
            "mkdir -p t/a t/b out; echo 1 >t/a/f; echo 2 >t/b/g; sleep .02; {maker} -g s -cf 0.tar t
             mv t/a x; mv t/b t/a; mv x t/b; {maker} -g s -cf 1.tar t
             arc tar -Gxf 0.tar -C out; arc tar -Gxf 1.tar -C out; diff -r t out/t; arc tar tf 1.tar"
        ));
        assert_eq!(listed, "t/\nt/a/\nt/b/\n", "{maker}");
    }
}

#[test]
fn a_renamed_operand_is_stored_whole() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir t out; echo 1 >t/f; arc tar -g s -cf 0.tar t; mv t u; arc tar -g s -cf 1.tar u
                arc tar -Gxf 0.tar -C out; arc tar -Gxf 1.tar -C out; diff -r u out/u");
}

#[test]
fn a_change_right_after_a_backup_is_in_the_next() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir t; echo 0 >t/f; arc tar -g s -cf 0.tar t
                for n in $(seq 20); do echo $n >t/f; arc tar -g s -cf - t | arc tar xO | cmp - t/f; done");
}

#[test]
fn what_a_backup_missed_is_in_the_next() {
    let sandbox = Sandbox::unprivileged();
    sandbox.ok("mkdir t; echo 1 >t/excluded; echo 2 >t/f; arc tar -g s -cf 0.tar --exclude excluded t");
    assert_eq!(sandbox.ok("arc tar -g s -cvf 1.tar t"), "t/\nt/excluded\n");
    sandbox.ends("echo 3 >t/secret; chmod 0 t/secret; arc tar -g s -cf 2.tar t", 2, "t/secret: Cannot open");
    sandbox.ends("arc tar -g s -cf 3.tar t", 2, "t/secret: Cannot open");
}

#[test]
fn a_backup_that_fails_leaves_the_snapshot() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir t; arc tar -g s -cf 0.tar t; cp s before; echo 1 >t/f");
    sandbox.ends("arc tar -g s -cf /dev/full t", 2, "No space left");
    sandbox.ends("echo junk >junk; arc tar -g junk -cf 1.tar t", 2, "Bad incremental file format");
    sandbox.ok("cmp s before; test ! -e 1.tar; grep -qx junk junk");
}

#[test]
fn a_restore_keeps_what_was_excluded_or_could_not_be_listed() {
    let sandbox = Sandbox::unprivileged();
    sandbox.ok("mkdir -p t/closed t/cache; echo 1 | tee t/closed/f t/cache/f t/cache/TAG t/log; cp -a t copy
                chmod 0 t/closed; arc tar -g s -cf 0.tar --exclude log --exclude-tag-under TAG t || true
                chmod 755 t/closed; arc tar -Gxf 0.tar; diff -r t copy");
}

#[test]
fn a_restore_removes_and_moves_nothing_outside() {
    let dumpdir = |name: &str, items: &str| member(b'D', name, items).gnu();
    let archives = [
        vec![dumpdir("../outside/", "\0")],
        vec![dumpdir("way-out/", "\0")],
        vec![dumpdir("way-out/sub/", "\0")],
        vec![symlink("made", "../outside"), dumpdir("made/sub/", "\0")],
        vec![dumpdir("./", "Nway-out\0R../outside\0Tstolen\0\0")],
        vec![dumpdir("./", "Nway-out\0Rway-out/sub\0Tstolen\0\0")],
        vec![dumpdir("./", "Nway-out\0Rway-out\0Tstolen\0\0")],
        vec![folder("d"), file("d/f", ""), dumpdir("./", "Nway-out\0Rd\0Tway-out/planted\0\0")],
        vec![folder("d"), dumpdir("./", "Nway-out\0Xway-out\0Rd\0T\0R\0Tmissing/../d\0\0")],
        vec![folder("d"), symlink("d/link", "../../outside"), dumpdir("./", "\0")],
    ];
    for (index, members) in archives.into_iter().enumerate() {
        let sandbox = Sandbox::new();
        sandbox.write("a.tar", build(members));
        sandbox.ok("mkdir -p outside/sub out; touch outside/f outside/sub/g; ln -s ../outside out/way-out");
        sandbox.run("arc tar -Gxf a.tar -C out; arc tar -xf a.tar -C out --recursive-unlink");
        assert_eq!(sandbox.names("outside"), "f sub sub/g", "archive {index}");
    }
}

#[test]
fn nothing_is_removed_after_a_damaged_dumpdir_or_a_failed_rename() {
    for items in ["Nother\0", "Ndone\0Rmissing\0Tdone\0\0", "X.\0Rsub\0T\0\0"] {
        let sandbox = Sandbox::new();
        sandbox.write("a.tar", build([member(b'D', "./", items).gnu()]));
        sandbox.ends(
            "mkdir -p out/sub; touch out/f; arc tar -Gxf a.tar -C out",
            2,
            "Exiting with failure status",
        );
        assert_eq!(sandbox.names("out"), "f sub", "{items:?}");
    }
}

#[test]
fn a_list_of_names_without_recursion_misses_no_moved_file() {
    Sandbox::new().ok("mkdir -p t/gone e out; echo 1 >e/old; sleep .02
        back_up() { find t | arc tar -g s -cf $1 --no-recursion -T -; arc tar -Gxf $1 -C out; diff -r t out/t; }
        back_up 0.tar; mv e t; rmdir t/gone; back_up 1.tar; back_up 2.tar; test $(arc tar tf 2.tar | wc -l) = 2
        arc tar -Gcf 3.tar --no-recursion t --recursion t; arc tar tf 3.tar t/e/old");
}

#[test]
fn renames_are_not_lost_with_the_entry_that_carries_them() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p d/a/x d/z stripped part; echo 1 >d/a/x/f; sleep .02; arc tar -g s -cf 0.tar d
                mv d/a/x d/z/moved; arc tar -g s -cf 1.tar d; arc tar -Gxf 0.tar -C part d/a d/z
                for level in 0 1; do arc tar -Gxf $level.tar -C stripped --strip-components 1; done; diff -r d stripped");
    sandbox.ends("arc tar -Gxf 1.tar -C part d/a d/z", 2, "d/z/moved: Directory has been renamed");
    assert_eq!(sandbox.text("part/d/a/x/f"), "1\n");
}

#[test]
fn a_deep_tree_is_removed_with_few_descriptors() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d; arc tar -g s -cf 0.tar d
        for flag in -G --recursive-unlink; do
            mkdir -p out/d/$(printf 'a/%.0s' {1..50}); (ulimit -n 10; arc tar $flag -xf 0.tar -C out); test ! -e out/d/a
        done");
}

#[test]
fn the_snapshot_does_not_replace_the_archive() {
    let sandbox = Sandbox::new();
    sandbox.ends("mkdir d; arc tar -g a -cf d/../a --remove-files d", 2, "cannot be the archive");
    assert_eq!(sandbox.names(""), "d");
}
