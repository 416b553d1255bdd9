//! MS-DOS times: local, in steps of two seconds, from 1980 to 2107.

use jiff::civil::{DateTime, date};
use jiff::tz::TimeZone;

use crate::entry::Timestamp;

const FIRST: DateTime = date(1980, 1, 1).at(0, 0, 0, 0);
const LAST: DateTime = date(2107, 12, 31).at(23, 59, 58, 0);

/// The date and time that the fields spell. Out-of-range ones, such as the zero that many writers
/// leave, become the nearest that exists.
pub fn civil(packed: u32) -> DateTime {
    let field = |shift: u32, bits: u32| (packed >> shift & ((1 << bits) - 1)) as i8;
    let month = date(FIRST.year() + i16::from(field(25, 7)), field(21, 4).clamp(1, 12), 1);
    let day = date(month.year(), month.month(), field(16, 5).clamp(1, month.days_in_month()));
    day.at(field(11, 5).min(23), field(5, 6).min(59), 2 * field(0, 5).min(29), 0)
}

pub fn decode(packed: u32, zone: &TimeZone) -> Option<Timestamp> {
    Some(Timestamp::from_seconds(zone.to_timestamp(civil(packed)).ok()?.as_second()))
}

/// Rounds an odd second up, so that the entry never seems older than its file.
pub fn encode(time: Timestamp, zone: &TimeZone) -> u32 {
    let even = Timestamp::from_seconds(time.seconds.saturating_add(time.seconds & 1));
    let time = even.in_zone(zone).unwrap_or(if time.seconds < 0 { FIRST } else { LAST }).clamp(FIRST, LAST);
    let fields =
        [(time.month(), 21), (time.day(), 16), (time.hour(), 11), (time.minute(), 5), (time.second() / 2, 0)];
    let year = (time.year() - FIRST.year()) as u32;
    fields.iter().fold(year << 25, |packed, &(value, shift)| packed | (value as u32) << shift)
}
