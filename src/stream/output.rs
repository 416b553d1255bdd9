//! What writers write to, and the contents that they take in.

use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::Arc;

/// Where an archive's bytes go: a file, a set of parts or a pipe.
pub trait Output: Sink {
    /// The means to go back over what was written. A pipe has none.
    fn rewrite(&mut self) -> Option<&mut dyn Rewrite>;

    /// Ends one part of a split set and begins the next.
    fn begin_part(&mut self) -> io::Result<()>;
}

/// Random access to the bytes that have been written so far.
pub trait Rewrite {
    fn read_back(&mut self, target: &mut [u8], offset: u64) -> io::Result<()>;
    fn patch(&mut self, bytes: &[u8], offset: u64) -> io::Result<()>;
    /// Drops everything from `offset` on, and carries on writing there.
    fn truncate(&mut self, offset: u64) -> io::Result<()>;
}

/// A writer that may be able to save a copy, by reading into its own buffer or by taking the caller's.
pub trait Sink: Write {
    /// Takes all that is left in `reader`, and returns how many bytes that was.
    fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        io::copy(reader, self)
    }

    /// Writes all of `bytes`, and leaves an empty buffer there that need not be the same one.
    fn hand_over(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.write_all(bytes).map(|()| bytes.clear())
    }

    /// Writes all of `bytes`, and may keep them for another thread to copy.
    fn write_lent(&mut self, bytes: Lent) -> io::Result<()> {
        self.write_all(bytes.as_slice())
    }
}

impl Sink for Vec<u8> {}

impl<S: Sink + ?Sized> Sink for &mut S {
    fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        (**self).read_from(reader)
    }

    fn hand_over(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        (**self).hand_over(bytes)
    }

    fn write_lent(&mut self, bytes: Lent) -> io::Result<()> {
        (**self).write_lent(bytes)
    }
}

/// An entry's content on its way into an archive.
pub trait Content: Read {
    /// All of it, if it is in memory already and can be had without a copy.
    fn lend(&mut self) -> Option<Lent> {
        None
    }

    /// Whether [`Content::rewind`] will work.
    fn can_rewind(&self) -> bool {
        false
    }

    /// Goes back to the first byte.
    fn rewind(&mut self) -> io::Result<()> {
        Err(io::ErrorKind::NotSeekable.into())
    }
}

/// Checks that content ends here, and that its length is `off_by` nothing from the stated one. The
/// read at the end is also what makes a source check its checksum.
pub fn expect_end(content: &mut dyn Read, off_by: u64) -> io::Result<()> {
    if off_by > 0 || content.read(&mut [0])? > 0 {
        return Err(io::Error::new(io::ErrorKind::InvalidData, "its content is not of the stated size"));
    }
    Ok(())
}

/// Some bytes of a buffer that several threads share.
pub struct Lent {
    pub buffer: Arc<dyn AsRef<[u8]> + Send + Sync>,
    pub range: Range<usize>,
}

impl Lent {
    pub fn as_slice(&self) -> &[u8] {
        &(*self.buffer).as_ref()[self.range.clone()]
    }

    /// Takes the first `len` bytes off.
    pub fn take_front(&mut self, len: usize) -> Self {
        self.range.start += len;
        Self { buffer: Arc::clone(&self.buffer), range: self.range.start - len..self.range.start }
    }
}

impl From<Vec<u8>> for Lent {
    fn from(bytes: Vec<u8>) -> Self {
        Self { range: 0..bytes.len(), buffer: Arc::new(bytes) }
    }
}

impl Read for Lent {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = self.as_slice().read(target)?;
        self.range.start += count;
        Ok(count)
    }
}

/// Content that can be read only once.
pub struct Once<R>(pub R);

impl<R: Read> Read for Once<R> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        self.0.read(target)
    }
}

impl<R: Read> Content for Once<R> {}
