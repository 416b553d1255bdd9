//! The format-neutral entry that codecs and the disk exchange.
//!
//! An [`Entry`] is metadata only. A file's content travels beside it, as a reader.

/// One member of an archive, or one item of a walk over the disk.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    /// The path, with `/` between folders and none at the end. These are bytes, and untrusted:
    /// they may be absolute or hold `..`.
    pub name: Vec<u8>,
    pub kind: Kind,
    /// The length of a file's content, and 0 for other kinds. `None` when the source tells it
    /// only after the content, as a pipe does.
    pub size: Option<u64>,
    /// The permission and special bits (`0o7777`), where the source has them.
    pub mode: Option<u32>,
    pub modified: Option<Timestamp>,
    pub owner: Owner,
}

/// What an entry is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    File,
    Folder,
    /// A symbolic link, with its target as it was written.
    Symlink(Vec<u8>),
    /// Another name for the earlier entry that has this name.
    HardLink(Vec<u8>),
    CharDevice(Device),
    BlockDevice(Device),
    Fifo,
}

/// A device's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Device {
    pub major: u32,
    pub minor: u32,
}

/// A moment, counted from 1970-01-01 00:00 UTC. The nanoseconds count forwards even before then.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timestamp {
    pub seconds: i64,
    pub nanoseconds: u32,
}

/// Who owns an entry, as far as the source says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Owner {
    pub uid: Option<u32>,
    pub gid: Option<u32>,
    pub user: Option<Vec<u8>>,
    pub group: Option<Vec<u8>>,
}
