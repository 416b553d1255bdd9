//! A handle on a directory that may not have been created yet.
//!
//! Creating a directory costs as much as writing several files, so it is worth doing on the pool. Inside a
//! directory that arc has created, no existing file can conflict with a new directory. Its creation can
//! therefore be left to whichever thread first needs it.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustix::io::{Errno, Result};

use crate::disk::system::{self, Symlinks};

/// An open directory, or one that is created and opened on first use.
pub enum DirectoryHandle {
    Open(Arc<OwnedFd>),
    Lazy {
        /// Taken and dropped on first use, so that a directory does not keep all its ancestors open.
        pending: Mutex<Option<PendingDirectory>>,
        result: OnceLock<Result<Arc<OwnedFd>>>,
    },
}

/// The arguments for creating a directory later.
pub struct PendingDirectory {
    pub parent: Arc<DirectoryHandle>,
    pub name: Box<[u8]>,
    pub mode: u32,
}

impl DirectoryHandle {
    pub fn from_open(directory: OwnedFd) -> Arc<Self> {
        Arc::new(Self::Open(directory.into()))
    }

    pub fn lazy(pending: PendingDirectory) -> Arc<Self> {
        Arc::new(Self::Lazy { pending: Mutex::new(Some(pending)), result: OnceLock::new() })
    }

    /// The directory's descriptor. The first call on a lazy handle creates the directory and any pending
    /// ancestors, while calls on other threads wait for the result.
    pub fn get(&self) -> Result<Arc<OwnedFd>> {
        match self {
            Self::Open(directory) => Ok(Arc::clone(directory)),
            Self::Lazy { pending, result } => {
                let create = || {
                    let pending = pending.lock().unwrap_or_else(PoisonError::into_inner).take();
                    pending.expect("a lazy directory is created only once").create()
                };
                result.get_or_init(create).clone()
            }
        }
    }
}

impl PendingDirectory {
    fn create(self) -> Result<Arc<OwnedFd>> {
        let parent = self.parent.get()?;
        create_directory(&parent, &self.name, self.mode)?;
        system::open_directory(&parent, &self.name, Symlinks::NoFollow).map(Arc::new)
    }
}

/// Creates a directory, or returns false if the name is in use. That can happen even to a name that seemed
/// free, if another process was quicker or the file system ignores letter case.
pub fn create_directory(parent: impl AsFd, name: &[u8], mode: u32) -> Result<bool> {
    match rustix::fs::mkdirat(parent, name, system::to_mode(mode)) {
        Ok(()) => Ok(true),
        Err(Errno::EXIST) => Ok(false),
        Err(error) => Err(error),
    }
}
