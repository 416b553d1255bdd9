//! Nothing is committed, replaced or removed on the strength of a result that is not whole.

use crate::support::tar::{self, file, folder, symlink};
use crate::support::tree::{self, Facets};
use crate::support::{FORMATS, Sandbox, data, refusing, refusing_on, zip};

/// Has `big`, which is too large to be read ahead, between two small files.
fn with_big_file() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("d/a", "first");
    sandbox.write("d/big", data::text(1, 1_500_000));
    sandbox.write("d/z", "last");
    sandbox
}

fn failing_to_read() -> String {
    refusing_on("d/big", "pread64", "EIO:when=2+")
}

#[test]
fn a_file_that_fails_while_it_is_read_gets_no_entry_and_the_others_do() {
    needs!("strace");
    let split = ["zip --level 0 --split 64k", "zip --password pw"];
    for format in FORMATS.into_iter().chain(split) {
        let sandbox = with_big_file();
        sandbox.ends(
            &format!("{} arc c out.zip d --format {format}", failing_to_read()),
            1,
            "d/big: Input/output",
        );
        let read = "export ARC_PASSWORD=pw; arc ls out.zip; arc cat out.zip; ls -A | grep -c arc- || :";
        assert_eq!(sandbox.ok(read), "d/\nd/a\nd/z\nfirstlast0\n", "{format}");
    }
}

#[test]
fn in_a_stream_such_an_entry_is_named_and_its_file_stays() {
    needs!("strace");
    let sandbox = with_big_file();
    let script = format!("{} arc tar c --remove-files d/a d/big >out.tar", failing_to_read());
    sandbox.ends(&script, 2, "zeros stand for the rest");
    assert_eq!(sandbox.names("d"), "big z");
}

#[test]
fn a_read_error_never_costs_the_entry_that_an_archive_has() {
    needs!("strace");
    let jobs = [
        ("zip", "add a.zip d", 1),
        ("tgz", "add a.tgz d", 1),
        ("zip", "zip -qr a.zip d", 18),
        ("tar", "tar rf a.tar d", 2),
    ];
    for (suffix, job, status) in jobs.into_iter().chain([("zip", "c a.zip d --overwrite", 1)]) {
        let sandbox = with_big_file();
        sandbox.ok(&format!("arc c a.{suffix} d; cp a.{suffix} before"));
        sandbox.ends(&format!("{} arc {job}", failing_to_read()), status, "unchanged");
        sandbox.ok(&format!("cmp a.{suffix} before"));
    }
}

#[test]
fn a_file_that_cannot_be_opened_keeps_its_old_entry() {
    let sandbox = Sandbox::unprivileged();
    sandbox.ok("echo 1 | tee f >g; arc c a.zip f g; echo 2 | tee f >g; chmod 0 f");
    sandbox.ends("arc add a.zip f g", 1, "unchanged");
    assert_eq!(sandbox.ok("arc cat a.zip"), "1\n1\n");
    sandbox.ends("arc zip -q a.zip f g", 18, "Permission denied");
    assert_eq!(sandbox.ok("arc cat a.zip"), "1\n2\n");
}

#[test]
fn a_file_that_becomes_unreadable_during_an_edit_leaves_the_archive_unchanged() {
    needs!("strace");
    let sandbox = Sandbox::new();
    sandbox.ok("echo 1 | tee f >g; arc c a.zip f g; echo 2 | tee f >g");
    // `f` is opened once to plan the edit, and again to be read.
    let failing = refusing("openat", "EACCES:when=2+");
    sandbox.ends(&format!("{failing} -P f arc add a.zip f g --threads 1"), 1, "unchanged");
    assert_eq!(sandbox.ok("arc cat a.zip"), "1\n1\n");
}

#[test]
fn only_a_complete_archive_replaces_an_older_one() {
    let sandbox = Sandbox::new();
    sandbox.ok("touch f g; arc c a.zip f; cp a.zip before");
    for paths in ["g missing", "g --only g --only typo", "a.zip"] {
        sandbox.ends(&format!("arc c a.zip --overwrite {paths}"), 1, "unchanged");
    }
    sandbox.ends("cmp a.zip before; arc c new.zip g missing || arc ls new.zip >&2", 0, "g\n");
}

#[test]
fn a_salvage_never_replaces_what_it_is_made_from() {
    let sandbox = Sandbox::new();
    let cut = &tar::build([file("whole", "1"), file("cut", [7; 900])])[..2000];
    sandbox.write("a.tar", cut);
    sandbox.ends("arc convert a.tar a.tar --salvage --overwrite", 1, "another name");
    assert_eq!(sandbox.read("a.tar"), cut);
}

