//! The "last mod file time" and "last mod file date" fields, in MS-DOS format (APPNOTE 4.4.6).
//!
//! arc reads the two 16-bit fields as one little-endian `u32`, which puts the date in the high half:
//!
//! ```text
//! bits   width  field
//! 0-4    5      seconds, divided by two
//! 5-10   6      minute
//! 11-15  5      hour
//! 16-20  5      day of the month, from 1
//! 21-24  4      month, from 1
//! 25-31  7      years since 1980
//! ```
//!
//! The time is local, and the zone is not recorded. Extra fields can add a more precise time in UTC.

use jiff::civil::{DateTime, date};
use jiff::tz::TimeZone;

use crate::entry::Timestamp;

const EARLIEST: DateTime = date(1980, 1, 1).at(0, 0, 0, 0);
const LATEST: DateTime = date(2107, 12, 31).at(23, 59, 58, 0);

/// The position of one of the six numbers within a DOS time.
#[derive(Clone, Copy)]
struct BitField {
    shift: u32,
    width: u32,
}

const HALVED_SECONDS: BitField = BitField { shift: 0, width: 5 };
const MINUTE: BitField = BitField { shift: 5, width: 6 };
const HOUR: BitField = BitField { shift: 11, width: 5 };
const DAY: BitField = BitField { shift: 16, width: 5 };
const MONTH: BitField = BitField { shift: 21, width: 4 };
const YEARS_SINCE_1980: BitField = BitField { shift: 25, width: 7 };

impl BitField {
    fn extract(self, dos_time: u32) -> i8 {
        ((dos_time >> self.shift) & ((1 << self.width) - 1)) as i8
    }

    fn encode(self, value: i8) -> u32 {
        (value as u32) << self.shift
    }
}

/// The calendar date and clock time of `dos_time`. A number that is out of range is clamped, because many
/// writers leave the whole field zero, which would be day 0 of month 0.
pub fn to_civil(dos_time: u32) -> DateTime {
    let year = EARLIEST.year() + i16::from(YEARS_SINCE_1980.extract(dos_time));
    let month = MONTH.extract(dos_time).clamp(1, 12);
    let day = DAY.extract(dos_time).clamp(1, date(year, month, 1).days_in_month());
    let hour = HOUR.extract(dos_time).min(23);
    let minute = MINUTE.extract(dos_time).min(59);
    let second = 2 * HALVED_SECONDS.extract(dos_time).min(29);
    date(year, month, day).at(hour, minute, second, 0)
}

/// The moment that `dos_time` stands for if it was written in `zone`.
pub fn decode(dos_time: u32, zone: &TimeZone) -> Option<Timestamp> {
    let moment = zone.to_timestamp(to_civil(dos_time)).ok()?;
    Some(Timestamp::from_seconds(moment.as_second()))
}

/// The DOS time for `time` in `zone`, clamped to the years 1980 to 2107. An odd second is rounded up, so that
/// an entry does not seem older than the file that it was made from.
pub fn encode(time: Timestamp, zone: &TimeZone) -> u32 {
    let rounded = Timestamp::from_seconds(time.seconds.saturating_add(time.seconds & 1));
    let local = match rounded.in_zone(zone) {
        Some(local) => local.clamp(EARLIEST, LATEST),
        None if time.seconds < 0 => EARLIEST,
        None => LATEST,
    };
    YEARS_SINCE_1980.encode((local.year() - EARLIEST.year()) as i8)
        | MONTH.encode(local.month())
        | DAY.encode(local.day())
        | HOUR.encode(local.hour())
        | MINUTE.encode(local.minute())
        | HALVED_SECONDS.encode(local.second() / 2)
}

#[cfg(test)]
mod tests {
    use jiff::tz::offset;

    use super::*;

    #[test]
    fn fields_are_decoded_and_clamped_to_the_calendar() {
        let cases = [
            ("written by Info-ZIP zip 3.0", 0x585d_645c, "2024-02-29T12:34:56"),
            ("written by Python's zipfile", 0x279f_bf7d, "1999-12-31T23:59:58"),
            ("all zeros", 0, "1980-01-01T00:00:00"),
            ("all ones", u32::MAX, "2107-12-31T23:59:58"),
            ("31 February", 0x565f_0000, "2023-02-28T00:00:00"),
        ];
        for (case, dos_time, expected) in cases {
            assert_eq!(to_civil(dos_time).to_string(), expected, "{case}");
        }
    }

    #[test]
    fn times_are_rounded_up_and_clamped_to_the_range() {
        let cases = [
            ("an even second", 1_709_210_096, 0x585d_645c),
            ("an odd second", 1_709_210_095, 0x585d_645c),
            ("the last second of 1999", 946_684_799, 0x2821_0000),
            ("1970", 0, 0x0021_0000),
            ("before any calendar", i64::MIN, 0x0021_0000),
            ("2128", 5_000_000_000, 0xff9f_bf7d),
            ("after any calendar", i64::MAX, 0xff9f_bf7d),
        ];
        for (case, seconds, expected) in cases {
            assert_eq!(encode(Timestamp::from_seconds(seconds), &TimeZone::UTC), expected, "{case}");
        }
    }

    #[test]
    fn the_fields_hold_local_time() {
        let zone = TimeZone::fixed(offset(2));
        let time = Timestamp::from_seconds(1_709_210_096 - 2 * 3600);
        assert_eq!(encode(time, &zone), 0x585d_645c);
        assert_eq!(decode(0x585d_645c, &zone), Some(time));
    }
}
