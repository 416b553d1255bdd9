//! What Info-ZIP's unzip prints, in each of its modes. Scripts parse it, so every space matters.

use jiff::tz::TimeZone;

use super::columns::time_string;
use super::events::{Action, ArchiveEnd, ArchiveStart, Listing, Row};
use super::painter::Painter;
use super::zip::{data_size, space_saved};
use crate::entry::Kind;
use crate::ui::{Diagnostic, escape};
use crate::zip::{CentralDirectoryHeader, Method};

/// When it extracts or tests, unzip pads each name to this many bytes.
const NAME_WIDTH: usize = 22;

const LIST_HEADING: &str = "  Length      Date    Time    Name\n---------  ---------- -----   ----\n";
const VERBOSE_HEADING: &str = " Length   Method    Size  Cmpr    Date    Time   CRC-32   Name\n\
                               --------  ------  ------- ---- ---------- ----- --------  ----\n";

/// Which of unzip's outputs to print.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnzipView {
    Extract,
    /// `-t`
    Test,
    /// `-l`
    List,
    /// `-v`
    VerboseList,
    /// `-Z1`
    Names,
    /// `-z`
    Comment,
}

/// Prints one [`UnzipView`] of each archive.
pub struct UnzipListing {
    view: UnzipView,
    /// How many times `-q` was given.
    quiet: u8,
    /// The directory of `-d` with a final slash, which is shown before each extracted name.
    directory: Vec<u8>,
    /// Whether only some entries were asked for.
    is_selective: bool,
    painter: Painter,
    zone: TimeZone,
    archive: ArchiveTotals,
}

/// What the closing lines need to know about the current archive.
#[derive(Default)]
struct ArchiveTotals {
    path: Vec<u8>,
    is_empty: bool,
    count: u64,
    size: u64,
    compressed_size: u64,
    wrong_passwords: u64,
    /// A line for each symlink. unzip creates them last, and lists them again then.
    symlink_lines: Vec<u8>,
}

impl UnzipListing {
    pub fn new(view: UnzipView, quiet: u8, directory: Vec<u8>, is_selective: bool, painter: Painter) -> Self {
        let archive = ArchiveTotals::default();
        Self { view, quiet, directory, is_selective, painter, zone: TimeZone::system(), archive }
    }

    /// Whether the archive's name and the comments are printed.
    fn is_chatty(&self) -> bool {
        self.quiet == 0 && self.view != UnzipView::Names
    }

    /// `name` padded to `width` bytes, with each control character shown as `^` and a letter.
    fn padded_name(&self, name: &[u8], width: usize) -> Vec<u8> {
        let mut visible = Vec::with_capacity(name.len());
        for &byte in name {
            if byte < b' ' {
                visible.extend([b'^', byte + b'@']);
            } else {
                visible.push(byte);
            }
        }
        let mut shown = self.painter.escaped(&visible);
        shown.resize(shown.len().max(width), b' ');
        shown
    }

    fn extraction_line(&mut self, row: &Row, header: &CentralDirectoryHeader) -> Vec<u8> {
        let path = [&self.directory, row.renamed.unwrap_or(&row.entry.name)].concat();
        if row.entry.is_directory() {
            return [b"   creating: ", &self.padded_name(&path, 0)[..], b"/\n"].concat();
        }
        let path = self.padded_name(&path, NAME_WIDTH);
        if let Kind::Symlink(target) = &row.entry.kind {
            let target = self.padded_name(target, 0);
            self.archive.symlink_lines.extend([b"  ", &path[..], b" -> ", &target, b"\n"].concat());
            return [b"    linking: ", &path[..], b"  -> ", &target, b" \n"].concat();
        }
        let verb = match header.actual_method() {
            Method::STORED => " extracting: ",
            Method::SHRINK => "unshrinking: ",
            Method::IMPLODE => "  exploding: ",
            Method::BZIP2 => " bunzipping: ",
            _ => "  inflating: ",
        };
        [verb.as_bytes(), &path, b"  \n"].concat()
    }

    fn test_line(&self, row: &Row) -> Vec<u8> {
        let (verb, result) = match row.action {
            Action::Failed(Diagnostic::WrongPassword) => ("   skipping: ", "  incorrect password\n"),
            Action::Failed(Diagnostic::NoPassword) => ("   skipping: ", "  unable to get password\n"),
            Action::Failed(_) => ("    testing: ", "   FAILED\n"),
            _ => ("    testing: ", "   OK\n"),
        };
        [verb.as_bytes(), &self.padded_name(&row.entry.listed_name(), NAME_WIDTH), result.as_bytes()].concat()
    }

    fn test_summary(&self, end: &ArchiveEnd) -> String {
        const FAILURES: [Diagnostic; 4] =
            [Diagnostic::Damaged, Diagnostic::Error, Diagnostic::NoPassword, Diagnostic::Overlap];
        let archive = escape::for_terminal(&self.archive.path);
        let skipped = self.archive.wrong_passwords;
        let tested = self.archive.count - skipped;
        let mut text = String::new();
        for name in end.unmatched {
            text += &format!("caution: filename not matched:  {}\n", escape::for_terminal(name));
        }
        if !end.unmatched.is_empty() || FAILURES.iter().any(|&failure| end.diagnostics.contains(failure)) {
            text += &format!("At least one error was detected in {archive}.\n");
        } else if tested == 0 {
            text += &format!("Caution:  zero files tested in {archive}.\n");
        } else if self.quiet > 1 {
            // `-qq` says nothing about a success.
        } else if self.is_selective || skipped > 0 {
            text += &format!("No errors detected in {archive} for the {} tested.\n", file_count(tested));
        } else {
            text += &format!("No errors detected in compressed data of {archive}.\n");
        }
        if skipped > 0 {
            text += &format!("{} skipped because of incorrect password.\n", file_count(skipped));
        }
        text
    }

