//! `info`.

use crate::support::zip::{self, extra, fields};
use crate::support::{Sandbox, data, tar};

#[test]
fn layers_and_gzip_fields_are_shown() {
    let sandbox = Sandbox::new();
    let inner =
        tar::build([tar::member(b'V', "volume one", "").gnu(), tar::folder("d/"), tar::file("d/f", "text")]);
    sandbox.write("a.tgz", data::gzip_with(0x1f, b"\x04\0AB\0\0caf\xe9.tar\0a comment\0", &inner));
    insta::assert_snapshot!(sandbox.ok("arc info -v a.tgz | grep -v -e 'packed size' -e ratio"));
}

#[test]
fn extra_fields_are_named_and_decoded() {
    let mac_time = 3_082_844_800u32.to_be_bytes();
    let extras = [
        extra(0x0009, fields(&[(77, 4)])),
        extra(0x000c, [0; 4]),
        extra(0x0014, [0; 2]),
        extra(0x07c8, [&b"JLEETEXTttxt"[..], &[0; 8], &mac_time, &mac_time].concat()),
        extra(0x2605, b"ZPIT\x04nameTEXTttxt"),
        extra(0x4154, [0; 20]),
        extra(0x4341, [&b"ARC0"[..], &fields(&[(1, 4), (2, 4), (3, 4)])].concat()),
        extra(0x4b46, [&b"MD5"[..], &[0xab; 16]].concat()),
        extra(0x5455, fields(&[(1, 1), (1_000_000_000, 4)])),
        extra(0x6542, fields(&[(5, 4)])),
        extra(0x6854, [0; 4]),
        extra(0x7875, fields(&[(1, 1), (1, 1), (12, 1), (1, 1), (34, 1)])),
        extra(0xfb4a, b"QZHD"),
        extra(0xbeef, "?"),
    ];
    let local_extra = Some(extra(0x7855, fields(&[(12, 2), (34, 2)])));
    let entry = zip::Entry {
        extra: extras.concat(),
        local_extra,
        host: 16,
        comment: b"note".to_vec(),
        ..zip::stored("f", "x")
    };
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.zip",
        zip::Zip { comment: b"two\r\nlines".to_vec(), prefix: b"stub!".to_vec(), ..zip::Zip::of([entry]) }
            .bytes(),
    );
    insta::assert_snapshot!(sandbox.ok("arc info -v a.zip"));
}
