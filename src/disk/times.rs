//! Sets the access and modification times of files, to the nanosecond.

use std::fs::File;
use std::io;
use std::os::fd::BorrowedFd;

use filetime::FileTime;
use rustix::fs::{AtFlags, Timespec, Timestamps, UTIME_OMIT};

use crate::entry::Timestamp;

/// Sets the times of an open file or directory. If `accessed` is `None`, the access time stays as it is.
#[allow(deprecated, reason = "filetime deprecates this function when it is built with Rust 1.99 or later")]
pub fn set_times(file: &File, accessed: Option<Timestamp>, modified: Timestamp) -> io::Result<()> {
    filetime::set_file_handle_times(file, accessed.map(to_file_time), Some(to_file_time(modified)))
}

/// Gives the file at `path` the present time, which takes only the permission to write it.
pub fn touch(path: &std::path::Path) -> io::Result<()> {
    let now = Timespec { tv_sec: 0, tv_nsec: rustix::fs::UTIME_NOW };
    let times = Timestamps { last_access: now, last_modification: now };
    Ok(rustix::fs::utimensat(rustix::fs::CWD, path, &times, AtFlags::empty())?)
}

fn to_file_time(time: Timestamp) -> FileTime {
    FileTime::from_unix_time(time.seconds, time.nanoseconds)
}

/// Sets the modification time of `name` in `directory`, without opening it or following a symlink.
///
/// This calls `utimensat` itself, because `filetime` takes only an open file or a path. A symlink cannot be
/// opened, opening a FIFO or a device has side effects, and opening a directory would triple the system
/// calls. A path could be redirected outside the destination by a symlink, or be longer than `PATH_MAX`.
pub fn set_modified_by_name(directory: BorrowedFd, name: &[u8], modified: Timestamp) -> io::Result<()> {
    let times = Timestamps {
        last_access: Timespec { tv_sec: 0, tv_nsec: UTIME_OMIT },
        last_modification: Timespec { tv_sec: modified.seconds, tv_nsec: modified.nanoseconds.into() },
    };
    Ok(rustix::fs::utimensat(directory, name, &times, AtFlags::SYMLINK_NOFOLLOW)?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::disk::system;

    #[test]
    fn a_modification_time_is_set_exactly_and_leaves_the_access_time() {
        let file = tempfile::tempfile().unwrap();
        let accessed = Timestamp { seconds: 1_000_000_000, nanoseconds: 7 };
        set_times(&file, Some(accessed), accessed).unwrap();
        for (seconds, nanoseconds) in [(0, 0), (1_700_000_000, 123_456_789), (-1, 999_999_999), (-86_400, 1)]
        {
            let modified = Timestamp { seconds, nanoseconds };
            set_times(&file, None, modified).unwrap();
            let stat = rustix::fs::fstat(&file).unwrap();
            assert_eq!((system::access_time(&stat), system::modification_time(&stat)), (accessed, modified));
        }
    }

    /// A pax header can declare any time, and `filetime` converts through `SystemTime`, whose arithmetic
    /// panics on overflow.
    #[test]
    fn the_most_extreme_times_do_not_overflow() {
        let file = tempfile::tempfile().unwrap();
        for (seconds, nanoseconds) in [(i64::MIN, 0), (i64::MIN, 999_999_999), (i64::MAX, 999_999_999)] {
            set_times(&file, None, Timestamp { seconds, nanoseconds }).unwrap();
        }
    }
}
