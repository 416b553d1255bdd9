//! Expands the content of a sparse file, for consumers that need every byte of the file.

use std::io::{self, BufRead, Read};

use crate::entry::{Entry, Extent};
use crate::stream::{ContentReader, SharedBytes, at_most};

/// The bytes that `fill_buf` returns for a hole. A longer array would take fewer calls for each hole, and
/// more space in the binary.
static ZEROS: [u8; 16 * 1024] = [0; 16 * 1024];

/// A reader that inserts the zeros of a sparse file's holes between its extents. The content of an entry that
/// is not sparse passes through unchanged.
pub struct HoleFillingReader<'a, R> {
    /// The entry's content: the bytes of its extents, one after another.
    content: R,
    extents: Option<&'a [Extent]>,
    /// The size of the file with its holes.
    size: u64,
    /// The current offset in the file with its holes.
    position: u64,
    /// The index of the extent that contains `position` or is the next after it.
    extent_index: usize,
}

/// What lies at the reader's position, and how many bytes of it are left.
enum Region {
    Data(u64),
    Hole(u64),
}

impl<'a, R> HoleFillingReader<'a, R> {
    pub fn new(entry: &'a Entry, content: R) -> Self {
        let size = entry.size.unwrap_or(0);
        Self { content, extents: entry.extents.as_deref(), size, position: 0, extent_index: 0 }
    }

    fn current_region(&mut self) -> Region {
        let Some(extents) = self.extents else { return Region::Data(u64::MAX) };
        while let Some(extent) = extents.get(self.extent_index) {
            let end = extent.offset + extent.len;
            if self.position >= end {
                self.extent_index += 1;
            } else if self.position >= extent.offset {
                return Region::Data(end - self.position);
            } else {
                return Region::Hole(extent.offset - self.position);
            }
        }
        if self.position < self.size {
            return Region::Hole(self.size - self.position);
        }
        // At the end of the file `fill_buf` still calls the inner reader, which can then report a failed
        // checksum.
        Region::Data(0)
    }
}

impl<R: BufRead> BufRead for HoleFillingReader<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        match self.current_region() {
            Region::Data(len) => Ok(at_most(self.content.fill_buf()?, len)),
            Region::Hole(len) => Ok(at_most(&ZEROS, len)),
        }
    }

    fn consume(&mut self, count: usize) {
        if let Region::Data(_) = self.current_region() {
            self.content.consume(count);
        }
        self.position += count as u64;
    }
}

impl<R: Read> Read for HoleFillingReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.current_region() {
            Region::Data(len) => (&mut self.content).take(len).read(buffer)?,
            Region::Hole(len) => io::repeat(0).take(len).read(buffer)?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl ContentReader for HoleFillingReader<'_, &mut dyn ContentReader> {
    fn take_shared(&mut self) -> Option<SharedBytes> {
        if self.extents.is_none() { self.content.take_shared() } else { None }
    }

    fn can_rewind(&self) -> bool {
        self.content.can_rewind()
    }

    fn rewind(&mut self) -> io::Result<()> {
        self.position = 0;
        self.extent_index = 0;
        self.content.rewind()
    }
}
