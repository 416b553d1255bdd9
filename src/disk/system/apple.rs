//! The macOS counterparts of the items in `linux/`. Most of them say that a feature is not available.

use std::fs::File;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};

use rustix::fs::{FileType, OFlags};
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};

use super::unix::accounts::Accounts;
use crate::archive::Memory;
use crate::entry::{AclRule, Device, Timestamp};

/// The access mode of a directory handle. macOS has no `O_PATH`, so the directory must be readable.
pub const DIRECTORY_ACCESS: OFlags = OFlags::RDONLY;

/// The error number for an extended attribute that a file does not have.
pub const NO_SUCH_ATTRIBUTE: i32 = libc::ENOATTR;

/// Always returns 0, which makes the caller read and write the bytes itself.
pub fn copy_in_kernel(_from: &File, _offset: u64, _to: impl AsFd, _len: usize) -> usize {
    0
}

/// Always fails, because `rustix` has no `mknodat` for macOS.
pub fn make_node(_: &OwnedFd, _name: &[u8], _: FileType, _mode: u32, _: Device) -> rustix::io::Result<()> {
    Err(Errno::NOTSUP)
}

/// Whether `path` names one of a process's open descriptors, as `/dev/fd/3` does.
pub fn is_descriptor_path(path: &Path) -> bool {
    path.parent().is_some_and(|directory| directory == "/dev/fd")
}

/// macOS has no `/proc`, through which a path could lead into an open directory. This returns the empty
/// path, so that the call that uses it fails with `ENOENT` and is reported.
pub fn path_via_directory_handle(_directory: BorrowedFd, _name: &[u8]) -> PathBuf {
    PathBuf::new()
}

/// How much more memory this process can use. Only its resource limits are taken into account.
pub fn available_memory() -> Memory {
    let limit = |resource| getrlimit(resource).current.unwrap_or(u64::MAX);
    Memory { resident: u64::MAX, address_space: limit(Resource::As).min(limit(Resource::Data)) }
}

/// Why an ACL cannot be encoded.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("this system has no POSIX access control lists")]
pub struct AclError;

/// Returns no rules, because macOS has no POSIX ACLs.
pub fn decode_acl(_value: &[u8], _: &mut Accounts) -> Vec<AclRule> {
    Vec::new()
}

/// Always fails, because macOS has no POSIX ACLs.
pub fn encode_acl(_: &[AclRule], _: &mut Accounts, _prefer_names: bool) -> Result<Vec<u8>, AclError> {
    Err(AclError)
}

/// Always fails, because macOS has no `O_NOATIME`.
pub fn keep_access_time(_: &File) -> rustix::io::Result<()> {
    Err(Errno::NOTSUP)
}

/// The time that a file would get if it changed now.
pub fn file_clock() -> Timestamp {
    Timestamp::now()
}
