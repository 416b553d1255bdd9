//! A file that is written under a hidden name, and takes its own only when it is whole.
//!
//! It takes the name by a rename. Where the file system has no rename, or the name is a mount point,
//! it is copied there instead ([`in_place`]). What a rename cannot replace, such as a directory by a
//! file, is first moved out of the way ([`set_aside`]).

mod in_place;
mod set_aside;

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

use rustix::fs::{AtFlags, CWD, OFlags, RenameFlags};
use rustix::io::Errno;

pub use self::in_place::{Finish, Overwrite};
pub use self::set_aside::{SetAside, replace_by};
use super::signals::{self, Hold, Undo};
use super::{scratch, system};

/// The mode of a file that only its owner can read.
pub const PRIVATE: u32 = 0o600;

static PREFIX: LazyLock<String> = LazyLock::new(|| format!(".arc-{}-", std::process::id()));

/// A file under a hidden name. Dropping it removes the file.
pub struct Partial {
    directory: Arc<OwnedFd>,
    name: Vec<u8>,
    /// The path of `directory`, if that is a temporary directory and not the destination's own.
    elsewhere: Option<PathBuf>,
    undo: Undo,
}

impl Partial {
    pub fn create(directory: &Arc<OwnedFd>, mode: u32) -> io::Result<(File, Self)> {
        let hold = signals::hold();
        let (file, name) = under_hidden_name(|name| create_new(directory, name, mode))?;
        let (handle, doomed) = (Arc::clone(directory), name.clone());
        // The job has failed or is being stopped, and has said so. There is no more to be done.
        let undo = Undo::new(&hold, move || _ = remove(&handle, &doomed));
        Ok((file, Self { directory: Arc::clone(directory), name, elsewhere: None, undo }))
    }

    /// The successor of a file in `directory`. If nothing can be created there, the file itself may
    /// still be writable, so the successor is made in a temporary directory.
    pub fn create_successor(directory: &Arc<OwnedFd>, mode: u32) -> io::Result<(File, Self)> {
        match Self::create(directory, mode) {
            Err(error) if system::is_read_only(&error) => Self::create_elsewhere().map_err(|_| error),
            created => created,
        }
    }

    pub fn create_elsewhere() -> io::Result<(File, Self)> {
        scratch::in_temporary_directory(|path| {
            let directory = system::open_directory(CWD, path.as_os_str().as_bytes(), true)?;
            let (file, partial) = Self::create(&Arc::new(directory), PRIVATE)?;
            Ok((file, Self { elsewhere: Some(path.to_owned()), ..partial }))
        })
    }

    pub fn is_elsewhere(&self) -> bool {
        self.elsewhere.is_some()
    }

    /// The temporary directory that it is in, if it is not beside its destination.
    pub fn temporary_directory(&self) -> Option<&Path> {
        self.elsewhere.as_deref()
    }

    /// Leaves the file where it is for good. Returns where that is, for a message.
    pub fn keep(&self, hold: &Hold) -> String {
        self.undo.cancel(hold);
        let name = String::from_utf8_lossy(&self.name);
        match &self.elsewhere {
            Some(directory) => directory.join(&*name).display().to_string(),
            None => format!("{name}, beside it"),
        }
    }

    /// A function that opens the file for reading, for as long as it has its hidden name.
    pub fn opener(&self) -> impl Fn() -> io::Result<File> + Send + Sync + use<> {
        let (directory, name) = (Arc::clone(&self.directory), self.name.clone());
        move || Ok(system::open_to_read(&directory, &name, false)?)
    }

    /// Gives the file, which must be whole and closed, the name `name` in `directory`. If it has to be
    /// copied there, `finish` gives the copy its metadata.
    pub fn give_name(
        &self,
        hold: &Hold,
        directory: &OwnedFd,
        name: &[u8],
        replace: bool,
        finish: Finish,
    ) -> io::Result<()> {
        if !self.is_elsewhere() {
            match rename(&self.directory, &self.name, directory, name, replace) {
                Ok(()) => {
                    self.undo.cancel(hold);
                    return Ok(());
                }
                Err(error) if !is_rename_refused(error) => return Err(error.into()),
                Err(_) => {}
            }
        }
        let overwrite = if replace { Overwrite::OnlyThisName } else { Overwrite::Never };
        self.copy_to(hold, directory, name, overwrite, finish)
    }
}

/// Whether a rename failed because it cannot be done here, while writing may still work: the file
/// system has none (S3 mounts, some FUSE drivers), the target is a mount point, or the directory's
/// permissions forbid it.
pub fn is_rename_refused(error: Errno) -> bool {
    [
        Errno::NOSYS,
        Errno::NOTSUP,
        Errno::OPNOTSUPP,
        Errno::INVAL,
        Errno::BUSY,
        Errno::XDEV,
        Errno::PERM,
        Errno::ACCESS,
    ]
    .contains(&error)
}

/// Fails if anything has the name, a symlink too.
pub fn create_new(directory: impl AsFd, name: &[u8], mode: u32) -> rustix::io::Result<File> {
    let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    rustix::fs::openat(directory, name, flags, system::mode(mode)).map(File::from)
}

/// Removes a file of our own making, if it is still there.
pub fn remove(directory: impl AsFd, name: &[u8]) -> rustix::io::Result<()> {
    unlink(directory, name, AtFlags::empty())
}

/// Removes an empty directory of our own making, if it is still there.
pub fn remove_directory(parent: impl AsFd, name: &[u8]) -> rustix::io::Result<()> {
    unlink(parent, name, AtFlags::REMOVEDIR)
}

fn unlink(directory: impl AsFd, name: &[u8], flags: AtFlags) -> rustix::io::Result<()> {
    let attempt = || match rustix::fs::unlinkat(&directory, name, flags) {
        Err(Errno::NOENT) => Ok(()),
        result => result,
    };
    // This is the last chance to clean up, and a network file system can fail for a moment.
    attempt().or_else(|_| attempt())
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
    from_directory: impl AsFd,
    from: &[u8],
    to_directory: impl AsFd,
    to: &[u8],
    replace: bool,
) -> rustix::io::Result<()> {
    if !replace {
        match rustix::fs::renameat_with(&from_directory, from, &to_directory, to, RenameFlags::NOREPLACE) {
            // Not every file system has the flag. Looking first is the next best thing.
            Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => {}
            other => return other,
        }
        if system::look_at(&to_directory, to, false)?.is_some() {
            return Err(Errno::EXIST);
        }
    }
    rustix::fs::renameat(from_directory, from, to_directory, to)
}
