//! Reads lists of names, and password files, as editors and shells on any system save them.

use std::path::Path;

use anyhow::Context;
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::disk::input;

fn read(path: &Path) -> anyhow::Result<Vec<u8>> {
    input::read_text(path).with_context(|| path.display().to_string())
}

/// Drops a byte-order mark, and turns the UTF-16 that PowerShell writes into UTF-8.
fn without_mark(text: Vec<u8>) -> Vec<u8> {
    match Encoding::for_bom(&text) {
        Some((encoding, len)) if encoding == UTF_8 => text[len..].to_vec(),
        Some((encoding, len)) => encoding.decode_without_bom_handling(&text[len..]).0.as_bytes().to_vec(),
        None => text,
    }
}

/// Lines end in LF or CRLF. A CR ends them only in a file with no LF, since a name may hold one.
fn split_lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let end = if text.contains(&b'\n') { b'\n' } else { b'\r' };
    text.split(move |&byte| byte == end)
        .map(|line| &line[..line.iter().rposition(|&byte| byte != b'\r').map_or(0, |last| last + 1)])
}

/// The lines that are not blank. `-` is standard input.
pub fn lines(path: &Path) -> anyhow::Result<Vec<Vec<u8>>> {
    let text = without_mark(read(path)?);
    Ok(split_lines(&text).filter(|line| !line.trim_ascii().is_empty()).map(<[u8]>::to_vec).collect())
}

/// The lines of a list of patterns. One that is not UTF-8 may spell a name that is not either, or
/// come from an editor on Windows. A pattern that misses does so in silence, so it is given both ways.
pub fn patterns(path: &Path) -> anyhow::Result<Vec<Vec<u8>>> {
    let both = |line: Vec<u8>| {
        let western =
            str::from_utf8(&line).is_err().then(|| WINDOWS_1252.decode(&line).0.as_bytes().to_vec());
        [line].into_iter().chain(western)
    };
    Ok(lines(path)?.iter().map(|line| line.trim_ascii_end().to_vec()).flat_map(both).collect())
}

/// The names in a list that ends each with a NUL. Nothing in them is changed.
pub fn exact_names(path: &Path) -> anyhow::Result<Vec<Vec<u8>>> {
    Ok(read(path)?.split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(<[u8]>::to_vec).collect())
}

/// The first line that is not empty. Spaces in it count.
pub fn password(path: &Path) -> anyhow::Result<Vec<u8>> {
    let text = without_mark(read(path)?);
    let line = split_lines(&text).find(|line| !line.is_empty());
    Ok(line.with_context(|| format!("{}: it holds no password", path.display()))?.to_vec())
}
