//! Describes a tar: each entry's header, and the names and data that GNU tar finds.

use std::collections::BTreeMap;

use super::{checksum, run_on, time, until_nul};

const BLOCK: usize = 512;

#[derive(Clone, Copy)]
pub struct Layout {
    pub len: usize,
    /// The length before the end marker.
    pub entries_len: usize,
    pub has_pax_headers: bool,
}

type Records = BTreeMap<String, String>;

/// Returns `None` unless `bytes` begin with a header or an end marker.
pub fn describe(bytes: &[u8], with_headers: bool) -> Option<(Vec<String>, Layout)> {
    let first = bytes.get(..BLOCK)?;
    if !is_header(first) && bytes.iter().any(|&byte| byte != 0) {
        return None;
    }
    let (mut lines, mut records, mut at, mut has_pax_headers) = (Vec::new(), Records::new(), 0, false);
    while let Some(header) = bytes.get(at..at + BLOCK).filter(|block| is_header(block)) {
        at += BLOCK;
        // The map of an old GNU sparse file may go on in further blocks.
        let mut is_extended = header[156] == b'S' && header[482] != 0;
        while is_extended {
            is_extended = bytes.get(at + 504).is_some_and(|&flag| flag != 0);
            at += BLOCK;
        }
        let size = number(&header[124..136]).clamp(0, bytes.len() as i64) as usize;
        let data = bytes.get(at..at + size).unwrap_or_default();
        at += size.next_multiple_of(BLOCK);
        match header[156] {
            b'x' => {
                has_pax_headers = true;
                records.extend(pax_records(data));
            }
            b'g' => lines.push(format!("global header {:?}", pax_records(data))),
            b'L' => drop(records.insert("path".to_owned(), text(data))),
            b'K' => drop(records.insert("linkpath".to_owned(), text(data))),
            _ => lines.push(entry(header, data, std::mem::take(&mut records), with_headers)),
        }
    }
    // With `-O`, GNU tar prints the names on standard error. `-i` goes on past an end marker.
    let read = run_on(bytes, &["tar", "-xOPvi"]);
    lines.extend(read.stderr.lines().map(|line| format!("tar reads {line}")));
    lines.push(format!("tar reads {}, status {}", checksum(&read.stdout), read.status));
    Some((lines, Layout { len: bytes.len(), entries_len: at, has_pax_headers }))
}

fn entry(header: &[u8], data: &[u8], mut records: Records, with_headers: bool) -> String {
    let prefix = if &header[257..263] == b"ustar\0" { text(&header[345..500]) } else { String::new() };
    let name =
        if prefix.is_empty() { text(&header[..100]) } else { format!("{prefix}/{}", text(&header[..100])) };
    let mut field = |key: &str, in_header: String| records.remove(key).unwrap_or(in_header);
    let name = field("path", name);
    let name = field("GNU.sparse.name", name);
    let link = field("linkpath", text(&header[157..257]));
    let uid = field("uid", number(&header[108..116]).to_string());
    let gid = field("gid", number(&header[116..124]).to_string());
    let user = field("uname", text(&header[265..297]));
    let group = field("gname", text(&header[297..329]));
    let mtime = field("mtime", number(&header[136..148]).to_string());
    let mtime = time(mtime.split('.').next().unwrap().parse().unwrap_or(0));
    let kind = char::from(header[156].max(b'0'));
    let mode = number(&header[100..108]);
    let device = [329, 337].map(|at| number(&header[at..at + 8]));
    let mut line = format!(
        "{name} type {kind} mode {mode:o} {user}:{group} {uid}:{gid} time {mtime} {device:?} link {link:?}"
    );
    if with_headers {
        // Access and change times are those of the test's run, and arc does not store them unasked.
        records.retain(|key, _| !["atime", "ctime", "size"].contains(&key.as_str()));
        line += &format!(" magic \"{}\" {records:?}", header[257..265].escape_ascii());
        if kind == 'D' {
            line += &format!(" holds \"{}\"", data.escape_ascii());
        }
    }
    line
}

/// Each record is `LENGTH KEY=VALUE\n`, and its length counts all of that.
fn pax_records(mut data: &[u8]) -> Records {
    let mut records = Records::new();
    while let Some(space) = data.iter().position(|&byte| byte == b' ')
        && let Ok(len) = text(&data[..space]).parse::<usize>()
        && let Some(record) = data.get(space + 1..len.saturating_sub(1))
    {
        let record = record.escape_ascii().to_string();
        let (key, value) = record.split_once('=').unwrap_or((&record, ""));
        records.insert(key.to_owned(), value.to_owned());
        data = data.get(len..).unwrap_or_default();
    }
    records
}

fn is_header(block: &[u8]) -> bool {
    let sum = |bytes: &[u8]| bytes.iter().copied().map(i64::from).sum::<i64>();
    number(&block[148..156]) == sum(&block[..148]) + sum(b"        ") + sum(&block[156..])
}

/// Octal, or GNU's base 256 if the first bit is set.
fn number(field: &[u8]) -> i64 {
    if field[0] & 0x80 == 0 {
        return i64::from_str_radix(text(field).trim(), 8).unwrap_or(0);
    }
    field[1..].iter().fold(if field[0] == 0xff { -1 } else { 0 }, |value, &byte| value << 8 | i64::from(byte))
}

fn text(field: &[u8]) -> String {
    until_nul(field).escape_ascii().to_string()
}
