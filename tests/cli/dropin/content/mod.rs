//! Describes a file by what it holds, in lines that do not depend on the choices of a compressor.
//!
//! The headers are read here, in [`tar`] and [`zip`]. The originals say whether the data can be read.

mod tar;
mod zip;

use std::collections::HashMap;
use std::io::Write;
use std::sync::Mutex;

use super::RECENT;
use crate::support::{Outcome, data, harness};

/// The magic number of each compressor, and the program that undoes it.
const COMPRESSORS: [(&[u8], &str, &[&str]); 8] = [
    (b"\x1f\x8b", "gzip", &["gzip", "-dc"]),
    (b"\x1f\x9d", "compress", &["gzip", "-dc"]),
    (b"BZh", "bzip2", &["bzip2", "-dc"]),
    (b"\xfd7zXZ\0", "xz", &["xz", "-dc"]),
    (b"\x5d\0\0", "lzma", &["xz", "-dc"]),
    (b"LZIP", "lzip", &["xz", "-dc"]),
    (b"\x89LZO", "lzop", &["lzop", "-dc"]),
    (b"\x28\xb5\x2f\xfd", "zstd", &["zstd", "-dc"]),
];
/// A text of up to this many bytes is shown line by line, so that a difference can be read.
const MAX_TEXT_LEN: usize = 4000;

#[derive(Clone, Default)]
struct Description {
    lines: Vec<String>,
    tar_layout: Option<tar::Layout>,
}

pub struct Judge {
    /// Whether the details of headers count: tar's format, zip's methods and so on.
    with_headers: bool,
    known: Mutex<HashMap<Vec<u8>, Description>>,
}

impl Judge {
    pub fn new(with_headers: bool) -> Self {
        Self { with_headers, known: Mutex::default() }
    }

    pub fn describe_both(&self, contents: [&[u8]; 2]) -> [Vec<String>; 2] {
        let mut both = contents.map(|bytes| self.describe(bytes));
        // GNU tar gives every pax entry an extended header, and arc only those that need one. The padding
        // after the entries then differs too.
        if let [Some(theirs), Some(ours)] = [both[0].tar_layout, both[1].tar_layout]
            && self.with_headers
            && (theirs.entries_len == ours.entries_len || !theirs.has_pax_headers)
        {
            both[0].lines.push(format!("length {}", theirs.len));
            both[1].lines.push(format!("length {}", ours.len));
        }
        both.map(|description| description.lines)
    }

    fn describe(&self, bytes: &[u8]) -> Description {
        if let Some(known) = self.known.lock().unwrap().get(bytes) {
            return known.clone();
        }
        let description = self.describe_anew(bytes);
        self.known.lock().unwrap().insert(bytes.to_vec(), description.clone());
        description
    }

    fn describe_anew(&self, bytes: &[u8]) -> Description {
        if let Some((lines, layout)) = tar::describe(bytes, self.with_headers) {
            return Description { lines, tar_layout: Some(layout) };
        }
        if let Some((_, name, program)) = COMPRESSORS.iter().find(|(magic, ..)| bytes.starts_with(magic)) {
            let outcome = run_on(bytes, program);
            let mut description = self.describe(&outcome.stdout);
            let header = if *name == "gzip" { self.gzip_header(bytes) } else { None };
            description
                .lines
                .insert(0, format!("{name}{}, status {}", header.unwrap_or_default(), outcome.status));
            return description;
        }
        let lines = zip::describe(bytes, self.with_headers).unwrap_or_else(|| match str::from_utf8(bytes) {
            Ok(text) if text.len() <= MAX_TEXT_LEN => text.split('\n').map(str::to_owned).collect(),
            _ => vec![checksum(bytes)],
        });
        Description { lines, tar_layout: None }
    }

    /// RFC 1952, section 2.3.
    fn gzip_header(&self, bytes: &[u8]) -> Option<String> {
        let (fixed, rest) = bytes.split_first_chunk::<10>()?;
        let name = if fixed[3] & 8 == 0 { &[] } else { until_nul(rest) };
        let time = time(u32::from_le_bytes(fixed[4..8].try_into().unwrap()).into());
        let details =
            if self.with_headers { format!(" XFL {} OS {}", fixed[8], fixed[9]) } else { String::new() };
        Some(format!(" name \"{}\" time {time}{details}", name.escape_ascii()))
    }
}

/// Runs an original with `bytes` in a file, whose name is added to `words` if they end with an empty one, and
/// which is otherwise standard input.
fn run_on(bytes: &[u8], words: &[&str]) -> Outcome {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let mut command = harness::command(words[0], file.path().parent().unwrap());
    match &words[1..] {
        [arguments @ .., ""] => command.args(arguments).arg(file.path()),
        arguments => command.args(arguments).stdin(file.reopen().unwrap()),
    };
    harness::run(&mut command, None)
}

fn checksum(bytes: &[u8]) -> String {
    format!("{} bytes, CRC {:08x}", bytes.len(), data::crc32(bytes))
}

fn time(seconds: i64) -> String {
    if seconds >= RECENT { "recent".to_owned() } else { seconds.to_string() }
}

fn until_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap()
}
