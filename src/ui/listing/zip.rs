//! What Info-ZIP's zip prints as it works.

use std::collections::HashMap;
use std::rc::Rc;

use super::events::{Action, Listing, Row};
use super::painter::Painter;
use crate::entry::{Entry, Kind};
use crate::ui::{ColorMode, Log};
use crate::zip::{CentralDirectoryHeader, Method};

/// ZipCrypto puts this many bytes before an entry's data.
const ENCRYPTION_HEADER_BYTES: u64 = 12;
/// zip counts towards its dots each time that its window of this size slides, which it first does after two.
const WINDOW_BYTES: u64 = 32 * 1024;
/// The most dots in one row. An entry that is copied can declare any size.
const MAX_DOTS: u64 = 1 << 20;

/// The optional parts of a row.
#[derive(Clone, Copy, Default)]
pub struct ZipColumns {
    /// The part in which the entry begins.
    pub volume: bool,
    /// How many entries, and how many bytes, are done and left.
    pub counts: bool,
    pub bytes: bool,
    /// The entry's size.
    pub size: bool,
}

/// Which rows zip's flags ask for, and in which form.
pub struct ZipView {
    /// Rows go only to the log.
    pub is_quiet: bool,
    pub is_verbose: bool,
    /// `-f`, which has its own word for replacing an entry.
    pub is_freshening: bool,
    /// `-FS`, which under `-v` names the entries that are current.
    pub is_syncing: bool,
    /// The entries that are copied get rows.
    pub is_copying: bool,
    /// `-FF`, whose rows have sizes.
    pub is_scanning: bool,
    /// `-l` or `-ll`, if a binary file is to get a warning that the flag does not apply to it.
    pub conversion_flag: Option<&'static str>,
    /// The endings of the files that are stored unexamined, and so get no such warning. With `-0` the one
    /// ending is empty.
    pub stored_suffixes: Vec<Vec<u8>>,
    pub columns: ZipColumns,
    /// How many bytes a dot stands for, if there are dots.
    pub dot_size: Option<u64>,
    /// Dots stand for bytes of the archive, and are shown even if the rows are not.
    pub has_global_dots: bool,
}

/// A count of entries, and the sums of their sizes.
#[derive(Clone, Copy, Default)]
pub struct ZipTotals {
    pub entries: u64,
    pub size: u64,
    compressed_size: u64,
}

impl ZipTotals {
    pub fn with_entry(self, size: u64, compressed_size: u64) -> Self {
        Self {
            entries: self.entries + 1,
            size: self.size.saturating_add(size),
            compressed_size: self.compressed_size.saturating_add(compressed_size),
        }
    }
}

/// Prints lines such as `  adding: notes.txt (deflated 52%)`.
pub struct ZipListing {
    view: ZipView,
    painter: Painter,
    log: Rc<Log>,
    /// All the entries of the new archive.
    pub archive_totals: ZipTotals,
    /// The work that has had a row. Its size is that of the input: a file, or an entry as it is stored.
    pub new_totals: ZipTotals,
    expected: ZipTotals,
    /// What each entry that is to be deleted takes in the archive, which its row does not say.
    deleted_sizes: HashMap<Vec<u8>, u64>,
}

/// The compressed size without the encryption header, which the Info-ZIP tools do not count.
pub(super) fn data_size(header: &CentralDirectoryHeader) -> u64 {
    let overhead = if header.is_encrypted() { ENCRYPTION_HEADER_BYTES } else { 0 };
    header.compressed_size.saturating_sub(overhead)
}

/// The space that compression saved, as a fraction of `scale`: 100 gives a percentage. Halves are rounded
/// away from zero, as Info-ZIP does.
pub(super) fn space_saved(compressed_size: u64, size: u64, scale: i128) -> i128 {
    if size == 0 {
        return 0;
    }
    let size = i128::from(size);
    let saved = size - i128::from(compressed_size);
    (2 * scale * saved + size * saved.signum()) / (2 * size)
}

/// The size that a zip records for `entry`. A symlink's content is its target.
pub fn content_size(entry: &Entry) -> Option<u64> {
    entry.kind.link_target().map(|target| target.len() as u64).or(entry.size)
}

/// A size in at most four characters, such as `887`, `8.6K` or `195K`. It is rounded down.
pub fn short_size(mut size: u64) -> String {
    const UNITS: [&str; 7] = ["", "K", "M", "G", "T", "P", "E"];
    let mut unit = 0;
    while size >= 10 * 1024 {
        size /= 1024;
        unit += 1;
    }
    if size < 1000 {
        return format!("{size}{}", UNITS[unit]);
    }
    let tenths = size * 10 / 1024;
    format!("{}.{}{}", tenths / 10, tenths % 10, UNITS[unit + 1])
}

impl ZipListing {
    pub fn new(view: ZipView, log: Rc<Log>) -> Self {
        Self {
            view,
            painter: Painter::new(ColorMode::Never),
            log,
            archive_totals: ZipTotals::default(),
            new_totals: ZipTotals::default(),
            expected: ZipTotals::default(),
            deleted_sizes: HashMap::new(),
        }
    }

    /// Whether rows have any effect. If not, a job is faster without this listing.
    pub fn has_output(&self) -> bool {
        !self.view.is_quiet || self.view.has_global_dots || self.log.is_open()
    }

