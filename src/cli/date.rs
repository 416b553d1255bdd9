//! Reads a date in the grammar of GNU's tools (the coreutils manual, "Date input formats").
//!
//! The `parse_datetime` crate has the grammar. This file adds the local time zone's own abbreviations, which
//! `date` prints, GNU's rule for summer time, and the forms of ISO 8601 and of mail headers that GNU lacks.

use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, ZonedDateTime};
use parse_datetime::{ParsedDateTime, parse_datetime_at_date};

use crate::entry::Timestamp;

const NANOSECONDS_PER_SECOND: i128 = 1_000_000_000;
/// Looking at the local zone this often through a year finds both its summer and its winter abbreviation.
const SEASON: SignedDuration = SignedDuration::from_hours(90 * 24);

/// Parses `text`. Whatever it leaves unsaid, the time zone included, is taken from `now`.
pub fn parse(text: &str, now: &ZonedDateTime) -> Option<Timestamp> {
    let text = text.trim();
    if let Some(seconds) = text.strip_prefix('@').and_then(|number| number.parse().ok()) {
        // This reaches times that no calendar library does.
        return Some(Timestamp::from_seconds(seconds));
    }
    if let Some(instant) = parse_iso_8601(text, now.time_zone()) {
        return from_instant(instant);
    }
    match parse_with_local_abbreviation(text, now).or_else(|| parse_gnu(text, now)) {
        Some(parsed) => Some(Timestamp {
            seconds: parsed.unix_epoch_second(),
            nanoseconds: parsed.subsec_nanosecond().unsigned_abs(),
        }),
        None => from_instant(jiff::fmt::rfc2822::parse(text).ok()?.timestamp()),
    }
}

fn parse_gnu(text: &str, now: &ZonedDateTime) -> Option<ParsedDateTime> {
    // A date that only counts from the present, such as `6 months ago`, keeps the present offset from UTC
    // across a change to or from summer time. Only such a date moves when the present moves by a nanosecond.
    let at_present_offset = |instant| {
        parse_datetime_at_date(ZonedDateTime::new(instant, TimeZone::fixed(now.offset())), text).ok()
    };
    let relative = at_present_offset(now.timestamp());
    if relative != at_present_offset(now.timestamp().checked_add(SignedDuration::from_nanos(1)).ok()?) {
        return relative;
    }
    parse_datetime_at_date(now.clone(), text).ok()
}

/// Parses a date that names the local zone by its abbreviation. That meaning comes before the grammar's own,
/// so that `CST` is China's time in China.
fn parse_with_local_abbreviation(text: &str, now: &ZonedDateTime) -> Option<ParsedDateTime> {
    if text.starts_with("TZ=") {
        return None;
    }
    let (word, offset) = text.split_whitespace().find_map(|word| Some((word, local_offset(word, now)?)))?;
    let replacing_word = |replacement: &str| {
        let words = text.split_whitespace().map(|other| if other == word { replacement } else { other });
        parse_gnu(&words.collect::<Vec<_>>().join(" "), now)
    };
    // The zone's rules come first, because an abbreviation may have stood for another offset in the past.
    let in_local_time = replacing_word("").filter(|parsed| {
        parsed.as_zoned().is_some_and(|time| {
            now.time_zone().to_offset_info(time.timestamp()).abbreviation().eq_ignore_ascii_case(word)
        })
    });
    in_local_time.or_else(|| {
        let sign = if offset.is_negative() { '-' } else { '+' };
        let minutes = offset.seconds().abs() / 60;
        replacing_word(&format!("UTC{sign}{:02}:{:02}", minutes / 60, minutes % 60))
    })
}

/// The offset that `word` stands for, if it is an abbreviation that the local zone uses in the coming year.
fn local_offset(word: &str, now: &ZonedDateTime) -> Option<Offset> {
    let is_universal = ["UTC", "GMT"].iter().any(|name| name.eq_ignore_ascii_case(word));
    if is_universal || !word.bytes().all(|byte| byte.is_ascii_alphabetic()) {
        return None;
    }
    (0..4).find_map(|seasons| {
        let info = now.time_zone().to_offset_info(now.timestamp().checked_add(SEASON * seasons).ok()?);
        info.abbreviation().eq_ignore_ascii_case(word).then(|| info.offset())
    })
}

/// Parses an ISO 8601 date, with or without a time and a zone. GNU's grammar would take the `T` of
/// `20240131T1200` for a military time zone.
fn parse_iso_8601(text: &str, local_zone: &TimeZone) -> Option<jiff::Timestamp> {
    let without_utc_name =
        ["UTC", "GMT", "Z"].iter().find_map(|name| text.strip_suffix(name).or(text.strip_prefix(name)));
    let (text, zone) = match without_utc_name {
        Some(rest) => (rest.trim(), &TimeZone::UTC),
        None => (text, local_zone),
    };
    // git prints a space before the offset, as in `2024-01-31 12:00:00 +0100`, but ISO 8601 has none.
    if let Ok(instant) = text.replace(" +", "+").replace(" -", "-").parse() {
        return Some(instant);
    }
    zone.to_timestamp(text.parse().ok()?).ok()
}

fn from_instant(instant: jiff::Timestamp) -> Option<Timestamp> {
    let nanoseconds = instant.as_nanosecond();
    Some(Timestamp {
        seconds: nanoseconds.div_euclid(NANOSECONDS_PER_SECOND).try_into().ok()?,
        nanoseconds: nanoseconds.rem_euclid(NANOSECONDS_PER_SECOND).try_into().ok()?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_scripts_write_them() {
        const NOON: i64 = 1_706_702_400;
        const HOUR: i64 = 3600;
        let china = TimeZone::posix("CST-8").unwrap();
        let now = ZonedDateTime::new(jiff::Timestamp::from_second(NOON).unwrap(), china);
        for (text, expected) in [
            ("@1706702400", Some((NOON, 0))),
            (" @1706702400.75 ", Some((NOON, 750_000_000))),
            ("@-1.25", Some((-2, 750_000_000))),
            ("@99999999999999", Some((99_999_999_999_999, 0))),
            ("2024-01-31 12:00:00.5 UTC", Some((NOON, 500_000_000))),
            ("2024-01-31T12:00:00Z", Some((NOON, 0))),
            ("20240131T2000", Some((NOON, 0))),
            ("UTC 2024-01-31", Some((NOON - 12 * HOUR, 0))),
            ("2024-01-31 13:00:00 +0100", Some((NOON, 0))),
            ("Wed, 31 Jan 2024 07:00:00 -0500", Some((NOON, 0))),
            ("Wed Jan 31 20:00:00 CST 2024", Some((NOON, 0))),
            ("now", Some((NOON, 0))),
            ("2 days ago", Some((NOON - 48 * HOUR, 0))),
            ("yesterday 12:00", Some((NOON - 32 * HOUR, 0))),
            ("", Some((NOON - 20 * HOUR, 0))),
            ("@soon", None),
            ("2024-13-01", None),
            ("99999999999999999999 years", None),
        ] {
            assert_eq!(parse(text, &now).map(|time| (time.seconds, time.nanoseconds)), expected, "{text}");
        }
    }
}
