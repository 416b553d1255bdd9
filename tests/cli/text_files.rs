//! Lists of names, patterns and passwords, as editors on any system save them.

use crate::support::Sandbox;

fn as_people_save(lines: &[&str]) -> Vec<Vec<u8>> {
    let (unix, windows) = (lines.join("\n"), lines.join("\r\n") + "\r\n");
    let utf16 = format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        format!("{unix}\n"),
        format!("\u{feff}{windows}"),
        format!("\n{}\n\n", lines.join("\n\n")),
        lines.join("\r"),
        unix,
        windows,
    ];
    texts.into_iter().map(String::into_bytes).chain([utf16]).collect()
}

#[test]
fn every_way_of_saving_a_list_gives_the_same_names() {
    let sandbox = Sandbox::new();
    sandbox.ok("touch café 'two words' other");
    for text in as_people_save(&["café", "two words"]) {
        sandbox.write("../list", text);
        let names = sandbox.ok("arc tar c -T ../list | arc ls -; arc zip -q -@ - <../list | arc ls -
            arc tar c -X ../list * | arc ls -; arc zip -q - * -x @../list | arc ls -");
        assert_eq!(names, "café\ntwo words\ncafé\ntwo words\nother\nother\n");
    }
}

#[test]
fn every_way_of_saving_a_password_opens_the_zip() {
    let sandbox = Sandbox::new();
    sandbox.ok("echo x >f; arc c a.zip f --password 'pâss word '");
    for text in as_people_save(&["pâss word "]) {
        sandbox.write("password", text);
        assert_eq!(sandbox.ok("arc cat a.zip --password-file password"), "x\n");
    }
}

#[test]
fn a_pattern_or_a_password_that_is_not_utf8_is_tried_both_ways() {
    let sandbox = Sandbox::new();
    sandbox.write("list", b"caf\xe9\r\n");
    assert_eq!(
        sandbox.ok("mkdir d; touch d/café d/$'caf\\xe9' d/tea; arc tar c -X list d | arc ls -"),
        "d/\nd/tea\n"
    );
    sandbox.ok("arc c a.zip d/tea --password café; arc t a.zip --password-file list");
}

// A pipe is empty when it is read a second time. So the tests below give each list on standard input, and
// fail if an operation reads it twice.

/// A sandbox with the files `a`, `b` and `c`, which hold `new`. `old.zip` and `old.tar` have earlier versions
/// of `a` and `b`, which hold `old`.
fn with_outdated_archives() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("echo old | tee a b; touch -d @1000000000 a b; arc c old.zip a b; arc c old.tar a b
        echo new | tee a b c");
    sandbox
}

/// Each entry of `archive` with its content, in order, as in `a=old b=new`.
fn entries(sandbox: &Sandbox, archive: &str) -> String {
    let names = sandbox.ok(&format!("arc ls {archive}"));
    let contents = sandbox.ok(&format!("arc cat {archive}"));
    assert_eq!(names.lines().count(), contents.lines().count(), "{names}{contents}");
    let pairs = names.lines().zip(contents.lines()).map(|(name, content)| format!("{name}={content}"));
    pairs.collect::<Vec<_>>().join(" ")
}

#[test]
fn every_zip_operation_honours_a_pattern_list_from_a_pipe() {
    // The entries are those that Info-ZIP's zip 3.0 leaves.
    let cases = [
        ("new.zip a b c -x", "new.zip", "a=new c=new"),
        ("new.zip a b c -i", "new.zip", "b=new"),
        ("old.zip a b c -x", "old.zip", "a=new b=old c=new"),
        ("old.zip a b c -i", "old.zip", "a=old b=new"),
        ("-u old.zip a b c -x", "old.zip", "a=new b=old c=new"),
        ("-u old.zip a b c -i", "old.zip", "a=old b=new"),
        ("-f old.zip a b c -x", "old.zip", "a=new b=old"),
        ("-f old.zip a b c -i", "old.zip", "a=old b=new"),
        ("-d old.zip '*' -x", "old.zip", "b=old"),
        ("-d old.zip '*' -i", "old.zip", "a=old"),
        // With a pattern for a name, or with no name, zip looks for the files of the archive's entries.
        ("old.zip '*' -x", "old.zip", "a=new b=old"),
        ("old.zip '*' -i", "old.zip", "a=old b=new"),
        ("-u old.zip -x", "old.zip", "a=new b=old"),
        ("-u old.zip -i", "old.zip", "a=old b=new"),
        ("-f old.zip -x", "old.zip", "a=new b=old"),
        ("-f old.zip -i", "old.zip", "a=old b=new"),
    ];
    for (arguments, archive, expected) in cases {
        let sandbox = with_outdated_archives();
        sandbox.ok(&format!("echo b | arc zip {arguments} @/dev/stdin"));
        assert_eq!(entries(&sandbox, archive), expected, "zip {arguments}");
    }
}

#[test]
fn every_tar_operation_that_writes_honours_a_list_from_a_pipe() {
    // The entries are those that GNU tar 1.34 leaves.
    let cases = [
        ("-cf old.tar -X /dev/stdin a b c", "a=new c=new"),
        ("-cf old.tar -T /dev/stdin", "b=new"),
        ("-rf old.tar -X /dev/stdin a b c", "a=old b=old a=new c=new"),
        ("-rf old.tar -T /dev/stdin", "a=old b=old b=new"),
        ("-uf old.tar -X /dev/stdin a b c", "a=old b=old a=new c=new"),
        ("-uf old.tar -T /dev/stdin", "a=old b=old b=new"),
        ("--delete -f old.tar -T /dev/stdin", "a=old"),
    ];
    for (arguments, expected) in cases {
        let sandbox = with_outdated_archives();
        sandbox.ok(&format!("echo b | arc tar {arguments}"));
        assert_eq!(entries(&sandbox, "old.tar"), expected, "tar {arguments}");
    }
}

#[test]
fn tar_does_not_delete_what_a_list_from_a_pipe_excludes() {
    // GNU tar 1.34 is no model here: its `--delete` ignores every exclusion, and deletes `b` too.
    let sandbox = with_outdated_archives();
    sandbox.ok("echo b | arc tar --delete -f old.tar -X /dev/stdin --wildcards '*'");
    assert_eq!(entries(&sandbox, "old.tar"), "b=old");
}

#[test]
fn tar_lists_and_extracts_by_a_list_from_a_pipe() {
    // The names are those that GNU tar 1.34 lists and extracts.
    for (flag, expected) in [("-X", "a"), ("-T", "b")] {
        let sandbox = with_outdated_archives();
        let listing = sandbox.ok(&format!("echo b | arc tar -tf old.tar {flag} /dev/stdin"));
        assert_eq!(listing.trim_end(), expected, "tar -t {flag}");
        sandbox.ok(&format!("mkdir out; echo b | arc tar -xf old.tar -C out {flag} /dev/stdin"));
        assert_eq!(sandbox.names("out"), expected, "tar -x {flag}");
    }
}

/// A sandbox with the files `a` and `b`, and each of them in a zip of its own under the password `secret`.
fn with_encrypted_zips() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("for name in a b; do echo $name >$name; arc c $name.zip $name --password secret; done");
    sandbox
}

