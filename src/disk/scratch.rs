//! Sets a stream aside in a file that has no name, so that nothing can be left behind.

use std::fs::File;
use std::io::{self, BufRead, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::input::WholeFile;
use crate::stream::{ReadAt, for_each_piece};

/// Less than this stays in memory.
const MEMORY_BYTES: usize = 4 << 20;

/// Takes streams one after another, to be read at random afterwards.
#[derive(Default)]
pub struct Spool {
    held: Vec<u8>,
    file: Option<File>,
    size: u64,
}

impl Spool {
    /// Returns where the stream's bytes are.
    pub fn append(&mut self, stream: &mut dyn BufRead) -> io::Result<Range<u64>> {
        let start = self.size;
        self.size += for_each_piece(stream, |piece| {
            self.write(piece).map_err(|error| {
                io::Error::other(format!("no room for a temporary copy ({error}); set TMPDIR"))
            })
        })?;
        Ok(start..self.size)
    }

    fn write(&mut self, piece: &[u8]) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None if self.held.len() + piece.len() <= MEMORY_BYTES => return self.held.write_all(piece),
            None => self.file.insert(in_temporary_directory(|directory| tempfile::tempfile_in(directory))?),
        };
        file.write_all(&std::mem::take(&mut self.held))?;
        file.write_all(piece)
    }

    pub fn finish(self) -> Arc<dyn ReadAt> {
        match self.file {
            Some(file) => Arc::new(WholeFile { file, start: 0, size: self.size }),
            None => Arc::new(self.held),
        }
    }
}

pub fn spool(stream: &mut dyn BufRead) -> io::Result<Arc<dyn ReadAt>> {
    let mut spool = Spool::default();
    spool.append(stream)?;
    Ok(spool.finish())
}

/// Tries `create` in one directory after another. `/var/tmp` comes before `/tmp`, which is often memory.
pub(super) fn in_temporary_directory<T>(create: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
    let chosen = std::env::var_os("TMPDIR");
    let mut directories = chosen.iter().map(Path::new).chain(["/var/tmp", "/tmp"].map(Path::new));
    directories.find_map(|directory| create(directory).ok()).map_or_else(|| create(Path::new(".")), Ok)
}
