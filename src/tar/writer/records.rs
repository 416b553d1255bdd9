//! Counts a tar's bytes into records, and begins a new volume when one is full.
//!
//! Most archives have neither volumes nor a hook for each record. Their bytes pass straight through.

use std::io::{self, Read, Write};

use super::options::WriterOptions;
use super::volume_headers::{self, Continuation};
use crate::stream::{BUFFER_BYTES, ByteSink, SharedBytes, at_most};
use crate::tar::{Dialect, Label};

/// The output of a tar writer.
pub struct Records<S> {
    pub out: S,
    pub options: WriterOptions,
    /// The bytes that have been written, in all volumes.
    pub position: u64,
    /// How many of them are in records that the hook has been told of.
    announced: u64,
    /// The position at which the current volume began.
    volume_start: u64,
    volume_number: u64,
    entry: EntryProgress,
}

/// How far the latest entry has been written.
#[derive(Default)]
struct EntryProgress {
    continuation: Continuation,
    header_bytes: u64,
    written_header_bytes: u64,
}

impl<S: ByteSink> Records<S> {
    pub fn new(out: S, options: WriterOptions) -> Self {
        let entry = EntryProgress::default();
        Self { out, options, position: 0, announced: 0, volume_start: 0, volume_number: 1, entry }
    }

    fn watches_records(&self) -> bool {
        self.options.volume_bytes.is_some() || self.options.on_record.is_some()
    }

    /// Writes the label and the global records that begin a new archive, if it has any.
    pub fn write_first_headers(&mut self) -> io::Result<()> {
        self.announce_label();
        self.write_in_this_volume(&volume_headers::encode(&self.options, 1, None))
    }

    fn announce_label(&self) {
        if let Some(hook) = &self.options.on_label
            && self.options.dialect != Dialect::Pax
            && let Some((text, modified)) = volume_headers::label(&self.options, self.volume_number)
        {
            hook(&Label { text, modified, offset: self.position });
        }
    }

    /// Says that `header_bytes` of headers follow, and then `data_len` bytes of a file of `size` bytes.
    pub fn begin_entry(
        &mut self,
        name: impl FnOnce() -> Vec<u8>,
        header_bytes: u64,
        size: u64,
        data_len: u64,
    ) {
        if self.options.volume_bytes.is_some() {
            let continuation = Continuation { name: name(), size, remaining: data_len };
            self.entry = EntryProgress { continuation, header_bytes, written_header_bytes: 0 };
        }
    }

    /// The bytes that are missing from the current record, which is 0 between two records.
    pub fn rest_of_record(&self) -> u64 {
        self.position.next_multiple_of(self.options.record_bytes) - self.position
    }

    /// Tells the hook of a record that is complete. It is put off until there is more to write, or the end.
    pub fn announce_record(&mut self) -> io::Result<()> {
        if self.rest_of_record() == 0
            && self.announced < self.position
            && let Some(hook) = &self.options.on_record
        {
            hook(std::mem::replace(&mut self.announced, self.position))?;
        }
        Ok(())
    }

    fn begin_volume_if_full(&mut self) -> io::Result<()> {
        let is_full = |limit| self.position - self.volume_start >= limit;
        // The headers of a volume may fill its first records, and some data must follow them.
        if self.rest_of_record() != 0 || !self.options.volume_bytes.is_some_and(is_full) {
            return Ok(());
        }
        self.out.begin_volume()?;
        self.volume_number += 1;
        self.volume_start = self.position;
        self.announce_label();
        let EntryProgress { continuation, header_bytes, written_header_bytes } = &self.entry;
        let is_inside_headers = (1..*header_bytes).contains(written_header_bytes);
        // GNU tar takes whatever follows a volume's global header for a continuation, and would lose an
        // entry.
        let has_global_header = self.options.dialect == Dialect::Pax && self.options.label.is_some();
        let is_continued = continuation.remaining > 0 || is_inside_headers || has_global_header;
        let headers =
            volume_headers::encode(&self.options, self.volume_number, is_continued.then_some(continuation));
        self.write_in_this_volume(&headers)
    }

    fn write_in_this_volume(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            bytes = &bytes[self.write_in_one_record(bytes)?..];
        }
        Ok(())
    }

    /// Writes as much of `bytes` as one record has room for, and returns the count.
    fn write_in_one_record(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.announce_record()?;
        let piece = at_most(bytes, self.room_in_record());
        self.out.write_all(piece)?;
        self.position += piece.len() as u64;
        Ok(piece.len())
    }

    fn room_in_record(&self) -> u64 {
        self.options.record_bytes - self.position % self.options.record_bytes
    }
}

impl<S: ByteSink> Write for Records<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.watches_records() || bytes.is_empty() {
            self.out.write_all(bytes)?;
            self.position += bytes.len() as u64;
            return Ok(bytes.len());
        }
        self.announce_record()?;
        self.begin_volume_if_full()?;
        let count = self.write_in_one_record(bytes)?;
        let entry = &mut self.entry;
        let in_headers = (count as u64).min(entry.header_bytes - entry.written_header_bytes);
        entry.written_header_bytes += in_headers;
        entry.continuation.remaining = entry.continuation.remaining.saturating_sub(count as u64 - in_headers);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl<S: ByteSink> ByteSink for Records<S> {
    fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        if !self.watches_records() {
            let len = self.out.read_from(reader)?;
            self.position += len;
            return Ok(len);
        }
        // No more than a record is read at once, so that the hook runs in step with the reading.
        let mut buffer = vec![0; self.options.record_bytes.min(BUFFER_BYTES as u64) as usize];
        let mut total = 0;
        loop {
            let len = at_most(&buffer, self.room_in_record()).len();
            let count = reader.read(&mut buffer[..len])?;
            if count == 0 {
                return Ok(total);
            }
            self.write_all(&buffer[..count])?;
            total += count as u64;
        }
    }

    fn write_shared(&mut self, bytes: SharedBytes) -> io::Result<()> {
        if self.watches_records() {
            return self.write_all(bytes.as_slice());
        }
        self.position += bytes.range.len() as u64;
        self.out.write_shared(bytes)
    }
}
