//! GNU tar's listings: names, or with one `-v` more its columns.

use jiff::tz::TimeZone;

use super::{Listing, Row, mode_string, owner_string, size_string, time_string};
use crate::entry::Kind;
use crate::ui::escape;

pub struct TarList {
    pub is_long: bool,
    pub by_number: bool,
    pub full_time: bool,
    pub shows_new_names: bool,
    pub zone: TimeZone,
    /// The widths of the owner and size together, and of the time. They only ever grow.
    widths: (usize, usize),
    is_utf8: bool,
}

impl Default for TarList {
    fn default() -> Self {
        let is_utf8 = crate::ui::is_utf8_locale();
        let (zone, widths) = (TimeZone::system(), (19, 16));
        Self {
            is_long: false,
            by_number: false,
            full_time: false,
            shows_new_names: false,
            zone,
            widths,
            is_utf8,
        }
    }
}

impl TarList {
    /// A name with C's escapes for what the locale cannot print.
    pub fn quote(&self, name: &[u8]) -> String {
        let octal = |bytes: &[u8]| bytes.iter().map(|byte| format!("\\{byte:03o}")).collect::<String>();
        let mut out = String::new();
        for chunk in name.utf8_chunks() {
            for character in chunk.valid().chars() {
                match "\\\x07\x08\t\n\x0b\x0c\r".find(character) {
                    Some(index) => out.extend(['\\', char::from(b"\\abtnvfr"[index])]),
                    None if escape::is_unsafe(character) || !(character.is_ascii() || self.is_utf8) => {
                        out += &octal(character.encode_utf8(&mut [0; 4]).as_bytes());
                    }
                    None => out.push(character),
                }
            }
            out += &octal(chunk.invalid());
        }
        out
    }
}

impl Listing for TarList {
    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        let entry = row.entry;
        let name = self.quote(&if self.shows_new_names { row.new_name() } else { entry.listed_name() });
        if !self.is_long {
            return out.extend(format!("{name}\n").bytes());
        }
        let (owner, size) = (owner_string(entry, self.by_number), size_string(entry));
        let mut time = time_string(entry, &self.zone, if self.full_time { "%F %T" } else { "%F %R" });
        if let Some(nanoseconds) =
            entry.modified.map(|time| time.nanoseconds).filter(|&part| part > 0 && self.full_time)
        {
            time += format!(".{nanoseconds:09}").trim_end_matches('0');
        }
        self.widths =
            (self.widths.0.max(owner.len() + 1 + size.len()).min(1000), self.widths.1.max(time.len()));
        let (size_width, time_width) = (self.widths.0.saturating_sub(owner.len() + 1), self.widths.1);
        let link = match &entry.kind {
            Kind::Symlink(target) => format!(" -> {}", self.quote(target)),
            Kind::HardLink(target) => format!(" link to {}", self.quote(target)),
            _ => String::new(),
        };
        out.extend(
            format!("{} {owner} {size:>size_width$} {time:<time_width$} {name}{link}\n", mode_string(entry))
                .bytes(),
        );
    }
}
