//! Small things that differ from system to system, or that only a system call can tell.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
pub use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::sync::OnceLock;

use rustix::fs::{AtFlags, CWD, Dir, Mode, OFlags, Stat, Timespec, Timestamps, UTIME_OMIT};
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};

use crate::entry::Timestamp;

/// Opens a directory only to name things inside it, which needs no permission to list it.
#[cfg(target_os = "linux")]
const TRAVERSE: OFlags = OFlags::PATH;
#[cfg(not(target_os = "linux"))]
const TRAVERSE: OFlags = OFlags::RDONLY;

/// As many symlinks as Linux follows for one path.
pub const MAX_SYMLINKS: u32 = 40;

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
}

pub fn open_directory(parent: impl AsFd, name: &[u8], follow: bool) -> rustix::io::Result<OwnedFd> {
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

/// What has the name, if anything does. A look that fails is an error, and not "nothing".
pub fn look_at(directory: impl AsFd, name: &[u8], follow: bool) -> rustix::io::Result<Option<Stat>> {
    let flags = if follow { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
    match rustix::fs::statat(directory, name, flags) {
        Ok(stat) => Ok(Some(stat)),
        Err(Errno::NOENT | Errno::NOTDIR) => Ok(None),
        Err(error) => Err(error),
    }
}

/// Up to `count` of the names in the directory `name`.
pub fn first_names(parent: impl AsFd, name: &[u8], count: usize) -> rustix::io::Result<Vec<Vec<u8>>> {
    let names =
        Dir::new(open_to_read(parent, name, false)?)?.map(|child| Ok(child?.file_name().to_bytes().to_vec()));
    names.filter(|name| !matches!(name.as_deref(), Ok(b"." | b".."))).take(count).collect()
}

/// Whether the error says that a directory takes no new files.
pub fn is_read_only(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem)
}

/// Waits until a file is on the disk. A pipe has no such step, and nor do some file systems.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => {
            Ok(())
        }
        result => result,
    }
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

/// How many more files may be open at once than are now.
pub fn free_descriptors() -> usize {
    /// From this limit up, a generous guess at those that are open is as good as a count.
    const PLENTY: usize = 1024;
    const GUESS: usize = 64;
    let limit = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX).min(1 << 16) as usize;
    if limit >= PLENTY {
        return limit - GUESS;
    }
    // The listing includes the descriptor that it is read through.
    let open = first_names(CWD, b"/dev/fd/.", limit).map_or(GUESS, |all| all.len().saturating_sub(1));
    limit.saturating_sub(open)
}

/// A path as an entry's name, or as a message's subject.
pub fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

/// An entry's name as a path.
pub fn path(bytes: &[u8]) -> &Path {
    Path::new(std::ffi::OsStr::from_bytes(bytes))
}
