//! A file that is to be replaced by its compressed or decompressed self, or moved into an archive.

use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD, FileType, OFlags, Stat};

use super::output::Target;
use super::system;
use crate::entry::Timestamp;

/// What a file was like when it was read.
#[derive(Clone)]
pub struct Original {
    pub path: PathBuf,
    stat: Stat,
    follows: bool,
}

impl Original {
    pub(super) fn new(path: PathBuf, stat: Stat, follows: bool) -> Self {
        Self { path, stat, follows }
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

    pub fn is_folder(&self) -> bool {
        FileType::from_raw_mode(self.stat.st_mode) == FileType::Directory
    }

    pub fn mode(&self) -> u32 {
        system::mode_bits(&self.stat)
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

    /// Gives `target` this file's mode, owner and times, or `modified` if that is given.
    pub fn pass_on_to(&self, target: &mut Target, modified: Option<Timestamp>) {
        target.resemble(&self.stat, modified);
    }

    /// The paths inside this folder, in order.
    pub fn children(&self) -> io::Result<Vec<PathBuf>> {
        let mut paths =
            std::fs::read_dir(&self.path)?.map(|child| Ok(child?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.sort();
        Ok(paths)
    }

    pub fn check_unchanged(&self) -> io::Result<()> {
        let flags = if self.follows { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
        match system::is_unchanged(&self.stat, &rustix::fs::statat(CWD, &self.path, flags)?) {
            true => Ok(()),
            false => Err(io::Error::other("it changed while it was being read, so it is kept as it is")),
        }
    }

    /// Removes the file, unless it is no longer what was read. A folder goes only if it is empty.
    pub fn remove(&self) -> io::Result<()> {
        if self.is_folder() && !self.path.is_symlink() {
            let is_here = crate::entry::components(self.path.as_os_str().as_bytes()).next().is_none();
            return if is_here { Ok(()) } else { std::fs::remove_dir(&self.path) };
        } else if !self.is_folder() {
            self.check_unchanged()?;
        }
        std::fs::remove_file(&self.path)
    }
}

pub fn exists(path: &Path) -> bool {
    std::fs::symlink_metadata(path).is_ok()
}
