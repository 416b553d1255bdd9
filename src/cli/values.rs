//! Parsers for the kinds of value that flags take: thread counts, levels, sizes and times.

use anyhow::{Context, bail};

use super::date;
use crate::deflate::Level;
use crate::entry::Timestamp;
use crate::zip;

/// Each thread has its own stack and buffers, so a higher limit would let a mistyped count exhaust the
/// memory. A lower one would leave cores idle on the largest machines.
const MAX_THREADS: usize = 1024;

pub fn parse_threads(text: &str) -> anyhow::Result<usize> {
    match text.parse() {
        Ok(count @ 1..=MAX_THREADS) => Ok(count),
        _ => bail!("the number of threads is from 1 to {MAX_THREADS}"),
    }
}

pub fn parse_level(text: &str) -> anyhow::Result<Level> {
    text.parse().ok().and_then(Level::new).context("the levels are 0 to 12")
}

/// The level that one of the flags `-0` to `-9` selects.
pub fn level_of_digit(digit: u8) -> Level {
    Level::new(digit).expect("every digit is a level")
}

/// Parses a number of bytes. As in GNU's tools, `k`, `M`, `G` and `T` are powers of 1024, and `kB`, `MB`,
/// `GB` and `TB` are powers of 1000.
pub fn parse_size(text: &str) -> anyhow::Result<u64> {
    // `bytesize` would read a lone letter as a power of 1000, so `20M` is passed to it as `20MiB`.
    let has_lone_letter = text.ends_with(|letter: char| "kmgt".contains(letter.to_ascii_lowercase()));
    let binary_suffix = if has_lone_letter { "iB" } else { "" };
    match format!("{text}{binary_suffix}").parse::<bytesize::ByteSize>() {
        Ok(size) => Ok(size.as_u64()),
        Err(_) => bail!("a size is a number of bytes, or one like 500k, 20M or 4G"),
    }
}

/// Parses the size of each part of a split zip.
pub fn parse_part_size(text: &str) -> anyhow::Result<u64> {
    let size = parse_size(text)?;
    if size < zip::MIN_PART_BYTES {
        bail!("a part of a split zip is at least 64k");
    }
    Ok(size)
}

/// Parses a time as GNU's `date -d` does, with any fraction of a second.
pub fn parse_time(text: &str) -> anyhow::Result<Timestamp> {
    date::parse(text, &jiff::ZonedDateTime::now())
        .with_context(|| format!("`{text}` is not a time like @1700000000 or 2024-01-31 12:00:00 UTC"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_letter_is_a_binary_unit() {
        for (text, expected) in [
            ("500", Some(500)),
            ("2k", Some(2048)),
            ("2kB", Some(2000)),
            ("3M", Some(3 << 20)),
            ("3MB", Some(3_000_000)),
            ("k", None),
            ("2x", None),
        ] {
            assert_eq!(parse_size(text).ok(), expected, "{text}");
        }
    }
}
