//! Describes the paths that a walk cannot turn into entries.

use std::io;
use std::path::{Path, PathBuf};

use super::long_path;
use crate::entry::Kind;

/// A path that passed the filter but yields no entry, or a directory whose contents could not be listed.
pub struct SkippedPath {
    pub path: PathBuf,
    /// Whether the user named this path, as opposed to its being found inside a directory.
    pub is_root: bool,
    pub reason: SkipReason,
}

/// Why a path was skipped. Its `Display` form is the message for the user.
#[derive(Debug, thiserror::Error)]
pub enum SkipReason {
    #[error("{0}")]
    Unreadable(io::Error),
    /// The file was removed or replaced after its directory was listed.
    #[error("it was removed before it could be read")]
    Vanished,
    #[error("left out: it is a socket")]
    Socket,
    /// The file is a FIFO or a device, and the walk is not to yield it.
    #[error("left out: it is a {}", .0.noun())]
    Special(Kind),
    /// The file is the archive that is being written.
    #[error("left out: it is the archive itself")]
    IsOutput,
    /// The directory is one of its own ancestors, reached again through a symlink or a bind mount.
    #[error("left out: it leads back to a folder that holds it")]
    Loop,
}

impl SkippedPath {
    pub(super) fn new(path: &Path, is_root: bool, reason: SkipReason) -> Self {
        Self { path: path.to_owned(), is_root, reason }
    }

    /// Classifies the error of a system call on `path`: the file has either vanished or is unreadable.
    pub(super) fn from_error(path: &Path, is_root: bool, error: impl Into<io::Error>) -> Self {
        let error = error.into();
        // A missing root may never have existed. Following a dangling symlink also fails with "not found",
        // but a `stat` that does not follow it then still succeeds.
        let has_vanished =
            !is_root && error.kind() == io::ErrorKind::NotFound && long_path::stat(path, false).is_err();
        let reason = if has_vanished { SkipReason::Vanished } else { SkipReason::Unreadable(error) };
        Self::new(path, is_root, reason)
    }
}