    /// Prints a row of one of the three list views: `columns`, then the name.
    fn print_list_row(&self, out: &mut Vec<u8>, columns: &str, row: &Row, header: &CentralDirectoryHeader) {
        out.extend([columns.as_bytes(), &self.padded_name(&row.entry.listed_name(), 0), b"\n"].concat());
        if self.is_chatty() {
            print_comment(out, &header.comment);
        }
    }
}

fn print_comment(out: &mut Vec<u8>, comment: &[u8]) {
    for line in escape::lines_for_terminal(comment) {
        out.extend(line.bytes());
        out.push(b'\n');
    }
}

fn file_count(count: u64) -> String {
    format!("{count} file{}", if count == 1 { "" } else { "s" })
}

fn method_name(header: &CentralDirectoryHeader) -> String {
    // Flag bits 1 and 2 give Deflate's effort: normal, maximum, fast or superfast (APPNOTE 4.4.4).
    let effort = char::from(b"NXFS"[usize::from((header.flags >> 1) & 3)]);
    match header.method {
        Method::STORED => "Stored".to_owned(),
        Method::SHRINK => "Shrunk".to_owned(),
        Method::IMPLODE => "Implode".to_owned(),
        Method::DEFLATE => format!("Defl:{effort}"),
        Method::DEFLATE64 => format!("Def64{effort}"),
        Method::DCL_IMPLODE => "ImplDCL".to_owned(),
        Method::BZIP2 => "BZip2".to_owned(),
        Method::LZMA => "LZMA".to_owned(),
        other => match other.reduce_factor() {
            Some(factor) => format!("Reduce{factor}"),
            None => format!("Unk:{:03}", other.number()),
        },
    }
}

/// The space saved, rounded twice as unzip does: to a tenth of a percent, and then to a percent.
fn percent_saved(compressed_size: u64, size: u64) -> String {
    let tenths = space_saved(compressed_size, size, 1000);
    format!("{}{}%", if tenths < 0 { "-" } else { "" }, (tenths.abs() + 5) / 10)
}

impl Listing for UnzipListing {
    fn begin(&mut self, out: &mut Vec<u8>, start: &ArchiveStart) {
        self.archive = ArchiveTotals {
            path: start.path.to_vec(),
            is_empty: start.is_known_empty,
            ..ArchiveTotals::default()
        };
        if self.is_chatty() {
            out.extend([b"Archive:  ", &self.painter.escaped(start.path)[..], b"\n"].concat());
        }
        if self.is_chatty() || self.view == UnzipView::Comment {
            print_comment(out, start.comment);
        }
        if self.quiet > 1 || start.is_known_empty {
            return;
        }
        match self.view {
            UnzipView::List => out.extend(LIST_HEADING.bytes()),
            UnzipView::VerboseList => out.extend(VERBOSE_HEADING.bytes()),
            _ => {}
        }
    }

    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        let Some(storage) = row.storage else { return };
        let header = storage.zip_header();
        let (size, compressed_size) = (header.uncompressed_size, data_size(header));
        self.archive.count += 1;
        self.archive.size = self.archive.size.saturating_add(size);
        self.archive.compressed_size = self.archive.compressed_size.saturating_add(compressed_size);
        let time = || time_string(row.entry, &self.zone, "%F %R");
        match self.view {
            UnzipView::Extract => {
                if self.quiet == 0 && row.action == Action::Read {
                    out.extend(self.extraction_line(row, header));
                }
            }
            UnzipView::Test => {
                if row.action == Action::Failed(Diagnostic::WrongPassword) {
                    self.archive.wrong_passwords += 1;
                }
                if self.quiet == 0 {
                    out.extend(self.test_line(row));
                }
            }
            UnzipView::Names => self.print_list_row(out, "", row, header),
            UnzipView::List => self.print_list_row(out, &format!("{size:>9}  {}   ", time()), row, header),
            UnzipView::VerboseList => {
                let (method, saved) = (method_name(header), percent_saved(compressed_size, size));
                let columns = format!(
                    "{size:>8}  {method:<7}{compressed_size:>8} {saved:>4} {} {:08x}  ",
                    time(),
                    header.crc
                );
                self.print_list_row(out, &columns, row, header);
            }
            UnzipView::Comment => {}
        }
    }

    fn end(&mut self, out: &mut Vec<u8>, end: &ArchiveEnd) {
        let ArchiveTotals { is_empty, count, size, compressed_size, ref symlink_lines, .. } = self.archive;
        if is_empty {
            return;
        }
        let files = file_count(count);
        match self.view {
            UnzipView::Extract if !symlink_lines.is_empty() => {
                out.extend(b"finishing deferred symbolic links:\n");
                out.extend(symlink_lines);
            }
            UnzipView::Test => out.extend(self.test_summary(end).bytes()),
            UnzipView::List if self.quiet < 2 => {
                let gap = " ".repeat(21);
                out.extend(format!("---------{gap}-------\n{size:>9}{gap}{files}\n").bytes());
            }
            UnzipView::VerboseList if self.quiet < 2 => {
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
