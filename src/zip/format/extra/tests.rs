//! Tests of each extra field against known bytes. A case that names a tool was written by that tool, for the
//! sample file that `format/tests.rs` describes. The other cases were written by hand from the layouts.

use super::times::{self, FileTimes};
use super::unix::{self, OwnerIds, UnixField};
use super::zip64::{ZIP64_THRESHOLD, Zip64Values};
use super::{AesField, copy_except, fields, find, id, unicode};
use crate::entry::Timestamp;
use crate::zip::format::Method;
use crate::zip::format::tests::{SAMPLE_DOS_TIME, hex};

/// The sample file's modification time in whole Unix seconds. Its bytes are `f079e065`.
const SAMPLE_SECONDS: i64 = 1_709_210_096;

fn at(seconds: i64) -> Option<Timestamp> {
    Some(Timestamp::from_seconds(seconds))
}

fn modified_only(modified: Option<Timestamp>) -> Option<FileTimes> {
    Some(FileTimes { modified, ..FileTimes::default() })
}

#[test]
fn a_list_ends_at_the_first_truncated_field() {
    let cases = [
        ("Info-ZIP zip 3.0", "5554 0500 03f079e065  7578 0b00 0104000000000400000000", "5455:5 7875:11"),
        ("an empty field", "feca 0000", "cafe:0"),
        ("three bytes of padding", "feca 0000  000000", "cafe:0"),
        ("five bytes of padding", "feca 0000  0000000000", "cafe:0 0000:0"),
        ("truncated data", "feca 0000  5554 0500 03f079", "cafe:0"),
        ("ASi with the right size", "6e75 0f00 c3a2fa32 ffa101000000e803640074  feca 0000", "756e:15 cafe:0"),
        ("ASi four bytes short", "6e75 0b00 c3a2fa32 ffa101000000e803640074  feca 0000", "756e:15 cafe:0"),
    ];
    for (case, extra, expected) in cases {
        let found: Vec<_> =
            fields(&hex(extra)).map(|field| format!("{:04x}:{}", field.id, field.data.len())).collect();
        assert_eq!(found.join(" "), expected, "{case}");
    }
}

#[test]
fn copying_drops_one_kind_of_field_and_keeps_padding() {
    let mut copy = Vec::new();
    copy_except(&mut copy, &hex("feca 0000  0100 0200 aabb  1ea1 0100 cc  0000"), id::ZIP64);
    assert_eq!(copy, hex("feca 0000  1ea1 0100 cc  0000"));
}

#[test]
fn zip64_values_replace_only_the_markers() {
    const MARKER: u64 = ZIP64_THRESHOLD;
    let values = |[uncompressed_size, compressed_size, local_header_offset, disk]: [u64; 4]| Zip64Values {
        uncompressed_size,
        compressed_size,
        local_header_offset,
        disk_number: disk as u32,
    };
    let cases = [
        ("Info-ZIP zip 3.0 -fz", [MARKER, 6, 0, 0], "0100 0800 0600000000000000", [6, 6, 0, 0]),
        ("only the offset", [1, 2, MARKER, 0], "0100 0800 0000000001000000", [1, 2, 1 << 32, 0]),
        ("only the disk", [1, 2, 3, 0xffff], "0100 0400 00000100", [1, 2, 3, 1 << 16]),
        (
            "all four",
            [MARKER, MARKER, MARKER, 0xffff],
            "0100 1c00 0100000000000000 0200000000000000 0300000000000000 04000000",
            [1, 2, 3, 4],
        ),
        (
            "unneeded sizes before the offset",
            [1, 2, MARKER, 0],
            "0100 1800 0100000000000000 0200000000000000 0000000001000000",
            [1, 2, 1 << 32, 0],
        ),
        ("truncated", [MARKER, MARKER, 0, 0], "0100 0c00 0100000000000000 02000000", [1, MARKER, 0, 0]),
        ("no field", [MARKER, 2, 3, 0], "", [MARKER, 2, 3, 0]),
    ];
    for (case, stated, extra, expected) in cases {
        assert_eq!(values(stated).resolve(&hex(extra)), values(expected), "{case}");
    }
}

