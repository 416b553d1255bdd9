//! `gzip -l`: a row for each compressed file, and their total.

use jiff::tz::TimeZone;

use super::painter::Painter;
use crate::archive::GunzipMethod;
use crate::entry::Timestamp;

/// The extra columns of `gzip -lv`.
const VERBOSE_HEADING: &str = "method  crc     date  time  ";

/// What gzip shows about one compressed file.
#[derive(Clone, Copy, Default)]
pub struct GzipRow {
    pub method: GunzipMethod,
    pub crc32: Option<u32>,
    pub modified: Timestamp,
    pub compressed_size: u64,
    pub size: u64,
    /// The bytes of the header and the trailer, which gzip leaves out of the ratio.
    pub overhead: u64,
}

impl GzipRow {
    /// The percentage of space that compression saved.
    pub fn percent_saved(&self) -> String {
        let saved = self.size as f64 - self.compressed_size.saturating_sub(self.overhead) as f64;
        format!("{:5.1}%", if self.size == 0 { 0.0 } else { 100.0 * saved / self.size as f64 })
    }

    fn size_columns(&self) -> String {
        format!("{:>19} {:>19} {} ", self.compressed_size, self.size, self.percent_saved())
    }

    fn verbose_columns(&self, unknown_crc: u64) -> String {
        let method = match self.method {
            GunzipMethod::Deflate => "defla",
            GunzipMethod::Lzw => "compr",
            GunzipMethod::Pack => "pack ",
            GunzipMethod::Lzh => "lzh  ",
            GunzipMethod::Stored => "store",
        };
        let time = self.modified.in_zone(&TimeZone::system()).unwrap_or_default();
        format!("{method} {:08x} {} ", self.crc32.map_or(unknown_crc, u64::from), time.strftime("%b %e %R"))
    }
}

/// Prints [`GzipRow`]s under one heading. It lists files, not entries, so it does not implement `Listing`.
pub struct GzipListing {
    painter: Painter,
    is_verbose: bool,
    is_quiet: bool,
    /// What stands for the CRC of a format that has none.
    unknown_crc: u64,
    /// `None` before the first row.
    total: Option<GzipRow>,
}

impl GzipListing {
    pub fn new(painter: Painter, is_verbose: bool, is_quiet: bool, is_classic: bool) -> Self {
        // GNU gzip prints -1 as a `long`, which overflows the column.
        let unknown_crc = if is_classic { u64::MAX } else { u32::MAX.into() };
        Self { painter, is_verbose, is_quiet, unknown_crc, total: None }
    }

    /// Notes a file whose header could not be read. As the last file, it leaves nothing out of the total's
    /// ratio.
    pub fn forget_overhead(&mut self) {
        if let Some(total) = &mut self.total {
            total.overhead = 0;
        }
    }

    pub fn row(&mut self, out: &mut Vec<u8>, row: &GzipRow, name: &[u8]) {
        if self.total.is_none() && !self.is_quiet {
            if self.is_verbose {
                out.extend(VERBOSE_HEADING.bytes());
            }
            out.extend(
                format!("{:>19} {:>19}  ratio uncompressed_name\n", "compressed", "uncompressed").bytes(),
            );
        }
        if self.is_verbose {
            out.extend(row.verbose_columns(self.unknown_crc).bytes());
        }
        out.extend([row.size_columns().as_bytes(), &self.painter.escaped(name), b"\n"].concat());
        // As in GNU gzip, the total's ratio leaves out only the last file's overhead.
        let before = self.total.unwrap_or_default();
        self.total = Some(GzipRow {
            compressed_size: before.compressed_size + row.compressed_size,
            size: before.size + row.size,
            ..*row
        });
    }

    pub fn end(&self, out: &mut Vec<u8>) {
        let Some(total) = self.total else { return };
        if total.size > 0 && !self.is_quiet {
            let indent = if self.is_verbose { VERBOSE_HEADING.len() } else { 0 };
            out.extend(format!("{:indent$}{}(totals)\n", "", total.size_columns()).bytes());
        }
    }
}
