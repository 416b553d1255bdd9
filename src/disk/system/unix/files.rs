//! Opens, inspects, renames, syncs and closes files. Names are relative to a directory handle, which is
//! `rustix::fs::CWD` for an ordinary path.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};

use rustix::fs::{AtFlags, Dir, FallocateFlags, Mode, OFlags, RenameFlags, Stat};
use rustix::io::Errno;

use crate::disk::system::os;

/// The most symlinks that arc follows to resolve one component of a path. Linux allows this many for a whole
/// path.
pub const MAX_SYMLINKS: u32 = 40;

/// Whether a call follows a symlink in the last component of its path. `true` converts to `Follow`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Symlinks {
    Follow,
    NoFollow,
}

impl From<bool> for Symlinks {
    fn from(follow: bool) -> Self {
        if follow { Self::Follow } else { Self::NoFollow }
    }
}

impl Symlinks {
    /// The flag that expresses this choice to `openat`.
    pub fn open_flags(self) -> OFlags {
        match self {
            Self::Follow => OFlags::empty(),
            Self::NoFollow => OFlags::NOFOLLOW,
        }
    }

    /// The flag that expresses this choice to `statat`.
    pub fn at_flags(self) -> AtFlags {
        match self {
            Self::Follow => AtFlags::empty(),
            Self::NoFollow => AtFlags::SYMLINK_NOFOLLOW,
        }
    }
}

/// Opens a directory as a handle for the `*at` calls. The handle may not be usable for listing or syncing
/// the directory: use [`open_to_read`] for those.
pub fn open_directory(
    parent: impl AsFd,
    name: &[u8],
    symlinks: impl Into<Symlinks>,
) -> rustix::io::Result<OwnedFd> {
    let flags = os::DIRECTORY_ACCESS | OFlags::DIRECTORY | OFlags::CLOEXEC | symlinks.into().open_flags();
    rustix::fs::openat(parent, name, flags, Mode::empty())
}

/// Opens a file of any type for reading. If it is a FIFO, the call does not wait for a writer.
pub fn open_to_read(
    parent: impl AsFd,
    name: &[u8],
    symlinks: impl Into<Symlinks>,
) -> rustix::io::Result<File> {
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    rustix::fs::openat(parent, name, flags | symlinks.into().open_flags(), Mode::empty()).map(File::from)
}

/// The metadata of `name`, or `None` if no such file exists.
///
/// Every other failure is an error. A caller that mistook one for absence could overwrite a file.
pub fn stat_if_exists(
    directory: impl AsFd,
    name: &[u8],
    symlinks: Symlinks,
) -> rustix::io::Result<Option<Stat>> {
    match rustix::fs::statat(directory, name, symlinks.at_flags()) {
        Ok(stat) => Ok(Some(stat)),
        Err(Errno::NOENT | Errno::NOTDIR) => Ok(None),
        Err(error) => Err(error),
    }
}

/// Up to `limit` of the names in the directory `name`, unsorted and without `.` and `..`. Fails if `name`
/// is a symlink.
pub fn list_directory(parent: impl AsFd, name: &[u8], limit: usize) -> rustix::io::Result<Vec<Vec<u8>>> {
    Dir::new(open_to_read(parent, name, Symlinks::NoFollow)?)?
        .map(|child| Ok(child?.file_name().to_bytes().to_vec()))
        .filter(|name| !matches!(name.as_deref(), Ok(b"." | b"..")))
        .take(limit)
        .collect()
}

/// Renames a file, and fails with `EEXIST` if the new name is in use.
///
/// The check and the rename are atomic where the file system supports that (`renameat2` on Linux,
/// `renameatx_np` on macOS). Elsewhere a file that appears between the two would be replaced.
pub fn rename_no_replace(
    from_directory: impl AsFd,
    from: &[u8],
    to_directory: impl AsFd,
    to: &[u8],
) -> rustix::io::Result<()> {
    match rustix::fs::renameat_with(&from_directory, from, &to_directory, to, RenameFlags::NOREPLACE) {
        // The kernel or the file system does not support the flag.
        Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => {}
        result => return result,
    }
    if stat_if_exists(&to_directory, to, Symlinks::NoFollow)?.is_some() {
        return Err(Errno::EXIST);
    }
    rustix::fs::renameat(from_directory, from, to_directory, to)
}

/// Allocates disk space for the first `len` bytes of `file`, and extends a shorter file to that length.
/// Fails only if the space is known to be unavailable.
pub fn reserve_space(file: &File, len: u64) -> io::Result<()> {
    match rustix::fs::fallocate(file, FallocateFlags::empty(), 0, len) {
        Err(error @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) => Err(error.into()),
        // Many file systems cannot reserve space. Any other fault will recur when the file is written.
        _ => Ok(()),
    }
}

/// Waits until `file` is on the disk. Succeeds for pipes and for file systems that cannot sync.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => {
            Ok(())
        }
        result => result,
    }
}

/// Closes a file and returns the error that dropping it would discard. Some file systems report a full
/// disk only when the file is closed.
pub fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(OwnedFd::from(file))?)
}
