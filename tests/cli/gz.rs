//! `arc gz`: the gzip format, and compressing files and pipes.

use crate::support::Sandbox;
use crate::support::data::{self, flipped, gunzip, gzip, gzip_with};

/// Text, noise and zeros, over several chunks.
fn mixed() -> Vec<u8> {
    [data::text(1, 700_000), data::noise(2, 200_000), vec![0; 300_000], data::text(3, 100_001)].concat()
}

#[test]
fn every_level_round_trips_through_an_independent_gzip() {
    let sandbox = Sandbox::new();
    for level in 0..=12 {
        let content = if level < 10 { mixed() } else { mixed()[650_000..720_000].to_vec() };
        sandbox.write("f", &content);
        sandbox.ok(&format!("arc gz -f --level {level} f; test ! -e f; arc gz -dk f.gz"));
        assert!(gunzip(&sandbox.read("f.gz")) == content && sandbox.read("f") == content, "level {level}");
    }
}

#[test]
fn gnu_gzip_and_arc_read_each_other_through_pipes() {
    needs!("gzip");
    let sandbox = Sandbox::new();
    sandbox.write("f", mixed());
    sandbox.ok("for level in 1 6 9; do
        cat f | arc gz -$level | gzip -d | cmp - f; cat f | gzip -$level | arc gz -d | cmp - f
    done; : | arc gz | gzip -d | cmp - /dev/null");
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_processor_nor_the_pipe() {
    let sandbox = Sandbox::new();
    sandbox.write("f", mixed());
    sandbox.ok("for flags in -1 -6 -9 --bgzf --rsyncable; do
        arc gz -nc -p 1 $flags f >one
        for threads in 2 64; do arc gz -nc -p $threads $flags f | cmp - one; done
        for tier in portable avx2; do ARC_CPU=$tier arc gz -nc $flags f | cmp - one; done
        dd if=f bs=4099 status=none | arc gz $flags | cmp - one
    done");
}

#[test]
fn noise_grows_by_under_a_fiftieth_of_a_percent() {
    let sandbox = Sandbox::new();
    sandbox.write("f", data::noise(1, 4_000_000));
    for level in [0, 1, 6, 9] {
        assert!(sandbox.ends(&format!("arc gz -c --level {level} f"), 0, "").stdout.len() < 4_000_800);
    }
}

#[test]
fn mode_and_time_go_to_the_new_file_and_back() {
    let sandbox = Sandbox::new();
    let stats = sandbox.ok("echo hi >f; chmod 640 f; touch -d @1234567890.5 f
        arc gz f; stat -c '%a %.1Y' f.gz; arc gz -d f.gz; stat -c '%a %.1Y' f");
    assert_eq!(stats, "640 1234567890.5\n640 1234567890.5\n");
    assert_eq!(sandbox.names(""), "f");
}

#[test]
fn the_owner_is_kept() {
    needs!("root");
    assert_eq!(Sandbox::new().ok("echo hi >f; chown 12:34 f; arc gz f; stat -c %u:%g f.gz"), "12:34\n");
}

#[test]
fn every_header_field_is_read() {
    let sandbox = Sandbox::new();
    sandbox.write("f.gz", gzip_with(0x1f, b"\x06\0AB\x02\0xyinner\0a comment\0", b"content"));
    assert_eq!(sandbox.ok("arc gz -dN f.gz; stat -c %Y inner; cat inner"), "1000000000\ncontent");
}

#[test]
fn members_follow_one_another_and_zeros_may_end_them() {
    let sandbox = Sandbox::new();
    sandbox.write("f.gz", [gzip(b"one "), gzip(b""), gzip(b"two"), vec![0; 700]].concat());
    assert_eq!(sandbox.ok("arc gz -dc f.gz"), "one two");
    assert_eq!(sandbox.ends("echo junk >>f.gz; arc gz -dc f.gz", 2, "trailing garbage").text(), "one two");
}

#[test]
fn each_fault_is_named_and_the_source_stays() {
    let good = gzip(&data::text(1, 3000));
    let cases = [
        (flipped(good.clone(), good.len() - 8), "CRC"),
        (flipped(good.clone(), good.len() - 4), "length"),
        (flipped(gzip_with(2, b"", b"x"), 10), "header"),
        (gzip_with(0x20, b"", b"x"), "encrypt"),
        (gzip_with(0x80, b"", b"x"), "reserved"),
        (flipped(good.clone(), 2), "method"),
        ([&good[..10], &[7], &good[11..]].concat(), "reserved type"),
        (good[..good.len() / 2].to_vec(), "cut short"),
        (good[..good.len() - 1].to_vec(), "cut short"),
        ([&good[..], &good[..20]].concat(), "unexpected end"),
        (b"plain text".to_vec(), "not in gzip format"),
    ];
    for (bytes, cause) in cases {
        let sandbox = Sandbox::new();
        sandbox.write("f.gz", bytes);
        assert!(sandbox.ends("arc gz -d f.gz", 1, cause).stderr.contains("f.gz"));
        sandbox.ends("arc gz -t f.gz", 1, cause);
        assert_eq!(sandbox.names(""), "f.gz");
    }
}

#[test]
fn bgzip_indexes_and_seeks_in_what_bgzf_writes() {
    needs!("bgzip");
    let sandbox = Sandbox::new();
    sandbox.write("f", mixed());
    let slice = sandbox.ends(
        "arc gz -k --bgzf f; bgzip -t f.gz; bgzip -r f.gz; bgzip -b 650000 -s 90000 f.gz",
        0,
        "",
    );
    assert!(slice.stdout == mixed()[650_000..740_000] && slice.stderr.is_empty());
    sandbox.ok("bgzip -c f | arc gz -d -p 4 | cmp - f");
}

#[test]
fn a_wrong_checksum_in_any_block_of_bgzf_is_found() {
    let sandbox = Sandbox::new();
    sandbox.write("f", data::text(1, 400_000));
    let sound = sandbox.ends("arc gz --bgzf <f", 0, "").stdout;
    let mut end = 0;
    while end < sound.len() {
        end += 1 + usize::from(u16::from_le_bytes([sound[end + 16], sound[end + 17]]));
        sandbox.write("bad.gz", data::flipped(sound.clone(), end - 8));
        sandbox.ends("arc gz -t --threads 2 bad.gz", 1, "CRC");
    }
}

#[test]
fn rsyncable_keeps_an_insertion_local() {
    let (sandbox, content) = (Sandbox::new(), data::text(1, 3_000_000));
    sandbox.write("old", &content);
    sandbox.write("new", [&content[..1000], b"inserted", &content[1000..]].concat());
    let [old, new] =
        ["old", "new"].map(|name| sandbox.ends(&format!("arc gz --rsyncable <{name}"), 0, "").stdout);
    let shared = old.iter().rev().zip(new.iter().rev()).skip(8).take_while(|(a, b)| a == b).count();
    assert!(shared > old.len() * 3 / 4 && gunzip(&old) == content, "{shared} of {}", old.len());
}

#[test]
fn compress_files_are_read_at_every_code_width() {
    needs!("compress");
    let sandbox = Sandbox::new();
    sandbox.write("f", mixed());
    sandbox.ok("for bits in 10 12 16; do compress -fc -b $bits f | arc gz -d | cmp - f; done");
}

#[test]
fn a_closed_pipe_ends_arc_in_silence() {
    let sandbox = Sandbox::new();
    sandbox.write("f.gz", gzip(&mixed()));
    for command in ["arc gz -dc f.gz", "arc cat f.gz", "arc c - f.gz --format zip"] {
        assert_eq!(sandbox.ends(&format!("{command} | head -c 1"), 141, "").stderr, "");
    }
}
