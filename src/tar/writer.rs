//! Writes entries one after another, and the end marker.

use std::io::{self, Read};

use super::encode::{Encoded, encode};
use super::pax::Overrides;
use super::reader::{Globals, Tail};
use super::{BLOCK_BYTES, Dialect, RECORD_BYTES, Reader, Unfit, padding};
use crate::entry::Entry;
use crate::entry::sparse::Dense;
use crate::stream::{Content, Sink, Unkept, at_most, expect_end};

const END_MARKER_BYTES: u64 = 2 * BLOCK_BYTES as u64;

pub struct Writer<S> {
    out: S,
    dialect: Dialect,
    position: u64,
    /// What the global headers that were copied impose on the entries after them.
    overrides: Overrides,
    /// The end of the tar that is being edited.
    tail: Option<Tail>,
}

impl<S: Sink> Writer<S> {
    pub fn new(out: S, dialect: Dialect) -> Self {
        Self { out, dialect, position: 0, overrides: Overrides::default(), tail: None }
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub fn get_mut(&mut self) -> &mut S {
        &mut self.out
    }

    /// Adds an entry whose size is known. One that the dialect cannot hold writes nothing.
    pub fn add(&mut self, entry: &Entry, content: &mut dyn Content) -> io::Result<Result<(), Unfit>> {
        let Encoded { blocks, keeps_holes } = match encode(entry, self.dialect, self.overrides) {
            Ok(encoded) => encoded,
            Err(unfit) => return Ok(Err(unfit)),
        };
        let expected = if keeps_holes { entry.content_len() } else { entry.size }.unwrap_or(0);
        let written = match entry.extents.is_none().then(|| content.lend()).flatten() {
            Some(lent) => self.write_entry(&blocks, |out| {
                let len = lent.range.len() as u64;
                out.write_lent(lent).map(|()| len)
            })?,
            None if keeps_holes => {
                self.write_entry(&blocks, |out| out.read_from(&mut content.take(expected)))?
            }
            None => self.write_entry(&blocks, |out| {
                out.read_from(&mut Dense::new(entry, &mut *content).take(expected))
            })?,
        };
        expect_end(content, expected.abs_diff(written)).map(Ok)
    }

    /// Adds the current entry of the tar that is being edited, byte for byte.
    pub fn copy(&mut self, from: &mut Reader) -> io::Result<()> {
        let (globals, headers) = from.verbatim();
        self.copy_globals(globals)?;
        self.write(&headers)?;
        self.position += self.out.read_from(from)?;
        self.write(&from.take_padding()?)
    }

    pub fn copy_globals(&mut self, globals: Globals) -> io::Result<()> {
        self.overrides = globals.overrides;
        self.write(&globals.blocks)
    }

    /// Has [`Writer::finish`] end the tar as the original ended.
    pub fn end_with(&mut self, tail: Tail) {
        self.tail = Some(tail);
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
        // A tar with no header is recognised only as one record of zeros.
        let is_empty = self.position == 0;
        match self.tail.take() {
            Some(Tail { start, zeros, trailer: Some(_) }) if is_empty => {
                return Err(Unkept {
                    what: "the data after a tar that it leaves empty",
                    offset: start + zeros,
                }
                .into());
            }
            Some(Tail { zeros, trailer: Some(mut trailer), .. }) => {
                self.write_zeros(zeros.max(END_MARKER_BYTES))?;
                self.position += self.out.read_from(&mut trailer)?;
            }
            Some(Tail { start, zeros, trailer: None }) if !is_empty => {
                let surplus = zeros.saturating_sub(usual_zeros(start));
                self.write_zeros(usual_zeros(self.position) + surplus)?;
            }
            _ => self.write_zeros(usual_zeros(self.position))?,
        }
        Ok((self.out, self.position))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.position += bytes.len() as u64;
        self.out.write_all(bytes)
    }

    fn write_zeros(&mut self, mut count: u64) -> io::Result<()> {
        static ZEROS: [u8; (RECORD_BYTES + END_MARKER_BYTES) as usize] = [0; _];
        while count > 0 {
            let zeros = at_most(&ZEROS, count);
            self.write(zeros)?;
            count -= zeros.len() as u64;
        }
        Ok(())
    }
}

/// The end marker and the padding to a whole record, for entries that stop at `position`.
fn usual_zeros(position: u64) -> u64 {
    (position + END_MARKER_BYTES).next_multiple_of(RECORD_BYTES) - position
}
