//! What Info-ZIP's unzip prints, in each of its modes. Scripts parse it, so every space matters.
//!
//! The line that names the archive is not here, because it is printed even for a file that does not open. The
//! lines for entries that fail are messages.

use jiff::tz::TimeZone;

use super::events::{Action, ArchiveEnd, ArchiveStart, Listing, Row};
use super::info_zip::{ListedTime, MethodNames, UNZIP_NAME_WIDTH, file_count, print_comment};
use super::painter::Painter;
use super::zip::{data_size, space_saved};
use crate::entry::Kind;
use crate::ui::{Diagnostic, escape};
use crate::zip::info_zip::Scope;
use crate::zip::{CentralDirectoryHeader, Method};

const LIST_HEADING: [&str; 2] = ["  Length      Date    Time    Name", "---------  ---------- -----   ----"];
const VERBOSE_HEADING: [&str; 2] = [
    " Length   Method    Size  Cmpr    Date    Time   CRC-32   Name",
    "--------  ------  ------- ---- ---------- ----- --------  ----",
];
/// What `-L` adds to the two lines of a heading.
const LOWER_CASE_LEGEND: [&str; 2] = [" (\"^\" ==> case", "   conversion)"];

/// Which of unzip's outputs to print.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnzipView {
    Extract,
    /// `-c`, and `-p`, which is the same with nothing but the contents.
    Contents,
    /// `-t`
    Test,
    /// `-l`
    List,
    /// `-v`
    VerboseList,
    /// `-z`
    Comment,
    /// `-T`
    Timestamp,
}

/// The flags that bear on unzip's output.
pub struct UnzipListingOptions {
    pub view: UnzipView,
    /// How many times `-q` was given.
    pub quiet_level: u32,
    /// The directory of `-d` with a final slash, which is shown before each extracted name.
    pub directory: Vec<u8>,
    /// `-a`
    pub text: Scope,
    /// `-L`
    pub lower_case: Scope,
}

/// Prints one [`UnzipView`] of one archive.
pub struct UnzipListing {
    options: UnzipListingOptions,
    painter: Painter,
    zone: TimeZone,
    archive: ArchiveTotals,
}

/// What the closing lines need to know about the archive.
#[derive(Default)]
struct ArchiveTotals {
    path: Vec<u8>,
    is_empty: bool,
    count: u64,
    size: u64,
    compressed_size: u64,
    wrong_passwords: u64,
    unsupported: u64,
    /// A line for each symlink. unzip creates them last, and lists them again then.
    symlink_lines: Vec<u8>,
}

impl UnzipListing {
    pub fn new(options: UnzipListingOptions, painter: Painter) -> Self {
        Self { options, painter, zone: TimeZone::system(), archive: ArchiveTotals::default() }
    }

    /// The line for an entry that is written to `path`, without its newline.
    fn action_line(&self, path: &[u8], header: &CentralDirectoryHeader, is_symlink: bool) -> Vec<u8> {
        let verb = match header.actual_method() {
            Method::STORED if is_symlink => "    linking: ",
            Method::STORED => " extracting: ",
            Method::SHRINK => "unshrinking: ",
            Method::IMPLODE => "  exploding: ",
            Method::BZIP2 => " bunzipping: ",
            _ => "  inflating: ",
        };
        let conversion = if self.options.text != Scope::Marked || is_symlink {
            ""
        } else if header.uncompressed_size == 0 {
            "[empty] "
        } else if header.is_marked_as_text() {
            "[text]  "
        } else {
            "[binary]"
        };
        [verb.as_bytes(), &self.painter.info_zip_name(path, UNZIP_NAME_WIDTH), b"  ", conversion.as_bytes()]
            .concat()
    }

    fn print_extraction(&mut self, out: &mut Vec<u8>, row: &Row, header: &CentralDirectoryHeader) {
        let path = [&self.options.directory[..], &row.final_name()].concat();
        match &row.entry.kind {
            Kind::Directory => {
                out.extend([b"   creating: ", &self.painter.info_zip_name(&path, 0)[..]].concat())
            }
            Kind::Symlink(target) => {
                let target = self.painter.info_zip_name(target, 0);
                out.extend([&self.action_line(&path, header, true)[..], b"-> ", &target, b" "].concat());
                let path = self.painter.info_zip_name(&path, UNZIP_NAME_WIDTH);
                self.archive.symlink_lines.extend([b"  ", &path[..], b" -> ", &target, b"\n"].concat());
            }
            _ => out.extend(self.action_line(&path, header, false)),
        }
        out.push(b'\n');
    }

    fn test_summary(&self, end: &ArchiveEnd) -> String {
        const FAILURES: [Diagnostic; 4] =
            [Diagnostic::Damaged, Diagnostic::Error, Diagnostic::NoPassword, Diagnostic::Overlap];
        let archive = escape::for_terminal(&self.archive.path);
        let ArchiveTotals { count, wrong_passwords, unsupported, .. } = self.archive;
        let tested = count - wrong_passwords - unsupported;
        let has_failed = FAILURES.iter().any(|&failure| end.diagnostics.contains(failure));
        let mut text = if has_failed || !end.unmatched.is_empty() {
            format!("At least one error was detected in {archive}.\n")
        } else if tested == 0 {
            format!("Caution:  zero files tested in {archive}.\n")
        } else if end.has_every_member && tested == count {
            format!("No errors detected in compressed data of {archive}.\n")
        } else {
            format!("No errors detected in {archive} for the {} tested.\n", file_count(tested))
        };
        for (skipped, reason) in
            [(unsupported, "unsupported compression or encoding"), (wrong_passwords, "incorrect password")]
        {
            if skipped > 0 {
                text += &format!("{} skipped because of {reason}.\n", file_count(skipped));
            }
        }
        text
    }

