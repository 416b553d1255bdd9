//! A simple bit reader for the pack and lzh formats, where speed matters little.

use std::io::{self, BufRead};

/// Reads bits from a byte stream, starting at the most significant bit of each byte. It never reads ahead, so
/// the input is always just past the byte that held the last bit.
pub struct MsbBitReader<R> {
    input: R,
    byte: u8,
    /// How many of the low bits of `byte` have not been taken.
    bits_left: u32,
}

impl<R: BufRead> MsbBitReader<R> {
    pub fn new(input: R) -> Self {
        Self { input, byte: 0, bits_left: 0 }
    }

    /// Reads a number of `count` bits, at most 32. It is an error if the input ends first.
    pub fn take(&mut self, count: u32) -> io::Result<u32> {
        let mut value = 0;
        for _ in 0..count {
            if self.bits_left == 0 {
                self.byte = *self.input.fill_buf()?.first().ok_or_else(truncated)?;
                self.input.consume(1);
                self.bits_left = 8;
            }
            self.bits_left -= 1;
            value = value << 1 | u32::from(self.byte >> self.bits_left & 1);
        }
        Ok(value)
    }

    /// Whether nothing is left but the zeros that pad the last byte.
    pub fn is_at_end(&mut self) -> io::Result<bool> {
        Ok(self.byte.trailing_zeros() >= self.bits_left && self.input.fill_buf()?.is_empty())
    }
}

fn truncated() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "unexpected end of file: the compressed data is cut short")
}
