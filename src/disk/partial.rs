//! A file that is written under a hidden name, and takes its own only when it is whole.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

use rustix::fs::{AtFlags, OFlags, RenameFlags};
use rustix::io::Errno;

use super::signals::{self, Hold, Undo};
use super::system;

static PREFIX: LazyLock<String> = LazyLock::new(|| format!(".arc-{}-", std::process::id()));

/// Dropping it removes the file.
pub struct Partial {
    folder: Arc<OwnedFd>,
    name: Vec<u8>,
    undo: Undo,
}

impl Partial {
    pub fn create(folder: &Arc<OwnedFd>, mode: u32) -> io::Result<(File, Self)> {
        let hold = signals::hold();
        let (file, name) = under_hidden_name(|name| create_new(folder, name, mode))?;
        let (handle, doomed) = (Arc::clone(folder), name.clone());
        let undo = Undo::new(&hold, move || remove(&handle, &doomed));
        Ok((file, Self { folder: Arc::clone(folder), name, undo }))
    }

    pub fn give_name(&self, hold: &Hold, name: &[u8], replace: bool) -> io::Result<()> {
        rename(&self.folder, &self.name, &self.folder, name, replace)?;
        self.undo.cancel(hold);
        Ok(())
    }
}

/// Fails if anything has the name, a symlink too.
pub fn create_new(folder: impl AsFd, name: &[u8], mode: u32) -> rustix::io::Result<File> {
    let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    rustix::fs::openat(folder, name, flags, system::mode(mode)).map(File::from)
}

/// Removes something of our own making. There is nothing more to do if that fails.
pub fn remove(folder: impl AsFd, name: &[u8]) {
    let _ = rustix::fs::unlinkat(folder, name, AtFlags::empty());
}

/// Whether this is one of our hidden names, such as that of a finished part of a split zip.
pub fn is_ours(name: &[u8]) -> bool {
    name.starts_with(PREFIX.as_bytes())
}

/// Calls `make` with one hidden name after another until one is free.
pub fn under_hidden_name<T>(
    mut make: impl FnMut(&[u8]) -> rustix::io::Result<T>,
) -> rustix::io::Result<(T, Vec<u8>)> {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    loop {
        let name = format!("{}{}.tmp", *PREFIX, NEXT.fetch_add(1, Ordering::Relaxed)).into_bytes();
        match make(&name) {
            Err(Errno::EXIST) => {}
            other => return other.map(|made| (made, name)),
        }
    }
}

pub fn rename(
    from_folder: impl AsFd,
    from: &[u8],
    to_folder: impl AsFd,
    to: &[u8],
    replace: bool,
) -> rustix::io::Result<()> {
    if !replace {
        match rustix::fs::renameat_with(&from_folder, from, &to_folder, to, RenameFlags::NOREPLACE) {
            // Not every file system has the flag. Looking first is the next best thing.
            Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => {}
            other => return other,
        }
        if rustix::fs::statat(&to_folder, to, AtFlags::SYMLINK_NOFOLLOW).is_ok() {
            return Err(Errno::EXIST);
        }
    }
    rustix::fs::renameat(from_folder, from, to_folder, to)
}
