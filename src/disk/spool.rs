//! Stores a stream so that it can be read at random: in memory if it is small, and otherwise in a temporary
//! file. The file has no name, so it cannot be left behind.

use std::fs::File;
use std::io::{self, BufRead, Write};
use std::ops::Range;
use std::sync::Arc;

use super::file_region::FileRegion;
use super::temporary::in_temporary_directory;
use crate::stream::{ReadAt, for_each_buffer};

/// A spool moves to a file when it outgrows this size. A larger value costs memory; a smaller one makes
/// more jobs depend on a writable temporary directory.
const MAX_MEMORY_BYTES: usize = 4 << 20;

/// Stores streams one after another, for random access afterwards.
#[derive(Default)]
pub struct Spool {
    /// The bytes so far, until they move to `file`.
    in_memory: Vec<u8>,
    file: Option<File>,
    size: u64,
}

impl Spool {
    /// Stores the rest of `stream`, and returns the offsets that its bytes have in the spool.
    pub fn append(&mut self, stream: &mut dyn BufRead) -> io::Result<Range<u64>> {
        let start = self.size;
        self.size += for_each_buffer(stream, |piece| {
            self.write(piece).map_err(|error| {
                io::Error::other(format!("no room for a temporary copy ({error}); set TMPDIR"))
            })
        })?;
        Ok(start..self.size)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let fits_in_memory = self.in_memory.len() + bytes.len() <= MAX_MEMORY_BYTES;
        let file = match &mut self.file {
            Some(file) => file,
            None if fits_in_memory => return self.in_memory.write_all(bytes),
            None => self.file.insert(in_temporary_directory(|directory| tempfile::tempfile_in(directory))?),
        };
        file.write_all(&std::mem::take(&mut self.in_memory))?;
        file.write_all(bytes)
    }

    /// Ends the writing, and gives access to everything that was appended.
    pub fn finish(self) -> Arc<dyn ReadAt> {
        match self.file {
            Some(file) => Arc::new(FileRegion { file, start: 0, size: self.size }),
            None => Arc::new(self.in_memory),
        }
    }
}

/// Stores the rest of one stream in a [`Spool`] of its own.
pub fn spool(stream: &mut dyn BufRead) -> io::Result<Arc<dyn ReadAt>> {
    let mut spool = Spool::default();
    spool.append(stream)?;
    Ok(spool.finish())
}
