//! GNU tar's listings: names alone, or with a further `-v` a table like that of `ls -l`.

use std::cell::Cell;
use std::rc::Rc;

use jiff::tz::TimeZone;

use super::columns::{mode_string, owner_string, size_string, time_string};
use super::events::{Listing, Row};
use crate::entry::{AclEntry, Entry, Kind, SELINUX_ATTRIBUTE, permission_letters};
use crate::tar::{self, BLOCK_BYTES, Details, Label, typeflag};
use crate::ui::{Quoting, escape, quote_in_prose};

/// The widths that GNU tar's columns start with. It widens one when a row needs more, and never narrows it.
const INITIAL_OWNER_AND_SIZE_WIDTH: usize = 19;
const INITIAL_TIME_WIDTH: usize = 16;
/// Without a limit, one absurdly long owner would pad every later row.
const MAX_OWNER_AND_SIZE_WIDTH: usize = 1000;

/// Decides by its name whether an extended attribute is shown.
pub type AttributeTest = Rc<dyn Fn(&[u8]) -> bool>;

/// Prints entries as GNU tar does. Clones share the widths of the columns.
#[derive(Clone, Default)]
pub struct TarListing {
    /// 0 shows no entries, 1 their names, 2 the table, and 3 also their dumpdirs and extended metadata.
    pub verbosity: usize,
    pub quoting: Quoting,
    /// `--numeric-owner`
    pub numeric_owner: bool,
    /// `--full-time`
    pub full_time: bool,
    /// `--utc`
    pub is_utc: bool,
    /// `--show-transformed-names`
    pub shows_transformed_names: bool,
    /// `--block-number`
    pub shows_block_numbers: bool,
    /// `-t` with `-G` or `-g`
    pub shows_dumpdirs: bool,
    /// `--xattrs`, `--acls` and `--selinux`
    pub shown_attributes: Option<AttributeTest>,
    pub shows_acls: bool,
    pub shows_selinux_contexts: bool,
    /// What begins each row, as `Verify ` does under `-W`.
    pub prefix: &'static str,
    pub columns: Rc<Columns>,
}

/// What the table keeps from row to row.
#[derive(Default)]
pub struct Columns {
    owner_and_size_width: Cell<usize>,
    time_width: Cell<usize>,
    /// Looked up for the first time that is shown.
    zone: std::cell::OnceCell<TimeZone>,
}

impl TarListing {
    /// Lists a volume's label.
    pub fn label(&self, out: &mut Vec<u8>, label: &Label) {
        if self.verbosity == 0 {
            return;
        }
        self.begin_row(out, label.offset);
        if self.verbosity > 1 {
            let entry = Entry { mode: Some(0), modified: Some(label.modified), ..Entry::default() };
            out.extend(self.columns(&entry, Some('V'), "0").bytes());
        }
        out.extend(self.quoting.quote(&label.text));
        out.extend(if self.verbosity > 1 { &b"--Volume Header--\n"[..] } else { b"\n" });
    }

    /// Lists a block of zeros, or the end of the input, at `offset`.
    pub fn no_header(&self, out: &mut Vec<u8>, offset: u64, is_end_of_input: bool) {
        if self.shows_block_numbers {
            let what = if is_end_of_input { "End of File" } else { "Block of NULs" };
            out.extend(format!("block {}: ** {what} **\n", offset / BLOCK_BYTES as u64).bytes());
        }
    }

    /// Lists a directory that an extraction makes, with `mode`, although it has no entry.
    pub fn implied_directory(&self, out: &mut Vec<u8>, name: &[u8], mode: u32) {
        let width = self.columns.owner_and_size_width.get() + 1 + self.columns.time_width.get();
        out.extend(format!("d{} {:>width$} ", permission_letters(mode), "Creating directory:").bytes());
        out.extend(self.quoting.quote(name));
        out.push(b'\n');
    }

    fn begin_row(&self, out: &mut Vec<u8>, offset: u64) {
        out.extend(self.prefix.bytes());
        if self.shows_block_numbers {
            out.extend(format!("block {}: ", offset / BLOCK_BYTES as u64).bytes());
        }
    }

    /// The columns before the name. `type_letter` replaces the letter of the entry's kind.
    fn columns(&self, entry: &Entry, type_letter: Option<char>, size: &str) -> String {
        let mut mode = mode_string(entry);
        if let Some(letter) = type_letter {
            mode.replace_range(..1, letter.encode_utf8(&mut [0; 4]));
        }
        mode.extend(self.extended_metadata_mark(entry));
        let owner = owner_string(entry, self.numeric_owner);
        let time = self.time_column(entry);
        let widen = |width: &Cell<usize>, needed: usize| {
            width.set(width.get().max(needed).min(MAX_OWNER_AND_SIZE_WIDTH));
            width.get()
        };
        // The owner is aligned left and the size right, within one shared column.
        let needed_width = INITIAL_OWNER_AND_SIZE_WIDTH.max(owner.len() + 1 + size.len());
        let size_width =
            widen(&self.columns.owner_and_size_width, needed_width).saturating_sub(owner.len() + 1);
        let time_width = widen(&self.columns.time_width, INITIAL_TIME_WIDTH.max(time.len()));
        format!("{mode} {owner} {size:>size_width$} {time:<time_width$} ")
    }

