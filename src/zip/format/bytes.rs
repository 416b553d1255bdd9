//! Reading and writing the little-endian fields that records are made of.

use std::io::{self, Read};

/// Reads fields one after another from a slice. Each method returns `None` if too few bytes are left.
pub struct FieldReader<'a>(&'a [u8]);

impl<'a> FieldReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// The bytes that have not been read yet.
    pub fn remaining(&self) -> &'a [u8] {
        self.0
    }

    pub fn bytes(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    pub fn skip(&mut self, len: usize) -> Option<()> {
        self.bytes(len).map(drop)
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes(N)?.try_into().ok()
    }

    pub fn u8(&mut self) -> Option<u8> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    /// Consumes `expected` if it comes next. Otherwise consumes nothing and returns `None`.
    pub fn expect(&mut self, expected: &[u8]) -> Option<()> {
        self.0 = self.0.strip_prefix(expected)?;
        Some(())
    }
}

/// Appends fields to a buffer.
pub trait FieldWriter {
    fn put_bytes(&mut self, bytes: &[u8]);

    fn put_u8(&mut self, value: u8) {
        self.put_bytes(&[value]);
    }

    fn put_u16(&mut self, value: u16) {
        self.put_bytes(&value.to_le_bytes());
    }

    fn put_u32(&mut self, value: u32) {
        self.put_bytes(&value.to_le_bytes());
    }

    fn put_u64(&mut self, value: u64) {
        self.put_bytes(&value.to_le_bytes());
    }
}

impl FieldWriter for Vec<u8> {
    fn put_bytes(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

/// `value`, or all ones if it does not fit. In a count or a disk number, all ones tells a reader to look for
/// the value in a Zip64 record.
pub fn saturate_u16(value: impl TryInto<u16>) -> u16 {
    value.try_into().unwrap_or(u16::MAX)
}

/// `value`, or all ones if it does not fit. In a size or an offset, all ones tells a reader to look for the
/// value in a Zip64 record.
pub fn saturate_u32(value: u64) -> u32 {
    value.try_into().unwrap_or(u32::MAX)
}

/// Fills `buffer` from `input`. Returns `false` if the input ends first.
pub fn try_read_exact(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<bool> {
    match input.read_exact(buffer) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
        Err(error) => Err(error),
    }
}

/// Reads a name, an extra field or a comment of `len` bytes into the empty `field`. Returns `false` if the
/// input ends first.
pub fn try_read_variable_field(input: &mut impl Read, len: u16, field: &mut Vec<u8>) -> io::Result<bool> {
    /// The field grows by this much at a time, so that a length with no bytes behind it allocates little.
    /// A smaller value would make ordinary long names take several allocations.
    const GROWTH_BYTES: usize = 1024;

    let len = usize::from(len);
    for start in (0..len).step_by(GROWTH_BYTES) {
        field.resize(len.min(start + GROWTH_BYTES), 0);
        if !try_read_exact(input, &mut field[start..])? {
            return Ok(false);
        }
    }
    Ok(true)
}
