//! What can happen while an archive is read or extracted.

use std::io;

use super::UnzipEvent;
use crate::disk::MetadataError;
use crate::entry::Entry;

/// An event of a job that reads an archive.
#[derive(Clone, Copy)]
pub enum ReadEvent<'a> {
    /// The archive did not open.
    CannotOpen(&'a io::Error),
    /// The member `name`, or with `None` the archive itself, could not be read or extracted.
    Failed { name: Option<&'a [u8]>, error: &'a io::Error },
    /// The system or the extractor refused to make `entry`. Only tar's jobs tell this from `Failed`.
    NotMade { entry: &'a Entry, error: &'a io::Error },
    /// A file was extracted without a part of its metadata.
    NotRestored { name: &'a [u8], error: &'a MetadataError },
    /// A file already has the entry's name, and is kept without a word as the user has asked.
    Skipped { name: &'a [u8], is_newer: bool },
    /// The archive has an irregularity that did not stop it from being read.
    Irregular(&'a crate::archive::Warning),
    /// A name or a pattern matched no member.
    NotFound { pattern: &'a [u8] },
    /// A file already has the entry's name, and is kept.
    Kept,
    /// The file that the entry `name` has replaced is kept as `backup`. This comes before the entry's row.
    BackedUp { name: &'a [u8], backup: &'a [u8] },
    /// Something that only unzip remarks on.
    Unzip(UnzipEvent),
}
