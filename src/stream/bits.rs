//! A plain reader of bits, lowest first, for the old formats where speed matters little.

use std::io::{self, BufRead};

pub struct BitReader<R> {
    input: R,
    bits: u64,
    count: u32,
}

impl<R: BufRead> BitReader<R> {
    pub fn new(input: R) -> Self {
        Self { input, bits: 0, count: 0 }
    }

    /// The next `count` bits, at most 32; `None` if the input ends first.
    pub fn try_take(&mut self, count: u32) -> io::Result<Option<u32>> {
        while self.count < count {
            let piece = self.input.fill_buf()?;
            let taken = piece.len().min(4);
            if taken == 0 {
                return Ok(None);
            }
            for &byte in &piece[..taken] {
                self.bits |= u64::from(byte) << self.count;
                self.count += 8;
            }
            self.input.consume(taken);
        }
        let value = self.bits & ((1 << count) - 1);
        self.bits >>= count;
        self.count -= count;
        Ok(Some(value as u32))
    }

    pub fn take(&mut self, count: u32) -> io::Result<u32> {
        self.try_take(count)?
            .ok_or_else(|| io::Error::new(io::ErrorKind::UnexpectedEof, "the compressed data is truncated"))
    }

    /// How many bits have been read from the input and not taken.
    pub fn unused_bits(&self) -> u32 {
        self.count
    }
}
