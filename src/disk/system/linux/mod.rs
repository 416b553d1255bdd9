//! What only Linux has. [`acl`] converts its binary ACL format, [`memory`] reads its memory limits, and this
//! file holds the smaller items.

mod acl;
mod memory;

use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};

use rustix::fs::{FileType, OFlags};

pub use self::acl::{AclError, decode_acl, encode_acl};
pub use self::memory::available_memory;
use super::unix::{paths, stat};
use crate::entry::{Device, Timestamp};

/// The access mode of a directory handle. `O_PATH` needs no permission to list the directory.
pub const DIRECTORY_ACCESS: OFlags = OFlags::PATH;

/// The error number for an extended attribute that a file does not have.
pub const NO_SUCH_ATTRIBUTE: i32 = libc::ENODATA;

/// Has the kernel copy up to `len` bytes at `offset` in `from` to the current position of `to`, and returns
/// how many it copied.
///
/// Any failure returns 0. The caller then reads and writes the bytes itself, which either works or gives an
/// error that is worth reporting.
pub fn copy_in_kernel(from: &File, mut offset: u64, to: impl AsFd, len: usize) -> usize {
    // `copy_file_range` can share disk blocks between the files, but works only within one file system.
    rustix::fs::copy_file_range(from, Some(&mut offset), &to, None, len)
        .or_else(|_| rustix::fs::sendfile(&to, from, Some(&mut offset), len))
        .unwrap_or(0)
}

/// Creates a FIFO or a device file. A FIFO ignores `device`.
pub fn make_node(
    directory: &OwnedFd,
    name: &[u8],
    file_type: FileType,
    mode: u32,
    device: Device,
) -> rustix::io::Result<()> {
    let device = rustix::fs::makedev(device.major, device.minor);
    rustix::fs::mknodat(directory, name, file_type, stat::to_mode(mode), device)
}

/// Whether `path` names one of a process's open descriptors, as `/dev/fd/3` and `/proc/self/fd/3` do.
pub fn is_descriptor_path(path: &Path) -> bool {
    let Some(directory) = path.parent() else { return false };
    directory == "/dev/fd" || (directory.starts_with("/proc") && directory.ends_with("fd"))
}

/// A path that leads to `name` through the open `directory`, wherever that directory has been moved. It
/// serves calls that take no directory handle, such as those for extended attributes.
pub fn path_via_directory_handle(directory: BorrowedFd, name: &[u8]) -> PathBuf {
    Path::new(&format!("/proc/self/fd/{}", directory.as_raw_fd())).join(paths::bytes_to_path(name))
}

/// Keeps reads of `file` from changing its access time. Only its owner and root may ask for that.
pub fn keep_access_time(file: &File) -> rustix::io::Result<()> {
    rustix::fs::fcntl_setfl(file, OFlags::NOATIME | OFlags::NONBLOCK)
}

/// The time that a file would get if it changed now. It lags behind the exact time by up to a timer tick.
pub fn file_clock() -> Timestamp {
    let now = rustix::time::clock_gettime(rustix::time::ClockId::RealtimeCoarse);
    Timestamp { seconds: now.tv_sec, nanoseconds: now.tv_nsec as u32 }
}
