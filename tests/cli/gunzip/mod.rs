//! `gzip`, `gunzip` and `zcat`: the formats besides gzip that they read, and what the tables cannot compare.

mod encoders;

use self::encoders::{lzh, pack};
use crate::support::Sandbox;
use crate::support::data::{self, gzip};

#[test]
fn pack_and_lzh_are_read_as_gnu_gzip_reads_them() {
    needs!("gzip");
    let sandbox = Sandbox::new();
    let mixed = [data::text(1, 60_000), data::noise(2, 9000), vec![0; 150_000]].concat();
    for content in [b"a".to_vec(), b"abracadabra".to_vec(), vec![7; 1000], mixed] {
        sandbox.write("original", &content);
        for encoded in [pack(&content), lzh(&content)] {
            sandbox.write("f.z", encoded);
            sandbox.ok("gzip -dc f.z | cmp - original; cat f.z | arc zcat | cmp - original
                arc gunzip -f f.z; cmp f original; test ! -e f.z");
        }
    }
}

#[test]
fn a_cut_pack_or_lzh_is_an_error_and_a_changed_one_is_no_crash() {
    let sandbox = Sandbox::new();
    let content = data::text(1, 300);
    // An lzh file may end without its last two bytes, which are the count that ends it.
    for (encoded, optional_bytes) in [(pack(&content), 0), (lzh(&content), 2)] {
        for len in (3..encoded.len() - optional_bytes).step_by(7) {
            sandbox.write("cut.z", &encoded[..len]);
            sandbox.ends("arc gunzip cut.z", 1, "unexpected end of file");
            assert!(sandbox.path("cut.z").exists() && !sandbox.path("cut").exists());
        }
        for at in 2..70 {
            sandbox.write(format!("changed/{at}.z"), data::flipped(encoded.clone(), at));
        }
        sandbox.ends("arc gz -tr changed", 1, "damaged");
    }
}

#[test]
fn members_of_any_format_follow_a_large_gzip_member() {
    let sandbox = Sandbox::new();
    // So much output moves the decoder to a thread of its own.
    let large = data::text(1, 1_500_000);
    sandbox.write("f.gz", [gzip(&large), pack(b"pack "), gzip(b"gzip "), lzh(b"lzh")].concat());
    sandbox.write("expected", [&large[..], b"pack gzip lzh"].concat());
    sandbox.ok("for threads in 1 2; do arc zcat -p $threads f.gz | cmp - expected; done");
}

#[test]
fn a_zip_is_read_from_a_pipe_whatever_its_form() {
    needs!("zip");
    let sandbox = Sandbox::new();
    sandbox.write("f", data::text(1, 400_000));
    for form in ["-6 - f", "-0 - f", "-Z bzip2 - f", "- -"] {
        sandbox.ok(&format!("zip -q {form} <f | cat >a.zip; arc zcat <a.zip | cmp - f"));
    }
}

#[test]
fn a_zip_with_more_entries_is_never_removed() {
    needs!("zip");
    let sandbox = Sandbox::new();
    sandbox.ok("seq 999 >f; seq 99 >g; zip -q sized.zip f g; zip -q - f g | cat >streamed.zip; rm f g");
    for name in ["sized", "streamed"] {
        sandbox.ends(&format!("arc gunzip -S .zip {name}.zip"), 1, "has more than one entry -- unchanged");
    }
    assert_eq!(sandbox.names(""), "sized.zip streamed.zip");
}

#[test]
fn the_version_ends_in_that_of_gnu_gzip() {
    let sandbox = Sandbox::new();
    let line = format!("gzip (arc {}, compatible with GNU gzip) 1.12\n", env!("CARGO_PKG_VERSION"));
    for command in ["gzip --version", "gunzip -V", "zcat --version", "gzip -L"] {
        assert!(sandbox.ok(&format!("arc {command}")).starts_with(&line), "{command}");
    }
}

#[test]
fn arc_gz_goes_on_after_damage_where_gzip_stops() {
    let sandbox = Sandbox::new();
    sandbox.write("cut.gz", &gzip(b"one")[..10]);
    sandbox.write("sound.gz", gzip(b"two"));
    assert_eq!(sandbox.ends("arc gz -dc cut.gz sound.gz", 1, "arc: cut.gz: unexpected").text(), "two");
    assert_eq!(sandbox.ends("arc zcat cut.gz sound.gz", 1, "\ngzip: cut.gz: unexpected").text(), "");
}

#[test]
fn names_in_gzips_words_are_escaped() {
    let sandbox = Sandbox::new();
    sandbox.write("e\x1b[2J.gz", "plain");
    for command in ["gunzip e*", "gzip e*", "gzip $'--\\e[2J'", "gzip -vk -S $'\\e[2J' -f e*"] {
        let said = sandbox.run(&format!("arc {command}")).stderr;
        assert!(said.contains("[2J") && !said.contains('\x1b'), "{command}: {said:?}");
    }
}
