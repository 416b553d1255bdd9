//! Input that can be read at any offset, by many threads at once.

use std::io::{self, Read};
use std::ops::Range;
use std::os::fd::BorrowedFd;
use std::sync::Arc;

use super::buf_read::at_most;
use super::error::InputShrank;

/// Bytes of a known size that are read by offset, as with `pread`, so that threads share no file position.
pub trait ReadAt: Send + Sync {
    /// The number of bytes. For a file, this is the size that it had when it was opened.
    fn size(&self) -> u64;

    /// Reads bytes at `offset` into `target`, and returns how many it read. It returns 0 at the end.
    fn read_at(&self, target: &mut [u8], offset: u64) -> io::Result<usize>;

    /// Asks the operating system to copy up to `len` bytes at `offset` straight into the file `out`. Returns
    /// the number copied, or 0 if the caller must read and write the bytes itself.
    ///
    /// Extraction uses this for the files of an uncompressed tar, so that the data never passes through arc's
    /// memory. The system call needs the destination's file descriptor, which is the only reason that this
    /// module uses the Unix-specific `std::os::fd`.
    fn copy_to(&self, _out: BorrowedFd, _offset: u64, _len: usize) -> usize {
        0
    }

    /// Reads like [`Self::read_at`], but fails if the bytes end before [`Self::size`], which means that the
    /// file has shrunk.
    fn read_at_checked(&self, target: &mut [u8], offset: u64) -> io::Result<usize> {
        let count = self.read_at(target, offset)?;
        if count == 0 && !target.is_empty() && offset < self.size() {
            return Err(io::Error::other(InputShrank));
        }
        Ok(count)
    }

    /// Returns the `len` bytes at `offset`, or fewer if they would go past [`Self::size`].
    fn bytes_at(&self, offset: u64, len: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.size().saturating_sub(offset).min(len as u64) as usize];
        let mut filled = 0;
        while filled < bytes.len() {
            filled += self.read_at_checked(&mut bytes[filled..], offset + filled as u64)?;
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

/// A range of a file's bytes, in a form that can be sent to another thread and read there.
pub struct FileRange {
    pub file: Arc<dyn ReadAt>,
    pub range: Range<u64>,
}

/// Several files, such as the parts of a split archive, that are read as if they were one.
pub struct ConcatenatedParts {
    parts: Vec<Arc<dyn ReadAt>>,
    /// The offset at which each part starts, followed by the total size.
    starts: Vec<u64>,
}

impl ConcatenatedParts {
    pub fn new(parts: Vec<Arc<dyn ReadAt>>) -> Self {
        let mut starts = vec![0];
        for (index, part) in parts.iter().enumerate() {
            starts.push(starts[index] + part.size());
        }
        Self { parts, starts }
    }

    /// The offset at which each part starts.
    pub fn part_starts(&self) -> &[u64] {
        &self.starts[..self.parts.len()]
    }
}

impl ReadAt for ConcatenatedParts {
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