    fn time_column(&self, entry: &Entry) -> String {
        let zone =
            self.columns.zone.get_or_init(|| if self.is_utc { TimeZone::UTC } else { TimeZone::system() });
        if !self.full_time {
            return time_string(entry, zone, "%F %R");
        }
        let mut time = time_string(entry, zone, "%F %T");
        let nanoseconds = entry.modified.unwrap_or_default().nanoseconds;
        if nanoseconds > 0 {
            time += format!(".{nanoseconds:09}").trim_end_matches('0');
        }
        time
    }

    fn attributes<'a>(&self, entry: &'a Entry) -> impl Iterator<Item = &'a (Vec<u8>, Vec<u8>)> {
        entry
            .xattrs
            .iter()
            .filter(|(name, _)| self.shown_attributes.as_ref().is_some_and(|shows| shows(name)))
    }

    fn selinux_context<'a>(&self, entry: &'a Entry) -> Option<&'a [u8]> {
        let context =
            entry.xattrs.iter().find(|(name, _)| self.shows_selinux_contexts && name == SELINUX_ATTRIBUTE);
        context.map(|(_, value)| value.strip_suffix(b"\0").unwrap_or(value))
    }

    fn has_shown_acl(&self, entry: &Entry) -> bool {
        self.shows_acls && !(entry.access_acl.is_empty() && entry.default_acl.is_empty())
    }

    /// The character after the mode, if any kind of extended metadata is shown.
    fn extended_metadata_mark(&self, entry: &Entry) -> Option<char> {
        if self.has_shown_acl(entry) {
            Some('+')
        } else if self.selinux_context(entry).is_some() {
            Some('.')
        } else if self.attributes(entry).next().is_some() {
            Some('*')
        } else if self.shown_attributes.is_some() || self.shows_acls || self.shows_selinux_contexts {
            Some(' ')
        } else {
            None
        }
    }

    /// The lines beneath a row at the highest verbosity.
    fn details(&self, out: &mut Vec<u8>, entry: &Entry) {
        if let Some(context) = self.selinux_context(entry) {
            out.extend(format!("  s: {}\n", escape::for_terminal(context)).bytes());
        }
        if self.has_shown_acl(entry) {
            let rules = |acl: &[AclEntry], prefix: &str| -> Vec<String> {
                escape::lines_for_terminal(&tar::format_acl(acl))
                    .map(|rule| format!("{prefix}{rule}"))
                    .collect()
            };
            let all = [rules(&entry.access_acl, ""), rules(&entry.default_acl, "default:")].concat();
            out.extend(format!("  a: {}\n", all.join(",")).bytes());
        }
        for (name, value) in self.attributes(entry) {
            out.extend(format!("  x: {} {}\n", value.len(), escape::for_terminal(name)).bytes());
        }
        if let Some(dumpdir) = entry.dumpdir.as_ref().filter(|_| self.shows_dumpdirs) {
            for (letter, name) in dumpdir.items() {
                out.extend([&[letter, b' '], &escape::for_pipe(name)[..], b"\n"].concat());
            }
            out.push(b'\n');
        }
    }

    /// What follows the name in the table: a link's target, or a remark on an unusual type.
    fn remark(&self, row: &Row, details: &Details) -> Vec<u8> {
        let target = |target: &[u8]| self.quoting.quote(row.link_target.unwrap_or(target));
        match (&row.entry.kind, details.volume_offset) {
            (Kind::Symlink(stored), _) => [&b" -> "[..], &target(stored)].concat(),
            (Kind::HardLink(stored), _) => [&b" link to "[..], &target(stored)].concat(),
            (_, Some(offset)) if details.typeflag == typeflag::GNU_MULTI_VOLUME => {
                format!("--Continued at byte {offset}--").into()
            }
            _ if !typeflag::is_known(details.typeflag) => {
                format!(" unknown file type {}", quote_in_prose(&[details.typeflag])).into()
            }
            _ => Vec::new(),
        }
    }
}

impl Listing for TarListing {
    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        if self.verbosity == 0 {
            return;
        }
        let entry = row.entry;
        let unstated = Details { has_trailing_slash: entry.is_directory(), ..Details::default() };
        let details = row.tar_details.unwrap_or(&unstated);
        let mut name = row.renamed.filter(|_| self.shows_transformed_names).unwrap_or(&entry.name).to_vec();
        if details.has_trailing_slash && !name.ends_with(b"/") {
            name.push(b'/');
        }
        self.begin_row(out, details.header_offset);
        if self.verbosity == 1 {
            out.extend(self.quoting.quote(&name));
            return out.push(b'\n');
        }
        let type_letter = match details.typeflag {
            typeflag::CONTIGUOUS_FILE => Some('C'),
            typeflag::GNU_MULTI_VOLUME => Some('M'),
            other if !typeflag::is_known(other) => Some('?'),
            _ => None,
        };
        let size = if entry.is_directory() { details.data_len.to_string() } else { size_string(entry) };
        out.extend(self.columns(entry, type_letter, &size).bytes());
        out.extend(self.quoting.quote(&name));
        out.extend(self.remark(row, details));
        out.push(b'\n');
        if self.verbosity > 2 {
            self.details(out, entry);
        }
    }

    fn lists_in_advance(&self) -> bool {
        self.verbosity > 0
    }
}