    fn print_list_row(&self, out: &mut Vec<u8>, row: &Row, header: &CentralDirectoryHeader) {
        let (size, compressed_size) = (header.uncompressed_size, data_size(header));
        let ListedTime { year, month, day, hour, minute, .. } = ListedTime::of_entry(header, &self.zone);
        let time = format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}");
        let columns = if self.options.view == UnzipView::List {
            format!("{size:>9}  {time}  ")
        } else {
            let (method, saved) = (MethodNames::of(header).unzip, percent_saved(compressed_size, size));
            format!("{size:>8}  {method:<7}{compressed_size:>8} {saved:>4} {time} {:08x} ", header.crc)
        };
        let mark =
            if self.options.lower_case.includes(header.is_from_upper_case_system()) { b"^" } else { b" " };
        let name = self.painter.info_zip_name(&row.entry.listed_name(), 0);
        out.extend([columns.as_bytes(), mark, &name, b"\n"].concat());
        if self.options.quiet_level == 0 {
            print_comment(out, &header.comment);
        }
    }
}

/// The space saved, rounded twice as unzip does: to a tenth of a percent, and then to a percent.
fn percent_saved(compressed_size: u64, size: u64) -> String {
    let tenths = space_saved(compressed_size, size, 1000);
    format!("{}{}%", if tenths < 0 { "-" } else { "" }, (tenths.abs() + 5) / 10)
}

impl Listing for UnzipListing {
    fn begin(&mut self, out: &mut Vec<u8>, start: &ArchiveStart) {
        let UnzipListingOptions { view, quiet_level, lower_case, .. } = self.options;
        self.archive.path = start.path.to_vec();
        self.archive.is_empty = start.is_known_empty;
        if view == UnzipView::Comment || (quiet_level == 0 && view != UnzipView::Timestamp) {
            print_comment(out, start.comment);
        }
        let heading = match view {
            _ if quiet_level > 1 || start.is_known_empty => return,
            UnzipView::List => LIST_HEADING,
            UnzipView::VerboseList => VERBOSE_HEADING,
            _ => return,
        };
        for (line, legend) in heading.into_iter().zip(LOWER_CASE_LEGEND) {
            let legend = if lower_case == Scope::NoEntries { "" } else { legend };
            out.extend(format!("{line}{legend}\n").bytes());
        }
    }

    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        let Some(storage) = row.storage else { return };
        let header = storage.zip_header();
        let totals = &mut self.archive;
        totals.count += 1;
        totals.size = totals.size.saturating_add(header.uncompressed_size);
        totals.compressed_size = totals.compressed_size.saturating_add(data_size(header));
        totals.wrong_passwords += u64::from(row.action == Action::Failed(Diagnostic::WrongPassword));
        totals.unsupported += u64::from(row.action == Action::Failed(Diagnostic::Unsupported));
        match self.options.view {
            UnzipView::List | UnzipView::VerboseList => self.print_list_row(out, row, header),
            _ if self.options.quiet_level > 0 || row.action != Action::Read => {}
            UnzipView::Extract => self.print_extraction(out, row, header),
            UnzipView::Contents => {
                out.extend(self.action_line(&row.entry.listed_name(), header, false));
                out.push(b'\n');
            }
            UnzipView::Test => {
                let name = self.painter.info_zip_name(&row.entry.listed_name(), UNZIP_NAME_WIDTH);
                out.extend([b"    testing: ", &name[..], b"   OK\n"].concat());
            }
            UnzipView::Comment | UnzipView::Timestamp => {}
        }
    }

    fn end(&mut self, out: &mut Vec<u8>, end: &ArchiveEnd) {
        let ArchiveTotals { is_empty, count, size, compressed_size, ref symlink_lines, .. } = self.archive;
        if is_empty || self.options.quiet_level > 1 {
            return;
        }
        let files = file_count(count);
        match self.options.view {
            UnzipView::Extract if !symlink_lines.is_empty() => {
                out.extend(b"finishing deferred symbolic links:\n");
                out.extend(symlink_lines);
            }
            UnzipView::Test => out.extend(self.test_summary(end).bytes()),
            UnzipView::List => {
                let gap = " ".repeat(21);
                out.extend(format!("---------{gap}-------\n{size:>9}{gap}{files}\n").bytes());
            }
            UnzipView::VerboseList => {
                let (gap, saved) = (" ".repeat(28), percent_saved(compressed_size, size));
                out.extend(format!("--------          -------  ---{gap}-------\n").bytes());
                out.extend(
                    format!("{size:>8}         {compressed_size:>8} {saved:>4}{gap}{files}\n").bytes(),
                );
            }
            _ => {}
        }
    }
}
