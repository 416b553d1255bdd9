//! Chooses temporary names, and creates, renames and removes the files that have them.

use std::fs::File;
use std::os::fd::AsFd;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use rustix::fs::{AtFlags, OFlags};
use rustix::io::{Errno, Result};

use crate::disk::system::{self, Symlinks};

/// A temporary name has the form `.arc-PID-N.tmp`. This is the part before `N`.
static PREFIX: LazyLock<String> = LazyLock::new(|| format!(".arc-{}-", std::process::id()));

/// Whether `name` is a temporary name of this process, such as that of a finished part of a split zip. A
/// directory walk leaves such files out.
pub fn is_temporary_name(name: &[u8]) -> bool {
    let number = name.strip_prefix(PREFIX.as_bytes()).and_then(|rest| rest.strip_suffix(b".tmp"));
    number.is_some_and(|digits| digits.iter().all(u8::is_ascii_digit))
}

/// Calls `create` with one temporary name after another, for as long as it fails with `EEXIST`. Returns its
/// result and the name that was free.
pub fn with_temporary_name<T>(mut create: impl FnMut(&[u8]) -> Result<T>) -> Result<(T, Vec<u8>)> {
    static NEXT_NUMBER: AtomicU64 = AtomicU64::new(0);
    loop {
        let name = format!("{}{}.tmp", *PREFIX, NEXT_NUMBER.fetch_add(1, Ordering::Relaxed)).into_bytes();
        match create(&name) {
            Ok(created) => return Ok((created, name)),
            Err(Errno::EXIST) => {}
            Err(error) => return Err(error),
        }
    }
}

/// A temporary name that nothing in `directory` has.
pub fn unused_name(directory: impl AsFd) -> Result<Vec<u8>> {
    let check_free = |name: &[u8]| match system::stat_if_exists(&directory, name, Symlinks::NoFollow)? {
        Some(_) => Err(Errno::EXIST),
        None => Ok(()),
    };
    with_temporary_name(check_free).map(|((), name)| name)
}

/// Creates a file and opens it for reading and writing. Fails if anything has the name, even a symlink.
pub fn create_new(directory: impl AsFd, name: &[u8], mode: u32) -> Result<File> {
    let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    rustix::fs::openat(directory, name, flags, system::to_mode(mode)).map(File::from)
}

/// What to do if a file's new name is already in use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IfExists {
    Fail,
    Replace,
}

pub fn rename(
    from_directory: impl AsFd,
    from: &[u8],
    to_directory: impl AsFd,
    to: &[u8],
    if_exists: IfExists,
) -> Result<()> {
    if if_exists == IfExists::Fail {
        system::rename_no_replace(from_directory, from, to_directory, to)
    } else {
        rustix::fs::renameat(from_directory, from, to_directory, to)
    }
}

/// Whether a rename failed for a reason that may still allow writing to the target: the file system cannot
/// rename (S3 mounts, some FUSE drivers), the target is a mount point, or the directory's permissions forbid
/// the rename.
pub fn is_rename_refused(error: Errno) -> bool {
    let is_unsupported = [Errno::NOSYS, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::INVAL].contains(&error);
    let is_mount_point = matches!(error, Errno::BUSY | Errno::XDEV);
    let is_forbidden = matches!(error, Errno::PERM | Errno::ACCESS);
    is_unsupported || is_mount_point || is_forbidden
}

/// Removes a file that arc created. It is not an error if the file is already gone.
pub fn remove_file(directory: impl AsFd, name: &[u8]) -> Result<()> {
    unlink_if_exists(directory, name, AtFlags::empty())
}

/// Removes an empty directory that arc created. It is not an error if the directory is already gone.
pub fn remove_directory(parent: impl AsFd, name: &[u8]) -> Result<()> {
    unlink_if_exists(parent, name, AtFlags::REMOVEDIR)
}

pub(super) fn unlink_if_exists(directory: impl AsFd, name: &[u8], flags: AtFlags) -> Result<()> {
    let attempt = || match rustix::fs::unlinkat(&directory, name, flags) {
        Err(Errno::NOENT) => Ok(()),
        result => result,
    };
    // A failure is retried once: nothing else will clean up, and a network file system can fail briefly.
    attempt().or_else(|_| attempt())
}
