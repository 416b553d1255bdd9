//! What can happen while an archive is created or edited.

use std::io;

use crate::disk::walk::SkippedPath;

/// An event of a job that writes an archive.
#[derive(Clone, Copy)]
pub enum WriteEvent<'a> {
    /// The archive could not be created.
    CannotCreate(&'a io::Error),
    /// The walk left a file out.
    Skipped(&'a SkippedPath),
}
