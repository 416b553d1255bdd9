//! Answers questions about a path without opening it.

use std::io;
use std::path::Path;

use rustix::fs::{CWD, Stat};

use crate::disk::system::{self, FileId, Symlinks};
use crate::disk::walk;
use crate::entry::Timestamp;

/// Whether `path` is `-`, which stands for standard input or standard output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// The metadata of the file that `path` leads to, following symlinks, or `None` if there is no such file.
pub(super) fn stat_target(path: &Path) -> io::Result<Option<Stat>> {
    Ok(system::stat_if_exists(CWD, system::path_to_bytes(path), Symlinks::Follow)?)
}

/// What an input path leads to, following symlinks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputKind {
    Missing,
    EmptyFile,
    /// A regular file that is not empty.
    File,
    /// Standard input, or anything that is not a regular file. arc reads it only once.
    Stream,
}

pub fn kind_of(path: &Path) -> io::Result<InputKind> {
    if is_standard_stream(path) {
        return Ok(InputKind::Stream);
    }
    Ok(match stat_target(path)? {
        None => InputKind::Missing,
        Some(stat) if !system::file_type(&stat).is_file() => InputKind::Stream,
        Some(stat) if stat.st_size == 0 => InputKind::EmptyFile,
        Some(_) => InputKind::File,
    })
}

/// Whether `path` can be read from its start more than once.
pub fn can_reopen(path: &Path) -> io::Result<bool> {
    Ok(matches!(kind_of(path)?, InputKind::File | InputKind::EmptyFile))
}

/// Whether `path` leads to a directory. A directory called `-` does not count.
pub fn is_directory(path: &Path) -> bool {
    !is_standard_stream(path) && path.is_dir()
}

/// The identity of the file that `path` leads to, or `None` if there is no such file.
pub fn file_id(path: &Path) -> io::Result<Option<FileId>> {
    Ok(stat_target(path)?.as_ref().map(FileId::of))
}

/// The modification time of the file at `path`, which may be of any length.
pub fn modification_time(path: &Path, follows_symlink: bool) -> io::Result<Timestamp> {
    Ok(system::modification_time(&walk::stat(path, follows_symlink)?))
}

/// Whether anything exists at `path`, even a dangling symlink.
pub fn exists(path: &Path) -> io::Result<bool> {
    Ok(system::stat_if_exists(CWD, system::path_to_bytes(path), Symlinks::NoFollow)?.is_some())
}

/// Like [`exists`], but for a pattern or an entry name, which need not be usable as a path. Text that is
/// too long, contains a NUL byte or leads through a forbidden directory counts as not existing.
pub fn exists_if_valid_path(path: &Path) -> io::Result<bool> {
    use io::ErrorKind::{InvalidFilename, InvalidInput, PermissionDenied};
    match exists(path) {
        Err(error) if matches!(error.kind(), InvalidFilename | InvalidInput | PermissionDenied) => Ok(false),
        result => result,
    }
}

/// Like [`exists`], but any error counts as not existing. Use it only for hints and guesses, where a wrong
/// answer loses no data.
pub fn seems_to_exist(path: &Path) -> bool {
    exists(path).unwrap_or(false)
}
