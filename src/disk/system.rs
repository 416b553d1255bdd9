//! Small things that differ from system to system, or that only a system call can tell.

use std::fs::{File, Metadata};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::sync::OnceLock;

use rustix::fs::{Mode, OFlags, Stat, Timespec, Timestamps, UTIME_OMIT};
use rustix::process::{Resource, getrlimit};

use crate::entry::Timestamp;

/// Opens a folder only to name things inside it, which needs no permission to list it.
#[cfg(target_os = "linux")]
const TRAVERSE: OFlags = OFlags::PATH;
#[cfg(not(target_os = "linux"))]
const TRAVERSE: OFlags = OFlags::RDONLY;

/// What tells one file from every other, whatever it is called.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FileId {
    pub device: u64,
    inode: u64,
}

impl FileId {
    #[allow(clippy::unnecessary_cast, reason = "the types differ between systems")]
    pub fn of(stat: &Stat) -> Self {
        Self { device: stat.st_dev as u64, inode: stat.st_ino as u64 }
    }

    pub fn from_metadata(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

pub fn open_folder(parent: impl AsFd, name: &[u8], follow: bool) -> rustix::io::Result<OwnedFd> {
    let no_follow = if follow { OFlags::empty() } else { OFlags::NOFOLLOW };
    rustix::fs::openat(
        parent,
        name,
        TRAVERSE | OFlags::DIRECTORY | OFlags::CLOEXEC | no_follow,
        Mode::empty(),
    )
}

/// Opens whatever is there for reading, without waiting if it is a FIFO.
pub fn open_to_read(parent: impl AsFd, name: &[u8], follow: bool) -> rustix::io::Result<File> {
    let no_follow = if follow { OFlags::empty() } else { OFlags::NOFOLLOW };
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC | no_follow;
    rustix::fs::openat(parent, name, flags, Mode::empty()).map(File::from)
}

/// Closes a file and checks the result: some file systems report a full disk only then.
pub fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(OwnedFd::from(file))?)
}

/// Copies bytes without their passing through arc, and returns how many. After any failure that is
/// 0: an ordinary read and write will then either work or fail in a way that can be told.
#[cfg(target_os = "linux")]
pub fn copy(from: &File, mut offset: u64, to: impl AsFd, len: usize) -> usize {
    // The first can share blocks, but only within one file system.
    rustix::fs::copy_file_range(from, Some(&mut offset), &to, None, len)
        .or_else(|_| rustix::fs::sendfile(&to, from, Some(&mut offset), len))
        .unwrap_or(0)
}

#[cfg(not(target_os = "linux"))]
pub fn copy(_: &File, _: u64, _: impl AsFd, _: usize) -> usize {
    0
}

pub fn mode(bits: u32) -> Mode {
    Mode::from_bits_truncate(bits as _)
}

#[allow(clippy::useless_conversion, reason = "the type differs between systems")]
pub fn mode_bits(stat: &Stat) -> u32 {
    u32::from(stat.st_mode) & 0o7777
}

#[allow(clippy::unnecessary_cast, reason = "the types differ between systems")]
pub fn modified(stat: &Stat) -> Timestamp {
    Timestamp { seconds: stat.st_mtime as i64, nanoseconds: stat.st_mtime_nsec as u32 }
}

/// Whether two looks at a file show the same file with the same content.
pub fn is_unchanged(before: &Stat, after: &Stat) -> bool {
    (FileId::of(before), before.st_size, modified(before))
        == (FileId::of(after), after.st_size, modified(after))
}

/// Sets the time of the last change, and leaves that of the last access.
pub fn modified_at(time: Timestamp) -> Timestamps {
    Timestamps {
        last_access: Timespec { tv_sec: 0, tv_nsec: UTIME_OMIT },
        last_modification: Timespec { tv_sec: time.seconds, tv_nsec: time.nanoseconds.into() },
    }
}

/// The only way to read the umask is to set it. For that moment it is the strictest one.
#[allow(clippy::useless_conversion, reason = "the type differs between systems")]
pub fn umask() -> u32 {
    static UMASK: OnceLock<u32> = OnceLock::new();
    *UMASK.get_or_init(|| {
        let current = rustix::process::umask(mode(0o077));
        rustix::process::umask(current);
        current.bits().into()
    })
}

/// How many files may be opened beyond the few that any job needs.
pub fn spare_descriptors() -> usize {
    const RESERVED: u64 = 28;
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX).saturating_sub(RESERVED).min(1 << 16) as usize
}
