//! The format-neutral entry that codecs and the disk exchange.
//!
//! An [`Entry`] is metadata only. A file's content travels beside it, as a reader.

pub mod charset;
pub mod sparse;

/// One member of an archive, or one item of a walk over the disk.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    /// The path, with `/` between directories and none at the end. These are bytes, and untrusted:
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
    /// For a file with holes, where its data lies. Its content is then these extents alone, one
    /// after another, while `size` counts the holes too.
    pub extents: Option<Vec<Extent>>,
    /// Extended attributes, as names and values.
    pub attributes: Vec<(Vec<u8>, Vec<u8>)>,
    /// POSIX access control lists. Empty when the mode says it all.
    pub access_acl: Vec<AclRule>,
    pub default_acl: Vec<AclRule>,
}

impl Entry {
    pub fn is_directory(&self) -> bool {
        self.kind == Kind::Directory
    }

    /// The name as archives store it and listings show it: a directory's ends in `/`.
    pub fn listed_name(&self) -> Vec<u8> {
        let needs_slash = self.is_directory() && !self.name.ends_with(b"/");
        [&self.name[..], if needs_slash { b"/" } else { b"" }].concat()
    }

    /// The mode, or the usual one for the kind where the source has none.
    pub fn mode_or_default(&self) -> u32 {
        self.mode.unwrap_or(match self.kind {
            Kind::Directory => 0o755,
            Kind::Symlink(_) => 0o777,
            _ => 0o644,
        })
    }

    /// For a hard link that has no content of its own, the name that has it.
    pub fn content_holder(&self) -> Option<&[u8]> {
        match &self.kind {
            Kind::HardLink(target) if self.size == Some(0) => Some(target),
            _ => None,
        }
    }

    /// The length of the content that travels beside the entry.
    pub fn content_len(&self) -> Option<u64> {
        match &self.extents {
            Some(extents) => Some(extents.iter().map(|extent| extent.len).sum()),
            None => self.size,
        }
    }
}

/// A name without its trailing slashes. The root keeps its one.
pub fn trim_slashes(mut name: Vec<u8>) -> Vec<u8> {
    while name.len() > 1 && name.ends_with(b"/") {
        name.pop();
    }
    name
}

/// The steps of a path, without the empty ones and `.`.
pub fn components(name: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
    name.split(|&byte| byte == b'/').filter(|step| !matches!(*step, b"" | b"."))
}

/// One spelling for all the ways to write a name: `./a//b/` is `a/b`.
pub fn normalized(name: &[u8]) -> Vec<u8> {
    components(name).collect::<Vec<_>>().join(&b'/')
}

/// As [`normalized`], without all that leads out of a directory: `/a/../b/c` is `b/c`.
pub fn after_last_parent(name: &[u8]) -> Vec<u8> {
    let mut steps: Vec<&[u8]> = components(name).rev().take_while(|step| *step != b"..").collect();
    steps.reverse();
    steps.join(&b'/')
}

/// What an entry is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    File,
    Directory,
    /// A symbolic link, with its target as it was written.
    Symlink(Vec<u8>),
    /// Another name for the earlier entry that has this name.
    HardLink(Vec<u8>),
    CharDevice(Device),
    BlockDevice(Device),
    Fifo,
}

impl Kind {
    /// What messages and listings call this kind.
    pub fn noun(&self) -> &'static str {
        match self {
            Self::File => "file",
            Self::Directory => "folder",
            Self::Symlink(_) => "symlink",
            Self::HardLink(_) => "hard link",
            Self::CharDevice(_) => "character device",
            Self::BlockDevice(_) => "block device",
            Self::Fifo => "FIFO",
        }
    }

    pub fn link_target(&self) -> Option<&[u8]> {
        match self {
            Self::Symlink(target) | Self::HardLink(target) => Some(target),
            _ => None,
        }
    }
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

impl Timestamp {
    pub fn from_seconds(seconds: i64) -> Self {
        Self { seconds, nanoseconds: 0 }
    }

    pub fn now() -> Self {
        let now = jiff::Timestamp::now();
        Self { seconds: now.as_second(), nanoseconds: now.subsec_nanosecond().unsigned_abs() }
    }

    /// The date and time of day in `zone`, for the years that a calendar can show.
    pub fn in_zone(self, zone: &jiff::tz::TimeZone) -> Option<jiff::civil::DateTime> {
        Some(zone.to_datetime(jiff::Timestamp::from_second(self.seconds).ok()?))
    }
}

/// Who owns an entry, as far as the source says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Owner {
    pub uid: Option<u32>,
    pub gid: Option<u32>,
    pub user: Option<Vec<u8>>,
    pub group: Option<Vec<u8>>,
}

/// A run of data in a file with holes. A file's extents are in order and do not overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    pub offset: u64,
    pub len: u64,
}

/// One line of an access control list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AclRule {
    pub subject: AclSubject,
    /// Read, write and execute, as 4, 2 and 1.
    pub permissions: u8,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AclSubject {
    OwningUser,
    User(Principal),
    OwningGroup,
    Group(Principal),
    Mask,
    Other,
}

/// A user or a group, by name, by number or by both.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Principal {
    pub name: Option<Vec<u8>>,
    pub id: Option<u32>,
}
