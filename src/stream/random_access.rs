//! Bytes that can be read at any offset, by many threads at once.

use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::os::fd::BorrowedFd;
use std::sync::Arc;

use super::failure::Shrank;
use super::{BUFFER_BYTES, Source, at_most};

/// The first read after a jump. It is short because another jump often follows, as when a tar is
/// listed; reads that follow one another double from here.
const SHORT_READ_BYTES: usize = 4096;

pub trait ReadAt: Send + Sync {
    fn size(&self) -> u64;

    /// Reads some bytes at `offset`; none at the end.
    fn read_at(&self, target: &mut [u8], offset: u64) -> io::Result<usize>;

    /// Has the kernel copy some of the `len` bytes at `offset` to `out`. 0 means that it cannot.
    fn copy_to(&self, _out: BorrowedFd, _offset: u64, _len: usize) -> usize {
        0
    }

    /// As [`ReadAt::read_at`], but an end that comes before [`ReadAt::size`] is an error.
    fn read_promised(&self, target: &mut [u8], offset: u64) -> io::Result<usize> {
        match self.read_at(target, offset)? {
            0 if !target.is_empty() && offset < self.size() => Err(io::Error::other(Shrank)),
            count => Ok(count),
        }
    }

    /// The `len` bytes at `offset`, or as many as there are.
    fn bytes_at(&self, offset: u64, len: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.size().saturating_sub(offset).min(len as u64) as usize];
        let mut filled = 0;
        while filled < bytes.len() {
            filled += self.read_promised(&mut bytes[filled..], offset + filled as u64)?;
        }
        Ok(bytes)
    }
}

impl ReadAt for Vec<u8> {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn read_at(&self, target: &mut [u8], offset: u64) -> io::Result<usize> {
        (&self[offset.min(self.size()) as usize..]).read(target)
    }
}

/// A run of bytes that any thread can read.
pub struct Span {
    pub file: Arc<dyn ReadAt>,
    pub range: Range<u64>,
}

/// Several parts, read as if they were one.
pub struct Joined {
    parts: Vec<Arc<dyn ReadAt>>,
    /// Where each part begins, and last where the whole ends.
    starts: Vec<u64>,
}

impl Joined {
    pub fn new(parts: Vec<Arc<dyn ReadAt>>) -> Self {
        let mut starts = vec![0];
        for (index, part) in parts.iter().enumerate() {
            starts.push(starts[index] + part.size());
        }
        Self { parts, starts }
    }

    pub fn part_starts(&self) -> &[u64] {
        &self.starts[..self.parts.len()]
    }
}

impl ReadAt for Joined {
    fn size(&self) -> u64 {
        self.starts[self.parts.len()]
    }

    fn read_at(&self, target: &mut [u8], offset: u64) -> io::Result<usize> {
        let index = self.starts.partition_point(|&start| start <= offset) - 1;
        let Some(part) = self.parts.get(index) else { return Ok(0) };
        let len = at_most(target, self.starts[index + 1] - offset).len();
        part.read_at(&mut target[..len], offset - self.starts[index])
    }
}

/// A buffered reader over a range of a [`ReadAt`]. It can be moved, keeping its buffer.
pub struct Window {
    file: Arc<dyn ReadAt>,
    range: Range<u64>,
    buffer: Vec<u8>,
    /// The part of the file that `buffer` holds.
    buffered: Range<u64>,
    read_size: usize,
}

impl Window {
    pub fn new(file: Arc<dyn ReadAt>, range: Range<u64>) -> Self {
        let mut window = Self { file, range: 0..0, buffer: Vec::new(), buffered: 0..0, read_size: 0 };
        window.move_to(range);
        window
    }

    pub fn whole(file: Arc<dyn ReadAt>) -> Self {
        Self::new(file, 0..u64::MAX)
    }

    pub fn move_to(&mut self, range: Range<u64>) {
        let end = range.end.min(self.file.size());
        self.range = range.start.min(end)..end;
        self.read_size = BUFFER_BYTES;
    }

    pub fn position(&self) -> u64 {
        self.range.start
    }

    pub fn remaining(&self) -> u64 {
        self.range.end - self.range.start
    }
}

impl BufRead for Window {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.range.is_empty() {
            return Ok(&[]);
        }
        let position = self.range.start;
        if !self.buffered.contains(&position) {
            let len = self.remaining().min(self.read_size as u64) as usize;
            if self.buffer.len() < len {
                self.buffer.resize(len, 0);
            }
            self.buffered = 0..0;
            let count = self.file.read_promised(&mut self.buffer[..len], position)?;
            self.buffered = position..position + count as u64;
            self.read_size = BUFFER_BYTES.min(2 * self.read_size);
        }
        let index = |offset: u64| (offset - self.buffered.start) as usize;
        Ok(&self.buffer[index(position)..index(self.buffered.end.min(self.range.end))])
    }

    fn consume(&mut self, count: usize) {
        self.range.start += self.remaining().min(count as u64);
    }
}

impl Read for Window {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = if target.len() >= BUFFER_BYTES && !self.buffered.contains(&self.range.start) {
            let len = at_most(target, self.remaining()).len();
            self.file.read_promised(&mut target[..len], self.range.start)?
        } else {
            self.fill_buf()?.read(target)?
        };
        self.consume(count);
        Ok(count)
    }
}

impl Source for Window {
    fn skip(&mut self, count: u64) -> io::Result<u64> {
        let skipped = count.min(self.remaining());
        self.range.start += skipped;
        if self.range.start > self.buffered.end + SHORT_READ_BYTES as u64 {
            self.read_size = SHORT_READ_BYTES;
        }
        Ok(skipped)
    }
}
