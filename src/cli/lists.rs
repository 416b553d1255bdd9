//! Reads lists of names or patterns, and password files, however an editor or shell has encoded them.
//!
//! In every function here, the path `-` means standard input.

use std::path::Path;

use anyhow::Context;
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::disk::input;

/// The lines of a file, without those that are blank.
pub fn read_lines(path: &Path) -> anyhow::Result<Vec<Vec<u8>>> {
    Ok(read_numbered_lines(path)?.into_iter().map(|(_, line)| line).collect())
}

/// Like [`read_lines`], with each line's number from 1.
pub fn read_numbered_lines(path: &Path) -> anyhow::Result<Vec<(usize, Vec<u8>)>> {
    let text = decode_by_bom(read_file(path)?);
    let lines = (1..).zip(split_lines(&text)).filter(|(_, line)| !line.trim_ascii().is_empty());
    Ok(lines.map(|(number, line)| (number, line.to_vec())).collect())
}

/// The patterns in a file, one on each line, without trailing white space.
///
/// A line that is not UTF-8 is ambiguous: it may hold the exact bytes of a name that is not UTF-8 either, or
/// it may come from an editor on Windows. An exclusion that fails to match gives no warning, so such a line
/// yields two patterns: its own bytes, and those bytes decoded as Windows-1252.
pub fn read_patterns(path: &Path) -> anyhow::Result<Vec<Vec<u8>>> {
    let mut patterns = Vec::new();
    for line in read_lines(path)? {
        let pattern = line.trim_ascii_end();
        patterns.push(pattern.to_vec());
        if str::from_utf8(pattern).is_err() {
            let (decoded, _, _) = WINDOWS_1252.decode(pattern);
            patterns.push(decoded.as_bytes().to_vec());
        }
    }
    Ok(patterns)
}

/// The names in a file that ends each with a NUL, as `find -print0` does. Their bytes are left unchanged.
pub fn read_nul_terminated(path: &Path) -> anyhow::Result<Vec<Vec<u8>>> {
    Ok(split_at_nuls(&read_file(path)?))
}

/// The non-empty runs of bytes between the NULs in `list`.
pub fn split_at_nuls(list: &[u8]) -> Vec<Vec<u8>> {
    list.split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(<[u8]>::to_vec).collect()
}

/// The first non-empty line of a file. Any spaces in that line are part of the password.
pub fn read_password(path: &Path) -> anyhow::Result<Vec<u8>> {
    let text = decode_by_bom(read_file(path)?);
    let line = split_lines(&text).find(|line| !line.is_empty());
    Ok(line.with_context(|| format!("{}: it holds no password", path.display()))?.to_vec())
}

fn read_file(path: &Path) -> anyhow::Result<Vec<u8>> {
    input::read_text(path).with_context(|| path.display().to_string())
}

/// Removes a byte-order mark, and converts the UTF-16 that PowerShell writes to UTF-8.
fn decode_by_bom(text: Vec<u8>) -> Vec<u8> {
    let Some((encoding, bom_len)) = Encoding::for_bom(&text) else { return text };
    let body = &text[bom_len..];
    if encoding == UTF_8 {
        return body.to_vec();
    }
    let (decoded, _) = encoding.decode_without_bom_handling(body);
    decoded.as_bytes().to_vec()
}

/// Splits at LF or CRLF. A lone CR ends a line only in a file that has no LF, since a name may contain a CR.
fn split_lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let terminator = if text.contains(&b'\n') { b'\n' } else { b'\r' };
    text.split(move |&byte| byte == terminator).map(|mut line| {
        while let Some(trimmed) = line.strip_suffix(b"\r") {
            line = trimmed;
        }
        line
    })
}
