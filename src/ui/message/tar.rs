//! What can happen only under GNU tar's flags. The text of these messages is in GNU tar's words already.

use std::io;

/// How GNU tar shows a message.
#[derive(Clone, Copy)]
pub enum TarEvent {
    /// A warning that `--warning` can turn off.
    Warning(TarWarning),
    /// A line among the listing that `-v` asks for, such as `tar: Deleting 'a'`.
    Note,
    /// A line that does not begin with the program's name, such as that of `--totals`.
    Bare,
    /// An error after which nothing more can be done.
    Fatal,
}

/// The kinds of warning that arc has, of those that `--warning` names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TarWarning {
    AloneZeroBlock,
    CacheDirectory,
    ExistingFile,
    FailedRead,
    FileChanged,
    FileIgnored,
    FileRemoved,
    FileShrank,
    FileUnchanged,
    FilenameWithNuls,
    IgnoreArchive,
    IgnoreNewer,
    NewDirectory,
    OtherFileSystem,
    RenameDirectory,
    Timestamp,
    UnknownType,
    XattrWrite,
}

/// An error that ends a job of tar's, in GNU tar's words and with its names quoted.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct FatalError(pub String);

impl From<FatalError> for io::Error {
    fn from(error: FatalError) -> Self {
        Self::other(error)
    }
}
