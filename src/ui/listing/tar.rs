//! GNU tar's listings: names alone, or with a further `-v` a table like that of `ls -l`.

use jiff::tz::TimeZone;

use super::columns::{mode_string, owner_string, size_string, time_string};
use super::events::{Listing, Row};
use crate::entry::{Entry, Kind};
use crate::ui::{self, escape};

/// The widths that GNU tar's columns start with. It widens one when a row needs more, and never narrows it.
const INITIAL_OWNER_AND_SIZE_WIDTH: usize = 19;
const INITIAL_TIME_WIDTH: usize = 16;
/// Without a limit, one absurdly long owner would pad every later row.
const MAX_OWNER_AND_SIZE_WIDTH: usize = 1000;

/// Prints entries as GNU tar does.
pub struct TarListing {
    /// Show the mode, owner, size and time before each name.
    pub is_long: bool,
    /// `--numeric-owner`
    pub numeric_owner: bool,
    /// `--full-time`
    pub full_time: bool,
    /// `--show-transformed-names`
    pub shows_transformed_names: bool,
    pub zone: TimeZone,
    owner_and_size_width: usize,
    time_width: usize,
    is_utf8_locale: bool,
}

impl Default for TarListing {
    fn default() -> Self {
        Self {
            is_long: false,
            numeric_owner: false,
            full_time: false,
            shows_transformed_names: false,
            zone: TimeZone::system(),
            owner_and_size_width: INITIAL_OWNER_AND_SIZE_WIDTH,
            time_width: INITIAL_TIME_WIDTH,
            is_utf8_locale: ui::is_utf8_locale(),
        }
    }
}

impl TarListing {
    /// `name` in GNU tar's default quoting style: C's escapes for whatever the locale cannot print.
    pub fn quote(&self, name: &[u8]) -> String {
        let octal = |bytes: &[u8]| bytes.iter().map(|byte| format!("\\{byte:03o}")).collect::<String>();
        let mut quoted = String::new();
        for chunk in name.utf8_chunks() {
            for character in chunk.valid().chars() {
                let is_in_locale = character.is_ascii() || self.is_utf8_locale;
                if let Some(letter) = escape_letter(character) {
                    quoted.extend(['\\', letter]);
                } else if escape::is_unsafe(character) || !is_in_locale {
                    quoted += &octal(character.encode_utf8(&mut [0; 4]).as_bytes());
                } else {
                    quoted.push(character);
                }
            }
            quoted += &octal(chunk.invalid());
        }
        quoted
    }

    fn time_column(&self, entry: &Entry) -> String {
        if !self.full_time {
            return time_string(entry, &self.zone, "%F %R");
        }
        let mut time = time_string(entry, &self.zone, "%F %T");
        let nanoseconds = entry.modified.unwrap_or_default().nanoseconds;
        if nanoseconds > 0 {
            time += format!(".{nanoseconds:09}").trim_end_matches('0');
        }
        time
    }
}

/// The letter that follows a backslash in C's escape for `character`.
fn escape_letter(character: char) -> Option<char> {
    Some(match character {
        '\\' => '\\',
        '\x07' => 'a',
        '\x08' => 'b',
        '\t' => 't',
        '\n' => 'n',
        '\x0b' => 'v',
        '\x0c' => 'f',
        '\r' => 'r',
        _ => return None,
    })
}

impl Listing for TarListing {
    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        let entry = row.entry;
        let name =
            self.quote(&if self.shows_transformed_names { row.final_name() } else { entry.listed_name() });
        if !self.is_long {
            return out.extend(format!("{name}\n").bytes());
        }
        let mode = mode_string(entry);
        let owner = owner_string(entry, self.numeric_owner);
        let size = size_string(entry);
        let time = self.time_column(entry);
        let link = match &entry.kind {
            Kind::Symlink(target) => format!(" -> {}", self.quote(target)),
            Kind::HardLink(target) => format!(" link to {}", self.quote(target)),
            _ => String::new(),
        };
        // The owner is aligned left and the size right, within one shared column.
        let needed_width = owner.len() + 1 + size.len();
        self.owner_and_size_width = self.owner_and_size_width.max(needed_width).min(MAX_OWNER_AND_SIZE_WIDTH);
        self.time_width = self.time_width.max(time.len());
        let size_width = self.owner_and_size_width.saturating_sub(owner.len() + 1);
        let time_width = self.time_width;
        out.extend(format!("{mode} {owner} {size:>size_width$} {time:<time_width$} {name}{link}\n").bytes());
    }
}
