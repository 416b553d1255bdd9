//! Writes a tar: each entry's headers, data and padding, and then the end marker.

use std::io::{self, Read};

use super::encode::{EncodedHeaders, encode};
use super::pax::GlobalOverrides;
use super::reader::{GlobalHeaders, Tail};
use super::{BLOCK_BYTES, Dialect, RECORD_BYTES, Reader, UnrepresentableEntry, padding};
use crate::entry::Entry;
use crate::entry::sparse::HoleFillingReader;
use crate::stream::{ByteSink, CannotPreserve, ContentReader, at_most, expect_end};

const END_MARKER_BYTES: u64 = 2 * BLOCK_BYTES as u64;

/// A streaming tar writer. The archive is incomplete until [`Writer::finish`] has been called.
pub struct Writer<S> {
    out: S,
    dialect: Dialect,
    /// The number of bytes written so far.
    position: u64,
    /// During an edit, the fields of new entries that the copied global headers would override.
    overrides: GlobalOverrides,
    /// During an edit, what followed the last entry of the original tar.
    tail: Option<Tail>,
}

impl<S: ByteSink> Writer<S> {
    pub fn new(out: S, dialect: Dialect) -> Self {
        Self { out, dialect, position: 0, overrides: GlobalOverrides::default(), tail: None }
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The underlying output.
    pub fn get_mut(&mut self) -> &mut S {
        &mut self.out
    }

    /// Adds an entry, whose size must be known. The inner error means that the dialect cannot represent the
    /// entry; nothing has then been written, and the writer can still be used.
    pub fn add(
        &mut self,
        entry: &Entry,
        content: &mut dyn ContentReader,
    ) -> io::Result<Result<(), UnrepresentableEntry>> {
        let EncodedHeaders { blocks, omits_holes } = match encode(entry, self.dialect, self.overrides) {
            Ok(headers) => headers,
            Err(unrepresentable) => return Ok(Err(unrepresentable)),
        };
        let expected_len = if omits_holes { entry.content_len() } else { entry.size }.unwrap_or(0);
        // Content that is already in memory is passed on without a copy, unless the file is sparse.
        let in_memory = if entry.extents.is_none() { content.take_shared() } else { None };

        self.out.write_all(&blocks)?;
        let data_len = if let Some(bytes) = in_memory {
            let len = bytes.range.len() as u64;
            self.out.write_shared(bytes)?;
            len
        } else if omits_holes {
            self.out.read_from(&mut content.take(expected_len))?
        } else {
            self.out.read_from(&mut HoleFillingReader::new(entry, &mut *content).take(expected_len))?
        };
        self.position += blocks.len() as u64 + data_len;
        self.write_zeros(padding(data_len))?;
        expect_end(content, expected_len.abs_diff(data_len)).map(Ok)
    }

    /// Copies the current entry of the tar that is being edited, and the global headers before it, unchanged.
    pub fn copy(&mut self, from: &mut Reader) -> io::Result<()> {
        let (globals, headers) = from.begin_raw_copy();
        self.copy_globals(globals)?;
        self.write(&headers)?;
        self.position += self.out.read_from(from)?;
        self.write(&from.take_padding()?)
    }

    /// Copies global headers and labels from the tar that is being edited.
    pub fn copy_globals(&mut self, globals: GlobalHeaders) -> io::Result<()> {
        self.overrides = globals.overrides;
        self.write(&globals.blocks)
    }

    /// Makes [`Writer::finish`] preserve the extra padding or trailing data of the tar that is being edited.
    pub fn set_tail(&mut self, tail: Tail) {
        self.tail = Some(tail);
    }

    /// Writes the end marker and the padding. Returns the output and the length of the tar.
    pub fn finish(mut self) -> io::Result<(S, u64)> {
        match self.tail.take() {
            Some(tail) => self.write_tail(tail)?,
            None => self.write_zeros(standard_tail_len(self.position))?,
        }
        Ok((self.out, self.position))
    }

    /// Ends an edited tar with a full end marker, and the original's extra padding or trailing data.
    fn write_tail(&mut self, Tail { offset, zeros, trailing_data }: Tail) -> io::Result<()> {
        // A tar without any header is recognised only if it is at most one record and all zeros, so it can
        // keep neither trailing data nor extra padding.
        let is_empty = self.position == 0;
        if let Some(mut trailing_data) = trailing_data {
            if is_empty {
                let what = "the data after a tar that it leaves empty";
                return Err(CannotPreserve { what, offset: offset + zeros }.into());
            }
            self.write_zeros(zeros.max(END_MARKER_BYTES))?;
            self.position += self.out.read_from(&mut trailing_data)?;
            return Ok(());
        }
        let extra_padding = if is_empty { 0 } else { zeros.saturating_sub(standard_tail_len(offset)) };
        self.write_zeros(standard_tail_len(self.position) + extra_padding)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.position += bytes.len() as u64;
        self.out.write_all(bytes)
    }

    fn write_zeros(&mut self, mut count: u64) -> io::Result<()> {
        // This is enough to write any standard tail at once.
        static ZEROS: [u8; (RECORD_BYTES + END_MARKER_BYTES) as usize] = [0; _];
        while count > 0 {
            let zeros = at_most(&ZEROS, count);
            self.write(zeros)?;
            count -= zeros.len() as u64;
        }
        Ok(())
    }
}

/// The length of the end marker and the padding to a whole record, when the entries stop at `entries_end`.
fn standard_tail_len(entries_end: u64) -> u64 {
    (entries_end + END_MARKER_BYTES).next_multiple_of(RECORD_BYTES) - entries_end
}
