//! A handle on a folder that may not have been made yet.
//!
//! Making a folder costs as much as writing several files. Inside a folder of our own nothing can be
//! in its way, so it is left to whichever thread needs it first.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, OnceLock};

use rustix::io::{Errno, Result};

use crate::disk::system;

pub enum Handle {
    Open(Arc<OwnedFd>),
    Ordered { parent: Arc<OwnedFd>, name: Box<[u8]>, mode: u32, made: OnceLock<Result<Arc<OwnedFd>>> },
}

impl Handle {
    pub fn get(&self) -> Result<Arc<OwnedFd>> {
        match self {
            Self::Open(folder) => Ok(Arc::clone(folder)),
            Self::Ordered { parent, name, mode, made } => {
                let make =
                    || make(parent, name, *mode).and_then(|_| system::open_folder(parent, name, false));
                made.get_or_init(|| make().map(Arc::new)).clone()
            }
        }
    }
}

/// False if the name is taken: another process was quicker, or the file system ignores letter case.
pub fn make(parent: impl AsFd, name: &[u8], mode: u32) -> Result<bool> {
    match rustix::fs::mkdirat(parent, name, system::mode(mode)) {
        Err(Errno::EXIST) => Ok(false),
        other => other.map(|()| true),
    }
}