    /// Notes the work to come, each entry with the size of its input, so that rows can say what is left.
    pub fn expect<'a>(&mut self, work: impl Iterator<Item = (&'a Entry, u64, Action)>) {
        for (entry, input_size, action) in work {
            self.expected = self.expected.with_entry(input_size, 0);
            if action == Action::Removed {
                self.deleted_sizes.insert(entry.name.clone(), input_size);
            }
        }
    }

    /// Appends what follows the last row.
    pub fn summarize(&self, out: &mut Vec<u8>) {
        if self.view.has_global_dots {
            out.push(b'\n');
        }
        let ZipTotals { size, compressed_size, .. } = self.archive_totals;
        let saved = space_saved(compressed_size, size, 100);
        let line = format!("total bytes={size}, compressed={compressed_size} -> {saved}% savings\n");
        self.log.write_info(line.as_bytes());
        if self.view.is_verbose {
            out.extend(line.bytes());
        }
    }

    fn verb(&self, action: Action) -> Option<&'static str> {
        match action {
            Action::Added => Some("  adding"),
            Action::Replaced if self.view.is_freshening => Some("freshening"),
            Action::Replaced => Some("updating"),
            Action::Removed => Some("deleting"),
            Action::Read if self.view.is_copying => Some(" copying"),
            Action::Skipped if self.view.is_syncing && self.view.is_verbose => Some("      ok"),
            _ => None,
        }
    }

    fn progress_columns(&self, header: Option<&CentralDirectoryHeader>) -> String {
        let (columns, done) = (self.view.columns, self.new_totals);
        let mut text = String::new();
        if columns.volume {
            // The first number is the part that is being read, and arc reads all the parts as one.
            text += &format!("1>{}: ", header.map_or(0, |header| header.disk_number) + 1);
        }
        if columns.counts {
            text += &format!("{:3}/{:3} ", done.entries, self.expected.entries.saturating_sub(done.entries));
        }
        if columns.bytes {
            let left = self.expected.size.saturating_sub(done.size);
            text += &format!("[{:>4}/{:>4}] ", short_size(done.size), short_size(left));
        }
        text
    }

    fn is_stored_unexamined(&self, header: &CentralDirectoryHeader) -> bool {
        self.view.stored_suffixes.iter().any(|suffix| header.name.ends_with(suffix))
    }

    /// The dots for an entry, which has been counted in the archive's totals.
    fn dots(&self, row: &Row, header: &CentralDirectoryHeader) -> String {
        let Some(dot_size) = self.view.dot_size else { return String::new() };
        let dots = |count: u64| ".".repeat(count.min(MAX_DOTS) as usize);
        if self.view.has_global_dots {
            let end = self.archive_totals.compressed_size;
            let start = end.saturating_sub(header.compressed_size);
            let space = if self.archive_totals.entries == 1 { " " } else { "" };
            format!("{space}{}", dots(end / dot_size - start / dot_size))
        } else if row.action == Action::Skipped || header.uncompressed_size == 0 {
            String::new()
        } else if row.action == Action::Read
            || (row.entry.kind == Kind::File && self.is_stored_unexamined(header))
        {
            format!(" {}", dots(header.compressed_size / dot_size))
        } else if header.uncompressed_size >= 2 * WINDOW_BYTES {
            format!(" {}", dots((header.uncompressed_size - WINDOW_BYTES) / dot_size))
        } else {
            String::new()
        }
    }

    /// What follows the name of a file that has been packed.
    fn result(&self, entry: &Entry, header: &CentralDirectoryHeader) -> String {
        let (size, packed) = (header.uncompressed_size, data_size(header));
        let mut text = String::new();
        if let Some(flag) = self.view.conversion_flag
            && entry.kind == Kind::File
            && size > 0
            && !header.is_marked_as_text()
            && !self.is_stored_unexamined(header)
        {
            text += &format!("\n\tzip warning: has binary so {flag} ignored\n");
        }
        if self.view.is_verbose {
            text += &format!("\t(in={size}) (out={packed})");
        }
        let method = match header.actual_method() {
            Method::STORED => "stored",
            Method::BZIP2 => "bzipped",
            _ => "deflated",
        };
        text + &format!(" ({method} {}%)", space_saved(packed, size, 100))
    }
}

impl Listing for ZipListing {
    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        let header = row.storage.map(|storage| storage.zip_header());
        let mut dots = String::new();
        if let Some(header) = header {
            self.archive_totals =
                self.archive_totals.with_entry(header.uncompressed_size, header.compressed_size);
            dots = self.dots(row, header);
        }
        let verb = self.verb(row.action);
        if self.view.has_global_dots && (self.view.is_quiet || verb.is_none()) {
            out.extend(dots.bytes());
        }
        let Some(verb) = verb else { return };

        let mut start = format!("{}{verb}: ", self.progress_columns(header)).into_bytes();
        start.extend(self.painter.escaped(&row.final_name()));
        let size = content_size(row.entry).or(header.map(|header| header.uncompressed_size)).unwrap_or(0);
        if self.view.columns.size {
            start.extend(format!(" ({})", short_size(size)).bytes());
        }
        let (input_size, end) = match (row.action, header) {
            (Action::Added | Action::Replaced, Some(header)) => (size, self.result(row.entry, header)),
            (Action::Read, Some(header)) if self.view.is_scanning => {
                (header.compressed_size, format!("  ({} bytes)", header.compressed_size))
            }
            (Action::Read, Some(header)) => (header.compressed_size, String::new()),
            (Action::Removed, _) => {
                (self.deleted_sizes.get(&row.entry.name).copied().unwrap_or(0), String::new())
            }
            _ => (size, String::new()),
        };
        self.new_totals = self.new_totals.with_entry(input_size, 0);
        if self.log.is_open() {
            self.log.write_info(&[&start, end.as_bytes(), b"\n"].concat());
        }
        if !self.view.is_quiet {
            out.extend([&start, dots.as_bytes(), end.as_bytes(), b"\n"].concat());
        }
    }

    fn shows_sizes(&self) -> bool {
        true
    }
}
