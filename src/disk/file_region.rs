//! Random access to an open file, for the codecs, which know it only as a [`ReadAt`].

use std::fs::File;
use std::io;
use std::os::fd::BorrowedFd;
use std::os::unix::fs::FileExt;

use super::system;
use crate::stream::ReadAt;

/// The part of an open file from offset `start` to its end.
pub struct FileRegion {
    pub file: File,
    pub start: u64,
    /// The length that the region had when it was opened.
    pub size: u64,
}

impl ReadAt for FileRegion {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.file.read_at(buffer, self.start + offset)
    }

    fn copy_to(&self, output: BorrowedFd, offset: u64, len: usize) -> usize {
        system::copy_in_kernel(&self.file, self.start + offset, output, len)
    }
}
