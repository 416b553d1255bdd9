//! Where an archive or a `.gz` is written: a new file that is named when it is whole, or a stream.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::process::Child;
use std::sync::Arc;

use rustix::fs::{AtFlags, CWD, Stat, Timespec};

use super::input::{is_standard_stream, part_path};
use super::partial::Partial;
use super::system::{self, FileId};
use super::{program, signals};
use crate::entry::Timestamp;
use crate::stream::{BUFFER_BYTES, Output, Rewrite, Sink};

/// Until a new file is whole, only its owner can read it.
const PRIVATE: u32 = 0o600;

/// Marks an error as the output's, so that it is not blamed on what was being read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WriteError(io::Error);

fn blame_output(error: impl Into<io::Error>) -> io::Error {
    let error = error.into();
    io::Error::new(error.kind(), WriteError(error))
}

pub fn is_write_error(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|cause| cause.is::<WriteError>())
}

pub struct Target {
    file: File,
    buffer: Vec<u8>,
    buffered: usize,
    written: u64,
    new: Option<NewFile>,
    /// A compressor that `file` feeds, and the file that it writes to.
    program: Option<(Child, File)>,
    /// The files that a walk must leave out, being this output or about to be replaced by it.
    pub ids: Vec<FileId>,
}

struct NewFile {
    path: PathBuf,
    folder: Arc<OwnedFd>,
    /// The parts so far. The last is the one that is open.
    parts: Vec<Partial>,
    replace: bool,
    mode: u32,
    owner: Option<(u32, u32)>,
    times: Option<rustix::fs::Timestamps>,
    is_durable: bool,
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
    fn new(file: File, new: Option<NewFile>) -> Self {
        Self { file, buffer: Vec::new(), buffered: 0, written: 0, new, program: None, ids: Vec::new() }
    }

    pub fn standard_output() -> io::Result<Self> {
        Ok(Self::new(io::stdout().as_fd().try_clone_to_owned()?.into(), None))
    }

    /// An archive at `path`. One that is replaced passes on its mode and owner, and a symlink to it
    /// stays a symlink.
    pub fn archive(path: &Path, replace: bool) -> io::Result<Self> {
        let mut target = if is_standard_stream(path) {
            Self::standard_output()?
        } else if is_stream(path) {
            Self::new(File::options().write(true).open(path)?, None)
        } else if let Ok(old) = fs::metadata(path) {
            if old.is_dir() {
                return Err(io::ErrorKind::IsADirectory.into());
            }
            let mut target = Self::file(&fs::canonicalize(path)?, replace)?;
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
        let (path, parts) = (path.to_owned(), vec![partial]);
        Ok(Self::new(
            file,
            Some(NewFile { path, folder, parts, replace, mode, owner: None, times: None, is_durable: false }),
        ))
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

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    /// Ends the output, and returns its length. Without this, a new file is removed.
    pub fn commit(mut self) -> io::Result<u64> {
        self.flush()?;
        let Self { mut file, new, program, written, .. } = self;
        if let Some((mut child, behind)) = program {
            file = behind;
            program::wait(&mut child).map_err(blame_output)?;
        }
        if let Some(new) = new {
            new.close_part(file).and_then(|()| new.name_parts()).map_err(blame_output)?;
        }
        Ok(written)
    }

    fn write_through(&mut self, bytes: &[u8]) -> io::Result<()> {
        signals::poll();
        self.file.write_all(bytes).map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe if self.program.is_none() => signals::die_of_closed_pipe(),
            _ => blame_output(error),
        })
    }
}

impl NewFile {
    fn close_part(&self, file: File) -> io::Result<()> {
        let mut mode = self.mode;
        // Only root can give a file away. The bits that were meant for another owner or another
        // group must not go to ours.
        if let Some((uid, gid)) = self.owner {
            if std::os::unix::fs::fchown(&file, None, Some(gid)).is_err() {
                mode &= !0o2070 | (mode & 0o007) << 3;
            }
            if std::os::unix::fs::fchown(&file, Some(uid), None).is_err() {
                mode &= !0o4000;
            }
        }
        // Some file systems have no modes, and say so.
        let _ = rustix::fs::fchmod(&file, system::mode(mode));
        if let Some(times) = &self.times {
            rustix::fs::futimens(&file, times)?;
        }
        if self.is_durable {
            file.sync_all()?;
        }
        system::close(file)
    }

    /// The last part is named last: it is the one that says the set is there.
    fn name_parts(&self) -> io::Result<()> {
        let paths = (1..self.parts.len() as u32)
            .map(|number| part_path(&self.path, number))
            .chain([self.path.clone()]);
        let names: Vec<Vec<u8>> =
            paths.map(|path| path.file_name().unwrap_or_default().as_bytes().to_vec()).collect();
        let exists =
            |name: &&Vec<u8>| rustix::fs::statat(&self.folder, &name[..], AtFlags::SYMLINK_NOFOLLOW).is_ok();
        if let Some(taken) = names.iter().filter(|_| !self.replace).find(exists) {
            let message = format!("{} already exists", String::from_utf8_lossy(taken));
            return Err(io::Error::new(io::ErrorKind::AlreadyExists, message));
        }
        let hold = signals::hold();
        self.parts
            .iter()
            .zip(&names)
            .try_for_each(|(part, name)| part.give_name(&hold, name, self.replace))?;
        drop(hold);
        if self.is_durable {
            // The new name is durable too where the folder can be synced; the data is, either way.
            let _ = system::open_to_read(&self.folder, b".", false).map(|folder| folder.sync_all());
        }
        Ok(())
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let is_large = bytes.len() >= BUFFER_BYTES / 2;
        if is_large || self.buffered + bytes.len() > BUFFER_BYTES {
            self.flush()?;
        }
        if is_large {
            self.write_through(bytes)?;
        } else {
            let end = self.buffered + bytes.len();
            self.buffer.resize(self.buffer.len().max(end), 0);
            self.buffer[self.buffered..end].copy_from_slice(bytes);
            self.buffered = end;
        }
        self.written += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let (buffer, len) = (std::mem::take(&mut self.buffer), std::mem::take(&mut self.buffered));
        let result = self.write_through(&buffer[..len]);
        self.buffer = buffer;
        result
    }
}

impl Sink for Target {
    fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        self.buffer.resize(BUFFER_BYTES, 0);
        let before = self.written;
        loop {
            if self.buffered == BUFFER_BYTES {
                self.flush()?;
            }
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
        self.flush()?;
        let Some(new) = &mut self.new else {
            return Err(io::Error::new(io::ErrorKind::Unsupported, "a stream cannot be split into parts"));
        };
        let (file, partial) = Partial::create(&new.folder, PRIVATE).map_err(blame_output)?;
        new.parts.push(partial);
        new.close_part(std::mem::replace(&mut self.file, file)).map_err(blame_output)
    }
}

impl Rewrite for Target {
    fn read_back(&mut self, target: &mut [u8], offset: u64) -> io::Result<()> {
        self.flush()?;
        self.file.read_exact_at(target, offset).map_err(blame_output)
    }

    fn patch(&mut self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.flush()?;
        self.file.write_all_at(bytes, offset).map_err(blame_output)
    }

    fn truncate(&mut self, offset: u64) -> io::Result<()> {
        self.flush()?;
        self.written = offset;
        self.file
            .set_len(offset)
            .and_then(|()| self.file.seek(SeekFrom::Start(offset)))
            .map(drop)
            .map_err(blame_output)
    }
}
