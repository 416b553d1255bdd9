//! What `arc unzip` and `arc zipinfo` do with zips that Info-ZIP's zip cannot write, and where they differ
//! from the originals on purpose. The rest is in `dropin/unzip.txt`.

use crate::support::{Sandbox, data, zip};

#[test]
fn programs_can_probe_for_the_version_and_the_features() {
    let sandbox = Sandbox::new();
    sandbox.link_classic_names();
    let first_line =
        format!("unzip (arc {}, compatible with Info-ZIP UnZip) 6.00", env!("CARGO_PKG_VERSION"));
    for command in ["unzip", "unzip -v", "unzip --version"] {
        assert_eq!(sandbox.ok(command).lines().next(), Some(&first_line[..]), "{command}");
    }
    let features = sandbox.ok("UNZIPOPT=-a unzip -v");
    for expected in ["UnZip 6.00", "ZIP64_SUPPORT", "UNZIPOPT:  -a\n"] {
        assert!(features.contains(expected), "no {expected} in {features}");
    }
    assert!(sandbox.ok("unzip -Zl").starts_with("zipinfo (arc "));
}

#[test]
fn long_flags_are_not_taken_for_negations_or_members() {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", zip::build([zip::stored("a", "1"), zip::stored("b", "2")]));
    assert_eq!(sandbox.ok("arc unzip --pip a.zip --threads=1 --exclude a --threads 2"), "2");
    assert_eq!(sandbox.ok("arc unzip --zipinfo --names a.zip"), "a\nb\n");
    sandbox.ends("arc unzip --threads many a.zip", 10, "--threads=many");
    sandbox.ends("arc unzip --frobnicate a.zip", 10, "--frobnicate: arc has no such flag");
}

#[test]
fn a_backup_is_made_only_for_an_entry_that_is_whole() {
    let sandbox = Sandbox::new();
    let large = data::text(1, 400_000);
    let damaged = |name, content: &[u8]| zip::Entry { crc: 1, ..zip::stored(name, content) };
    let entries =
        [damaged("a", b"new"), damaged("b", &large), zip::stored("c", "new"), zip::symlink("l", "a")];
    sandbox.write("a.zip", zip::build(entries));
    sandbox.ok("mkdir out; cd out; for f in a b c l; do printf old >$f; printf older >$f~; done");
    sandbox.ends("arc unzip -qBo a.zip -d out", 2, "bad CRC");
    assert_eq!(
        sandbox.ok("cd out; LC_ALL=C; for f in $(ls -A); do echo $f $(readlink $f || cat $f); done"),
        "a old\na~ older\nb old\nb~ older\nc new\nc~ old\nl a\nl~ old\n"
    );
}

#[test]
fn a_file_that_cannot_be_backed_up_is_not_replaced() {
    let sandbox = Sandbox::new();
    let longest_name = "n".repeat(255);
    sandbox.write("a.zip", zip::build([zip::stored("f", "new"), zip::stored(&longest_name, "new")]));
    sandbox.ok(&format!("mkdir -p out/f~; cd out; printf old >f; printf old >{longest_name}"));
    sandbox.ends("arc unzip -qBo a.zip -d out", 50, "cannot be renamed to f~");
    assert_eq!(sandbox.ok("cd out; cat f n*; ls -A | wc -l"), "oldold3\n");
}

