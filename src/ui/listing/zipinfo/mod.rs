//! What Info-ZIP's zipinfo prints. Programs parse it, so every space matters.
//!
//! This file has the formats of one line for each entry, and [`verbose`] has that of `-v`, which describes
//! each of the [`extra_fields`] too. Both spell an entry's [`attributes`] in the manner of its host system.

mod attributes;
mod extra_fields;
mod verbose;

use jiff::tz::TimeZone;

use self::verbose::VerboseFormat;
use super::events::{ArchiveEnd, ArchiveStart, Listing, Row};
use super::info_zip::{ListedTime, MethodNames, file_count, print_comment};
use super::painter::Painter;
use super::zip::{data_size, space_saved};
use crate::zip::info_zip::Layout;
use crate::zip::{CentralDirectoryHeader, flag};

/// The attributes are padded to this width. Longer ones, from VMS, take the place of the version after them.
const ATTRIBUTES_WIDTH: usize = 12;
const VERSION_WIDTH: usize = 3;

/// What is printed for each entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ZipinfoFormat {
    /// Nothing, as when only `-h` or `-t` is given.
    NoEntries,
    /// `-1` and `-2`
    Names,
    /// `-s`
    Short,
    /// `-m`, which adds the space saved.
    Medium,
    /// `-l`, which adds the compressed size.
    Long,
    /// `-v`
    Verbose,
}

#[derive(Clone, Copy)]
pub struct ZipinfoOptions {
    pub format: ZipinfoFormat,
    pub shows_header: bool,
    pub shows_totals: bool,
    pub shows_comment: bool,
    /// `-T`: times have the form `yyyymmdd.hhmmss`.
    pub has_decimal_times: bool,
}

/// Prints one archive, apart from the line that names it.
pub struct ZipinfoListing {
    options: ZipinfoOptions,
    painter: Painter,
    zone: TimeZone,
    verbose: VerboseFormat,
    is_empty: bool,
    count: u64,
    size: u64,
    compressed_size: u64,
}

impl ZipinfoListing {
    pub fn new(options: ZipinfoOptions, painter: Painter) -> Self {
        let (zone, verbose) = (TimeZone::system(), VerboseFormat::new(Layout::default()));
        Self { options, painter, zone, verbose, is_empty: false, count: 0, size: 0, compressed_size: 0 }
    }

    /// All that precedes the name in the short, medium and long formats.
    fn columns(&self, header: &CentralDirectoryHeader) -> String {
        let attributes = attributes::short_form(header);
        let origin = if attributes.len() < ATTRIBUTES_WIDTH {
            format!("{attributes:ATTRIBUTES_WIDTH$}{}", version_string(header.version_made_by))
        } else {
            format!("{attributes:width$}", width = ATTRIBUTES_WIDTH + VERSION_WIDTH)
        };
        let kind = if header.is_marked_as_text() { 't' } else { 'b' };
        let kind = if header.is_encrypted() { kind.to_ascii_uppercase() } else { kind };
        let has_extra = !header.extra.is_empty()
            || extra_fields::implied_local_field(header).is_some_and(|field| field.is_certain);
        let additions = match (header.has_flag(flag::DATA_DESCRIPTOR), has_extra) {
            (false, false) => '-',
            (true, false) => 'l',
            (false, true) => 'x',
            (true, true) => 'X',
        };
        let size = header.uncompressed_size;
        let compression = match self.options.format {
            // zipinfo rounds a negative figure towards zero.
            ZipinfoFormat::Medium => format!("{:>3}%", (space_saved(data_size(header), size, 1000) + 5) / 10),
            ZipinfoFormat::Long => format!(" {:>8}", header.compressed_size),
            _ => String::new(),
        };
        let time = ListedTime::of_entry(header, &self.zone);
        let ListedTime { year, month, day, hour, minute, second } = time;
        let time = if self.options.has_decimal_times {
            format!("{year:04}{month:02}{day:02}.{hour:02}{minute:02}{second:02}")
        } else {
            format!("{:02}-{}-{day:02} {hour:02}:{minute:02}", year % 100, time.month_name())
        };
        let (host, method) =
            (attributes::host_abbreviation(header.host_system), MethodNames::of(header).short);
        format!("{origin} {host} {size:>8} {kind}{additions}{compression} {method} {time} ")
    }
}

/// A version of the APPNOTE, which headers state in tenths.
fn version_string(tenths: u8) -> String {
    format!("{}.{}", tenths / 10, tenths % 10)
}

impl Listing for ZipinfoListing {
    fn begin(&mut self, out: &mut Vec<u8>, start: &ArchiveStart) {
        let Some(index) = start.index else { return };
        let layout = index.zip_layout();
        self.is_empty = start.is_known_empty;
        if self.options.format == ZipinfoFormat::Verbose {
            self.verbose = VerboseFormat::new(layout);
            return self.verbose.print_archive(out, start.comment);
        }
        if self.options.shows_comment {
            print_comment(out, start.comment);
        }
        if self.options.shows_header {
            let (size, count) = (layout.size - layout.last_part_start(), layout.end_records.total_entries);
            out.extend(format!("Zip file size: {size} bytes, number of entries: {count}\n").bytes());
        }
    }

    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        let Some(storage) = row.storage else { return };
        let header = storage.zip_header();
        self.count += 1;
        self.size = self.size.saturating_add(header.uncompressed_size);
        self.compressed_size = self.compressed_size.saturating_add(data_size(header));
        let name = self.painter.info_zip_name(&row.entry.listed_name(), 0);
        match self.options.format {
            ZipinfoFormat::NoEntries => return,
            ZipinfoFormat::Verbose => return self.verbose.print_entry(out, header, &name, &self.zone),
            ZipinfoFormat::Names => {}
            ZipinfoFormat::Short | ZipinfoFormat::Medium | ZipinfoFormat::Long => {
                out.extend(self.columns(header).bytes());
            }
        }
        out.extend(name);
        out.push(b'\n');
    }

    fn pass_over(&mut self) {
        self.verbose.pass_over();
    }

    fn end(&mut self, out: &mut Vec<u8>, _: &ArchiveEnd) {
        let is_verbose = self.options.format == ZipinfoFormat::Verbose;
        if self.is_empty {
            return out.extend(if is_verbose { &b"\n  Empty zipfile.\n"[..] } else { b"Empty zipfile.\n" });
        }
        if self.options.shows_totals {
            let Self { size, compressed_size, .. } = *self;
            let tenths = space_saved(compressed_size, size, 1000);
            let saved =
                format!("{}{}.{}%", if tenths < 0 { "-" } else { "" }, tenths.abs() / 10, tenths.abs() % 10);
            let files = file_count(self.count);
            let line =
                format!("{files}, {size} bytes uncompressed, {compressed_size} bytes compressed:  {saved}\n");
            out.extend(line.bytes());
        }
    }
}