#[test]
fn a_password_from_a_pipe_encrypts_what_is_written() {
    let cases = [
        ("c new.zip a b", "new.zip", "a", "a\nb\n"),
        ("add a.zip b", "a.zip", "b", "a\nb\n"),
        // The one password both opens the source and encrypts the result.
        ("convert a.zip new.zip", "new.zip", "a", "a\n"),
    ];
    for (arguments, archive, written, expected) in cases {
        let sandbox = with_encrypted_zips();
        sandbox.ok(&format!("echo secret | arc {arguments} --password-file /dev/stdin"));
        assert_eq!(sandbox.ok(&format!("arc cat {archive} --password secret")), expected, "{arguments}");
        sandbox.ends(&format!("arc cat {archive} {written}"), 1, "password");
    }
}

#[test]
fn a_password_from_a_pipe_opens_every_archive_that_is_read() {
    let sandbox = with_encrypted_zips();
    let arc = "echo secret | arc";
    sandbox.ok(&format!("{arc} x a.zip b.zip -C out --password-file /dev/stdin"));
    assert_eq!(sandbox.ok("cat out/a out/b"), "a\nb\n");
    sandbox.ok(&format!("{arc} convert a.zip a.tar --password-file /dev/stdin"));
    assert_eq!(entries(&sandbox, "a.tar"), "a=a");

    // The files have one size, and an AE-2 entry has no CRC, so only decrypting both sides can compare them.
    sandbox.ok("arc c same.zip a --password secret; echo z >a; arc c changed.zip a --password secret");
    sandbox.ok(&format!("{arc} diff a.zip same.zip --password-file /dev/stdin"));
    let changed = sandbox.run(&format!("{arc} diff a.zip changed.zip --password-file /dev/stdin"));
    assert_eq!((changed.status, changed.stderr.as_str()), (1, ""));
}
