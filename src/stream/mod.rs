//! Byte streams: what the layers and codecs read from, and how they hand buffers on.

pub mod bits;
pub mod limits;

mod failure;
mod lookahead;
mod output;
mod random_access;
mod read_ahead;
mod unkept;

use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;

pub use failure::{copy_error, is_read_failure};
pub use lookahead::Lookahead;
pub use output::{Content, Lent, Once, Output, Rewrite, Sink, expect_end};
pub use random_access::{Joined, ReadAt, Span, Window};
pub use read_ahead::ReadAhead;
pub use unkept::Unkept;

/// How much is read from a file or a pipe at once: large enough to make system calls cheap, and
/// small enough to stay in cache.
pub const BUFFER_BYTES: usize = 128 * 1024;

/// Some bytes of a buffer that is handed over whole.
#[derive(Default)]
pub struct Block {
    pub buffer: Vec<u8>,
    pub range: Range<usize>,
}

impl Block {
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.range.clone()]
    }

    pub fn consume(&mut self, count: usize) {
        self.range.start = self.range.end.min(self.range.start + count);
    }
}

/// A buffered reader that may know a cheaper way than copying to give its bytes away.
pub trait Source: BufRead + Send {
    /// The next bytes, none at the end. `spare` is a buffer to fill, or to keep in exchange.
    fn next_block(&mut self, mut spare: Vec<u8>) -> io::Result<Block> {
        spare.resize(spare.len().max(BUFFER_BYTES), 0);
        let count = self.read(&mut spare)?;
        Ok(Block { buffer: spare, range: 0..count })
    }

    /// Passes over `count` bytes, and returns how many there were.
    fn skip(&mut self, count: u64) -> io::Result<u64> {
        discard(self, count)
    }
}

impl<R: Read + Send> Source for BufReader<R> {}
impl Source for &[u8] {}

impl<S: Source + ?Sized> Source for Box<S> {
    fn next_block(&mut self, spare: Vec<u8>) -> io::Result<Block> {
        (**self).next_block(spare)
    }

    fn skip(&mut self, count: u64) -> io::Result<u64> {
        (**self).skip(count)
    }
}

/// Reads and drops up to `count` bytes, and returns how many there were.
pub fn discard(reader: &mut (impl BufRead + ?Sized), count: u64) -> io::Result<u64> {
    let mut left = count;
    while left > 0 {
        let piece = at_most(reader.fill_buf()?, left).len();
        if piece == 0 {
            break;
        }
        reader.consume(piece);
        left -= piece as u64;
    }
    Ok(count - left)
}

/// Hands `take` each piece that is left in `reader`, and returns how many bytes there were.
pub fn for_each_piece<E: From<io::Error>>(
    reader: &mut (impl BufRead + ?Sized),
    mut take: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<u64, E> {
    let mut total = 0;
    loop {
        let piece = reader.fill_buf()?;
        let count = piece.len();
        if count == 0 {
            return Ok(total);
        }
        take(piece)?;
        reader.consume(count);
        total += count as u64;
    }
}

/// The first `limit` bytes, or all if there are fewer.
pub fn at_most(bytes: &[u8], limit: u64) -> &[u8] {
    &bytes[..(bytes.len() as u64).min(limit) as usize]
}

/// Implements `Read` for a type through its own `BufRead`.
macro_rules! read_through_buffer {
    () => {
        fn read(&mut self, target: &mut [u8]) -> std::io::Result<usize> {
            let count = std::io::Read::read(&mut std::io::BufRead::fill_buf(self)?, target)?;
            std::io::BufRead::consume(self, count);
            Ok(count)
        }
    };
}
pub(crate) use read_through_buffer;
