//! Tracks a file that arc reads and may afterwards remove or replace: the input of gzip, a file that is moved
//! into an archive, or an archive that is being edited.
//!
//! Removing such a file takes two proofs: [`FullyRead`] for the file, and [`Committed`] for the output that
//! holds its content.

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustix::fs::{AtFlags, CWD, Mode, OFlags, Stat};
use rustix::io::Errno;

use super::output::{Committed, OutputWriter};
use super::permissions::{GROUP_BITS, GROUP_READ, OTHER_READ, OWNER_BITS, PERMISSION_BITS};
use super::system::{self, FileId, Symlinks};
use super::temporary::IfExists;
use super::walk::{stat, with_short_path};
use crate::entry::{Timestamp, components};

/// How long to wait for the lock on an archive before going on without it. Another arc holds the lock only
/// while it commits its edit. A script that runs arc under flock(1) holds it until arc exits, and so is
/// delayed by this much.
const LOCK_TIMEOUT: Duration = Duration::from_secs(3);
/// The pause between attempts to take the lock. A shorter one notices a release sooner, with more calls.
const LOCK_RETRY_INTERVAL: Duration = Duration::from_millis(5);

/// A file's path, with the metadata that the file had when arc began to read it.
#[derive(Clone)]
pub struct Original {
    pub path: PathBuf,
    stat: Stat,
    /// Whether a symlink at `path` was followed to get `stat`.
    follows_symlink: bool,
}

/// A file's size and modification time. If either differs, the content is taken to have changed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ContentVersion {
    size: u64,
    modified: Timestamp,
}

impl Original {
    pub(super) fn new(path: PathBuf, stat: Stat, follows_symlink: bool) -> Self {
        Self { path, stat, follows_symlink }
    }

    /// The regular file that `path` leads to, or `None` if it leads to anything else or to nothing.
    pub fn regular_file_at(path: &Path) -> io::Result<Option<Self>> {
        let found = system::stat_if_exists(CWD, system::path_to_bytes(path), Symlinks::Follow)?;
        Ok(found
            .map(|stat| Self { path: path.to_owned(), stat, follows_symlink: true })
            .filter(Self::is_file))
    }

    /// Whatever is at `path`, or with `follows_symlink` whatever it leads to.
    pub fn at(path: &Path, follows_symlink: bool) -> io::Result<Self> {
        Ok(Self::new(path.to_owned(), stat(path, follows_symlink)?, follows_symlink))
    }

    /// Opens `path` for reading. With `wait_for_fifo`, opening a FIFO waits for a writer, which is necessary
    /// if the FIFO is then to be read.
    pub fn open(path: &Path, follows_symlink: bool, wait_for_fifo: bool) -> io::Result<(File, Self)> {
        let mut flags = OFlags::RDONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
        flags.set(OFlags::NOFOLLOW, !follows_symlink);
        flags.set(OFlags::NONBLOCK, !wait_for_fifo);
        Self::from_open_file(rustix::fs::open(path, flags, Mode::empty())?.into(), path, follows_symlink)
    }

    /// Like [`Original::open`], for a file that is already open.
    pub fn from_open_file(file: File, path: &Path, follows_symlink: bool) -> io::Result<(File, Self)> {
        let stat = rustix::fs::fstat(&file)?;
        Ok((file, Self::new(path.to_owned(), stat, follows_symlink)))
    }

    /// Whether the file is a regular file.
    pub fn is_file(&self) -> bool {
        system::file_type(&self.stat).is_file()
    }

    pub fn is_directory(&self) -> bool {
        system::file_type(&self.stat).is_dir()
    }

    /// Whether the path is a symlink that was followed. A final slash makes no difference.
    pub fn is_followed_symlink(&self) -> bool {
        let follow_symlink = false;
        self.follows_symlink
            && stat(self.path.components().as_path(), follow_symlink)
                .is_ok_and(|link| system::file_type(&link).is_symlink())
    }

    /// The permission bits and the setuid, setgid and sticky bits.
    pub fn mode(&self) -> u32 {
        system::mode_bits(&self.stat)
    }

    /// The permission bits that a copy may have at most, so that it is no more widely readable than this
    /// file.
    pub fn mode_limit(&self) -> u32 {
        if self.mode() & OTHER_READ != 0 {
            PERMISSION_BITS
        } else if self.mode() & GROUP_READ != 0 {
            OWNER_BITS | GROUP_BITS
        } else {
            OWNER_BITS
        }
    }

    pub fn size(&self) -> u64 {
        self.stat.st_size as u64
    }

    pub fn modified(&self) -> Timestamp {
        system::modification_time(&self.stat)
    }

    /// When the content or the metadata last changed.
    pub fn changed(&self) -> Timestamp {
        system::change_time(&self.stat)
    }

    /// How many hard links the file has besides this path.
    #[allow(clippy::unnecessary_cast, reason = "the type differs between systems")]
    pub fn other_link_count(&self) -> u64 {
        (self.stat.st_nlink as u64).saturating_sub(1)
    }

