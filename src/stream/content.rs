//! The data of an entry, as an archive writer receives it.

use std::io::{self, Read};
use std::sync::Arc;

use super::random_access::ReadAt;
use super::range_reader::RangeReader;
use super::shared_bytes::SharedBytes;

/// A reader of the data of an entry that is being added to an archive.
pub trait ContentReader: Read {
    /// Takes all of the data without copying it, if it is already in memory. Otherwise it must be read.
    fn take_shared(&mut self) -> Option<SharedBytes> {
        None
    }

    /// Whether [`Self::rewind`] is supported.
    fn can_rewind(&self) -> bool {
        false
    }

    /// Goes back to the first byte, so that the data can be read again.
    fn rewind(&mut self) -> io::Result<()> {
        Err(io::ErrorKind::NotSeekable.into())
    }
}

/// Makes any reader into an entry's content, which can be read only once.
pub struct NonRewindable<R>(pub R);

impl<R: Read> Read for NonRewindable<R> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        self.0.read(target)
    }
}

impl<R: Read> ContentReader for NonRewindable<R> {}

/// Makes a whole file into an entry's content, which can be read any number of times.
pub struct Rewindable(RangeReader);

impl Rewindable {
    pub fn new(file: Arc<dyn ReadAt>) -> Self {
        Self(RangeReader::whole_file(file))
    }
}

impl Read for Rewindable {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        self.0.read(target)
    }
}

impl ContentReader for Rewindable {
    fn can_rewind(&self) -> bool {
        true
    }

    fn rewind(&mut self) -> io::Result<()> {
        self.0.set_range(0..u64::MAX);
        Ok(())
    }
}

/// Checks that an entry had exactly its stated size: `content` must have no more bytes, and
/// `size_difference`, the difference between the bytes read and the stated size, must be 0.
///
/// If `content` comes from another archive, this read at its end is also what verifies its checksum.
pub fn expect_end(content: &mut dyn Read, size_difference: u64) -> io::Result<()> {
    if size_difference > 0 || content.read(&mut [0])? > 0 {
        return Err(io::Error::new(io::ErrorKind::InvalidData, "its content is not of the stated size"));
    }
    Ok(())
}
