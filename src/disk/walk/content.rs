//! Reads a file's content as exactly the number of bytes that its entry states.
//!
//! A tar header, with the size in it, is written before the content is read. So if the file shrinks or a read
//! fails, zeros make up the length and the archive stays well formed. Reading never returns an error: the
//! caller learns from [`FileContent::finish`] whether the bytes were really the file's.

use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;

use rustix::fs::Stat;

use crate::disk::input::Meter;
use crate::disk::original::{FullyRead, Original};
use crate::disk::system;
use crate::entry::{Entry, Extent};
use crate::stream::{ContentReader, SharedBytes, at_most};

/// A reader of the content of one file that a walk found.
pub enum FileContent {
    /// A small file that was read ahead, or an entry with no content.
    InMemory {
        /// The bytes that the caller has not taken yet.
        unread: Option<SharedBytes>,
        /// Whether the file was seen to change while it was being read ahead.
        has_changed: bool,
    },
    /// A file that is read as the caller asks for its bytes.
    OnDisk(Box<ExtentReader>),
}

/// Why the bytes that were read are not a faithful copy of the file.
pub enum ReadProblem {
    /// The file changed while it was being read, so the bytes may mix old and new content.
    Changed,
    /// The file ended this many bytes before its stated size.
    Shrank(u64),
    /// A read failed, or the file could not be checked for changes afterwards.
    Failed(io::Error),
}

/// Reads the ranges of an open file that hold data, one after another. A file without holes has one range.
pub struct ExtentReader {
    file: File,
    /// The file's metadata when it was opened, for detecting changes.
    stat: Stat,
    extents: Vec<Extent>,
    /// The extent that is being read.
    extent_index: usize,
    /// How many bytes of that extent have been returned.
    offset_in_extent: u64,
    /// Whether the entry states a size. If not, the only extent runs to wherever the file ends.
    has_stated_size: bool,
    /// Whether zeros stand in for the bytes that cannot be read.
    pads_with_zeros: bool,
    /// How many bytes of the extents were still to be read when the file ended.
    missing_bytes: u64,
    /// The first read error, after which the file is not read again.
    error: Option<io::Error>,
    meter: Arc<Meter>,
}

impl FileContent {
    /// The content of an entry that has none, such as a directory or a hard link.
    pub const EMPTY: Self = Self::InMemory { unread: None, has_changed: false };

    pub(super) fn on_disk(file: File, stat: Stat, entry: &Entry, meter: Arc<Meter>) -> Self {
        let extents = match &entry.extents {
            Some(extents) => extents.clone(),
            None => vec![Extent { offset: 0, len: entry.size.unwrap_or(u64::MAX) }],
        };
        Self::OnDisk(Box::new(ExtentReader {
            file,
            stat,
            extents,
            extent_index: 0,
            offset_in_extent: 0,
            has_stated_size: entry.size.is_some(),
            pads_with_zeros: entry.size.is_some(),
            missing_bytes: 0,
            error: None,
            meter,
        }))
    }

    /// Lets the content end early, without zeros, if the file shrinks or a read fails. That suits zip, which
    /// can record a size after the content.
    pub fn disable_padding(&mut self) {
        if let Self::OnDisk(reader) = self {
            reader.pads_with_zeros = false;
        }
    }

    /// Checks the content once it has been read to its end. Returns the proof that the file was read
    /// completely and did not change, or else the file's path and the problem.
    pub fn finish(self, original: Original) -> Result<FullyRead, Box<(PathBuf, ReadProblem)>> {
        match self.problem() {
            None => Ok(FullyRead(original)),
            Some(problem) => Err(Box::new((original.path, problem))),
        }
    }

    fn problem(self) -> Option<ReadProblem> {
        match self {
            Self::InMemory { has_changed, .. } => has_changed.then_some(ReadProblem::Changed),
            Self::OnDisk(reader) => reader.problem(),
        }
    }
}

impl ExtentReader {
    /// Fills the start of `buffer` from the current extent, and returns the count, which is 0 at the end.
    fn read(&mut self, buffer: &mut [u8]) -> usize {
        let Some(rest) = self.rest_of_extent() else { return 0 };
        let len = at_most(buffer, rest.len).len();
        let buffer = &mut buffer[..len];
        if buffer.is_empty() {
            return 0;
        }
        let mut count = self.read_file_at(buffer, rest.offset);
        if count == 0 && self.pads_with_zeros {
            buffer.fill(0);
            count = buffer.len();
        }
        self.offset_in_extent += count as u64;
        self.meter.advance(count)
    }

    /// Moves past finished extents, and returns the unread part of the current one.
    fn rest_of_extent(&mut self) -> Option<Extent> {
        loop {
            let extent = self.extents.get(self.extent_index)?;
            let done = self.offset_in_extent;
            if done < extent.len {
                return Some(Extent { offset: extent.offset + done, len: extent.len - done });
            }
            self.extent_index += 1;
            self.offset_in_extent = 0;
        }
    }

    /// Reads from the file at `offset`. Returns 0 once the file has ended or failed, and records which.
    fn read_file_at(&mut self, buffer: &mut [u8], offset: u64) -> usize {
        if self.error.is_some() || self.missing_bytes > 0 {
            return 0;
        }
        match rustix::io::retry_on_intr(|| rustix::io::pread(&self.file, &mut *buffer, offset)) {
            Ok(0) => {
                let remaining: u64 = self.extents[self.extent_index..].iter().map(|extent| extent.len).sum();
                self.missing_bytes = remaining - self.offset_in_extent;
                0
            }
            Ok(count) => count,
            Err(error) => {
                self.error = Some(error.into());
                0
            }
        }
    }

    fn problem(self) -> Option<ReadProblem> {
        if let Some(error) = self.error {
            return Some(ReadProblem::Failed(error));
        }
        if self.has_stated_size && self.missing_bytes > 0 {
            return Some(ReadProblem::Shrank(self.missing_bytes));
        }
        match rustix::fs::fstat(&self.file) {
            Ok(current) if system::is_unchanged(&self.stat, &current) => None,
            Ok(_) => Some(ReadProblem::Changed),
            Err(error) => Some(ReadProblem::Failed(error.into())),
        }
    }
}

impl Read for FileContent {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::InMemory { unread: Some(unread), .. } => unread.read(buffer),
            Self::InMemory { unread: None, .. } => Ok(0),
            Self::OnDisk(reader) => Ok(reader.read(buffer)),
        }
    }
}

impl ContentReader for FileContent {
    fn take_shared(&mut self) -> Option<SharedBytes> {
        let Self::InMemory { unread, .. } = self else { return None };
        unread.take()
    }

    fn can_rewind(&self) -> bool {
        matches!(self, Self::OnDisk(reader) if reader.has_stated_size)
    }

    fn rewind(&mut self) -> io::Result<()> {
        let Self::OnDisk(reader) = self else { return Err(io::ErrorKind::NotSeekable.into()) };
        reader.extent_index = 0;
        reader.offset_in_extent = 0;
        reader.missing_bytes = 0;
        Ok(())
    }
}
