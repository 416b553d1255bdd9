//! Opens the directory that an archive is extracted into, and creates it if necessary.

use std::io;
use std::os::fd::OwnedFd;
use std::path::Path;

use rustix::fs::CWD;
use rustix::io::Errno;

use super::directory_handle::create_directory;
use super::staging::StagingDirectory;
use crate::disk::permissions::DEFAULT_DIRECTORY_MODE;
use crate::disk::signals::CriticalSection;
use crate::disk::system::{self, Symlinks};
use crate::entry::components;

/// The directory to extract into.
pub enum Destination<'a> {
    /// A path that the user chose. It may lead through symlinks, and missing directories are created.
    UserPath(&'a Path),
    /// A directory in the current directory, whose name arc derived from the archive's. The user did not
    /// choose it, so it must not be a symlink.
    Subdirectory(&'a [u8]),
    /// Like `Subdirectory`, but provisional. If arc creates the directory and it ends up with a single item,
    /// that item is moved to the current directory, and the directory is removed.
    Staged(&'a [u8]),
}

/// A destination that is ready to be extracted into.
pub struct OpenDestination {
    pub handle: OwnedFd,
    /// Whether arc has just created the directory, so that it is known to be empty.
    pub is_new: bool,
    pub staging: Option<StagingDirectory>,
}

impl Destination<'_> {
    pub(super) fn path(&self) -> &Path {
        match self {
            Self::UserPath(path) => path,
            Self::Subdirectory(name) | Self::Staged(name) => system::bytes_to_path(name),
        }
    }

    pub(super) fn check_parent_exists(&self) -> io::Result<()> {
        match self.path().parent() {
            Some(parent) if !parent.as_os_str().is_empty() => parent.metadata().map(drop),
            _ => Ok(()),
        }
    }

    pub(super) fn open(&self) -> io::Result<OpenDestination> {
        let name = match *self {
            Self::UserPath(path) => return open_user_path(path),
            Self::Subdirectory(name) | Self::Staged(name) => name,
        };
        let section = CriticalSection::enter();
        let is_new = create_directory(CWD, name, DEFAULT_DIRECTORY_MODE)?;
        let handle = match system::open_directory(CWD, name, Symlinks::NoFollow) {
            Ok(handle) => handle,
            Err(Errno::NOTDIR | Errno::LOOP) => {
                return Err(io::Error::other("it is there already, and is no folder; choose one with -C"));
            }
            Err(error) => return Err(error.into()),
        };
        let is_staging = is_new && matches!(self, Self::Staged(_));
        let staging = is_staging.then(|| StagingDirectory::new(&section, name));
        Ok(OpenDestination { handle, is_new, staging })
    }
}

fn open_user_path(path: &Path) -> io::Result<OpenDestination> {
    let bytes = system::path_to_bytes(path);
    let was_missing = system::stat_if_exists(CWD, bytes, Symlinks::Follow)?.is_none();
    if was_missing {
        std::fs::create_dir_all(path)?;
    }
    // A path such as `missing/../old` leads to an existing directory once `missing` has been created.
    let is_new = was_missing && !components(bytes).any(|component| component == b"..");
    let handle = system::open_directory(CWD, bytes, Symlinks::Follow)?;
    Ok(OpenDestination { handle, is_new, staging: None })
}
