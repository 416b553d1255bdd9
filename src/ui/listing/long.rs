//! The listing of `arc ls -l`: aligned columns, and a total.

use jiff::tz::TimeZone;

use super::columns::{count_string, mode_string, owner_string, ratio_string, size_string, time_string};
use super::events::{ArchiveEnd, Listing, Row};
use super::painter::Painter;

/// Rows are buffered so that their columns can be measured. Buffering more aligns longer listings perfectly,
/// and costs memory and a later start. Beyond this many, a column may widen partway down.
const MAX_BUFFERED_ROWS: usize = 10_000;
/// The buffer is limited in bytes too, since one name or owner can take megabytes.
const MAX_BUFFERED_BYTES: usize = 8 << 20;
/// A longer cell overflows its column, so that one absurd owner does not widen every row.
const MAX_COLUMN_WIDTH: usize = 64;

// The columns before the name. One that is empty in every row is not printed.
const MODE: usize = 0;
const OWNER: usize = 1;
const SIZE: usize = 2;
const COMPRESSED_SIZE: usize = 3;
const RATIO: usize = 4;
const ENCRYPTED: usize = 5;
const TIME: usize = 6;
const COLUMN_COUNT: usize = 7;

type Cells = [String; COLUMN_COUNT];

/// Prints a table of each entry's mode, owner, sizes, time and name.
pub struct LongListing {
    painter: Painter,
    zone: TimeZone,
    /// Each row's cells, and its name ready to print.
    buffered: Vec<(Cells, Vec<u8>)>,
    buffered_bytes: usize,
    widths: [usize; COLUMN_COUNT],
    count: u64,
    total_size: u64,
    /// `None` unless the format compresses each entry separately.
    total_compressed_size: Option<u64>,
}

impl LongListing {
    pub fn new(painter: Painter) -> Self {
        Self {
            painter,
            zone: TimeZone::system(),
            buffered: Vec::new(),
            buffered_bytes: 0,
            widths: [0; COLUMN_COUNT],
            count: 0,
            total_size: 0,
            total_compressed_size: None,
        }
    }

    fn buffer(&mut self, cells: Cells, name: Vec<u8>) {
        for (width, cell) in self.widths.iter_mut().zip(&cells) {
            *width = cell.chars().count().min(MAX_COLUMN_WIDTH).max(*width);
        }
        self.buffered_bytes += name.len() + cells.iter().map(String::len).sum::<usize>();
        self.buffered.push((cells, name));
    }

    fn flush(&mut self, out: &mut Vec<u8>) {
        self.buffered_bytes = 0;
        for (cells, name) in self.buffered.drain(..) {
            for (column, (cell, width)) in cells.iter().zip(self.widths).enumerate() {
                if width == 0 {
                    continue;
                }
                let padded = match column {
                    MODE | OWNER => format!("{cell:<width$}  "),
                    _ => format!("{cell:>width$}  "),
                };
                out.extend(padded.bytes());
            }
            out.extend(name);
            out.push(b'\n');
        }
    }
}

impl Listing for LongListing {
    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        let entry = row.entry;
        let size = entry.size.unwrap_or(0);
        let mut cells = Cells::default();
        cells[MODE] = mode_string(entry);
        if entry.owner.uid.is_some() {
            let numeric = false;
            cells[OWNER] = owner_string(entry, numeric);
        }
        cells[SIZE] = size_string(entry);
        if let Some(storage) = row.storage {
            cells[COMPRESSED_SIZE] = storage.compressed_size().to_string();
            cells[RATIO] = ratio_string(storage.compressed_size(), size);
            if storage.is_encrypted() {
                cells[ENCRYPTED] = "encrypted".to_owned();
            }
            let total = self.total_compressed_size.get_or_insert(0);
            *total = total.saturating_add(storage.compressed_size());
        }
        cells[TIME] = time_string(entry, &self.zone, "%F %R");
        let name = self.painter.entry_name(&entry.listed_name(), entry);
        self.buffer(cells, [name, self.painter.link_suffix(entry)].concat());
        self.count += 1;
        self.total_size = self.total_size.saturating_add(size);
        if self.buffered.len() == MAX_BUFFERED_ROWS || self.buffered_bytes > MAX_BUFFERED_BYTES {
            self.flush(out);
        }
    }

    fn end(&mut self, out: &mut Vec<u8>, end: &ArchiveEnd) {
        let mut cells = Cells::default();
        cells[MODE] = "total".to_owned();
        cells[SIZE] = self.total_size.to_string();
        let mut summary = count_string(self.count);
        if let Some(compressed_size) = self.total_compressed_size {
            cells[COMPRESSED_SIZE] = compressed_size.to_string();
            cells[RATIO] = ratio_string(compressed_size, self.total_size);
        } else if end.has_every_member {
            let ratio = ratio_string(end.archive_size, self.total_size);
            summary += &format!(" in {} bytes ({ratio})", end.archive_size);
        }
        self.buffer(cells, summary.into_bytes());
        self.flush(out);
        *self = Self::new(self.painter);
    }

    fn shows_sizes(&self) -> bool {
        true
    }
}