#[test]
fn ntfs_times_are_parsed() {
    let sample = modified_only(Some(Timestamp { seconds: SAMPLE_SECONDS, nanoseconds: 789_000_000 }));
    let cases = [
        ("7-Zip 26.02", "00000000 0100 1800 507ce6b30b6bda01 0000000000000000 0000000000000000", sample),
        ("after another attribute", "00000000 0200 0100 ff 0100 0800 507ce6b30b6bda01", sample),
        ("a truncated attribute", "00000000 0100 1800 507ce6b30b6bda01", None),
        ("truncated in the reserved bytes", "0000", None),
    ];
    for (case, data, expected) in cases {
        assert_eq!(times::parse_ntfs(&hex(data)), expected, "{case}");
    }
}

#[test]
fn ntfs_times_are_written_three_times_and_never_as_zero() {
    let cases = [
        (Timestamp { seconds: SAMPLE_SECONDS, nanoseconds: 789_000_099 }, "507ce6b30b6bda01"),
        (Timestamp::from_seconds(i64::MIN), "0100000000000000"),
        (Timestamp::from_seconds(i64::MAX), "ffffffffffffffff"),
    ];
    for (time, ticks) in cases {
        let mut extra = Vec::new();
        times::put_ntfs(&mut extra, time);
        assert_eq!(extra, hex(&format!("0a00 2000 00000000 0100 1800 {ticks} {ticks} {ticks}")), "{time:?}");
    }
}

#[test]
fn extended_timestamps_follow_their_flags() {
    let cases = [
        ("Info-ZIP zip 3.0, central", "03 f079e065", modified_only(at(SAMPLE_SECONDS))),
        (
            "all three",
            "07 01000000 02000000 03000000",
            Some(FileTimes { modified: at(1), accessed: at(2), created: at(3) }),
        ),
        ("only the creation time", "04 03000000", Some(FileTimes { created: at(3), ..FileTimes::default() })),
        ("a truncated time", "01 f079", modified_only(None)),
        ("empty", "", None),
    ];
    for (case, data, expected) in cases {
        assert_eq!(times::parse_extended_timestamp(&hex(data), SAMPLE_DOS_TIME), expected, "{case}");
    }
    let mut extra = Vec::new();
    times::put_extended_timestamp(&mut extra, SAMPLE_SECONDS as u32);
    assert_eq!(extra, hex("5554 0500 01 f079e065"));
}

#[test]
fn the_dos_year_decides_whether_a_unix_time_is_signed() {
    for (year, expected) in [(1980, -1), (2037, -1), (2038, 0xffff_ffff), (2106, 0xffff_ffff)] {
        assert_eq!(times::decode_unix_time(u32::MAX, (year - 1980) << 25).seconds, expected, "{year}");
    }
}