#[test]
fn a_file_that_shrinks_is_named_and_only_a_tar_is_padded() {
    let cut = "2>err | { head -c 1000; : >log; cat; } >out";
    let sandbox = Sandbox::new();
    sandbox.write("log", data::noise(1, 20_000_000));
    sandbox.ends(&format!("cp log full; arc tar c --warning=no-file-changed log {cut}"), 1, "");
    assert!(sandbox.text("err").contains("shrank by") && sandbox.text("err").contains("zeros"));
    sandbox.ends(&format!("cp full log; arc c - log --format zip {cut}"), 2, "");
    sandbox.ok("grep -q shrank err; arc cat out >got; cmp -n $(wc -c <got) got full; ! cmp -s got full");
}

#[test]
fn a_signal_at_the_end_of_the_input_withholds_the_archive() {
    // arc is stopped while its input ends, so it meets the signal and the end at the same moment.
    let script = "mkfifo in; for _ in 1 2 3; do
            arc zip -q out.zip - <in & exec 3>in; echo half >&3
            until compgen -G '.arc-*' >/dev/null; do sleep 0.01; done; sleep 0.1
            kill -STOP $!; kill -TERM $!; exec 3>&-; kill -CONT $!; wait $! || echo $?
        done; ls -A";
    assert_eq!(Sandbox::new().ok(script), "143\n143\n143\nin\n");
}

#[test]
fn a_failed_close_or_sync_of_standard_output_keeps_the_sources() {
    needs!("strace");
    for call in ["close", "fsync"] {
        let sandbox = Sandbox::new();
        let script =
            format!("echo x >f; {} arc tar c --remove-files f >out", refusing_on("out", call, "ENOSPC"));
        sandbox.ends(&script, 2, "standard output: Cannot write: No space");
        assert_eq!(sandbox.text("f"), "x\n");
    }
}

#[test]
fn a_closed_standard_output_keeps_the_sources() {
    let sandbox = Sandbox::new();
    sandbox.ends("echo x >f; arc tar c --remove-files f >&-", 2, "closed");
    assert_eq!(sandbox.text("f"), "x\n");
}

#[test]
fn zips_test_comes_before_the_archive_is_replaced_or_a_file_removed() {
    let (sandbox, damaged) = (Sandbox::new(), zip::build([zip::Entry { crc: 1, ..zip::stored("bad", "x") }]));
    sandbox.write("a.zip", &damaged);
    sandbox.ends("echo x >f; arc zip -qmT a.zip f", 8, "CRC");
    assert_eq!((sandbox.read("a.zip"), sandbox.names("")), (damaged, "a.zip f".into()));
    sandbox.write("noise", data::noise(1, 200_000));
    assert!(sandbox.ok("arc zip -mT -s 64k b.zip noise; test ! -e noise").contains("test of b.zip OK"));
}

#[test]
fn a_failed_look_at_an_archive_is_not_taken_for_its_absence() {
    needs!("strace");
    for (name, job) in [("a.tar", "tar rf a.tar g"), ("a.zip", "zip -q a.zip g"), ("a.zip", "add a.zip g")] {
        let sandbox = Sandbox::new();
        let failing = refusing("newfstatat,statx", "EIO:when=1");
        sandbox.ok(&format!("touch f g; arc c {name} f"));
        let outcome = sandbox.run(&format!("{failing} -P {name} arc {job}"));
        assert_ne!(outcome.status, 0, "{job}");
        // A later check would save the archive too, but would report that it exists already.
        let messages = outcome.text() + &outcome.stderr;
        assert!(messages.contains(": Input/output error"), "{job}: {messages}");
        assert_eq!(sandbox.ok(&format!("arc ls {name}")), "f\n");
    }
}

#[test]
fn nothing_is_removed_for_an_entry_that_then_fails() {
    needs!("strace");
    let sandbox = Sandbox::new();
    sandbox.write("damaged.zip", zip::build([zip::Entry { crc: 1, ..zip::stored("empty", "x") }]));
    sandbox.write("a.tar", tar::build([folder("file/"), symlink("empty", "x")]));
    sandbox.ok("mkdir -p out/empty; echo precious >out/file");
    let before = tree::describe(&sandbox.path("out"), Facets::CONTENTS);
    sandbox.ends("arc x damaged.zip -C out --overwrite", 1, "CRC");
    // Each entry is first tried under a temporary name. By the second call, the old one has been set aside.
    for error in ["ENOSPC", "ENOSPC:when=2"] {
        let failing = refusing("mkdirat,symlinkat", error);
        sandbox.ends(&format!("{failing} arc x a.tar -C out --overwrite"), 1, "No space");
        assert_eq!(tree::describe(&sandbox.path("out"), Facets::CONTENTS), before, "{error}");
    }
    assert_eq!(sandbox.ok("arc x a.tar -C out --overwrite; ls -AF out"), "empty@\nfile/\n");
}

