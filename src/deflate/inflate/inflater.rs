//! Connects the [`Decoder`] to a `BufRead` input and to an output buffer that callers read in place.
//!
//! The buffer doubles as the sliding window, so decoded bytes are not copied on their way out:
//!
//! ```text
//! 0        history_start        pending_start                end           BUFFER_BYTES
//! | unused | consumed, but kept | decoded, not yet consumed  | free space  |
//!          |<------- matches may copy from here ------------>|
//! ```
//!
//! When all the pending bytes have been consumed and more than half of the buffer is used, the last window
//! of output moves to the front.

use std::io::{self, BufRead};
use std::ops::Range;

use super::decoder::{DecodeStatus, Decoder};
use super::error::InflateError;
use super::output::OutputBuffer;
use super::variant::Variant;
use crate::cpu::Cpu;
use crate::stream::FilledBuffer;

/// The size of the output buffer. A larger one would leave the second-level cache before its bytes are
/// checksummed and written. A smaller one would need more writes, and would move the window more often.
const BUFFER_BYTES: usize = 288 * 1024;
/// Each byte is placed at the same offset within a cache line as it will have in the output file, because
/// the operating system copies faster when the source and the destination are aligned alike.
const CACHE_LINE_BYTES: usize = 64;

/// Decompresses DEFLATE streams one after another, reusing its tables and its buffer.
///
/// Bytes that have been decoded but not yet consumed are called *pending*.
pub struct Inflater {
    decoder: Decoder,
    /// Empty until the first bytes are decoded.
    buffer: Vec<u8>,
    /// The index of the oldest byte of the current stream in `buffer`. No match may reach before it.
    history_start: usize,
    /// The index of the first pending byte.
    pending_start: usize,
    /// The index just past the last decoded byte.
    end: usize,
    is_finished: bool,
    /// An error that the next call reports, so that the caller first gets the valid bytes before it.
    deferred_error: Option<InflateError>,
}

impl Default for Inflater {
    fn default() -> Self {
        Self {
            decoder: Decoder::new(Some(Cpu::detect())),
            buffer: Vec::new(),
            history_start: 0,
            pending_start: 0,
            end: 0,
            is_finished: false,
            deferred_error: None,
        }
    }
}

impl Inflater {
    /// The number of bytes that can be decoded after [`Self::reset`] without consuming any.
    pub const CAPACITY: usize = BUFFER_BYTES - CACHE_LINE_BYTES;

    /// Discards the pending bytes and starts a new stream.
    pub fn reset(&mut self, variant: Variant) {
        self.set_history(index_aligned_like(&self.buffer, 0), 0);
        self.begin_next_stream(variant);
    }

    /// Starts a new stream whose output is appended to the pending bytes, as the next member of a gzip
    /// file is. Its matches cannot reach into the previous stream.
    pub fn begin_next_stream(&mut self, variant: Variant) {
        self.decoder.restart(variant);
        self.history_start = self.end;
        self.is_finished = false;
        self.deferred_error = None;
    }

    /// Whether the stream has been decoded to its end. Some of its bytes may still be pending.
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// Whether the pending bytes must be consumed before more can be decoded.
    pub fn is_full(&self) -> bool {
        self.end == BUFFER_BYTES && self.pending_start < self.end
    }

    /// The bytes that have been decoded but not consumed.
    pub fn pending(&self) -> &[u8] {
        &self.buffer[self.pending_start..self.end]
    }

    /// Marks the first `count` pending bytes as consumed.
    pub fn consume(&mut self, count: usize) {
        self.pending_start = self.end.min(self.pending_start + count);
    }

    /// Decodes from one `fill_buf` of `input`, and returns the bytes that this added to the pending ones.
    /// When the stream ends, `input` is left just past its last byte. If this call finds the stream invalid
    /// or truncated, it still succeeds, and the next call returns the error.
    pub fn decode_more(&mut self, input: &mut (impl BufRead + ?Sized)) -> io::Result<&[u8]> {
        if let Some(error) = self.deferred_error {
            return Err(error.into());
        }
        if self.buffer.len() != BUFFER_BYTES {
            self.buffer = vec![0; BUFFER_BYTES];
            self.set_history(index_aligned_like(&self.buffer, 0), 0);
        }
        if self.pending_start == self.end && self.end > BUFFER_BYTES / 2 {
            let window = self.window();
            let new_start = window.start % CACHE_LINE_BYTES;
            self.buffer.copy_within(window.clone(), new_start);
            self.set_history(new_start, window.len());
        }

        let compressed = input.fill_buf()?;
        let is_end_of_input = compressed.is_empty();
        let previous_end = self.end;
        let mut output = OutputBuffer {
            bytes: &mut self.buffer[self.history_start..],
            position: self.end - self.history_start,
        };
        let (consumed, result) = self.decoder.decode(compressed, &mut output);
        self.end = self.history_start + output.position;
        input.consume(consumed);
        match result {
            Ok(DecodeStatus::NeedsInput) if is_end_of_input => {
                self.deferred_error = Some(InflateError::Truncated);
            }
            Ok(status) => self.is_finished = status == DecodeStatus::Finished,
            Err(error) => self.deferred_error = Some(error),
        }
        Ok(&self.buffer[previous_end..self.end])
    }

    /// Returns the pending bytes, first decoding some if there are none. Like `BufRead::fill_buf`, it
    /// returns an empty slice only at the end of the stream.
    pub fn fill(&mut self, input: &mut (impl BufRead + ?Sized)) -> io::Result<&[u8]> {
        while self.pending_start == self.end && !self.is_finished {
            self.decode_more(input)?;
        }
        Ok(self.pending())
    }

    /// Returns the buffer that holds the pending bytes, and continues decoding in `spare`. Only the window
    /// is copied.
    pub fn take_pending(&mut self, mut spare: Vec<u8>) -> FilledBuffer {
        spare.resize(BUFFER_BYTES, 0);
        let window = self.window();
        let pending = self.pending_start..self.end;
        let new_start = index_aligned_like(&spare, self.buffer.as_ptr().addr() + window.start);
        spare[new_start..][..window.len()].copy_from_slice(&self.buffer[window.clone()]);
        self.set_history(new_start, window.len());
        FilledBuffer { buffer: std::mem::replace(&mut self.buffer, spare), range: pending }
    }

    /// The part of the buffer that future matches can reach.
    fn window(&self) -> Range<usize> {
        let farthest = self.end.saturating_sub(self.decoder.variant().window_size());
        self.history_start.max(farthest)..self.end
    }

    /// Records that the buffer holds `len` bytes of history at index `start`, and no pending bytes.
    fn set_history(&mut self, start: usize, len: usize) {
        self.history_start = start;
        self.pending_start = start + len;
        self.end = start + len;
    }
}

/// Returns the first index in `buffer` that has the same offset within its cache line as `address` has.
fn index_aligned_like(buffer: &[u8], address: usize) -> usize {
    (address.wrapping_sub(buffer.as_ptr().addr()) % CACHE_LINE_BYTES).min(buffer.len())
}
