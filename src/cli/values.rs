//! The values that flags take.

use anyhow::{Context, bail};
use jiff::tz::TimeZone;

use crate::deflate::Level;
use crate::entry::Timestamp;
use crate::zip;

const MAX_THREADS: usize = 1024;

pub fn threads(text: &str) -> anyhow::Result<usize> {
    let count = text.parse().ok().filter(|count| (1..=MAX_THREADS).contains(count));
    count.with_context(|| format!("the number of threads is from 1 to {MAX_THREADS}"))
}

pub fn level(text: &str) -> anyhow::Result<Level> {
    text.parse().ok().and_then(Level::new).context("the levels are 0 to 12")
}

/// As for GNU's tools, `k`, `M` and `G` are powers of 1024, and `kB`, `MB` and `GB` of 1000.
pub fn size(text: &str) -> anyhow::Result<u64> {
    let is_bare = text.ends_with(|letter: char| "kmgt".contains(letter.to_ascii_lowercase()));
    let size = format!("{text}{}", if is_bare { "iB" } else { "" }).parse::<bytesize::ByteSize>();
    Ok(size.ok().context("a size is a number of bytes, or one like 500k, 20M or 4G")?.as_u64())
}

pub fn part_size(text: &str) -> anyhow::Result<u64> {
    match size(text)? {
        ..zip::MIN_PART_BYTES => bail!("a part of a split zip is at least 64k"),
        size => Ok(size),
    }
}

/// A moment as scripts write it: `@SECONDS`, or an ISO date with or without a time and a zone.
pub fn time(text: &str) -> anyhow::Result<Timestamp> {
    let parse = || {
        let whole = |time: jiff::Timestamp| Timestamp::from_seconds(time.as_second());
        let text = text.trim();
        if let Some(seconds) = text.strip_prefix('@') {
            return seconds.split('.').next()?.parse().ok().map(Timestamp::from_seconds);
        } else if let Some(days) = ["now", "today", "yesterday"].iter().position(|word| *word == text) {
            return Some(Timestamp::from_seconds(Timestamp::now().seconds - 86_400 * (days as i64 / 2)));
        }
        let utc =
            ["UTC", "GMT", "Z"].iter().find_map(|zone| text.strip_suffix(zone).or(text.strip_prefix(zone)));
        let zone = if utc.is_some() { TimeZone::UTC } else { TimeZone::system() };
        let text = utc.unwrap_or(text).trim();
        let with_offset = text.replace(" +", "+").replace(" -", "-").parse().ok();
        let from_mail = || Some(jiff::fmt::rfc2822::parse(text).ok()?.timestamp());
        with_offset.or_else(|| zone.to_timestamp(text.parse().ok()?).ok()).or_else(from_mail).map(whole)
    };
    parse().with_context(|| format!("`{text}` is not a time like @1700000000 or 2024-01-31 12:00:00 UTC"))
}
