//! Parses the values of zip's flags: sizes, dates, and words that may be abbreviated.

use jiff::ToSpan;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::failure::Failure;
use crate::cli::flags::FlagValue;
use crate::cli::values;
use crate::zip::MIN_PART_BYTES;

const MIN_DOT_BYTES: u64 = 32 * 1024;
/// The first year that a DOS time can hold.
const DOS_EPOCH_YEAR: i16 = 1980;

/// What `-UN` does about an entry whose Unicode path field is out of date, and about new names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnicodeMode {
    Quit,
    Warn,
    Ignore,
    /// Like `Ignore`, and new names are not marked as UTF-8.
    No,
    /// Like `Warn`, and `-su` and `-sU` escape all that is not ASCII.
    Escape,
}

pub fn parse_unicode_mode(value: &FlagValue) -> Result<UnicodeMode, Failure> {
    use UnicodeMode::*;
    // arc stores UTF-8 in the name field in any case.
    let modes =
        [("quit", Quit), ("warn", Warn), ("ignore", Ignore), ("no", No), ("escape", Escape), ("utf8", Warn)];
    abbreviated(value, &modes).ok_or_else(|| {
        let warning = format!("-UN must be Quit, Warn, Ignore, No, Escape, or UTF8: {}", value.shown());
        Failure::usage("-UN (unicode) bad value").after_warning(warning)
    })
}

/// A value of `-Z`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MethodName {
    Store,
    Deflate,
    Bzip2,
}

pub fn parse_method(value: &FlagValue) -> Result<MethodName, Failure> {
    let methods =
        [("store", MethodName::Store), ("deflate", MethodName::Deflate), ("bzip2", MethodName::Bzip2)];
    abbreviated(value, &methods).ok_or_else(|| {
        Failure::usage("Option -Z (--compression-method):  unknown method")
            .after_warning("valid compression methods are:  store, deflate, bzip2")
            .after_warning(format!("unknown compression method found:  {}", value.shown()))
    })
}

/// The meaning of the first of `words` that begins with `value`, in either case.
fn abbreviated<T: Copy>(value: &FlagValue, words: &[(&str, T)]) -> Option<T> {
    let typed = value.to_bytes().to_ascii_lowercase();
    let found = words.iter().find(|(word, _)| !typed.is_empty() && word.as_bytes().starts_with(&typed));
    found.map(|(_, meaning)| *meaning)
}

/// Parses the value of `-s`. Both `0` and `-` turn splitting off.
pub fn parse_split_size(value: &FlagValue) -> Result<Option<u64>, Failure> {
    if value.as_os_str() == "-" {
        return Ok(None);
    }
    match parse_size(value, "bad split size")? {
        0 => Ok(None),
        1..MIN_PART_BYTES => {
            Err(Failure::usage(format!("minimum split size is 64 KB:  '{}'", value.shown())))
        }
        size => Ok(Some(size)),
    }
}

/// Parses the value of `-ds`. `0` turns the dots off.
pub fn parse_dot_size(value: &FlagValue) -> Result<Option<u64>, Failure> {
    match parse_size(value, "option -ds (--dot-size) has bad size")? {
        0 => Ok(None),
        1..MIN_DOT_BYTES => {
            Err(Failure::usage(format!("dot size must be at least 32 KB:  '{}'", value.shown())))
        }
        size => Ok(Some(size)),
    }
}

/// A bare number below 1024 is in megabytes.
fn parse_size(value: &FlagValue, complaint: &str) -> Result<u64, Failure> {
    let text = value.shown();
    let failure = Failure::usage(format!("{complaint}:  '{text}'"));
    if !text.starts_with(|first: char| first.is_ascii_digit()) {
        return Err(failure.after_warning(format!("Unable to read number (must start with digit): {text}")));
    }
    let is_megabytes = text.parse().is_ok_and(|number: u64| number < 1024);
    values::parse_size(&format!("{text}{}", if is_megabytes { "m" } else { "" })).map_err(|_| failure)
}

/// Parses the value of `flag`, which is `-t` or `-tt`, into the second at which that local day begins.
pub fn parse_date(value: &FlagValue, flag: &str) -> Result<i64, Failure> {
    start_of_day(&value.shown(), &TimeZone::system()).ok_or_else(|| {
        Failure::usage(format!("invalid date entered for {flag} option - use mmddyyyy or yyyy-mm-dd"))
    })
}

fn start_of_day(text: &str, zone: &TimeZone) -> Option<i64> {
    let (year, month, day) = match text.splitn(3, '-').collect::<Vec<_>>()[..] {
        [year, month, day] => (year, month, day),
        _ => (text.get(4..)?, text.get(..2)?, text.get(2..4)?),
    };
    // As in zip, whatever follows the digits is ignored, such as a time of day.
    let number = |field: &str, max_digits: usize| {
        field[..field.bytes().take(max_digits).take_while(u8::is_ascii_digit).count()].parse::<i16>().ok()
    };
    let (year, month, day) = (number(year, 4)?, number(month, 2)?, number(day, 2)?);
    if !(1..=12).contains(&month) || !(1..=31).contains(&day) {
        return None;
    }
    if year < DOS_EPOCH_YEAR {
        return Some(i64::MIN);
    }
    // A day that the month lacks, such as 31 February, comes after all of its real days.
    let first = Date::new(year, month as i8, 1).ok()?;
    let date = first.saturating_add((day - 1).min(first.days_in_month().into()).days());
    Some(zone.to_timestamp(date.at(0, 0, 0, 0)).map_or(i64::MAX, |start| start.as_second()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_has_either_of_two_forms() {
        for (text, expected) in [
            ("2017-07-14", Some(1_499_990_400)),
            ("2017-7-14 12:00", Some(1_499_990_400)),
            ("07142017", Some(1_499_990_400)),
            ("02312017", Some(1_488_326_400)),
            ("010199", Some(i64::MIN)),
            ("9999-12-31", Some(i64::MAX)),
            ("2017-13-01", None),
            ("99", None),
        ] {
            assert_eq!(start_of_day(text, &TimeZone::UTC), expected, "{text}");
        }
    }
}
