//! Writes a tar: each entry's headers, data and padding, and then the end marker.
//!
//! The bytes pass through [`records`], which divides them into volumes if the [`options`] say so.
//! [`volume_headers`] encodes what begins each volume.

mod options;
mod records;
mod volume_headers;

use std::io::{self, Read, Write};

pub use self::options::{RecordHook, SparseVersion, WriterOptions};
use self::records::Records;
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
    records: Records<S>,
    /// During an edit, the fields of new entries that the copied global headers would override.
    overrides: GlobalOverrides,
    /// During an edit, what followed the last entry of the original tar.
    tail: Option<Tail>,
    appended_zeros: u64,
}

impl<S: ByteSink> Writer<S> {
    pub fn new(out: S, options: WriterOptions) -> Self {
        Self {
            records: Records::new(out, options),
            overrides: GlobalOverrides::default(),
            tail: None,
            appended_zeros: 0,
        }
    }

    pub fn dialect(&self) -> Dialect {
        self.records.options.dialect
    }

    /// The underlying output.
    pub fn get_mut(&mut self) -> &mut S {
        &mut self.records.out
    }

    /// The number of bytes written so far, in all volumes.
    pub fn position(&self) -> u64 {
        self.records.position
    }

    /// Writes the label and the global records that the options ask for. An edit does not call this, since it
    /// copies those of the original.
    pub fn begin_new_archive(&mut self) -> io::Result<()> {
        self.records.write_first_headers()
    }

    /// Whether the dialect can represent `entry`.
    pub fn can_hold(&self, entry: &Entry) -> bool {
        encode(entry, &self.records.options, self.overrides).is_ok()
    }

    /// Adds an entry, whose size must be known. The inner error means that the dialect cannot represent the
    /// entry; nothing has then been written, and the writer can still be used.
    pub fn add(
        &mut self,
        entry: &Entry,
        content: &mut dyn ContentReader,
    ) -> io::Result<Result<(), UnrepresentableEntry>> {
        let EncodedHeaders { blocks, omits_holes, dumpdir } =
            match encode(entry, &self.records.options, self.overrides) {
                Ok(headers) => headers,
                Err(unrepresentable) => return Ok(Err(unrepresentable)),
            };
        let size = dumpdir.as_ref().map_or(entry.size.unwrap_or(0), |dumpdir| dumpdir.len() as u64);
        let expected_len = if omits_holes { entry.content_len().unwrap_or(0) } else { size };
        // Content that is already in memory is passed on without a copy, unless the file is sparse.
        let in_memory = if entry.extents.is_none() { content.take_shared() } else { None };

        let out = &mut self.records;
        out.begin_entry(|| entry.listed_name(), blocks.len() as u64, size, expected_len);
        out.write_all(&blocks)?;
        let data_len = if let Some(dumpdir) = dumpdir {
            out.write_all(&dumpdir)?;
            size
        } else if let Some(bytes) = in_memory {
            let len = bytes.range.len() as u64;
            out.write_shared(bytes)?;
            len
        } else if omits_holes {
            out.read_from(&mut content.take(expected_len))?
        } else {
            out.read_from(&mut HoleFillingReader::new(entry, &mut *content).take(expected_len))?
        };
        self.write_zeros(padding(data_len))?;
        expect_end(content, expected_len.abs_diff(data_len)).map(Ok)
    }

    /// Copies the current entry of the tar that is being edited, and the global headers before it, unchanged.
    pub fn copy(&mut self, from: &mut Reader) -> io::Result<()> {
        let (globals, headers) = from.begin_raw_copy();
        self.copy_globals(globals)?;
        self.records.write_all(&headers)?;
        self.records.read_from(from)?;
        self.records.write_all(&from.take_padding()?)
    }

    /// Copies global headers and labels from the tar that is being edited.
    pub fn copy_globals(&mut self, globals: GlobalHeaders) -> io::Result<()> {
        self.overrides = globals.overrides;
        self.records.write_all(&globals.blocks)
    }

    /// Makes [`Writer::finish`] preserve the extra padding or trailing data of the tar that is being edited.
    pub fn set_tail(&mut self, tail: Tail) {
        self.tail = Some(tail);
    }

    /// Makes [`Writer::finish`] write the zeros of `tail` before its own end marker, as GNU tar does for the
    /// last tar that it appends.
    pub fn set_appended_tail(&mut self, tail: &Tail) {
        self.appended_zeros = tail.zeros;
    }

    /// Writes the end marker and the padding. Returns the output and the length of the tar.
    pub fn finish(mut self) -> io::Result<(S, u64)> {
        match self.tail.take() {
            Some(tail) => self.write_tail(tail)?,
            None => self.write_end()?,
        }
        self.records.announce_record()?;
        Ok((self.records.out, self.records.position))
    }

    /// Writes the end marker, and pads it to a whole record.
    fn write_end(&mut self) -> io::Result<()> {
        self.write_zeros(self.appended_zeros + END_MARKER_BYTES)?;
        self.write_zeros(self.records.rest_of_record())
    }

    /// Ends an edited tar with a full end marker, and the original's extra padding or trailing data.
    fn write_tail(&mut self, Tail { offset, zeros, trailing_data }: Tail) -> io::Result<()> {
        // A tar without any header is recognised only if it is at most one record and all zeros, so it can
        // keep neither trailing data nor extra padding.
        let is_empty = self.position() == 0;
        if let Some(mut trailing_data) = trailing_data {
            if is_empty {
                let what = "the data after a tar that it leaves empty";
                return Err(CannotPreserve { what, offset: offset + zeros }.into());
            }
            self.write_zeros(zeros.max(END_MARKER_BYTES))?;
            self.records.read_from(&mut trailing_data)?;
            return Ok(());
        }
        let record_bytes = self.records.options.record_bytes;
        let standard_zeros = (offset + END_MARKER_BYTES).next_multiple_of(record_bytes) - offset;
        self.write_end()?;
        self.write_zeros(if is_empty { 0 } else { zeros.saturating_sub(standard_zeros) })
    }

    fn write_zeros(&mut self, mut count: u64) -> io::Result<()> {
        // This is enough to write any standard tail at once.
        static ZEROS: [u8; (RECORD_BYTES + END_MARKER_BYTES) as usize] = [0; _];
        while count > 0 {
            let zeros = at_most(&ZEROS, count);
            self.records.write_all(zeros)?;
            count -= zeros.len() as u64;
        }
        Ok(())
    }
}
