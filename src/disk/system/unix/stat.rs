//! Reads the fields of a `stat` structure, whose integer types differ between systems.

#![allow(clippy::unnecessary_cast, clippy::useless_conversion, reason = "the types differ between systems")]

use rustix::fs::{FileType, Mode, Stat};

use crate::disk::permissions::{PERMISSION_BITS, SPECIAL_BITS};
use crate::entry::Timestamp;

/// The identity of a file: its device and inode numbers, which all hard links to the file share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FileId {
    /// Identifies the file system that holds the file.
    pub device: u64,
    pub inode: u64,
}

impl FileId {
    pub fn of(stat: &Stat) -> Self {
        Self { device: stat.st_dev as u64, inode: stat.st_ino as u64 }
    }
}

pub fn file_type(stat: &Stat) -> FileType {
    FileType::from_raw_mode(stat.st_mode)
}

/// The permission bits and the setuid, setgid and sticky bits, without the file type.
pub fn mode_bits(stat: &Stat) -> u32 {
    u32::from(stat.st_mode) & (SPECIAL_BITS | PERMISSION_BITS)
}

/// Converts mode bits to the type that system calls take.
pub fn to_mode(bits: u32) -> Mode {
    Mode::from_bits_truncate(bits as _)
}

pub fn modification_time(stat: &Stat) -> Timestamp {
    Timestamp { seconds: stat.st_mtime as i64, nanoseconds: stat.st_mtime_nsec as u32 }
}

pub fn access_time(stat: &Stat) -> Timestamp {
    Timestamp { seconds: stat.st_atime as i64, nanoseconds: stat.st_atime_nsec as u32 }
}

/// When the file's content or metadata last changed. Unlike the other times, it cannot be set.
pub fn change_time(stat: &Stat) -> Timestamp {
    Timestamp { seconds: stat.st_ctime as i64, nanoseconds: stat.st_ctime_nsec as u32 }
}

/// Whether two `stat` results describe the same file, with the same size and modification time.
pub fn is_unchanged(before: &Stat, after: &Stat) -> bool {
    FileId::of(before) == FileId::of(after)
        && before.st_size == after.st_size
        && modification_time(before) == modification_time(after)
}
