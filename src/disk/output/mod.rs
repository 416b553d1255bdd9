//! Where an archive or a `.gz` is written: a new file that is named when it is whole, or a stream.
//!
//! [`destination`] decides which, and [`Target`] takes the bytes. [`commit`] has the steps that end
//! it, for which [`new_file`] does the naming and [`access`] sets the metadata.

mod access;
mod commit;
mod destination;
mod error;
mod new_file;
mod write_behind;

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::process::Child;

use rustix::fs::Stat;

use self::access::Access;
pub use self::commit::{Committed, Draft};
pub use self::destination::{ANY_MODE, ArchiveOptions, is_taken};
use self::error::Label;
pub use self::error::at_fault;
use self::new_file::NewFile;
use self::write_behind::WriteBehind;
use super::{Blocking, FileId, input, program, signals};
use crate::entry::Timestamp;
use crate::stream::{BUFFER_BYTES, Output, Rewrite, Sink};

/// Fewer bytes than this cost less to copy than to wake the thread that writes.
const HAND_OVER_BYTES: usize = 16 * 1024;

/// An output that is being written. Unless it is finished and committed, a new file is removed.
pub struct Target {
    label: Label,
    file: File,
    buffer: Vec<u8>,
    buffered: usize,
    written: u64,
    may_write_behind: bool,
    behind: Option<WriteBehind>,
    new: Option<NewFile>,
    /// A compressor that `file` feeds, and the file that it writes to.
    program: Option<(Child, File)>,
    /// The files that a walk must leave out, being this output or about to be replaced by it.
    pub ids: Vec<FileId>,
    /// Whether it will take the place of a file that is not empty.
    pub replaces_content: bool,
    is_durable: bool,
}

impl Target {
    fn new(path: &Path, file: File, new: Option<NewFile>) -> Self {
        Self {
            label: Label(path.as_os_str().as_bytes().to_vec()),
            file,
            buffer: Vec::new(),
            buffered: 0,
            written: 0,
            may_write_behind: false,
            behind: None,
            new,
            program: None,
            ids: Vec::new(),
            replaces_content: false,
            is_durable: false,
        }
    }

    pub fn standard_output() -> io::Result<Self> {
        Ok(Self::new(Path::new("standard output"), io::stdout().as_fd().try_clone_to_owned()?.into(), None))
    }

    /// A new file at `path`, with the mode, owner and times of `source`, or else the time `modified`.
    pub(super) fn resembling(
        path: &Path,
        replace: bool,
        source: Stat,
        modified: Option<Timestamp>,
    ) -> io::Result<Self> {
        let (file, new) = NewFile::resembling(path, replace, Access::Resembling { source, modified })?;
        Ok(Self::new(path, file, Some(new)))
    }

    /// Makes the output reach the disk before it is committed, for when it will be the only copy.
    pub fn make_durable(&mut self) {
        self.is_durable = true;
    }

    /// As [`Target::make_durable`], and fails if what is written would go nowhere. That is also how a
    /// closed standard output looks, since Rust's runtime opens /dev/null in its place.
    pub fn prepare_as_only_copy(&mut self) -> io::Result<()> {
        self.make_durable();
        if self.label.0 != b"/dev/null" && self.ids.is_empty() {
            let output = self.program.as_ref().map_or(&self.file, |(_, output)| output);
            if input::identify(Path::new("/dev/null"))? == Some(FileId::of(&rustix::fs::fstat(output)?)) {
                return Err(io::Error::other("it is closed or is /dev/null, so the files would be lost"));
            }
        }
        Ok(())
    }

    /// Sends everything through a program on its way.
    pub fn filter_through(&mut self, command: &OsStr) -> io::Result<()> {
        let (child, pipe) = program::compress(command, self.file.try_clone()?)?;
        self.program = Some((child, std::mem::replace(&mut self.file, pipe)));
        Ok(())
    }

