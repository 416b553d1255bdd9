//! Formats the kinds of value that occur in several extra fields.

use jiff::tz::TimeZone;

use crate::entry::Timestamp;

/// `bytes` as text, with a replacement character for whatever is not UTF-8.
pub fn lossy_text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// A Unix time as a date and a time of day, with no zone applied. A time that is beyond the calendar is shown
/// as a number of seconds.
pub fn format_time(unix_seconds: i64) -> String {
    match Timestamp::from_seconds(unix_seconds).in_zone(&TimeZone::UTC) {
        Some(time) => time.strftime("%F %T").to_string(),
        None => unix_seconds.to_string(),
    }
}
