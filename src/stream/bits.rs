//! A simple bit reader for `.Z` files and zip's historic compression methods, where speed matters little.

use std::io::{self, BufRead};

/// The most bytes that are loaded at once. Up to 31 bits may be buffered already, so more might not fit.
const REFILL_BYTES: usize = 4;

/// Reads bits from a byte stream, starting at the least significant bit of each byte.
pub struct BitReader<R> {
    input: R,
    /// Bits that have been read from `input` but not taken. The next one is bit 0.
    buffer: u64,
    buffered_bits: u32,
}

impl<R: BufRead> BitReader<R> {
    pub fn new(input: R) -> Self {
        Self { input, buffer: 0, buffered_bits: 0 }
    }

    /// Reads a number of `count` bits, at most 32. Returns `None` if the input ends first.
    pub fn try_take(&mut self, count: u32) -> io::Result<Option<u32>> {
        while self.buffered_bits < count {
            let available = self.input.fill_buf()?;
            let loaded = available.len().min(REFILL_BYTES);
            if loaded == 0 {
                return Ok(None);
            }
            for &byte in &available[..loaded] {
                self.buffer |= u64::from(byte) << self.buffered_bits;
                self.buffered_bits += 8;
            }
            self.input.consume(loaded);
        }
        let value = self.buffer & ((1 << count) - 1);
        self.buffer >>= count;
        self.buffered_bits -= count;
        Ok(Some(value as u32))
    }

    /// Reads a number of `count` bits, at most 32. It is an error if the input ends first.
    pub fn take(&mut self, count: u32) -> io::Result<u32> {
        self.try_take(count)?
            .ok_or_else(|| io::Error::new(io::ErrorKind::UnexpectedEof, "the compressed data is truncated"))
    }

    /// The number of bits that have been read from the input but not taken.
    pub fn unused_bits(&self) -> u32 {
        self.buffered_bits
    }
}
