//! What can happen while single files are compressed or decompressed.

use std::io;

/// An event of the `gz` job. The message's one subject is the file that it concerns.
#[derive(Clone, Copy)]
pub enum GzipEvent<'a> {
    /// The output file exists, and is kept.
    OutputExists {
        was_asked: bool,
    },
    CannotCreate(&'a io::Error),
    /// An open file could not be compressed or decompressed.
    Failed(&'a io::Error),
    Ignored(IgnoredFile),
    /// The file to be compressed already has this suffix.
    HasSuffix(&'a [u8]),
    UnknownSuffix,
    /// The file's time does not fit a gzip header.
    TimeOutOfRange,
    /// Compressed data would go to a terminal or, if not `is_output`, come from one.
    Terminal {
        is_output: bool,
    },
    /// Bytes after the last member were ignored.
    TrailingBytes,
    /// A zip has more than one entry. Either the first was decompressed, or the zip was left alone.
    MoreEntries {
        is_unchanged: bool,
    },
    /// The header of a `.Z` file has these reserved bits set.
    UnknownFlags(u8),
    /// The input could not be removed, or the output did not get its metadata.
    NotFinished(&'a dyn std::fmt::Display),
}

/// A kind of file that gzip leaves alone.
#[derive(Clone, Copy)]
pub enum IgnoredFile {
    Directory,
    /// Neither a directory nor a regular file.
    Special,
    SetUserId,
    SetGroupId,
    Sticky,
    OtherLinks(u64),
}
