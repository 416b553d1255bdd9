//! Encodes `.Z`, for scripts that still ask tar for it.

use std::collections::HashMap;
use std::io::{self, Write};

use super::{CLEAR, CLEARS_FLAG, GROUP_CODES, MAGIC, MAX_WIDTH, MIN_WIDTH};

pub struct Writer<W> {
    out: W,
    /// The code for a known string followed by one more byte.
    table: HashMap<(u32, u8), u32>,
    /// The code for the longest known string that the latest bytes match.
    matched: Option<u32>,
    width: u32,
    group: u128,
    codes_in_group: u32,
    packed: Vec<u8>,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> Self {
        let packed = [&MAGIC[..], &[CLEARS_FLAG | MAX_WIDTH as u8]].concat();
        Self {
            out,
            table: HashMap::new(),
            matched: None,
            width: MIN_WIDTH,
            group: 0,
            codes_in_group: 0,
            packed,
        }
    }

    pub fn finish(mut self) -> io::Result<W> {
        if let Some(code) = self.matched {
            self.put(code);
        }
        self.end_group((self.codes_in_group * self.width).div_ceil(8));
        self.out.write_all(&self.packed)?;
        Ok(self.out)
    }

    fn put(&mut self, code: u32) {
        self.group |= u128::from(code) << (self.codes_in_group * self.width);
        self.codes_in_group += 1;
        if self.codes_in_group == GROUP_CODES {
            self.end_group(self.width);
        }
    }

    fn end_group(&mut self, bytes: u32) {
        if self.codes_in_group > 0 {
            self.packed.extend_from_slice(&self.group.to_le_bytes()[..bytes as usize]);
        }
        (self.group, self.codes_in_group) = (0, 0);
    }

    fn set_width(&mut self, width: u32) {
        self.end_group(self.width);
        self.width = width;
    }

    fn push(&mut self, byte: u8) {
        let Some(prefix) = self.matched.replace(byte.into()) else { return };
        if let Some(&longer) = self.table.get(&(prefix, byte)) {
            self.matched = Some(longer);
            return;
        }
        self.put(prefix);
        let code = CLEAR + 1 + self.table.len() as u32;
        if code == 1 << MAX_WIDTH {
            self.put(CLEAR);
            self.set_width(MIN_WIDTH);
            self.table.clear();
            return;
        }
        self.table.insert((prefix, byte), code);
        if code == 1 << self.width {
            self.set_width(self.width + 1);
        }
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        bytes.iter().for_each(|&byte| self.push(byte));
        self.out.write_all(&self.packed)?;
        self.packed.clear();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
