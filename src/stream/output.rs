//! The traits for what an archive is written to. They let a codec write without knowing about the disk.

use std::io::{self, Read, Write};

use super::shared_bytes::SharedBytes;

/// A writer with more ways to accept bytes, each of which saves a copy in the writers that override it.
pub trait ByteSink: Write {
    /// Writes all that is left in `reader`, and returns the number of bytes. A writer that has a buffer can
    /// read straight into it.
    fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        io::copy(reader, self)
    }

    /// Writes all of `bytes` and leaves the vector empty. A writer may keep the allocation, and put another
    /// in its place.
    fn write_and_clear(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.write_all(bytes)?;
        bytes.clear();
        Ok(())
    }

    /// Writes all of `bytes`. A writer may keep the reference, and leave the copying to another thread.
    fn write_shared(&mut self, bytes: SharedBytes) -> io::Result<()> {
        self.write_all(bytes.as_slice())
    }

    /// Ends the current volume of a tar, and begins the next.
    fn begin_volume(&mut self) -> io::Result<()> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "this output cannot be divided into volumes"))
    }
}

impl ByteSink for Vec<u8> {}

impl<S: ByteSink + ?Sized> ByteSink for &mut S {
    fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        (**self).read_from(reader)
    }

    fn write_and_clear(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        (**self).write_and_clear(bytes)
    }

    fn write_shared(&mut self, bytes: SharedBytes) -> io::Result<()> {
        (**self).write_shared(bytes)
    }

    fn begin_volume(&mut self) -> io::Result<()> {
        (**self).begin_volume()
    }
}

/// The destination of an archive: a file, the parts of a split archive, or a pipe.
pub trait ArchiveOutput: ByteSink {
    /// Gives access to the bytes that have been written, or `None` if the output cannot seek, as a pipe
    /// cannot.
    fn as_seekable(&mut self) -> Option<&mut dyn SeekableOutput>;

    /// Ends the current part of a split archive, and begins the next.
    fn begin_part(&mut self) -> io::Result<()>;
}

/// Random access to the bytes that have been written to an output. The zip writer uses it to fill in a
/// header once the entry's sizes and checksum are known.
pub trait SeekableOutput {
    /// Fills `target` with the bytes that were written at `offset`.
    fn read_back(&mut self, target: &mut [u8], offset: u64) -> io::Result<()>;

    /// Overwrites the bytes at `offset`, without changing where the next write goes.
    fn patch(&mut self, bytes: &[u8], offset: u64) -> io::Result<()>;

    /// Discards everything from `offset` on. The next write goes to `offset`.
    fn truncate(&mut self, offset: u64) -> io::Result<()>;
}