#[test]
fn what_cannot_be_created_is_named_in_unzips_words() {
    let sandbox = Sandbox::unprivileged();
    sandbox.write("a.zip", zip::build([zip::stored("d/e/f", ""), zip::stored("g", "")]));
    let outcome = sandbox.ends("mkdir -m 555 out; arc unzip -q a.zip -d out", 50, "");
    // From unzip 6.0.
    let expected = [
        "checkdir error:  cannot create out/d",
        "                 Permission denied",
        "                 unable to process d/e/f.",
        "error:  cannot create out/g",
        "        Permission denied",
    ];
    assert_eq!(outcome.stderr.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn a_backup_and_an_entry_of_its_name_are_both_kept() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.zip", zip::build([zip::stored("f", "1"), zip::stored("f", "2"), zip::stored("f~", "3")]));
    assert_eq!(sandbox.ok("arc unzip -qB a.zip -d out; cd out; cat f f~ f~~"), "231");
}

#[test]
fn only_the_colon_flag_lets_a_name_out_and_never_from_the_root() {
    let sandbox = Sandbox::new();
    let absolute = sandbox.path("absolute");
    let names = ["../plain", ".\x01./hidden", absolute.to_str().unwrap()];
    sandbox.write("a.zip", zip::build(names.map(|name| zip::stored(name, ""))));
    sandbox.ends("mkdir box; arc unzip a.zip -d box/out", 1, "stripped absolute path spec");
    assert_eq!(sandbox.ok("ls box; ls box/out/plain box/out/hidden | wc -l"), "out\n2\n");
    sandbox.ends("arc unzip -o -: a.zip -d box/out", 1, "stripped absolute path spec");
    assert_eq!(sandbox.ok("ls box"), "hidden\nout\nplain\n");
    assert!(!absolute.exists());
}

#[test]
fn a_name_given_at_the_question_stays_in_the_destination() {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", zip::build([zip::stored("f", "new")]));
    sandbox.write("out/f", "old");
    sandbox.ends(r"printf 'r\n../escaped\n' | arc unzip a.zip -d out", 50, "refused");
    assert_eq!(sandbox.ok("ls; cat out/*"), "a.zip\nout\nold");
}

#[test]
fn text_conversion_leaves_a_symlinks_target_and_still_checks_the_content() {
    let sandbox = Sandbox::new();
    let damaged = zip::Entry { crc: 1, ..zip::stored("bad", "a\r\n") };
    let large = zip::deflated("large", "line\r\n".repeat(100_000));
    sandbox.write("a.zip", zip::build([zip::symlink("l", "a\rb"), damaged, large]));
    sandbox.ends("arc unzip -qaa a.zip -d out", 2, "bad CRC");
    assert_eq!(sandbox.ok("readlink out/l; ls out"), "a\rb\nl\nlarge\n");
    assert!(sandbox.text("out/large") == "line\n".repeat(100_000));
}

#[test]
fn names_from_other_systems_are_mapped_as_unzip_maps_them() {
    needs!("unzip");
    let sandbox = Sandbox::new();
    let acorn =
        zip::extra(0x4341, [&b"ARC0"[..], &zip::fields(&[(0xfffa_bc00, 4), (0, 8), (0, 4)])].concat());
    let unicode =
        zip::extra(0x7075, [&[1][..], &data::crc32(b"plain").to_le_bytes(), "é😀".as_bytes()].concat());
    let entries = [
        zip::Entry { extra: acorn, ..zip::stored("sprite,fff", "") },
        zip::Entry { extra: unicode, ..zip::stored("plain", "") },
        zip::Entry { external: 0x08, ..zip::from_dos("LABEL", "") },
        zip::from_dos("DIR\\FILE", ""),
        zip::stored("d/..", ""),
        zip::stored("\x01", ""),
    ];
    sandbox.write("a.zip", zip::build(entries));
    for flags in ["-e", "-F", "-U", "-UU", "-j"] {
        let [theirs, ours] = ["unzip", "arc unzip"].map(|unzip| {
            sandbox.ok(&format!(
                "rm -rf out; LC_ALL=C.UTF-8 {unzip} {flags} a.zip -d out 2>&1 || echo $?; find out | sort"
            ))
        });
        assert_eq!(ours, theirs, "{flags}");
    }
}

#[test]
fn zipinfo_spells_every_host_method_and_extra_field_as_the_original_does() {
    needs!("unzip");
    let sandbox = Sandbox::new();
    let file = || zip::stored("f.exe", "content");
    let mut entries = Vec::new();
    for host in (0..20).chain([30, 31]) {
        for external in [0, 0x81ec_0021, 0x81a4_8020, 0x8fff_c0ef, 0x8492_0001] {
            entries.push(zip::Entry { host, external, ..file() });
        }
    }
    for method in (0..21).chain(93..100).chain([1000]) {
        entries.push(zip::Entry { method, flags: method % 8 * 2, size: u64::from(method), ..file() });
    }
    for id in [0x0007, 0x0009, 0x000a, 0x4453, 0x4b46, 0x4c41, 0x5455, 0x5855, 0x7855, 0x7875, 0xcafe] {
        for len in [0, 8, 24, 25] {
            entries.push(zip::Entry { extra: zip::extra(id, vec![7; len]), ..file() });
        }
    }
    entries.extend([0, u32::MAX].map(|dos_time| zip::Entry { dos_time, ..file() }));
    sandbox.write("a.zip", zip::build(entries));
    for flags in ["-Zm", "-ZlT", "-Zv", "-v"] {
        sandbox.ok(&format!("diff <(unzip {flags} a.zip) <(arc unzip {flags} a.zip) >&2"));
    }
}

#[test]
fn an_extracted_file_has_the_time_that_zipinfo_lists() {
    let sandbox = Sandbox::new();
    let ticks_to_2001 = 126_227_808_000_000_000;
    let times = zip::extra(1, zip::fields(&[(ticks_to_2001, 8); 3]));
    let ntfs = zip::extra(0x000a, [&[0; 4][..], &times].concat());
    sandbox.write("a.zip", zip::build([zip::Entry { extra: ntfs, ..zip::stored("f", "") }]));
    let extracted = sandbox.ok("arc unzip -q a.zip; date -r f +%Y%m%d.%H%M%S");
    assert_eq!(sandbox.ok("arc zipinfo -T a.zip f | awk '{ print $7 }'"), extracted);
}

#[test]
fn no_listing_or_message_shows_a_control_character() {
    const EVIL: &str = "a\x1b]0;x\x07\u{9b}\u{202e}";
    let sandbox = Sandbox::new();
    let entries = [
        zip::Entry { comment: EVIL.into(), ..zip::stored(EVIL, "") },
        zip::Entry { crc: 1, ..zip::stored(format!("/../{EVIL}2"), "text") },
        zip::symlink(&format!("{EVIL}3"), EVIL),
        zip::stored(format!("{EVIL}/in"), ""),
    ];
    sandbox.write(format!("{EVIL}.zip"), zip::Zip { comment: EVIL.into(), ..zip::Zip::of(entries) }.bytes());
    let said = sandbox.ok("set +e; exec 2>&1
        for flags in -Z -Z1 -Zv -Zz -v -t -T -^ -^ -B^; do
            arc unzip $flags a*.zip '*' a*.zip </dev/null
        done
        # The content of a symlink is its target, and contents are raw.
        arc unzip -c a*.zip -x '*3'
        arc unzip a*.zip -d a*.zip; echo a*.zip | arc unzip -^ a*.zip; arc unzip x$(echo a*.zip); true");
    assert!(said.matches("]0;x").count() > 60, "{said}");
    assert_eq!(said.lines().find(|line| line.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}'])), None);
}

#[test]
fn the_pager_waits_after_each_screenful_until_told_to_quit() {
    needs!("script");
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", zip::build((1..=20).map(|number| zip::stored(format!("name{number}"), ""))));
    let shown =
        sandbox.ok(r"printf '\nq\n' | LINES=7 timeout 60 script -qec 'arc zipinfo -1M a.zip' /dev/null");
    assert!(shown.contains("name5\r\n--More--(5)") && shown.contains("name10\r\n--More--(10)"), "{shown}");
    assert!(!shown.contains("name11"), "{shown}");
}
