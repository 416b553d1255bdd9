//! A file's content, as exactly the number of bytes that its entry promised.
//!
//! The header is already written when the content is read. So if the file shrinks or cannot be
//! read, zeros make up the length; the archive stays well formed, and the caller is told after.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use rustix::fs::Stat;

use crate::disk::input::Meter;
use crate::disk::system;
use crate::entry::{Entry, Extent};
use crate::stream::{Content, Lent, at_most};

pub enum FileContent {
    InMemory { rest: Option<Lent>, has_changed: bool },
    OnDisk(Box<OpenFile>),
}

pub struct OpenFile {
    file: File,
    stat: Stat,
    extents: Vec<Extent>,
    /// The current extent, and how much of it has been read.
    index: usize,
    done: u64,
    has_shrunk: bool,
    error: Option<io::Error>,
    meter: Arc<Meter>,
}

impl FileContent {
    pub(super) const EMPTY: Self = Self::InMemory { rest: None, has_changed: false };

    pub(super) fn on_disk(file: File, stat: Stat, entry: &Entry, meter: Arc<Meter>) -> Self {
        let extents =
            entry.extents.clone().unwrap_or_else(|| vec![Extent { offset: 0, len: stat.st_size as u64 }]);
        Self::OnDisk(Box::new(OpenFile {
            file,
            stat,
            extents,
            index: 0,
            done: 0,
            has_shrunk: false,
            error: None,
            meter,
        }))
    }

    /// Whether the file changed while it was read, or the error that stopped the reading.
    pub fn finish(self) -> io::Result<bool> {
        match self {
            Self::InMemory { has_changed, .. } => Ok(has_changed),
            Self::OnDisk(open) => match open.error {
                Some(error) => Err(error),
                None => {
                    Ok(open.has_shrunk || !system::is_unchanged(&open.stat, &rustix::fs::fstat(&open.file)?))
                }
            },
        }
    }
}

impl OpenFile {
    fn fill(&mut self, target: &mut [u8]) -> usize {
        while self.extents.get(self.index).is_some_and(|extent| extent.len == self.done) {
            (self.index, self.done) = (self.index + 1, 0);
        }
        let Some(extent) = self.extents.get(self.index).filter(|_| !target.is_empty()) else { return 0 };
        let wanted = at_most(target, extent.len - self.done).len();
        let mut count = 0;
        if self.error.is_none() && !self.has_shrunk {
            match self.file.read_at(&mut target[..wanted], extent.offset + self.done) {
                Ok(read) => (count, self.has_shrunk) = (read, read == 0),
                Err(error) => self.error = Some(error),
            }
        }
        if count == 0 {
            target[..wanted].fill(0);
            count = wanted;
        }
        self.done += count as u64;
        self.meter.advance(count)
    }
}

impl Read for FileContent {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::InMemory { rest, .. } => rest.as_mut().map_or(Ok(0), |rest| rest.read(target)),
            Self::OnDisk(open) => Ok(open.fill(target)),
        }
    }
}

impl Content for FileContent {
    fn lend(&mut self) -> Option<Lent> {
        let Self::InMemory { rest, .. } = self else { return None };
        rest.take()
    }

    fn can_rewind(&self) -> bool {
        matches!(self, Self::OnDisk(_))
    }

    fn rewind(&mut self) -> io::Result<()> {
        let Self::OnDisk(open) = self else { return Err(io::ErrorKind::NotSeekable.into()) };
        (open.index, open.done) = (0, 0);
        Ok(())
    }
}
