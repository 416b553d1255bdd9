//! Sequential, buffered reading of part of a random-access file.

use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::sync::Arc;

use super::buf_read::{BUFFER_BYTES, at_most};
use super::random_access::ReadAt;
use super::source::ByteSource;

/// The size of the first read after a long skip; each later read doubles it, up to [`BUFFER_BYTES`]. Another
/// skip often follows, as when a tar is listed, so a larger read would mostly fetch bytes that are skipped.
/// A smaller one would need more system calls to get back to full size.
const SHORT_READ_BYTES: usize = 4096;

/// A buffered reader over a range of a [`ReadAt`].
pub struct RangeReader {
    file: Arc<dyn ReadAt>,
    /// The file offsets that are still to be read.
    unread: Range<u64>,
    buffer: Vec<u8>,
    /// The file offsets of the bytes in `buffer`.
    buffered: Range<u64>,
    /// The number of bytes that the next refill of `buffer` asks for.
    read_size: usize,
}

impl RangeReader {
    /// Creates a reader of the bytes in `range`, which is clamped to the size of `file`.
    pub fn new(file: Arc<dyn ReadAt>, range: Range<u64>) -> Self {
        let mut reader = Self { file, unread: 0..0, buffer: Vec::new(), buffered: 0..0, read_size: 0 };
        reader.set_range(range);
        reader
    }

    /// Creates a reader of all of `file`.
    pub fn whole_file(file: Arc<dyn ReadAt>) -> Self {
        Self::new(file, 0..u64::MAX)
    }

    /// Switches to another range, which is clamped to the size of the file. Any of its bytes that are already
    /// buffered are not read again.
    pub fn set_range(&mut self, range: Range<u64>) {
        let end = range.end.min(self.file.size());
        self.unread = range.start.min(end)..end;
        self.read_size = BUFFER_BYTES;
    }

    /// The file offset of the next byte.
    pub fn position(&self) -> u64 {
        self.unread.start
    }

    /// The number of bytes that are left in the range.
    pub fn remaining(&self) -> u64 {
        self.unread.end - self.unread.start
    }
}

impl BufRead for RangeReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread.is_empty() {
            return Ok(&[]);
        }
        let position = self.unread.start;
        if !self.buffered.contains(&position) {
            let len = self.remaining().min(self.read_size as u64) as usize;
            if self.buffer.len() < len {
                self.buffer.resize(len, 0);
            }
            // If the read fails, the buffer must not seem to hold its old contents.
            self.buffered = 0..0;
            let count = self.file.read_at_checked(&mut self.buffer[..len], position)?;
            self.buffered = position..position + count as u64;
            self.read_size = BUFFER_BYTES.min(2 * self.read_size);
        }
        let start = (position - self.buffered.start) as usize;
        let end = (self.buffered.end.min(self.unread.end) - self.buffered.start) as usize;
        Ok(&self.buffer[start..end])
    }

    fn consume(&mut self, count: usize) {
        self.unread.start += self.remaining().min(count as u64);
    }
}

impl Read for RangeReader {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let bypasses_buffer = target.len() >= BUFFER_BYTES && !self.buffered.contains(&self.unread.start);
        let count = if bypasses_buffer {
            let len = at_most(target, self.remaining()).len();
            self.file.read_at_checked(&mut target[..len], self.unread.start)?
        } else {
            self.fill_buf()?.read(target)?
        };
        self.consume(count);
        Ok(count)
    }
}

impl ByteSource for RangeReader {
    fn skip(&mut self, count: u64) -> io::Result<u64> {
        let skipped = count.min(self.remaining());
        self.unread.start += skipped;
        let is_long_skip = self.unread.start > self.buffered.end + SHORT_READ_BYTES as u64;
        if is_long_skip {
            self.read_size = SHORT_READ_BYTES;
        }
        Ok(skipped)
    }
}
