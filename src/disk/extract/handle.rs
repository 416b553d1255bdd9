//! A handle on a directory that may not have been made yet.
//!
//! Making a directory costs as much as writing several files. Inside a directory of our own nothing can be
//! in its way, so it is left to whichever thread needs it first.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustix::io::{Errno, Result};

use crate::disk::system;

pub enum Handle {
    Open(Arc<OwnedFd>),
    Ordered { order: Mutex<Option<Order>>, made: OnceLock<Result<Arc<OwnedFd>>> },
}

/// It is dropped once it is carried out, so that a directory does not keep all those above it open.
pub struct Order {
    pub parent: Arc<Handle>,
    pub name: Box<[u8]>,
    pub mode: u32,
}

impl Handle {
    pub fn open(directory: OwnedFd) -> Arc<Self> {
        Arc::new(Self::Open(directory.into()))
    }

    pub fn ordered(order: Order) -> Arc<Self> {
        Arc::new(Self::Ordered { order: Mutex::new(Some(order)), made: OnceLock::new() })
    }

    pub fn get(&self) -> Result<Arc<OwnedFd>> {
        match self {
            Self::Open(directory) => Ok(Arc::clone(directory)),
            Self::Ordered { order, made } => {
                let carry_out = || {
                    let order = order.lock().unwrap_or_else(PoisonError::into_inner).take();
                    let Order { parent, name, mode } = order.expect("an order is carried out once");
                    let parent = parent.get()?;
                    make(&parent, &name, mode)?;
                    system::open_directory(&parent, &name, false).map(Arc::new)
                };
                made.get_or_init(carry_out).clone()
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
