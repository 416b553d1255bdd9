//! What can happen while an archive is read or extracted.

use std::io;

use super::UnzipEvent;

/// An event of a job that reads an archive.
#[derive(Clone, Copy)]
pub enum ReadEvent<'a> {
    /// The archive did not open.
    CannotOpen(&'a io::Error),
    /// The member `name`, or with `None` the archive itself, could not be read or extracted.
    Failed { name: Option<&'a [u8]>, error: &'a io::Error },
    /// A name or a pattern matched no member.
    NotFound { pattern: &'a [u8] },
    /// A file already has the entry's name, and is kept.
    Kept { name: &'a [u8] },
    /// The file that the entry `name` has replaced is kept as `backup`. This comes before the entry's row.
    BackedUp { name: &'a [u8], backup: &'a [u8] },
    /// Something that only unzip remarks on.
    Unzip(UnzipEvent),
}
