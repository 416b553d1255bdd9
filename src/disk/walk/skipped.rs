//! Describes the paths that a walk cannot turn into entries.

use std::io;
use std::path::PathBuf;

use super::long_path;
use super::tags::TagScope;
use super::tree::WalkedPath;
use crate::entry::Kind;

/// A path that passed the filter but yields no entry, or a directory whose contents could not be listed.
pub struct SkippedPath {
    pub path: PathBuf,
    /// Whether the user named this path, as opposed to its being found inside a directory.
    pub is_root: bool,
    /// The name that its entry would have had.
    pub name: Vec<u8>,
    /// Whether even its metadata could not be read.
    pub has_failed_stat: bool,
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
    #[error("left out: it has not changed")]
    Unchanged,
    #[error("left out: it is excluded")]
    Excluded,
    /// The directory holds the exclusion tag `tag`.
    #[error("it holds an exclusion tag")]
    Tagged { tag: Vec<u8>, scope: TagScope },
    #[error("its contents are left out: it is on another file system")]
    OtherFileSystem,
}

impl SkippedPath {
    pub(super) fn new(walked: &WalkedPath, reason: SkipReason) -> Self {
        let WalkedPath { path, name, is_root, .. } = walked.clone();
        Self { path, is_root, name, has_failed_stat: false, reason }
    }

    /// Classifies the error of a system call on a path: the file has either vanished or is unreadable.
    pub fn from_error(walked: &WalkedPath, follow_link: bool, error: impl Into<io::Error>) -> Self {
        let error = error.into();
        // A missing root may never have existed. Following a dangling symlink also fails with "not found",
        // but a `stat` that does not follow it then still succeeds.
        let has_vanished = !walked.is_root
            && error.kind() == io::ErrorKind::NotFound
            && long_path::stat(&walked.path, false).is_err();
        let reason = if has_vanished { SkipReason::Vanished } else { SkipReason::Unreadable(error) };
        Self {
            has_failed_stat: long_path::stat(&walked.path, follow_link).is_err(),
            ..Self::new(walked, reason)
        }
    }
}
