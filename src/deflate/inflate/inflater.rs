//! The output window: decoded bytes wait here for their reader, behind the history they need.

use std::io::{self, BufRead};

use super::decoder::{Decoder, Stop};
use super::{InflateError, Output, Variant};
use crate::cpu::Cpu;
use crate::stream::Block;

/// Small enough to stay in the second-level cache while it is checksummed and written.
const BUFFER_BYTES: usize = 288 * 1024;
/// Each byte lies as far into a cache line as it will in its file, which the system copies faster.
const LINE_BYTES: usize = 64;

/// Decodes DEFLATE streams, one after another, reusing its tables and its buffer.
pub struct Inflater {
    decoder: Decoder,
    buffer: Vec<u8>,
    /// Where the current stream's history begins: no match may reach before it.
    floor: usize,
    /// The decoded bytes that have not been consumed.
    start: usize,
    end: usize,
    finished: bool,
    /// Held back until the good bytes before it have been handed over.
    error: Option<InflateError>,
}

impl Default for Inflater {
    fn default() -> Self {
        Self {
            decoder: Decoder::new(Some(Cpu::detect())),
            buffer: Vec::new(),
            floor: 0,
            start: 0,
            end: 0,
            finished: false,
            error: None,
        }
    }
}

impl Inflater {
    /// How many bytes can be pending after [`Self::reset`].
    pub const CAPACITY: usize = BUFFER_BYTES - LINE_BYTES;

    /// Begins a stream, dropping whatever is pending.
    pub fn reset(&mut self, variant: Variant) {
        self.rewind(align(&self.buffer, 0), 0);
        self.begin_next(variant);
    }

    /// Begins a stream whose bytes will follow those that are pending.
    pub fn begin_next(&mut self, variant: Variant) {
        self.decoder.restart(variant);
        self.floor = self.end;
        self.finished = false;
        self.error = None;
    }

    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// Whether the pending bytes must be consumed before more can be decoded.
    pub fn is_full(&self) -> bool {
        self.end == BUFFER_BYTES && self.start < self.end
    }

    pub fn pending(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    pub fn consume(&mut self, count: usize) {
        self.start = self.end.min(self.start + count);
    }

    /// Decodes from one buffer of `input`, and returns the bytes that this adds to the pending
    /// ones. It leaves `input` just past the stream's last byte.
    pub fn advance(&mut self, input: &mut (impl BufRead + ?Sized)) -> io::Result<&[u8]> {
        if let Some(error) = self.error {
            return Err(error.into());
        }
        if self.buffer.len() != BUFFER_BYTES {
            self.buffer = vec![0; BUFFER_BYTES];
            self.rewind(align(&self.buffer, 0), 0);
        }
        if self.start == self.end && self.end > BUFFER_BYTES / 2 {
            let history = self.history();
            let floor = history.start % LINE_BYTES;
            self.buffer.copy_within(history.clone(), floor);
            self.rewind(floor, history.len());
        }

        let piece = input.fill_buf()?;
        let (before, at_end) = (self.end, piece.is_empty());
        let mut output = Output { bytes: &mut self.buffer[self.floor..], end: self.end - self.floor };
        let (used, result) = self.decoder.decode(piece, &mut output);
        self.end = self.floor + output.end;
        input.consume(used);
        match result {
            Ok(Stop::NeedsInput) if at_end => self.error = Some(InflateError::Truncated),
            Ok(stop) => self.finished = stop == Stop::Finished,
            Err(error) => self.error = Some(error),
        }
        Ok(&self.buffer[before..self.end])
    }

    /// The pending bytes, decoding some if there are none. Empty at the end of the stream.
    pub fn fill(&mut self, input: &mut (impl BufRead + ?Sized)) -> io::Result<&[u8]> {
        while self.start == self.end && !self.finished {
            self.advance(input)?;
        }
        Ok(self.pending())
    }

    /// Gives the pending bytes away in their buffer, and carries on in `spare`.
    pub fn take_pending(&mut self, mut spare: Vec<u8>) -> Block {
        spare.resize(BUFFER_BYTES, 0);
        let (history, range) = (self.history(), self.start..self.end);
        let floor = align(&spare, self.buffer.as_ptr().addr() + history.start);
        spare[floor..][..history.len()].copy_from_slice(&self.buffer[history.clone()]);
        self.rewind(floor, history.len());
        Block { buffer: std::mem::replace(&mut self.buffer, spare), range }
    }

    fn history(&self) -> std::ops::Range<usize> {
        self.floor.max(self.end.saturating_sub(self.decoder.variant().window()))..self.end
    }

    fn rewind(&mut self, floor: usize, history: usize) {
        (self.floor, self.start, self.end) = (floor, floor + history, floor + history);
    }
}

/// The first index in `buffer` that is as far into its cache line as `address` is.
fn align(buffer: &[u8], address: usize) -> usize {
    (address.wrapping_sub(buffer.as_ptr().addr()) % LINE_BYTES).min(buffer.len())
}
