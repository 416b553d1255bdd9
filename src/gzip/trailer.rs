//! A member's trailer (RFC 1952, section 2.3.1): the checksum and the length of its data.

use std::io::{self, Read};

use super::{GzipError, read_part};
use crate::crc32;

/// The trailer that some data calls for. The default is that of no data.
#[derive(Clone, Copy, Default)]
pub struct Trailer {
    pub crc: u32,
    /// Modulo 2^32.
    length: u32,
}

impl Trailer {
    pub fn of(data: &[u8]) -> Self {
        Self { crc: crc32::checksum(data), length: data.len() as u32 }
    }

    pub fn extend(&mut self, data: &[u8]) {
        self.crc = crc32::extend(self.crc, data);
        self.length = self.length.wrapping_add(data.len() as u32);
    }

    /// As [`Self::extend`], given the trailer of less than 4 GiB of further data.
    pub fn join(&mut self, next: Self) {
        self.crc = crc32::combine(self.crc, next.crc, next.length.into());
        self.length = self.length.wrapping_add(next.length);
    }

    pub fn to_bytes(self) -> [u8; 8] {
        (u64::from(self.length) << 32 | u64::from(self.crc)).to_le_bytes()
    }

    /// Reads the stored trailer, which must equal this one.
    pub fn check(self, input: &mut impl Read) -> io::Result<()> {
        let mut fields = [[0; 4]; 2];
        read_part(input, fields.as_flattened_mut(), "trailer")?;
        let [crc, length] = fields.map(u32::from_le_bytes);
        if crc != self.crc {
            Err(GzipError::Crc { stored: crc, computed: self.crc }.into())
        } else if length != self.length {
            Err(GzipError::Length { stored: length, computed: self.length }.into())
        } else {
            Ok(())
        }
    }
}
