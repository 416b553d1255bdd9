//! Where an archive or a `.gz` is written: a new file that is named when it is whole, or a stream.

mod behind;
mod blame;
mod new_file;

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;
use std::process::Child;
use std::sync::Arc;

use rustix::fs::{CWD, Stat, Timespec};

use self::behind::WriteBehind;
use self::blame::Label;
pub use self::blame::at_fault;
use self::new_file::NewFile;
use super::input::is_standard_stream;
use super::partial::Partial;
use super::system::{self, FileId};
use super::{program, signals};
use crate::entry::Timestamp;
use crate::stream::{BUFFER_BYTES, Output, Rewrite, Sink};

/// Until a new file is whole, only its owner can read it.
const PRIVATE: u32 = 0o600;
/// Fewer bytes than this cost less to copy than to wake the thread that writes.
const HAND_OVER_BYTES: usize = 16 * 1024;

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
}

/// Whether writing to `path` would replace a file. Devices and pipes are written into.
pub fn is_taken(path: &Path) -> bool {
    !is_standard_stream(path) && fs::symlink_metadata(path).is_ok() && !is_stream(path)
}

fn is_stream(path: &Path) -> bool {
    let is_descriptor =
        ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|name| path.starts_with(name));
    is_descriptor || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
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
        }
    }

    pub fn standard_output() -> io::Result<Self> {
        Ok(Self::new(Path::new("standard output"), io::stdout().as_fd().try_clone_to_owned()?.into(), None))
    }

    /// An archive at `path`. One that is replaced passes on its mode and owner, and a symlink to it
    /// stays a symlink.
    pub fn archive(path: &Path, replace: bool) -> io::Result<Self> {
        let mut target = if is_standard_stream(path) {
            Self::standard_output()?
        } else if is_stream(path) {
            Self::new(path, File::options().write(true).open(path)?, None)
        } else if let Ok(old) = fs::metadata(path) {
            if old.is_dir() {
                return Err(io::ErrorKind::IsADirectory.into());
            }
            let mut target = Self::file(&fs::canonicalize(path)?, replace)?;
            target.label = Label(path.as_os_str().as_bytes().to_vec());
            target.ids.push(FileId::from_metadata(&old));
            if let Some(new) = &mut target.new {
                (new.mode, new.owner, new.is_durable) =
                    (old.mode() & 0o777, Some((old.uid(), old.gid())), true);
            }
            target
        } else {
            Self::file(path, replace)?
        };
        let own = target.file.metadata()?;
        target.ids.extend(own.is_file().then(|| FileId::from_metadata(&own)));
        Ok(target)
    }

    /// A new file at `path`, whatever is there now.
    pub fn file(path: &Path, replace: bool) -> io::Result<Self> {
        let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let folder = Arc::new(system::open_folder(CWD, parent.as_os_str().as_bytes(), true)?);
        let mode = 0o666 & !system::umask();
        let (file, partial) = Partial::create(&folder, PRIVATE)?;
        let (parts, owner, times, is_durable) = (vec![partial], None, None, false);
        let new = NewFile { path: path.to_owned(), folder, parts, replace, mode, owner, times, is_durable };
        Ok(Self::new(path, file, Some(new)))
    }

    /// Gives the new file the mode, owner and times of another, or the stated time of last change.
    pub(super) fn resemble(&mut self, other: &Stat, modified: Option<Timestamp>) {
        let Some(new) = &mut self.new else { return };
        let mut times = system::modified_at(modified.unwrap_or(system::modified(other)));
        times.last_access = Timespec { tv_sec: other.st_atime as _, tv_nsec: other.st_atime_nsec as _ };
        (new.mode, new.owner, new.times) =
            (system::mode_bits(other), Some((other.st_uid, other.st_gid)), Some(times));
    }

    /// Lets nobody read the new file who cannot read `source`.
    pub fn keep_as_private_as(&mut self, source: &Path) {
        if let (Some(new), Ok(source)) = (&mut self.new, fs::metadata(source)) {
            new.mode &= if source.mode() & 0o044 == 0 {
                0o700
            } else if source.mode() & 0o004 == 0 {
                0o770
            } else {
                0o777
            };
        }
    }

    /// Makes the file reach the disk before it takes its name, for when it will be the only copy.
    pub fn make_durable(&mut self) {
        self.new.iter_mut().for_each(|new| new.is_durable = true);
    }

    /// Sends everything through a program on its way.
    pub fn filter_through(&mut self, command: &OsStr) -> io::Result<()> {
        let (child, pipe) = program::compress(command, self.file.try_clone()?)?;
        self.program = Some((child, std::mem::replace(&mut self.file, pipe)));
        Ok(())
    }

    /// Lets another thread do the writing, once there is enough of it, if the job may have several.
    pub fn allow_thread(&mut self, threads: usize) {
        self.may_write_behind = threads > 1;
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    /// Ends the output, and returns its length. Without this, a new file is removed.
    pub fn commit(mut self) -> io::Result<u64> {
        self.close_behind()?;
        let Self { mut file, new, program, written, label, .. } = self;
        if let Some((mut child, behind)) = program {
            file = behind;
            program::wait(&mut child).map_err(|error| label.blame(error))?;
        }
        if let Some(new) = new {
            new.close_part(file).and_then(|()| new.name_parts()).map_err(|error| label.blame(error))?;
        }
        Ok(written)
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
            _ => self.file.write_all(&self.buffer[..len]),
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
            self.file.write_all(bytes).map_err(|error| self.blame(error))?;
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
        let (file, partial) =
            Partial::create(&new.folder, PRIVATE).map_err(|error| self.label.blame(error))?;
        new.parts.push(partial);
        new.close_part(std::mem::replace(&mut self.file, file)).map_err(|error| self.label.blame(error))
    }
}

impl Rewrite for Target {
    fn read_back(&mut self, target: &mut [u8], offset: u64) -> io::Result<()> {
        self.flush()?;
        self.file.read_exact_at(target, offset).map_err(|error| self.label.blame(error))
    }

    fn patch(&mut self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.flush()?;
        self.file.write_all_at(bytes, offset).map_err(|error| self.label.blame(error))
    }

    fn truncate(&mut self, offset: u64) -> io::Result<()> {
        self.flush()?;
        self.written = offset;
        self.file
            .set_len(offset)
            .and_then(|()| self.file.seek(SeekFrom::Start(offset)))
            .map(drop)
            .map_err(|error| self.label.blame(error))
    }
}
