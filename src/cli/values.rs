//! Parsers for the kinds of value that flags take: thread counts, levels, sizes and times.

use anyhow::{Context, bail};
use jiff::tz::TimeZone;

use crate::deflate::Level;
use crate::entry::Timestamp;
use crate::zip;

/// Each thread has its own stack and buffers, so a higher limit would let a mistyped count exhaust the
/// memory. A lower one would leave cores idle on the largest machines.
const MAX_THREADS: usize = 1024;

const SECONDS_PER_DAY: i64 = 24 * 60 * 60;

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

/// Parses a time in the forms that scripts use: `@SECONDS`, `now`, `today`, `yesterday`, or a date as for
/// [`parse_date`]. Fractions of a second are dropped.
pub fn parse_time(text: &str) -> anyhow::Result<Timestamp> {
    let seconds = parse_unix_seconds(text.trim())
        .with_context(|| format!("`{text}` is not a time like @1700000000 or 2024-01-31 12:00:00 UTC"))?;
    Ok(Timestamp::from_seconds(seconds))
}

fn parse_unix_seconds(text: &str) -> Option<i64> {
    if let Some(number) = text.strip_prefix('@') {
        let integer_part = number.split('.').next()?;
        return integer_part.parse().ok();
    }
    match text {
        "now" | "today" => Some(Timestamp::now().seconds),
        "yesterday" => Some(Timestamp::now().seconds - SECONDS_PER_DAY),
        _ => Some(parse_date(text)?.as_second()),
    }
}

/// Parses an ISO 8601 date, with or without a time and a zone, or a date from a mail header (RFC 2822).
/// A date that states no zone is in local time.
fn parse_date(text: &str) -> Option<jiff::Timestamp> {
    let without_utc_name =
        ["UTC", "GMT", "Z"].iter().find_map(|name| text.strip_suffix(name).or(text.strip_prefix(name)));
    let (text, zone) = match without_utc_name {
        Some(rest) => (rest.trim(), TimeZone::UTC),
        None => (text, TimeZone::system()),
    };
    // git prints a space before the offset, as in `2024-01-31 12:00:00 +0100`, but ISO 8601 has none.
    if let Ok(timestamp) = text.replace(" +", "+").replace(" -", "-").parse() {
        return Some(timestamp);
    }
    if let Ok(civil_time) = text.parse()
        && let Ok(timestamp) = zone.to_timestamp(civil_time)
    {
        return Some(timestamp);
    }
    Some(jiff::fmt::rfc2822::parse(text).ok()?.timestamp())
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

    #[test]
    fn times_are_read_as_scripts_write_them() {
        const NOON: i64 = 1_706_702_400;
        for (text, expected) in [
            ("@1706702400", Some(NOON)),
            (" @1706702400.75 ", Some(NOON)),
            ("2024-01-31 12:00:00 UTC", Some(NOON)),
            ("2024-01-31T12:00:00Z", Some(NOON)),
            ("UTC 2024-01-31", Some(NOON - SECONDS_PER_DAY / 2)),
            ("2024-01-31 13:00:00 +0100", Some(NOON)),
            ("Wed, 31 Jan 2024 07:00:00 -0500", Some(NOON)),
            ("@soon", None),
            ("2024-13-01", None),
        ] {
            assert_eq!(parse_time(text).ok().map(|time| time.seconds), expected, "{text}");
        }
    }
}
