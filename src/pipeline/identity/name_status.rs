//! The ways in which a new entry's name can relate to the names that the output already has.

/// How a new entry's name relates to the entries before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NameStatus {
    /// No entry has the name.
    Free,
    /// The name already holds the same content, or the old and the new entry are both directories.
    Duplicate,
    /// The entry that has the name came from the same name in the input, so the new one is a later version.
    LaterVersion,
    /// The entry is a later version of a symlink that the paths of earlier entries pass through.
    ReplacesTraversedSymlink,
    /// The name is free, but its path passes through a symlink to one of the output's directories.
    ThroughSymlink,
    Conflict(NameConflict),
}

/// Why an entry cannot join the earlier ones in an archive that is to be fully extractable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NameConflict {
    #[error("another file has that name already")]
    Collision,
    #[error("a folder that is not empty has that name")]
    NonEmptyDirectory,
    #[error("one of its folders has the name of a file or a symlink")]
    AncestorIsNotDirectory,
    /// The name has a NUL byte, or is the root although the entry is no directory; or the entry is a symlink
    /// with an empty target.
    #[error("no file can have that name")]
    InvalidName,
    /// A zip is being written to a stream, from which the earlier version cannot be taken back.
    #[error("an earlier version has been sent already, and a zip cannot hold both")]
    AlreadyStreamed,
}

impl NameConflict {
    /// Whether one name would have to be both a file and a directory.
    pub fn is_file_versus_directory(self) -> bool {
        matches!(self, Self::NonEmptyDirectory | Self::AncestorIsNotDirectory)
    }
}
