//! The trailer of a gzip member (RFC 1952, section 2.3.1). Both numbers are little-endian.
//!
//! ```text
//! offset  size  field
//!      0     4  CRC32   the CRC-32 of the uncompressed data
//!      4     4  ISIZE   the length of the uncompressed data, modulo 2^32
//! ```

use std::io::{self, Read};

use super::error::{GzipError, read_exact_in};
use crate::crc32;

/// A trailer that is computed from uncompressed data. The default value is the trailer of empty data.
#[derive(Clone, Copy, Default)]
pub struct Trailer {
    pub crc: u32,
    /// `ISIZE`, which wraps at 4 GiB.
    length: u32,
}

impl Trailer {
    pub fn of(data: &[u8]) -> Self {
        Self { crc: crc32::checksum(data), length: data.len() as u32 }
    }

    /// Updates the trailer to cover `data` as well.
    pub fn update(&mut self, data: &[u8]) {
        self.crc = crc32::extend(self.crc, data);
        self.length = self.length.wrapping_add(data.len() as u32);
    }

    /// Like [`Self::update`], given only the trailer of the further data, which must be less than 4 GiB. This
    /// lets each thread compute the CRC of its own chunk.
    pub fn combine(&mut self, next: Self) {
        self.crc = crc32::combine(self.crc, next.crc, next.length.into());
        self.length = self.length.wrapping_add(next.length);
    }

    pub fn to_bytes(self) -> [u8; 8] {
        ((u64::from(self.length) << 32) | u64::from(self.crc)).to_le_bytes()
    }

    /// Reads the stored trailer from `input`, and fails unless it equals this one.
    pub fn check(self, input: &mut impl Read) -> io::Result<()> {
        let mut fields = [[0; 4]; 2];
        read_exact_in("trailer", input, fields.as_flattened_mut())?;
        let [crc, length] = fields.map(u32::from_le_bytes);
        let is_length_wrong = length != self.length;
        if crc != self.crc {
            Err(GzipError::Crc { stored: crc, computed: self.crc, is_length_wrong }.into())
        } else if is_length_wrong {
            Err(GzipError::Length { stored: length, computed: self.length }.into())
        } else {
            Ok(())
        }
    }
}
