//! A file's content, as exactly the number of bytes that its entry promised.
//!
//! A tar's header is already written when the content is read. So if the file shrinks or cannot be
//! read, zeros make up the length. The archive stays well formed, and [`FileContent::finish`] says
//! what the entry is worth.

use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;

use rustix::fs::Stat;

use crate::disk::input::Meter;
use crate::disk::original::{Original, ReadWhole};
use crate::disk::system;
use crate::entry::{Entry, Extent};
use crate::stream::{Content, Lent, at_most};

pub enum FileContent {
    InMemory { rest: Option<Lent>, has_changed: bool },
    OnDisk(Box<OpenFile>),
}

/// Why a file was not read whole.
pub enum Flaw {
    /// Every byte is the file's, but they may not all be from one moment.
    Changed,
    /// It ended this many bytes before its stated size.
    Shrank(u64),
    Failed(io::Error),
}

pub struct OpenFile {
    file: File,
    stat: Stat,
    extents: Vec<Extent>,
    /// The current extent, and how much of it has been read.
    index: usize,
    done: u64,
    /// Whether the entry promised a size, and whether zeros are to keep that promise.
    is_sized: bool,
    pads: bool,
    /// How many bytes were left to read when the file ended.
    shortfall: u64,
    error: Option<io::Error>,
    meter: Arc<Meter>,
}

impl FileContent {
    pub const EMPTY: Self = Self::InMemory { rest: None, has_changed: false };

    pub(super) fn on_disk(file: File, stat: Stat, entry: &Entry, meter: Arc<Meter>) -> Self {
        let whole = || vec![Extent { offset: 0, len: entry.size.unwrap_or(u64::MAX) }];
        Self::OnDisk(Box::new(OpenFile {
            file,
            stat,
            extents: entry.extents.clone().unwrap_or_else(whole),
            index: 0,
            done: 0,
            is_sized: entry.size.is_some(),
            pads: entry.size.is_some(),
            shortfall: 0,
            error: None,
            meter,
        }))
    }

    /// Lets the content end where the file does, for a format that states sizes afterwards.
    pub fn allow_short(&mut self) {
        if let Self::OnDisk(open) = self {
            open.pads = false;
        }
    }

    /// Call this once the content has been read to its end. The error has the file's path.
    pub fn finish(self, original: Original) -> Result<ReadWhole, Box<(PathBuf, Flaw)>> {
        match self.flaw() {
            None => Ok(ReadWhole(original)),
            Some(flaw) => Err(Box::new((original.path, flaw))),
        }
    }

    fn flaw(self) -> Option<Flaw> {
        let open = match self {
            Self::InMemory { has_changed, .. } => return has_changed.then_some(Flaw::Changed),
            Self::OnDisk(open) => open,
        };
        match (open.error, rustix::fs::fstat(&open.file)) {
            (Some(error), _) => Some(Flaw::Failed(error)),
            (None, _) if open.is_sized && open.shortfall > 0 => Some(Flaw::Shrank(open.shortfall)),
            (None, Ok(now)) => (!system::is_unchanged(&open.stat, &now)).then_some(Flaw::Changed),
            (None, Err(error)) => Some(Flaw::Failed(error.into())),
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
        if self.error.is_none() && self.shortfall == 0 {
            let read = || rustix::io::pread(&self.file, &mut target[..wanted], extent.offset + self.done);
            match rustix::io::retry_on_intr(read) {
                Ok(0) => {
                    self.shortfall =
                        self.extents[self.index..].iter().map(|rest| rest.len).sum::<u64>() - self.done
                }
                Ok(read) => count = read,
                Err(error) => self.error = Some(error.into()),
            }
        }
        if count == 0 && self.pads {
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
        matches!(self, Self::OnDisk(open) if open.is_sized)
    }

    fn rewind(&mut self) -> io::Result<()> {
        let Self::OnDisk(open) = self else { return Err(io::ErrorKind::NotSeekable.into()) };
        (open.index, open.done, open.shortfall) = (0, 0, 0);
        Ok(())
    }
}
