//! Describes a zip: its central directory (APPNOTE 4.3.12) in sorted order, and whether unzip accepts it.

use super::{run_on, time};

/// The password of every encrypted zip in the tables and grammars.
const PASSWORD: &str = "pw";

/// Returns `None` unless `bytes` have an end record and a central directory before it.
pub fn describe(bytes: &[u8], with_headers: bool) -> Option<Vec<String>> {
    let end = memchr::memmem::rfind(bytes, b"PK\x05\x06")?;
    let is_zip64 = end.checked_sub(20).is_some_and(|locator| bytes[locator..].starts_with(b"PK\x06\x07"));
    // The directory is found by its length, since its offset may leave out a prefix or earlier parts.
    let (directory_end, directory_len) = if is_zip64 {
        let record = end.checked_sub(20 + 56)?;
        (record, number(bytes, record + 40, 8)?)
    } else {
        (end, number(bytes, end + 12, 4)?)
    };
    let mut directory = &bytes[directory_end.checked_sub(directory_len)?..directory_end];
    let mut lines = Vec::new();
    while !directory.is_empty() {
        let (line, len) = entry(directory, with_headers)?;
        lines.push(line);
        directory = &directory[len..];
    }
    lines.sort();
    lines.push(format!("comment \"{}\"", bytes.get(end + 22..)?.escape_ascii()));
    let is_split = number(bytes, end + 4, 2)? > 0;
    if !is_split {
        lines
            .push(format!("unzip -t gives {}", run_on(bytes, &["unzip", "-tqq", "-P", PASSWORD, ""]).status));
    }
    if with_headers {
        lines.push(format!("zip64 {is_zip64}, split {is_split}"));
    }
    Some(lines)
}

/// The description of the header at the start of `directory`, and the header's length.
fn entry(directory: &[u8], with_headers: bool) -> Option<(String, usize)> {
    let field = |at, len| number(directory, at, len);
    let (name, rest) = directory.strip_prefix(b"PK\x01\x02")?.get(42..)?.split_at_checked(field(28, 2)?)?;
    let (extra, rest) = rest.split_at_checked(field(30, 2)?)?;
    let (comment, rest) = rest.split_at_checked(field(32, 2)?)?;
    let (crc, size, mode) = (field(16, 4)?, field(24, 4)?, field(40, 2)?);
    let is_encrypted = field(8, 2)? & 1 != 0 && !name.ends_with(b"/");
    let mut line = format!(
        "{} mode {mode:o} size {size} CRC {crc:08x} time {} encrypted {is_encrypted}",
        name.escape_ascii(),
        dos_time(field(12, 4)?),
    );
    if with_headers {
        let (method, is_text, host) = (field(10, 2)?, field(36, 2)? & 1 != 0, field(5, 1)?);
        line += &format!(" method {method} text {is_text} host {host} extra {:04x?}", extra_ids(extra));
        line += &format!(" comment \"{}\"", comment.escape_ascii());
    }
    Some((line, directory.len() - rest.len()))
}

fn extra_ids(mut extra: &[u8]) -> Vec<usize> {
    let mut ids = Vec::new();
    while let (Some(id), Some(len)) = (number(extra, 0, 2), number(extra, 2, 2)) {
        ids.push(id);
        extra = extra.get(4 + len..).unwrap_or_default();
    }
    ids.sort_unstable();
    ids
}

fn dos_time(packed: usize) -> String {
    let bits = |shift: usize, width: usize| (packed >> shift & ((1 << width) - 1)) as i8;
    let year = 1980 + i16::from(bits(25, 7));
    let civil = jiff::civil::DateTime::new(
        year,
        bits(21, 4),
        bits(16, 5),
        bits(11, 5),
        bits(5, 6),
        bits(0, 5) * 2,
        0,
    );
    match civil.and_then(|civil| jiff::tz::Offset::UTC.to_timestamp(civil)) {
        Ok(timestamp) => time(timestamp.as_second()),
        Err(_) => format!("{packed:#x}"),
    }
}

/// A little-endian number of `len` bytes.
fn number(bytes: &[u8], at: usize, len: usize) -> Option<usize> {
    Some(bytes.get(at..at + len)?.iter().rev().fold(0, |value, &byte| value << 8 | usize::from(byte)))
}
