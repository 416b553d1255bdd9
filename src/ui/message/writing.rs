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
    /// The file that is the subject was stored, and could not be removed afterwards.
    NotRemoved { error: &'a io::Error, is_directory: bool },
    /// The file that is the subject was stored, and is about to be removed.
    Removing { is_directory: bool },
    /// The job is about to wait for the FIFO that is the subject.
    ReadingFifo,
    /// The entry that is the subject is not replaced, because its file is no newer.
    UpToDate,
    /// A repair leaves out the entry that is the last subject.
    Unrepairable,
    /// The directory for the archive's temporary file, which is the subject, cannot be used.
    NoScratchFile(&'a io::Error),
    /// The file `name` has an entry, but that is not a faithful copy.
    Unfaithful { name: &'a [u8], problem: &'a crate::disk::walk::ReadProblem },
    /// The format cannot hold `entry`, or not all of it.
    Loss { entry: &'a crate::entry::Entry, loss: &'a crate::archive::Loss },
}
