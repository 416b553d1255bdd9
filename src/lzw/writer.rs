//! Compresses to the `.Z` format, for scripts that still use `tar -Z`.
//!
//! The writer always uses block mode and codes of up to 16 bits, and clears the table as soon as it is full.

use std::collections::HashMap;
use std::io::{self, Write};

use super::{BLOCK_MODE_FLAG, CLEAR_CODE, CODES_PER_GROUP, MAGIC, MAX_WIDTH, MIN_WIDTH};

/// A compressor to `.Z`. The output is incomplete until [`Writer::finish`] has been called.
pub struct Writer<W> {
    out: W,
    /// Maps a string's code and one more byte to the code of that longer string.
    table: HashMap<(u32, u8), u32>,
    /// The code of the string that the input has matched since the last code was emitted. It is `None` only
    /// before the first byte.
    current_match: Option<u32>,
    /// The current width of a code in bits.
    width: u32,
    /// The bits of the current group of codes. Eight codes of 16 bits just fit.
    group: u128,
    codes_in_group: u32,
    /// Output that has yet to be written to `out`.
    buffer: Vec<u8>,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> Self {
        let header = [&MAGIC[..], &[BLOCK_MODE_FLAG | MAX_WIDTH as u8]].concat();
        Self {
            out,
            table: HashMap::new(),
            current_match: None,
            width: MIN_WIDTH,
            group: 0,
            codes_in_group: 0,
            buffer: header,
        }
    }

    /// Writes the last codes, and returns the output without flushing it.
    pub fn finish(mut self) -> io::Result<W> {
        if let Some(code) = self.current_match {
            self.emit(code);
        }
        // The last group is padded only to a whole byte.
        self.end_group((self.codes_in_group * self.width).div_ceil(8));
        self.out.write_all(&self.buffer)?;
        Ok(self.out)
    }

    fn emit(&mut self, code: u32) {
        self.group |= u128::from(code) << (self.codes_in_group * self.width);
        self.codes_in_group += 1;
        if self.codes_in_group == CODES_PER_GROUP {
            self.end_full_size_group();
        }
    }

    /// Ends the current group, padded to eight codes. Eight codes of `width` bits take `width` bytes.
    fn end_full_size_group(&mut self) {
        self.end_group(self.width);
    }

    /// Outputs the first `byte_count` bytes of the current group, unless it is empty, and starts a new group.
    fn end_group(&mut self, byte_count: u32) {
        if self.codes_in_group > 0 {
            self.buffer.extend_from_slice(&self.group.to_le_bytes()[..byte_count as usize]);
        }
        self.group = 0;
        self.codes_in_group = 0;
    }

    fn set_width(&mut self, width: u32) {
        self.end_full_size_group();
        self.width = width;
    }

    /// Extends the current match by `byte` if the table has that string. Otherwise emits the match, adds the
    /// longer string to the table, and starts a new match at `byte`.
    fn encode_byte(&mut self, byte: u8) {
        let Some(prefix_code) = self.current_match.replace(byte.into()) else { return };
        if let Some(&longer_match) = self.table.get(&(prefix_code, byte)) {
            self.current_match = Some(longer_match);
            return;
        }
        self.emit(prefix_code);
        let new_code = CLEAR_CODE + 1 + self.table.len() as u32;
        if new_code == 1 << MAX_WIDTH {
            self.emit(CLEAR_CODE);
            self.set_width(MIN_WIDTH);
            self.table.clear();
            return;
        }
        self.table.insert((prefix_code, byte), new_code);
        if new_code == 1 << self.width {
            self.set_width(self.width + 1);
        }
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            self.encode_byte(byte);
        }
        self.out.write_all(&self.buffer)?;
        self.buffer.clear();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
