//! What the caller of the disk writer chooses, and what it is told.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::Restore;
use crate::disk::MetadataError;
use crate::entry::{Entry, Timestamp};

#[derive(Clone, Default)]
pub struct Settings {
    pub threads: usize,
    pub restore: Restore,
    /// The archive never keeps us waiting, so making a directory can be put off until the pool gets to it.
    pub input_never_blocks: bool,
    /// Whether a later entry replaces an earlier one of the same name, as in a tar.
    pub later_wins: bool,
    /// Treat what an earlier entry wrote as any other file in the way.
    pub asks_about_own: bool,
    /// Give a directory that is already there its entry's mode and time.
    pub updates_directories: bool,
    /// The same for the destination itself, which is the user's own directory.
    pub updates_destination: bool,
    /// A directory's entry replaces a symlink of that name, even one to a directory inside.
    pub replaces_directory_links: bool,
    /// A directory's entry replaces nothing, as for unzip.
    pub directories_replace_nothing: bool,
    /// Write only over files that are there.
    pub only_existing: bool,
    /// Take absolute names, `..` and symlinks as they are, as `tar -P` asks.
    pub is_uncontained: bool,
    /// Keep what could be read of a damaged file, under a name that says so.
    pub keeps_partial: bool,
}

/// Whoever is told how it goes, and decides what may be replaced.
pub trait Observer {
    fn may_replace(&self, entry: &Entry, existing_time: Timestamp) -> bool;
    fn failed(&self, name: &[u8], error: io::Error);
    fn warned(&self, name: &[u8], warning: Warning);
}

/// Something that was not done as the archive asks, with no content lost.
#[derive(Debug, thiserror::Error)]
pub enum Warning {
    #[error("{error}")]
    Metadata { error: MetadataError, is_directory: bool },
    #[error("a device is made only with --preserve")]
    Device,
    #[error("it is a symlink to a folder outside the destination, and is neither followed nor replaced")]
    OutsideLink,
    #[error("its one item could not be moved up out of it: {0}")]
    NotMovedUp(io::Error),
}

pub enum Destination<'a> {
    /// A directory that the user named, to be made if it is not there.
    Given(&'a Path),
    /// A directory of this name, in the current one. It may not be a symlink.
    Named(&'a [u8]),
    /// A new directory of this name, whose one item moves up at the end if that is all it holds.
    Staged(&'a [u8]),
}

impl Destination<'_> {
    pub(super) fn path(&self) -> &Path {
        match self {
            Self::Given(path) => path,
            Self::Named(name) | Self::Staged(name) => Path::new(OsStr::from_bytes(name)),
        }
    }
}