#[test]
fn an_old_split_set_stays_whole_if_the_new_one_cannot_be_named() {
    let sandbox = Sandbox::new();
    sandbox.write("old", data::noise(1, 100_000));
    sandbox.write("new", data::noise(2, 200_000));
    sandbox.ends(
        "arc c a.zip old --split 64k; mkdir a.z03; arc c a.zip new --split 64k --overwrite",
        1,
        "directory",
    );
    assert_eq!(sandbox.ok("arc cat a.zip | cmp - old; ls -A | xargs"), "a.z01 a.z03 a.zip new old\n");
}

/// A tar.gz of links that each wait, with a long name, for a file that never comes.
fn waiting_links(count: usize, name_len: usize) -> Vec<u8> {
    let name = "n".repeat(name_len);
    let link = |number| [tar::pax(&[("path", &format!("{number}{name}"))]), tar::hard_link("l", "f")];
    (0..count).flat_map(|number| data::gzip(&link(number).map(|m| m.bytes()).concat())).collect()
}

#[test]
fn links_with_huge_names_do_not_fill_memory() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tgz", waiting_links(300, 1_000_000));
    let script = "ulimit -c 0 -v 250000; arc convert a.tgz b.tar --threads 1 2>log || echo $?
        grep -c 'out of memory' log || true";
    assert_eq!(sandbox.ok(script), "1\n0\n");
}

#[test]
fn running_out_of_memory_is_an_error_that_leaves_no_temporary_file() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tgz", waiting_links(60_000, 7_000));
    sandbox.ends("ulimit -c 0 -v 400000; arc convert a.tgz b.tar --threads 1", 1, "out of memory");
    assert_eq!(sandbox.names(""), "a.tgz");
}

#[test]
fn a_conversion_replaces_its_input_only_if_nothing_is_left_behind() {
    let sound = zip::build([zip::stored("a", "one"), zip::stored("b", "two")]);
    let one_tar = tar::build([file("a", "one")]);
    let attributes = tar::pax(&[("SCHILY.xattr.user.a", "b")]);
    let cases = [
        ("a prefix", [b"#!/bin/sh\n", &sound[..]].concat(), "zip"),
        ("a trailer", [&sound[..], b"signature"].concat(), "zip"),
        ("a second tar", [&one_tar[..], &one_tar[..]].concat(), "tar"),
        ("text after the end marker", [&one_tar[..], b"signature"].concat(), "tar"),
        ("a FIFO", tar::build([file("a", "one"), tar::member(b'6', "p", "")]), "zip"),
        ("an attribute", tar::build([attributes, file("a", "one")]), "zip"),
        ("an earlier version", tar::build([file("a", "one"), file("a", "two")]), "zip"),
        ("a label", tar::build([tar::member(b'V', "Monday", ""), file("a", "one")]), "tar"),
        ("a global comment", tar::build([tar::member(b'g', "g", "13 comment=x\n"), file("a", "one")]), "tar"),
        ("a comment", tar::build([tar::pax(&[("comment", "x")]), file("a", "one")]), "tar"),
        ("a dumpdir", tar::build([tar::member(b'D', "d/", "Na\0\0")]), "tar"),
        (
            "a pax dumpdir",
            tar::build([tar::pax(&[("GNU.dumpdir", "Na\0\0")]), tar::member(b'5', "d/", "")]),
            "tar",
        ),
    ];
    let sandbox = Sandbox::new();
    for (what, bytes, format) in cases {
        sandbox.write("x", &bytes);
        for input in ["x", "- <x"] {
            let script = format!(": {what}; arc convert {input} x --overwrite --format {format}");
            sandbox.ends(&script, 1, "another name");
            assert!(sandbox.read("x") == bytes, "{what}");
        }
    }
    // Zeros at the end are only padding.
    sandbox.write("x", [&sound[..], &[0; 5000]].concat());
    for format in FORMATS.into_iter().chain(["zip", "zip"]) {
        assert_eq!(
            sandbox.ok(&format!("arc convert x x --overwrite --format {format}; arc cat x")),
            "onetwo"
        );
    }
    for (prepare, input, output) in [
        ("cp x y.zip; arc zip -qz y.zip <<<note", "y.zip", "y.zip"),
        ("echo one | bzip2 >y.bz2; echo signature >>y.bz2", "y.bz2", "y.bz2"),
        (
            "arc c - x --format tar | cat - x | split -b 6000 -a3 --numeric-suffixes=1 - y.tar.",
            "y.tar.001",
            "y.tar.002",
        ),
    ] {
        let script =
            format!("{prepare}; cp {output} before; arc convert {input} {output} --overwrite --format tar");
        sandbox.ends(&script, 1, "another name");
        assert!(sandbox.read(output) == sandbox.read("before"), "{output}");
    }
}