    /// Lets another thread do the writing, once there is enough of it, if the job may have several.
    pub fn allow_thread(&mut self, threads: usize) {
        self.may_write_behind = threads > 1 && !self.is_direct();
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    fn is_direct(&self) -> bool {
        self.new.as_ref().is_some_and(NewFile::is_direct)
    }

    /// A file that is written directly is emptied after a signal, and no write may come after that.
    fn hold_if_direct(&self) -> Option<signals::Hold> {
        self.is_direct().then(signals::hold)
    }

    fn write_now(&self, bytes: &[u8]) -> io::Result<()> {
        match self.hold_if_direct() {
            Some(_hold) => (&self.file).write_all(bytes),
            None => Blocking(&self.file).write_all(bytes),
        }
    }

    fn send_buffer(&mut self) -> io::Result<()> {
        signals::poll();
        let len = std::mem::take(&mut self.buffered);
        if len == BUFFER_BYTES && self.may_write_behind && self.behind.is_none() {
            self.behind = WriteBehind::start(&self.file);
            self.may_write_behind = self.behind.is_some();
        }
        let result = match &mut self.behind {
            Some(behind) if len > 0 => {
                behind.exchange(std::mem::take(&mut self.buffer), len).map(|spare| self.buffer = spare)
            }
            _ => self.write_now(&self.buffer[..len]),
        };
        result.map_err(|error| self.blame(error))
    }

    /// Writes everything out, and leaves `file` the only handle on it.
    fn close_behind(&mut self) -> io::Result<()> {
        self.flush()?;
        self.behind.take().map_or(Ok(()), WriteBehind::close).map_err(|error| self.label.blame(error))
    }

    fn blame(&self, error: io::Error) -> io::Error {
        match error.kind() {
            io::ErrorKind::BrokenPipe if self.program.is_none() => signals::die_of_closed_pipe(),
            _ => self.label.blame(error),
        }
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.len() >= BUFFER_BYTES / 2 && !self.may_write_behind {
            self.flush()?;
            self.write_now(bytes).map_err(|error| self.blame(error))?;
            self.written += bytes.len() as u64;
            return Ok(bytes.len());
        } else if self.buffered == BUFFER_BYTES {
            self.send_buffer()?;
        }
        let end = BUFFER_BYTES.min(self.buffered + bytes.len());
        let count = end - self.buffered;
        self.buffer.resize(self.buffer.len().max(end), 0);
        self.buffer[self.buffered..end].copy_from_slice(&bytes[..count]);
        (self.buffered, self.written) = (end, self.written + count as u64);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send_buffer()?;
        self.behind.as_mut().map_or(Ok(()), |behind| behind.wait_for(0)).map_err(|error| self.blame(error))
    }
}

impl Sink for Target {
    fn hand_over(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        if self.behind.is_none() || bytes.len() < HAND_OVER_BYTES {
            return self.write_all(bytes).map(|()| bytes.clear());
        }
        self.send_buffer()?;
        (self.buffered, self.written) = (bytes.len(), self.written + bytes.len() as u64);
        std::mem::swap(&mut self.buffer, bytes);
        bytes.clear();
        self.send_buffer()
    }

    fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        let before = self.written;
        loop {
            if self.buffered == BUFFER_BYTES {
                self.send_buffer()?;
            }
            self.buffer.resize(BUFFER_BYTES, 0);
            match reader.read(&mut self.buffer[self.buffered..])? {
                0 => return Ok(self.written - before),
                count => (self.buffered, self.written) = (self.buffered + count, self.written + count as u64),
            }
        }
    }
}

impl Output for Target {
    fn rewrite(&mut self) -> Option<&mut dyn Rewrite> {
        if self.new.is_some() && self.program.is_none() { Some(self) } else { None }
    }

    fn begin_part(&mut self) -> io::Result<()> {
        self.close_behind()?;
        let Some(new) = &mut self.new else {
            return Err(io::Error::new(io::ErrorKind::Unsupported, "a stream cannot be split into parts"));
        };
        let next = new.begin_part().map_err(|error| self.label.blame(error))?;
        new.close_part(std::mem::replace(&mut self.file, next), self.is_durable)
            .map_err(|error| self.label.blame(error))
    }
}

impl Rewrite for Target {
    fn read_back(&mut self, target: &mut [u8], offset: u64) -> io::Result<()> {
        self.flush()?;
        self.file.read_exact_at(target, offset).map_err(|error| self.label.blame(error))
    }

    fn patch(&mut self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.flush()?;
        let _hold = self.hold_if_direct();
        self.file.write_all_at(bytes, offset).map_err(|error| self.label.blame(error))
    }

    fn truncate(&mut self, offset: u64) -> io::Result<()> {
        self.flush()?;
        let _hold = self.hold_if_direct();
        self.written = offset;
        self.file
            .set_len(offset)
            .and_then(|()| self.file.seek(SeekFrom::Start(offset)))
            .map(drop)
            .map_err(|error| self.label.blame(error))
    }
}
