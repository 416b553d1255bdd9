//! A reference-counted slice of bytes.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

/// A range of a read-only buffer that several threads share. Small files are read into such buffers, and
/// travel from there to the thread that compresses them without being copied on the way.
pub struct SharedBytes {
    pub buffer: Arc<dyn AsRef<[u8]> + Send + Sync>,
    pub range: Range<usize>,
}

impl SharedBytes {
    pub fn as_slice(&self) -> &[u8] {
        &(*self.buffer).as_ref()[self.range.clone()]
    }

    /// Removes the first `len` bytes from this range, and returns them.
    pub fn take_front(&mut self, len: usize) -> Self {
        let front = self.range.start..self.range.start + len;
        self.range.start = front.end;
        Self { buffer: Arc::clone(&self.buffer), range: front }
    }
}

impl From<Vec<u8>> for SharedBytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self { range: 0..bytes.len(), buffer: Arc::new(bytes) }
    }
}

impl Read for SharedBytes {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = self.as_slice().read(target)?;
        self.range.start += count;
        Ok(count)
    }
}
