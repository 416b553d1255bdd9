//! `ls -l`: aligned columns, and a total.

use jiff::tz::TimeZone;

use super::{
    Ending, Listing, Pen, Row, count_string, mode_string, owner_string, ratio_string, size_string,
    time_string,
};

/// Rows are held back to find the widths, but only so many: after that a column can only grow.
const HELD_ROWS: usize = 10_000;
/// Nor more than this much text, since one name or owner can take megabytes.
const HELD_BYTES: usize = 8 << 20;
/// The mode and the owner are set to the left, and the rest to the right.
const LEFT_COLUMNS: usize = 2;
const COLUMNS: usize = 7;

pub struct Long {
    pen: Pen,
    zone: TimeZone,
    held: Vec<([String; COLUMNS], Vec<u8>)>,
    held_bytes: usize,
    widths: [usize; COLUMNS],
    count: u64,
    size: u64,
    /// The sum of the entries' packed sizes, where they have them.
    packed_size: Option<u64>,
}

impl Long {
    pub fn new(pen: Pen) -> Self {
        Self {
            pen,
            zone: TimeZone::system(),
            held: Vec::new(),
            held_bytes: 0,
            widths: [0; COLUMNS],
            count: 0,
            size: 0,
            packed_size: None,
        }
    }

    fn hold(&mut self, cells: [String; COLUMNS], name: Vec<u8>) {
        for (width, cell) in self.widths.iter_mut().zip(&cells) {
            *width = cell.chars().count().min(64).max(*width);
        }
        self.held_bytes += name.len() + cells.iter().map(String::len).sum::<usize>();
        self.held.push((cells, name));
    }

    fn release(&mut self, out: &mut Vec<u8>) {
        self.held_bytes = 0;
        for (cells, name) in self.held.drain(..) {
            for (index, (cell, width)) in
                cells.iter().zip(self.widths).enumerate().filter(|column| column.1.1 > 0)
            {
                out.extend(
                    if index < LEFT_COLUMNS {
                        format!("{cell:<width$}  ")
                    } else {
                        format!("{cell:>width$}  ")
                    }
                    .bytes(),
                );
            }
            out.extend(name);
            out.push(b'\n');
        }
    }
}

impl Listing for Long {
    fn row(&mut self, out: &mut Vec<u8>, &Row { entry, header, .. }: &Row) {
        let size = entry.size.unwrap_or(0);
        let cells = [
            mode_string(entry),
            entry.owner.uid.map(|_| owner_string(entry, false)).unwrap_or_default(),
            size_string(entry),
            header.map(|header| header.packed_size.to_string()).unwrap_or_default(),
            header.map(|header| ratio_string(header.packed_size, size)).unwrap_or_default(),
            header.filter(|header| header.is_encrypted()).map(|_| "encrypted".to_owned()).unwrap_or_default(),
            time_string(entry, &self.zone, "%F %R"),
        ];
        self.hold(cells, [self.pen.name(&entry.listed_name(), entry), self.pen.link(entry)].concat());
        (self.count, self.size) = (self.count + 1, self.size.saturating_add(size));
        self.packed_size =
            header.map(|header| header.packed_size.saturating_add(self.packed_size.unwrap_or(0)));
        if self.held.len() == HELD_ROWS || self.held_bytes > HELD_BYTES {
            self.release(out);
        }
    }

    fn end(&mut self, out: &mut Vec<u8>, ending: &Ending) {
        let packed = self.packed_size.unwrap_or(ending.packed_size);
        let mut cells: [String; COLUMNS] = Default::default();
        cells[0] = "total".to_owned();
        cells[2] = self.size.to_string();
        let mut summary = count_string(self.count);
        match self.packed_size {
            Some(_) => (cells[3], cells[4]) = (packed.to_string(), ratio_string(packed, self.size)),
            None if ending.is_whole => {
                summary += &format!(" in {packed} bytes ({})", ratio_string(packed, self.size))
            }
            None => {}
        }
        self.hold(cells, summary.into_bytes());
        self.release(out);
        *self = Self::new(self.pen);
    }

    fn shows_sizes(&self) -> bool {
        true
    }
}