    pub fn id(&self) -> FileId {
        FileId::of(&self.stat)
    }

    pub fn version(&self) -> ContentVersion {
        ContentVersion { size: self.size(), modified: self.modified() }
    }

    /// Whether replacing `path` would replace this very file, and not just another hard link to it. The
    /// name in a gzip header can be the input's own name, in another spelling or letter case.
    pub fn is_replaced_by_writing(&self, path: &Path) -> io::Result<bool> {
        let found = system::stat_if_exists(CWD, system::path_to_bytes(path), Symlinks::NoFollow)?;
        let is_same_file = found.is_some_and(|stat| FileId::of(&stat) == self.id());
        Ok(path == self.path || (is_same_file && self.other_link_count() == 0))
    }

    /// Starts an output at `path` that will get this file's mode, owner and times, as gzip's output does.
    /// `modified` overrides the modification time, and `replace` allows replacing a file at `path`.
    pub fn create_derived_output(
        &self,
        path: &Path,
        replace: bool,
        modified: Option<Timestamp>,
    ) -> io::Result<OutputWriter> {
        let if_exists = if replace { IfExists::Replace } else { IfExists::Fail };
        OutputWriter::derived_from(self.stat, path, if_exists, modified)
    }

    /// The paths of the items in this directory, sorted.
    pub fn children(&self) -> io::Result<Vec<PathBuf>> {
        // The final `.` lets the path be a symlink to the directory.
        let names = system::list_directory(CWD, system::path_to_bytes(&self.path.join(".")), usize::MAX)?;
        let mut paths: Vec<PathBuf> =
            names.iter().map(|name| self.path.join(system::bytes_to_path(name))).collect();
        paths.sort();
        Ok(paths)
    }

    /// Fails unless the path still leads to the same file, with the same size and modification time.
    pub fn check_unchanged(&self) -> io::Result<()> {
        if !system::is_unchanged(&self.stat, &stat(&self.path, self.follows_symlink)?) {
            return Err(io::Error::other("it changed while it was being read, so it is kept as it is"));
        }
        Ok(())
    }

    /// Locks the file and then calls [`Original::check_unchanged`]. Until the returned handle is dropped,
    /// another arc that edits the same archive waits here, so that its check sees this edit and fails. After
    /// [`LOCK_TIMEOUT`], or on a file system without locks, the check is made without the lock.
    pub fn lock_unchanged(&self) -> io::Result<File> {
        let wait_for_fifo = false;
        let (file, _) = Self::open(&self.path, self.follows_symlink, wait_for_fifo)?;
        let started = Instant::now();
        // Any error other than `WouldBlock` means that the file system has no locks.
        while matches!(file.try_lock(), Err(TryLockError::WouldBlock)) && started.elapsed() < LOCK_TIMEOUT {
            std::thread::sleep(LOCK_RETRY_INTERVAL);
        }
        self.check_unchanged().map(|()| file)
    }

    /// Sets the file's modification time.
    pub fn set_modified(&self, modified: Timestamp) -> io::Result<()> {
        let wait_for_fifo = false;
        let (file, _) = Self::open(&self.path, self.follows_symlink, wait_for_fifo)?;
        super::times::set_times(&file, Some(modified), modified)
    }

    /// Call this once the file has been read to its end without an error. Fails if the file has changed.
    pub fn confirm_fully_read(self) -> io::Result<FullyRead> {
        self.check_unchanged().map(|()| FullyRead(self))
    }
}

/// Proof that a file was read to its end, and did not change while it was being read.
pub struct FullyRead(pub(super) Original);

impl FullyRead {
    pub fn original(&self) -> &Original {
        &self.0
    }

    /// Removes the file, whose content a committed output holds. Fails if the file has changed since it was
    /// read, or if it is a directory that is not empty.
    pub fn remove(&self, _: &Committed) -> io::Result<()> {
        let original = self.original();
        let follow_symlink = false;
        let is_symlink = match stat(&original.path, follow_symlink) {
            Ok(current) => system::file_type(&current).is_symlink(),
            // The user named the file twice, and it has been removed already.
            Err(Errno::NOENT) => return Ok(()),
            Err(error) => return Err(error.into()),
        };
        let flags = if !original.is_directory() {
            match original.check_unchanged() {
                // The file was read through this symlink, and has just been removed under its own name.
                Err(error)
                    if is_symlink && original.follows_symlink && error.kind() == io::ErrorKind::NotFound => {}
                result => result?,
            }
            AtFlags::empty()
        } else if components(system::path_to_bytes(&original.path)).next().is_none() {
            // The path is `.` or `/`, which cannot be removed.
            return Ok(());
        } else if is_symlink && original.follows_symlink {
            // The directory was reached through this symlink, and only the symlink is removed.
            AtFlags::empty()
        } else {
            AtFlags::REMOVEDIR
        };
        // The system does not remove `d/.`, which `tar -C d .` gives, but does remove `d`.
        let path: PathBuf = original.path.components().collect();
        Ok(with_short_path(&path, |directory, name| rustix::fs::unlinkat(directory, name, flags))?)
    }
}