#[test]
fn each_unix_field_is_parsed() {
    let times = FileTimes { accessed: at(1), modified: at(2), created: None };
    let owner = Some(OwnerIds { uid: 1000, gid: 100 });
    let root = Some(OwnerIds { uid: 0, gid: 0 });
    let empty = UnixField::default;
    let cases = [
        (
            "PKWARE",
            "0d00 0d00 01000000 02000000 e803 6400 74",
            Some(UnixField { times, owner, link_or_device: b"t", ..empty() }),
        ),
        ("PKWARE, truncated", "0d00 0600 01000000 0200", None),
        (
            "type 1, local",
            "5558 0c00 01000000 02000000 e803 6400",
            Some(UnixField { times, owner, ..empty() }),
        ),
        ("type 1, central", "5558 0800 01000000 02000000", Some(UnixField { times, ..empty() })),
        ("type 1, truncated", "5558 0400 01000000", None),
        ("type 2, local", "5578 0400 e803 6400", Some(UnixField { owner, ..empty() })),
        ("type 2, central", "5578 0000", Some(empty())),
        ("type 2, truncated", "5578 0300 e803 64", Some(empty())),
        (
            "type 3, Info-ZIP zip 3.0",
            "7578 0b00 01 04 00000000 04 00000000",
            Some(UnixField { owner: root, ..empty() }),
        ),
        (
            "type 3, odd widths",
            "7578 0c00 01 08 e803000000000000 01 64",
            Some(UnixField { owner, ..empty() }),
        ),
        ("type 3, over 32 bits", "7578 0900 01 05 0000000001 01 64", None),
        ("type 3, unknown version", "7578 0500 02 01 01 01 01", None),
        ("type 3, truncated", "7578 0800 01 04 e8030000 04 64", None),
        (
            "ASi",
            "6e75 0f00 c3a2fa32 ffa1 01000000 e803 6400 74",
            Some(UnixField { mode: Some(0o120_777), rdev: Some(1), owner, link_or_device: b"t", ..empty() }),
        ),
        ("ASi, truncated so that its CRC fails", "6e75 0e00 c3a2fa32 ffa1 01000000 e803 6400", None),
        ("not a Unix field", "feca 0000", None),
    ];
    for (case, extra, expected) in cases {
        let extra = hex(extra);
        let field = fields(&extra).next().expect(case);
        assert_eq!(UnixField::parse(field, SAMPLE_DOS_TIME), expected, "{case}");
    }
    let mut extra = Vec::new();
    unix::put_owner(&mut extra, OwnerIds { uid: 1000, gid: 100 });
    assert_eq!(extra, hex("7578 0b00 01 04 e8030000 04 64000000"));
}

#[test]
fn a_unicode_field_counts_only_while_its_crc_matches() {
    let cp437_name = &b"caf\x82"[..];
    let cases = [
        ("valid", "01 cb08d371 636166c3a9", cp437_name, Some("café")),
        ("the entry was renamed", "01 cb08d371 636166c3a9", b"tea", None),
        ("unknown version", "02 cb08d371 636166c3a9", cp437_name, None),
        ("truncated in a character", "01 cb08d371 636166c3", cp437_name, None),
        ("truncated in the CRC", "01 cb08", cp437_name, None),
        ("no text of its own", "01 20303a36", b"hello\n", Some("hello\n")),
    ];
    for (case, data, header_text, expected) in cases {
        assert_eq!(unicode::parse(&hex(data), header_text), expected, "{case}");
    }
}

#[test]
fn aes_fields_are_parsed_and_written_back() {
    let field = |version, key_bytes, actual_method| Some(AesField { version, key_bytes, actual_method });
    let cases = [
        ("7-Zip 26.02 -mem=AES128", "0199 0700 0200 4145 01 0000", field(2, 16, Method::STORED)),
        ("AE-1, 192 bits", "0199 0700 0100 4145 02 0c00", field(1, 24, Method::BZIP2)),
        ("AE-2, 256 bits", "0199 0700 0200 4145 03 0800", field(2, 32, Method::DEFLATE)),
        ("unknown strength", "0199 0700 0200 4145 04 0800", None),
        ("unknown vendor", "0199 0700 0200 5858 03 0800", None),
        ("truncated", "0199 0600 0200 4145 03 08", None),
    ];
    for (case, extra, expected) in cases {
        let extra = hex(extra);
        assert!(find(&extra, id::AES).is_some(), "{case}");
        assert_eq!(AesField::find(Method::AES, &extra), expected, "{case}");
        assert_eq!(AesField::find(Method::DEFLATE, &extra), None, "{case}");
        if let Some(field) = expected {
            let mut written = Vec::new();
            field.put(&mut written);
            assert_eq!(written, extra, "{case}");
        }
    }
}
