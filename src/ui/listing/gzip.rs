//! `gzip -l`.

use jiff::tz::TimeZone;

use super::Pen;
use crate::entry::Timestamp;

/// One compressed file.
#[derive(Clone, Copy, Default)]
pub struct GzipRow {
    pub method: &'static str,
    pub crc: u32,
    pub modified: Timestamp,
    pub packed_size: u64,
    pub size: u64,
    /// The bytes of the header and the trailer, which gzip leaves out of the ratio.
    pub framing: u64,
}

impl GzipRow {
    /// The share that compression saves.
    pub fn saving(&self) -> String {
        let saved = self.size as f64 - self.packed_size.saturating_sub(self.framing) as f64;
        format!("{:5.1}%", if self.size == 0 { 0.0 } else { 100.0 * saved / self.size as f64 })
    }

    fn sizes(&self) -> String {
        format!("{:>19} {:>19} {} ", self.packed_size, self.size, self.saving())
    }
}

pub struct GzipList {
    pen: Pen,
    is_verbose: bool,
    is_quiet: bool,
    total: Option<GzipRow>,
}

impl GzipList {
    pub fn new(pen: Pen, is_verbose: bool, is_quiet: bool) -> Self {
        Self { pen, is_verbose, is_quiet, total: None }
    }

    pub fn row(&mut self, out: &mut Vec<u8>, row: &GzipRow, name: &[u8]) {
        if self.total.is_none() && !self.is_quiet {
            let more = if self.is_verbose { "method  crc     date  time  " } else { "" };
            out.extend(
                format!("{more}{:>19} {:>19}  ratio uncompressed_name\n", "compressed", "uncompressed")
                    .bytes(),
            );
        }
        if self.is_verbose {
            let time = row.modified.in_zone(&TimeZone::system()).unwrap_or_default();
            out.extend(format!("{:<5} {:08x} {} ", row.method, row.crc, time.strftime("%b %e %R")).bytes());
        }
        out.extend([row.sizes().as_bytes(), &self.pen.plain(name), b"\n"].concat());
        let before = self.total.unwrap_or_default();
        self.total = Some(GzipRow {
            packed_size: before.packed_size + row.packed_size,
            size: before.size + row.size,
            ..*row
        });
    }

    pub fn end(&self, out: &mut Vec<u8>) {
        if let Some(total) = self.total.filter(|total| total.size > 0 && !self.is_quiet) {
            let indent = if self.is_verbose { 28 } else { 0 };
            out.extend(format!("{:indent$}{}(totals)\n", "", total.sizes()).bytes());
        }
    }
}
