//! Formats the text of a checkpoint's message, and the line of `tar --totals`.

use std::time::Instant;

use jiff::tz::TimeZone;

use crate::entry::Timestamp;

/// The width that `%*` fills if neither it nor `COLUMNS` says.
const DEFAULT_COLUMNS: usize = 80;
/// No terminal is wider, and the limit keeps a mistyped width from filling the memory.
const MAX_COLUMNS: usize = 10_000;

/// The direction of a job, and when it began.
#[derive(Clone, Copy)]
pub struct Transfer {
    pub is_writing: bool,
    pub start: Instant,
}

impl Transfer {
    /// `bytes`, and in brackets their rounded size and the rate: `10240 (10KiB, 25MiB/s)`.
    fn describe(self, bytes: u64) -> String {
        let rate = bytes as f64 / self.start.elapsed().as_secs_f64().max(f64::MIN_POSITIVE);
        format!("{bytes} ({}, {}/s)", rounded_size(bytes as f64), rounded_size(rate))
    }
}

pub fn total_line(bytes: u64, transfer: Transfer) -> String {
    format!(
        "Total bytes {}: {}",
        if transfer.is_writing { "written" } else { "read" },
        transfer.describe(bytes)
    )
}

/// A size as GNU's tools show it: rounded up, with one decimal below 10.
fn rounded_size(mut size: f64) -> String {
    let mut units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"].into_iter().peekable();
    let mut unit = units.next().unwrap_or_default();
    while size >= 1024.0
        && let Some(larger) = units.next()
    {
        (size, unit) = (size / 1024.0, larger);
    }
    let tenths = (size * 10.0).ceil();
    if unit != "B" && tenths < 100.0 {
        format!("{:.1}{unit}", tenths / 10.0)
    } else {
        format!("{}{unit}", size.ceil())
    }
}

/// Expands the `%` conversions in `format` for checkpoint `number`, which `bytes` precede.
pub fn expand(mut format: &[u8], number: u64, bytes: u64, transfer: Transfer) -> Vec<u8> {
    let mut text = Vec::new();
    while let Some(percent) = memchr::memchr(b'%', format) {
        text.extend_from_slice(&format[..percent]);
        let (argument, rest) = split_argument(&format[percent + 1..]);
        let Some((&conversion, rest)) = rest.split_first() else {
            return [&text, &format[percent..]].concat();
        };
        match conversion {
            b'u' => text.extend(number.to_string().bytes()),
            b's' => text.extend(if transfer.is_writing { &b"write"[..] } else { b"read" }),
            b'd' => text.extend(format!("{:.0}", transfer.start.elapsed().as_secs_f64()).bytes()),
            b'c' => text.extend(expand(
                b"%{%Y-%m-%d %H:%M:%S}t: %ds, %{read,wrote}T%*\r",
                number,
                bytes,
                transfer,
            )),
            b't' => {
                text.extend(current_time(argument.unwrap_or(b"%a %b %e %T %Y")).unwrap_or_default().bytes())
            }
            b'T' => {
                let mut labels = argument.unwrap_or(b"R,W").split(|&byte| byte == b',');
                if let Some(label) = labels.nth(transfer.is_writing.into()).filter(|label| !label.is_empty())
                {
                    text.extend([label, b": "].concat());
                }
                text.extend(transfer.describe(bytes).bytes());
            }
            b'*' => {
                let stated = argument.map(|width| String::from_utf8_lossy(width).into_owned());
                let width = stated.or(std::env::var("COLUMNS").ok()).and_then(|width| width.parse().ok());
                text.resize(text.len().max(width.unwrap_or(DEFAULT_COLUMNS).min(MAX_COLUMNS)), b' ');
            }
            other => text.extend([b'%', other]),
        }
        format = rest;
    }
    [&text, format].concat()
}

/// The local time in a `strftime` format, or `None` if the format is invalid.
fn current_time(format: &[u8]) -> Option<String> {
    jiff::fmt::strtime::format(format, Timestamp::now().in_zone(&TimeZone::system())?).ok()
}

/// Splits off the `{argument}` that may stand between a `%` and its letter.
fn split_argument(text: &[u8]) -> (Option<&[u8]>, &[u8]) {
    match (text.first(), memchr::memchr(b'}', text)) {
        (Some(b'{'), Some(end)) => (Some(&text[1..end]), &text[end + 1..]),
        _ => (None, text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_rounded_up_as_gnu_tar_shows_them() {
        for (size, expected) in
            [(0, "0B"), (512, "512B"), (1024, "1.0KiB"), (10_240, "10KiB"), (1_100_000, "1.1MiB")]
        {
            assert_eq!(rounded_size(f64::from(size)), expected);
        }
    }
}