#[test]
fn a_split_zip_keeps_the_parts_of_another_archive() {
    for (first, second, command) in [
        ("a.mon", "a.tue", "zip -qm -s 64k a.tue new"),
        ("a.jar", "a.zip", "zip -qm -s 64k a.zip new"),
        ("a.zip", "a", "c a new --format zip --split 64k --overwrite"),
        ("a.zip", "a.jar", "convert a.zip a.jar --format zip --split 100k --overwrite"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("old", data::noise(1, 200_000));
        sandbox.write("new", data::noise(2, 200_000));
        sandbox.ends(&format!("arc c {first} old --format zip --split 64k; ! arc {command}"), 0, first);
        sandbox.ok(&format!("arc cat {first} | cmp - old; test -e new; test ! -e {second}"));
        // Parts that no archive uses any more are replaced, whatever else has a similar name.
        sandbox.ok(&format!(
            "rm {first}; echo text >a.txt; arc zip -q -s 64k a.zip new; arc cat a.zip | cmp - new"
        ));
    }
}

#[test]
fn a_leftover_part_after_a_gap_is_replaced_unless_another_archive_owns_it() {
    for command in ["c a.zip new --split 64k --overwrite", "zip -q -s 64k a.zip new"] {
        let sandbox = Sandbox::new();
        sandbox.write("new", data::noise(2, 200_000));
        sandbox.ok(&format!("echo stale >a.z02; arc {command}; arc cat a.zip | cmp - new"));

        sandbox.ok("mv a.zip a.jar; mv a.z01 elsewhere");
        sandbox.ends(&format!("! arc {command}"), 0, "a.jar");
        sandbox.ok("mv elsewhere a.z01; arc cat a.jar | cmp - new; test ! -e a.zip");
    }
}

/// A script that runs `arc {quick}` just before `arc {slow}` commits, and ends with the slow job's status.
fn overtaken(slow: &str, quick: &str) -> String {
    // The slow job stops itself at its first sync, which comes before its commit.
    format!(
        "strace -f -o ../trace -e trace=fsync -e inject=fsync:signal=STOP:when=1 arc {slow} &
        until grep -qs 'stopped by' ../trace; do kill -0 $!; sleep 0.01; done
        arc {quick} || true; kill -CONT $(head -n1 ../trace | cut -d' ' -f1); wait $!"
    )
}

#[test]
fn of_two_split_zips_that_are_written_at_once_the_slower_fails() {
    needs!("strace");
    for (leftovers, slow_name) in [(":", "a.zip"), (":", "a.jar"), ("touch a.z01", "a.zip")] {
        let sandbox = Sandbox::new();
        sandbox.write("slow", data::noise(1, 200_000));
        sandbox.write("quick", data::noise(2, 200_000));
        let slow = format!("zip -qm -s 64k {slow_name} slow");
        let script = format!("{leftovers}; {}", overtaken(&slow, "zip -q -s 64k a.zip quick"));
        let outcome = sandbox.run(&script);
        assert!(outcome.status != 0 && outcome.stderr.contains("exists"), "{slow_name}: {outcome:?}");
        sandbox.ok("arc cat a.zip | cmp - quick; test -e slow");
    }
}

#[test]
fn a_job_that_builds_on_an_archive_does_not_undo_another_that_overtakes_it() {
    needs!("strace");
    let cases = [
        (": >z", "tar --remove-files -rf z a", "tar -rf z b", "b\n"),
        ("arc c z a --format zip", "convert z z --overwrite --format tar", "add z b", "a\nb\n"),
    ];
    for (prepare, slow, quick, expected) in cases {
        let sandbox = Sandbox::new();
        let script = format!("echo 1 >a; echo 2 >b; {prepare}; {}", overtaken(slow, quick));
        let outcome = sandbox.run(&script);
        assert!(outcome.status != 0 && outcome.stderr.contains("it changed"), "{slow}: {outcome:?}");
        assert_eq!(sandbox.ok("arc ls z"), expected, "{slow}");
        assert_eq!(sandbox.names(""), "a b z", "{slow}");
    }
}

#[test]
fn a_walk_leaves_out_the_old_parts_of_a_split_zip_and_no_file_of_the_user() {
    let sandbox = Sandbox::new();
    sandbox.write("a", data::noise(1, 200_000));
    sandbox.ok("arc c z.zip . --split 64k; arc c z.zip . --split 64k --overwrite");
    assert_eq!(sandbox.ok("arc ls z.zip"), "a\n");
    let names = sandbox.ok("mkdir d; sh -c 'touch d/.arc-$$-notes; exec arc c z.tar d'; arc ls z.tar");
    assert!(names.ends_with("-notes\n"), "{names}");
}
