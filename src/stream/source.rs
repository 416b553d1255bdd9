//! The trait for sequential input, and the buffers that a source can give away.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;

use super::buf_read::{BUFFER_BYTES, discard};

/// An owned buffer, of which one range holds data. It moves between threads without its bytes being copied.
#[derive(Default)]
pub struct FilledBuffer {
    pub buffer: Vec<u8>,
    /// The part of `buffer` that holds data which has not been consumed.
    pub range: Range<usize>,
}

impl FilledBuffer {
    /// The data that has not been consumed.
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.range.clone()]
    }

    /// Marks the first `count` bytes of the data as consumed.
    pub fn consume(&mut self, count: usize) {
        self.range.start = self.range.end.min(self.range.start + count);
    }
}

/// A buffered reader with two more operations, which some readers can perform without copying any bytes.
pub trait ByteSource: BufRead + Send {
    /// Returns the next bytes in a buffer that the caller then owns. Its `range` is empty at the end of the
    /// input.
    ///
    /// The source either fills `spare` and returns it, or keeps `spare` and returns a buffer of its own.
    fn next_buffer(&mut self, mut spare: Vec<u8>) -> io::Result<FilledBuffer> {
        spare.resize(spare.len().max(BUFFER_BYTES), 0);
        let count = self.read(&mut spare)?;
        Ok(FilledBuffer { buffer: spare, range: 0..count })
    }

    /// Skips `count` bytes. Returns the number skipped, which is less if the input ends first.
    fn skip(&mut self, count: u64) -> io::Result<u64> {
        discard(self, count)
    }
}

impl<R: Read + Send> ByteSource for BufReader<R> {}
impl ByteSource for &[u8] {}

impl<S: ByteSource + ?Sized> ByteSource for Box<S> {
    fn next_buffer(&mut self, spare: Vec<u8>) -> io::Result<FilledBuffer> {
        (**self).next_buffer(spare)
    }

    fn skip(&mut self, count: u64) -> io::Result<u64> {
        (**self).skip(count)
    }
}
