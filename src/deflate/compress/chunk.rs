//! The unit of compression: some data, behind the history that its matches may reach into.

use std::io::{self, Read};

use crate::deflate::format::{MAX_MATCH, WINDOW};

/// Zeros kept after the data, so that a search that runs past the end, by up to a whole match and
/// a few vectors, never sees anything of the buffer's earlier use.
const PADDING: usize = MAX_MATCH + 126;
/// The bytes after the data, the padding first. The rest only lets a 16-bit offset from any
/// position go without a bounds check, and costs nothing as long as its pages are not touched.
pub const SLACK: usize = PADDING + (1 << u16::BITS);

/// History, data and padding in one buffer that can be used again.
///
/// The data always starts a whole window into the buffer, even if there is less history than that,
/// so that kernels can look back from any position without a test.
#[derive(Default)]
pub struct Chunk {
    buffer: Vec<u8>,
    history: usize,
    length: usize,
}

impl Chunk {
    /// The most data that a chunk holds. Larger chunks spend less on priming and on block ends;
    /// smaller ones stay in cache and share out more evenly.
    pub const CAPACITY: usize = 512 * 1024;

    /// Drops history and data.
    pub fn clear(&mut self) {
        (self.history, self.length) = (0, 0);
    }

    /// Becomes an empty chunk that comes just after `previous` in the same stream.
    pub fn follow(&mut self, previous: &Chunk) {
        (self.history, self.length) = (WINDOW.min(previous.history + previous.length), 0);
        if self.history != 0 {
            self.allocate();
            let history = &previous.buffer[previous.end() - self.history..previous.end()];
            let (unused, own) = self.buffer[..WINDOW].split_at_mut(WINDOW - self.history);
            unused.fill(0);
            own.copy_from_slice(history);
        }
    }

    /// Reads until the chunk is full or the input ends, and returns how many bytes that added.
    pub fn fill_from(&mut self, reader: &mut dyn Read) -> io::Result<usize> {
        self.allocate();
        let before = self.length;
        let result = loop {
            if self.is_full() {
                break Ok(self.length - before);
            }
            let room = self.end()..self.buffer.len() - SLACK;
            match reader.read(&mut self.buffer[room]) {
                Ok(0) => break Ok(self.length - before),
                Ok(count) => self.length += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => break Err(error),
            }
        };
        self.pad();
        result
    }

    /// Adds as much of `bytes` as fits, and returns how much that was.
    pub fn push(&mut self, bytes: &[u8]) -> usize {
        let (end, count) = (self.end(), bytes.len().min(self.room()));
        self.allocate();
        self.buffer[end..end + count].copy_from_slice(&bytes[..count]);
        self.length += count;
        self.pad();
        count
    }

    /// How long a gap may be here. What will be the next chunk's history has to be there at once.
    pub fn room_for_gap(&self) -> usize {
        self.room().saturating_sub(WINDOW)
    }

    /// Adds `len` bytes that [`Chunk::fill_gap`] is to give later, and returns where they begin.
    pub fn leave_gap(&mut self, len: usize) -> usize {
        assert!(len <= self.room_for_gap());
        self.allocate();
        self.length += len;
        self.pad();
        self.length - len
    }

    pub fn fill_gap(&mut self, start: usize, bytes: &[u8]) {
        self.buffer[WINDOW + start..][..bytes.len()].copy_from_slice(bytes);
    }

    pub fn data(&self) -> &[u8] {
        self.buffer.get(WINDOW..self.end()).unwrap_or_default()
    }

    pub fn is_full(&self) -> bool {
        self.room() == 0
    }

    /// The buffer up to the end of the slack, and where in it the history starts. There must be
    /// some data.
    pub(super) fn with_slack(&self) -> (&[u8], usize) {
        (&self.buffer[..self.end() + SLACK], WINDOW - self.history)
    }

    fn end(&self) -> usize {
        WINDOW + self.length
    }

    fn room(&self) -> usize {
        Self::CAPACITY - self.length
    }

    /// A zeroed buffer this large comes straight from the system, so a small input pays only for
    /// the few pages that it touches.
    fn allocate(&mut self) {
        if self.buffer.is_empty() {
            self.buffer = vec![0; WINDOW + Self::CAPACITY + SLACK];
        }
    }

    fn pad(&mut self) {
        let end = self.end();
        self.buffer[end..end + PADDING].fill(0);
    }
}
