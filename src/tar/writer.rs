//! Writes entries one after another, and the end marker.

use std::io::{self, Read};

use super::encode::{Encoded, encode};
use super::{BLOCK_BYTES, Dialect, RECORD_BYTES, Unfit, padding};
use crate::entry::Entry;
use crate::holes::Dense;
use crate::stream::{Content, Sink, expect_end};

pub struct Writer<S> {
    out: S,
    dialect: Dialect,
    position: u64,
}

impl<S: Sink> Writer<S> {
    pub fn new(out: S, dialect: Dialect) -> Self {
        Self { out, dialect, position: 0 }
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Adds an entry whose size is known. One that the dialect cannot hold writes nothing.
    pub fn add(&mut self, entry: &Entry, content: &mut dyn Content) -> io::Result<Result<(), Unfit>> {
        let Encoded { blocks, keeps_holes } = match encode(entry, self.dialect) {
            Ok(encoded) => encoded,
            Err(unfit) => return Ok(Err(unfit)),
        };
        let expected = if keeps_holes { entry.content_len() } else { entry.size }.unwrap_or(0);
        let written = match entry.extents.is_none().then(|| content.lend()).flatten() {
            Some(lent) => self.write_entry(&blocks, |out| {
                let len = lent.range.len() as u64;
                out.write_lent(lent).map(|()| len)
            })?,
            None if keeps_holes => self.copy(&blocks, &mut content.take(expected))?,
            None => self.copy(&blocks, &mut Dense::new(entry, &mut *content).take(expected))?,
        };
        expect_end(content, expected.abs_diff(written)).map(Ok)
    }

    /// Adds an entry's blocks and data as they are, and returns the length of the data.
    pub fn copy(&mut self, blocks: &[u8], data: &mut dyn Read) -> io::Result<u64> {
        self.write_entry(blocks, |out| out.read_from(data))
    }

    fn write_entry(
        &mut self,
        blocks: &[u8],
        write_data: impl FnOnce(&mut S) -> io::Result<u64>,
    ) -> io::Result<u64> {
        self.out.write_all(blocks)?;
        let len = write_data(&mut self.out)?;
        self.position += blocks.len() as u64 + len;
        self.write_zeros(padding(len))?;
        Ok(len)
    }

    /// Writes the end marker, and returns the output with the tar's length.
    pub fn finish(mut self) -> io::Result<(S, u64)> {
        let end = (self.position + 2 * BLOCK_BYTES as u64).next_multiple_of(RECORD_BYTES);
        self.write_zeros(end - self.position)?;
        Ok((self.out, end))
    }

    fn write_zeros(&mut self, count: u64) -> io::Result<()> {
        static ZEROS: [u8; RECORD_BYTES as usize + 2 * BLOCK_BYTES] = [0; _];
        self.position += count;
        self.out.write_all(&ZEROS[..count as usize])
    }
}
