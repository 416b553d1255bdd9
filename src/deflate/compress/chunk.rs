//! The unit of compression: a piece of the input, together with the history that its matches may copy from.

use std::io::{self, Read};

use crate::deflate::format::{MAX_MATCH, WINDOW_SIZE};

/// How many zeros follow the data. A search may read past the end of the data by a whole match and a few
/// vectors, and the output must not depend on what the buffer held there before.
const PADDING: usize = MAX_MATCH + 126;
/// How many bytes of the buffer follow the data, the padding included. The bytes beyond the padding exist
/// only so that a 16-bit offset from any position needs no bounds check. They cost no memory as long as
/// their pages are not touched.
pub const SLACK: usize = PADDING + (1 << u16::BITS);

/// Up to [`Chunk::CAPACITY`] bytes of data to compress, and up to 32 KiB of the input that came before
/// them (the *history*), in one reusable buffer:
///
/// ```text
/// 0                  WINDOW_SIZE
/// | unused | history | data | padding | rest of the slack |
/// ```
///
/// The data always starts a whole window into the buffer, even if the history is shorter, so that a search
/// can look back from any position without a bounds check.
#[derive(Default)]
pub struct Chunk {
    buffer: Vec<u8>,
    history_len: usize,
    data_len: usize,
}

impl Chunk {
    /// The most data that a chunk holds. Larger chunks spend less time on hashing their history, and fewer
    /// bytes on forced block boundaries. Smaller ones stay in cache and spread more evenly over threads.
    pub const CAPACITY: usize = 512 * 1024;

    /// Discards the history and the data, so that the chunk can start a new stream.
    pub fn clear(&mut self) {
        self.history_len = 0;
        self.data_len = 0;
    }

    /// Makes this an empty chunk that continues the stream of `previous`, whose last bytes become the
    /// history.
    pub fn start_after(&mut self, previous: &Chunk) {
        self.history_len = WINDOW_SIZE.min(previous.history_len + previous.data_len);
        self.data_len = 0;
        if self.history_len != 0 {
            self.allocate();
            let source = &previous.buffer[previous.data_end() - self.history_len..previous.data_end()];
            let (unused, history) = self.buffer[..WINDOW_SIZE].split_at_mut(WINDOW_SIZE - self.history_len);
            unused.fill(0);
            history.copy_from_slice(source);
        }
    }

    /// Reads until the chunk is full or the input ends, and returns how many bytes were added.
    pub fn fill_from(&mut self, reader: &mut dyn Read) -> io::Result<usize> {
        self.allocate();
        let initial_len = self.data_len;
        let result = loop {
            if self.is_full() {
                break Ok(self.data_len - initial_len);
            }
            let spare = self.data_end()..self.buffer.len() - SLACK;
            match reader.read(&mut self.buffer[spare]) {
                Ok(0) => break Ok(self.data_len - initial_len),
                Ok(count) => self.data_len += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => break Err(error),
            }
        };
        self.write_padding();
        result
    }

    /// Appends as much of `bytes` as fits, and returns how many bytes that was.
    pub fn push(&mut self, bytes: &[u8]) -> usize {
        let end = self.data_end();
        let count = bytes.len().min(self.spare_capacity());
        self.allocate();
        self.buffer[end..end + count].copy_from_slice(&bytes[..count]);
        self.data_len += count;
        self.write_padding();
        count
    }

    /// The longest placeholder that can be appended. A placeholder may not reach into the last 32 KiB of a
    /// full chunk, because the next chunk copies those bytes as its history before placeholders are filled.
    pub fn max_placeholder_len(&self) -> usize {
        self.spare_capacity().saturating_sub(WINDOW_SIZE)
    }

    /// Appends `len` bytes whose content [`Chunk::fill_placeholder`] supplies later, so that the copying
    /// can be left to another thread. Returns their offset in the data.
    pub fn push_placeholder(&mut self, len: usize) -> usize {
        assert!(len <= self.max_placeholder_len());
        self.allocate();
        self.data_len += len;
        self.write_padding();
        self.data_len - len
    }

    /// Supplies the content of the placeholder at `offset` in the data.
    pub fn fill_placeholder(&mut self, offset: usize, bytes: &[u8]) {
        self.buffer[WINDOW_SIZE + offset..][..bytes.len()].copy_from_slice(bytes);
    }

    /// The bytes to compress, without the history.
    pub fn data(&self) -> &[u8] {
        self.buffer.get(WINDOW_SIZE..self.data_end()).unwrap_or_default()
    }

    pub fn is_full(&self) -> bool {
        self.spare_capacity() == 0
    }

    /// The buffer from its start to the end of the slack. The chunk must hold some data.
    pub(super) fn buffer_with_slack(&self) -> &[u8] {
        &self.buffer[..self.data_end() + SLACK]
    }

    /// Where the history starts in the buffer.
    pub(super) fn history_start(&self) -> usize {
        WINDOW_SIZE - self.history_len
    }

    fn data_end(&self) -> usize {
        WINDOW_SIZE + self.data_len
    }

    fn spare_capacity(&self) -> usize {
        Self::CAPACITY - self.data_len
    }

    /// Allocates the buffer on first use. A zeroed allocation this large is mapped straight from the
    /// operating system, so a small input pays only for the few pages that it touches.
    fn allocate(&mut self) {
        if self.buffer.is_empty() {
            self.buffer = vec![0; WINDOW_SIZE + Self::CAPACITY + SLACK];
        }
    }

    fn write_padding(&mut self) {
        let end = self.data_end();
        self.buffer[end..end + PADDING].fill(0);
    }
}
