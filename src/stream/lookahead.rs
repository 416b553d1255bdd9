//! A reader that can show bytes before they are read, however its input is cut into pieces.

use std::io::{self, BufRead, Read};

use super::{Block, Source, read_through_buffer};

/// Lends the inner reader's own buffer, and copies only when a peek spans two of its pieces.
pub struct Lookahead<R> {
    inner: R,
    /// Bytes taken out of `inner` that come before its own.
    held: Block,
    /// How many bytes `inner` is known to have buffered.
    inner_buffered: usize,
    position: u64,
}

impl<R: BufRead> Lookahead<R> {
    pub fn new(inner: R) -> Self {
        Self { inner, held: Block::default(), inner_buffered: 0, position: 0 }
    }

    /// At least `count` bytes, or all that are left, without consuming them.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        if self.held.range.is_empty() && self.fill_buf()?.len() >= count {
            return self.fill_buf();
        }
        if self.held.range.len() < count {
            self.held.buffer.drain(..self.held.range.start);
            self.held.range = 0..self.held.buffer.len();
        }
        while self.held.range.len() < count {
            let piece = self.inner.fill_buf()?;
            let taken = piece.len().min(count - self.held.range.len());
            if taken == 0 {
                break;
            }
            self.held.buffer.extend_from_slice(&piece[..taken]);
            self.held.range.end += taken;
            self.inner_buffered = piece.len() - taken;
            self.inner.consume(taken);
        }
        Ok(self.held.bytes())
    }

    /// Puts bytes that were consumed back in front.
    pub fn unread(&mut self, mut bytes: Vec<u8>) {
        self.position -= bytes.len() as u64;
        bytes.extend_from_slice(self.held.bytes());
        self.held = Block { range: 0..bytes.len(), buffer: bytes };
    }

    /// Whether some bytes can be had without waiting.
    pub fn has_buffered(&self) -> bool {
        !self.held.range.is_empty() || self.inner_buffered > 0
    }

    /// How many bytes have been consumed.
    pub fn position(&self) -> u64 {
        self.position
    }
}

impl<R: BufRead> BufRead for Lookahead<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if !self.held.range.is_empty() {
            return Ok(self.held.bytes());
        }
        let piece = self.inner.fill_buf()?;
        self.inner_buffered = piece.len();
        Ok(piece)
    }

    fn consume(&mut self, count: usize) {
        self.position += count as u64;
        if self.held.range.is_empty() {
            self.inner_buffered = self.inner_buffered.saturating_sub(count);
            self.inner.consume(count);
        } else {
            self.held.consume(count);
        }
    }
}

impl<R: BufRead> Read for Lookahead<R> {
    read_through_buffer!();
}

impl<S: Source> Source for Lookahead<S> {
    fn next_block(&mut self, spare: Vec<u8>) -> io::Result<Block> {
        let block = if self.held.range.is_empty() {
            self.inner_buffered = 0;
            self.inner.next_block(spare)?
        } else {
            std::mem::take(&mut self.held)
        };
        self.position += block.range.len() as u64;
        Ok(block)
    }

    fn skip(&mut self, count: u64) -> io::Result<u64> {
        let held = count.min(self.held.range.len() as u64);
        self.held.consume(held as usize);
        self.inner_buffered = 0;
        let skipped = held + self.inner.skip(count - held)?;
        self.position += skipped;
        Ok(skipped)
    }
}
