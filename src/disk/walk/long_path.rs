//! System calls on paths of any length.
//!
//! The kernel refuses a path that is longer than `PATH_MAX`, although a tree can be nested deeper than that.
//! Such a path is resolved in segments, each relative to the directory that the previous segment opened.

use std::fs::File;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::fs::{AtFlags, CWD, Stat};

use crate::disk::system;

/// The longest piece of a path that is passed to one system call. It must stay below the smallest `PATH_MAX`,
/// which is 1024 on macOS. A smaller value would open more directories on the way to a deep file.
const MAX_SEGMENT_BYTES: usize = 1000;

/// Whether `path` may be too long to pass to a system call in one piece.
pub fn is_long(path: &Path) -> bool {
    path.as_os_str().len() >= MAX_SEGMENT_BYTES
}

/// Calls `call` with a directory and a short path relative to it, which together name the same file as
/// `path`. A short `path` is passed on unchanged, with the current directory.
pub fn with_short_path<T>(
    path: &Path,
    call: impl FnOnce(BorrowedFd, &[u8]) -> rustix::io::Result<T>,
) -> rustix::io::Result<T> {
    let mut opened: Option<OwnedFd> = None;
    let mut rest = system::path_to_bytes(path);
    loop {
        let directory = opened.as_ref().map_or(CWD, AsFd::as_fd);
        let Some((segment, after_segment)) = split_first_segment(rest) else { return call(directory, rest) };
        // A symlink at the end of a segment is in the middle of the whole path, so it is always followed.
        opened = Some(system::open_directory(directory, segment, true)?);
        rest = after_segment;
    }
}

/// Splits a long path at the last slash that leaves a short enough first part. Returns `None` if the path
/// is short already, or has no such slash.
fn split_first_segment(path: &[u8]) -> Option<(&[u8], &[u8])> {
    let slash = memchr::memrchr(b'/', path.get(..MAX_SEGMENT_BYTES)?)?;
    if slash == 0 {
        return None;
    }
    let (segment, rest) = path.split_at(slash);
    // All the leading slashes must go, or the rest would be an absolute path.
    match rest.iter().position(|&byte| byte != b'/') {
        Some(start) => Some((segment, &rest[start..])),
        // The path ends in slashes, so it names the segment's own directory.
        None => Some((segment, b".")),
    }
}

/// Reads the metadata of `path`, or with `follow_link` that of the file which a symlink there points to.
pub fn stat(path: &Path, follow_link: bool) -> rustix::io::Result<Stat> {
    let flags = if follow_link { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
    with_short_path(path, |directory, rest| rustix::fs::statat(directory, rest, flags))
}

/// Opens a file or a directory for reading. Without `follow_link`, a symlink at `path` is an error.
pub fn open(path: &Path, follow_link: bool) -> rustix::io::Result<File> {
    with_short_path(path, |directory, rest| system::open_to_read(directory, rest, follow_link))
}

/// Reads the target of the symlink at `path`.
pub fn read_link(path: &Path) -> rustix::io::Result<Vec<u8>> {
    let target =
        with_short_path(path, |directory, rest| rustix::fs::readlinkat(directory, rest, Vec::new()))?;
    Ok(target.into_bytes())
}
