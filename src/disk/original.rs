//! A file that is to be replaced by its compressed or decompressed self, or moved into an archive.

use std::ffi::OsStr;
use std::fs::{File, TryLockError};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustix::fs::{AtFlags, CWD, FileType, OFlags, Stat};
use rustix::io::Errno;

use super::output::{Committed, Target};
use super::system::{self, FileId};
use super::walk::{reach, stat};
use crate::entry::{Timestamp, components};

/// What a file was like when it was read.
#[derive(Clone)]
pub struct Original {
    pub path: PathBuf,
    stat: Stat,
    follows: bool,
}

/// What shows that a file's content has changed: its size and its time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Version(u64, Timestamp);

impl Original {
    pub(super) fn new(path: PathBuf, stat: Stat, follows: bool) -> Self {
        Self { path, stat, follows }
    }

    /// The regular file that `path` leads to, if it leads to one.
    pub fn file_at(path: &Path) -> io::Result<Option<Self>> {
        let found = system::look_at(CWD, path.as_os_str().as_bytes(), true)?;
        Ok(found.map(|stat| Self::new(path.to_owned(), stat, true)).filter(Self::is_file))
    }

    /// With `may_wait`, opening a FIFO waits for its writer, as it must if it is to be read.
    pub fn open(path: &Path, follows: bool, may_wait: bool) -> io::Result<(File, Self)> {
        let mut flags = OFlags::RDONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
        flags.set(OFlags::NOFOLLOW, !follows);
        flags.set(OFlags::NONBLOCK, !may_wait);
        Self::of(rustix::fs::open(path, flags, system::mode(0))?.into(), path, follows)
    }

    pub fn of(file: File, path: &Path, follows: bool) -> io::Result<(File, Self)> {
        let stat = rustix::fs::fstat(&file)?;
        Ok((file, Self::new(path.to_owned(), stat, follows)))
    }

    pub fn is_file(&self) -> bool {
        FileType::from_raw_mode(self.stat.st_mode) == FileType::RegularFile
    }

    pub fn is_directory(&self) -> bool {
        FileType::from_raw_mode(self.stat.st_mode) == FileType::Directory
    }

    pub fn mode(&self) -> u32 {
        system::mode_bits(&self.stat)
    }

    /// The permission bits that a copy may have, if nobody is to read it who cannot read this.
    pub fn mode_limit(&self) -> u32 {
        match self.mode() & 0o044 {
            0 => 0o700,
            0o040 => 0o770,
            _ => 0o777,
        }
    }

    pub fn size(&self) -> u64 {
        self.stat.st_size as u64
    }

    pub fn modified(&self) -> Timestamp {
        system::modified(&self.stat)
    }

    #[allow(clippy::unnecessary_cast, reason = "the type differs between systems")]
    pub fn other_links(&self) -> u64 {
        (self.stat.st_nlink as u64).saturating_sub(1)
    }

    pub fn id(&self) -> FileId {
        FileId::of(&self.stat)
    }

    /// Whether replacing `path` would replace this very file: a name in a gzip header can be the
    /// input's own, in another spelling or letter case.
    pub fn is_only_at(&self, path: &Path) -> io::Result<bool> {
        let found = system::look_at(CWD, path.as_os_str().as_bytes(), false)?;
        Ok(path == self.path
            || self.other_links() == 0 && found.is_some_and(|stat| FileId::of(&stat) == self.id()))
    }

    pub fn version(&self) -> Version {
        Version(self.size(), self.modified())
    }

    /// A new file at `path` that will have this one's mode, owner and times, or else the time
    /// `modified`.
    pub fn successor(&self, path: &Path, replace: bool, modified: Option<Timestamp>) -> io::Result<Target> {
        Target::resembling(path, replace, self.stat, modified)
    }

    /// The paths inside this directory, in order.
    pub fn children(&self) -> io::Result<Vec<PathBuf>> {
        let names = system::first_names(CWD, self.path.join(".").as_os_str().as_bytes(), usize::MAX)?;
        let mut paths: Vec<PathBuf> =
            names.iter().map(|name| self.path.join(OsStr::from_bytes(name))).collect();
        paths.sort();
        Ok(paths)
    }

    pub fn check_unchanged(&self) -> io::Result<()> {
        if !system::is_unchanged(&self.stat, &stat(&self.path, self.follows)?) {
            return Err(io::Error::other("it changed while it was being read, so it is kept as it is"));
        }
        Ok(())
    }

    /// As [`Original::check_unchanged`], and keeps every other arc from getting past that check until
    /// the returned file is dropped.
    pub fn lock_unchanged(&self) -> io::Result<File> {
        /// Another arc has the lock only while it renames. A script that has taken it with flock(1)
        /// keeps it until arc ends, so the wait must have an end.
        const PATIENCE: Duration = Duration::from_secs(3);
        let (file, started) = (Self::open(&self.path, self.follows, false)?.0, Instant::now());
        // Any other error says that this file system has no locks.
        while matches!(file.try_lock(), Err(TryLockError::WouldBlock)) && started.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(5));
        }
        self.check_unchanged().map(|()| file)
    }

    /// Call this once the file has been read to its end without an error.
    pub fn read_whole(self) -> io::Result<ReadWhole> {
        self.check_unchanged().map(|()| ReadWhole(self))
    }
}

/// Proof that all of a file was read, and that it did not change meanwhile.
pub struct ReadWhole(pub(super) Original);

impl ReadWhole {
    pub fn original(&self) -> &Original {
        &self.0
    }

    /// Removes the file, now that a committed output holds it, unless it has changed since it was
    /// read. A directory goes only if it is empty.
    pub fn remove(&self, _: &Committed) -> io::Result<()> {
        let Original { path, .. } = &self.0;
        let now = match stat(path, false) {
            // It was named twice.
            Err(Errno::NOENT) => return Ok(()),
            now => FileType::from_raw_mode(now?.st_mode),
        };
        let flags = match (self.0.is_directory(), now) {
            (true, _) if components(path.as_os_str().as_bytes()).next().is_none() => return Ok(()),
            (true, FileType::Symlink) if self.0.follows => AtFlags::empty(),
            (true, _) => AtFlags::REMOVEDIR,
            (false, _) => self.0.check_unchanged().map(|()| AtFlags::empty())?,
        };
        Ok(reach(path, |directory, name| rustix::fs::unlinkat(directory, name, flags))?)
    }
}

/// Whether anything has the name, a dangling symlink included.
pub fn exists(path: &Path) -> io::Result<bool> {
    Ok(system::look_at(CWD, path.as_os_str().as_bytes(), false)?.is_some())
}

/// As [`exists`], for a pattern or an entry's name, which need not be a path that can be tried here.
pub fn exists_if_path(path: &Path) -> io::Result<bool> {
    use io::ErrorKind::{InvalidFilename, InvalidInput, PermissionDenied};
    match exists(path) {
        Err(error) if matches!(error.kind(), InvalidFilename | InvalidInput | PermissionDenied) => Ok(false),
        result => result,
    }
}

/// As [`exists`], for a hint or a guess, where a wrong answer loses nothing.
pub fn seems_to_exist(path: &Path) -> bool {
    exists(path).unwrap_or(false)
}
