//! The unit of compression: some data, behind the history that its matches may reach into.

use std::io::{self, Read};

use crate::deflate::format::{MAX_MATCH, WINDOW};

/// Zeros kept after the data, so that kernels can read a whole match and a vector past any
/// position, and what they see there never depends on the buffer's earlier use.
pub const PADDING: usize = MAX_MATCH + 126;

/// The room that a first read gets. Small, because fresh memory costs more than a second read.
const FIRST_READ: usize = 8 * 1024;

/// History, data and padding in one buffer that grows on demand and can be used again.
#[derive(Default)]
pub struct Chunk {
    buffer: Vec<u8>,
    /// Where the data lies in `buffer`. All before it is history.
    start: usize,
    end: usize,
}

impl Chunk {
    /// The most data that a chunk holds. Larger chunks spend less on priming and on block ends;
    /// smaller ones stay in cache and share out more evenly.
    pub const CAPACITY: usize = 512 * 1024;

    /// Drops history and data.
    pub fn clear(&mut self) {
        (self.start, self.end) = (0, 0);
    }

    /// Becomes an empty chunk that comes just after `previous` in the same stream.
    pub fn follow(&mut self, previous: &Chunk) {
        self.clear();
        self.push(&previous.buffer[previous.end.saturating_sub(WINDOW)..previous.end]);
        self.start = self.end;
    }

    /// Reads until the chunk is full or the input ends, and returns how many bytes that added.
    pub fn fill_from(&mut self, reader: &mut dyn Read) -> io::Result<usize> {
        let before = self.end;
        let result = loop {
            if self.is_full() {
                break Ok(self.end - before);
            }
            if self.end + PADDING >= self.buffer.len() {
                self.make_room((3 * self.end).max(FIRST_READ).min(self.room()));
            }
            let limit = (self.buffer.len() - PADDING).min(self.start + Self::CAPACITY);
            match reader.read(&mut self.buffer[self.end..limit]) {
                Ok(0) => break Ok(self.end - before),
                Ok(count) => self.end += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => break Err(error),
            }
        };
        self.buffer[self.end..][..PADDING].fill(0);
        result
    }

    /// Adds as much of `bytes` as fits, and returns how much that was.
    pub fn push(&mut self, bytes: &[u8]) -> usize {
        let count = bytes.len().min(self.room());
        self.make_room(count);
        self.buffer[self.end..][..count].copy_from_slice(&bytes[..count]);
        self.end += count;
        self.buffer[self.end..][..PADDING].fill(0);
        count
    }

    pub fn data(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    pub fn is_full(&self) -> bool {
        self.room() == 0
    }

    /// History, data and padding, and where the data starts. There must be some data.
    pub(super) fn padded(&self) -> (&[u8], usize) {
        (&self.buffer[..self.end + PADDING], self.start)
    }

    fn room(&self) -> usize {
        self.start + Self::CAPACITY - self.end
    }

    fn make_room(&mut self, count: usize) {
        let needed = self.end + count + PADDING;
        if self.buffer.len() < needed {
            self.buffer.resize(needed, 0);
        }
    }
}
