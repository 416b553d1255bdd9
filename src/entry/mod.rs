//! The format-neutral description of a file, which the codecs and the disk code exchange.
//!
//! An [`Entry`] holds only metadata. A file's content is passed separately, as a reader. [`name`] splits
//! and normalises entry names, [`charset`] converts them from other encodings to UTF-8, and [`sparse`]
//! expands the content of a sparse file. [`dumpdir`] is a directory's list of names in an incremental backup.

pub mod charset;
pub mod dumpdir;
mod name;
pub mod sparse;

use std::sync::Arc;

use dumpdir::Dumpdir;
pub use name::{components, normalized, safe_relative_name, trim_trailing_slashes};

/// The extended attribute that holds a file's SELinux context.
pub const SELINUX_ATTRIBUTE: &[u8] = b"security.selinux";

/// The metadata of one member of an archive, or of one file found on disk.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    /// The path, with `/` between components and no trailing slash, unless it is just `/`. It need not be
    /// UTF-8, and it is untrusted: it may be absolute or contain `..`.
    pub name: Vec<u8>,
    pub kind: Kind,
    /// The size of a file, or of the content stored with a hard link, and 0 for other kinds. It is `None` if
    /// the size is known only after the content has been read, as with a pipe.
    pub size: Option<u64>,
    /// The permission, setuid, setgid and sticky bits (`0o7777`), if the source has them.
    pub mode: Option<u32>,
    pub modified: Option<Timestamp>,
    pub owner: Owner,
    /// For a sparse file, the parts that hold data. The entry's content is then only these extents, one after
    /// another, while `size` also counts the holes between them.
    pub extents: Option<Vec<Extent>>,
    /// The extended attributes, as pairs of name and value.
    pub xattrs: Vec<(Vec<u8>, Vec<u8>)>,
    /// The POSIX access control list (ACL). It is empty if the mode alone describes the permissions.
    pub access_acl: Vec<AclEntry>,
    /// For a directory, the ACL that new files in it inherit. It is empty if there is none.
    pub default_acl: Vec<AclEntry>,
    /// For a directory in an incremental backup, what it held. A reader gives this only if it is asked to.
    pub dumpdir: Option<Arc<Dumpdir>>,
    /// The name before `tar --transform` changed it, after which GNU tar names the entry's pax header.
    pub original_name: Option<Box<[u8]>>,
}

impl Entry {
    pub fn is_directory(&self) -> bool {
        self.kind == Kind::Directory
    }

    /// The name with a trailing `/` if the entry is a directory, as archives store it and listings show it.
    pub fn listed_name(&self) -> Vec<u8> {
        let needs_slash = self.is_directory() && !self.name.ends_with(b"/");
        [&self.name[..], if needs_slash { b"/" } else { b"" }].concat()
    }

    /// The mode or, if the source has none, the conventional mode for this kind of entry.
    pub fn mode_or_default(&self) -> u32 {
        self.mode.unwrap_or(match self.kind {
            Kind::Directory => 0o755,
            Kind::Symlink(_) => 0o777,
            _ => 0o644,
        })
    }

    /// If the entry is a hard link stored without content, returns its target: the name of the earlier entry
    /// that has the content. Nearly all hard links are stored so, but pax also allows them to have content.
    pub fn contentless_link_target(&self) -> Option<&[u8]> {
        match &self.kind {
            Kind::HardLink(target) if self.size == Some(0) => Some(target),
            _ => None,
        }
    }

    /// The number of bytes that the entry's content reader yields: the size, less any holes.
    pub fn content_len(&self) -> Option<u64> {
        match &self.extents {
            Some(extents) => Some(extents.iter().map(|extent| extent.len).sum()),
            None => self.size,
        }
    }
}

/// A mode as `ls -l` spells it after the type, such as `rwxr-xr-x`.
pub fn permission_letters(mode: u32) -> String {
    let mut text = String::new();
    // The user, the group and others. Set-user-ID, set-group-ID and the sticky bit share the `x` positions.
    for (shift, special_bit, special_letter) in [(6, 0o4000, 's'), (3, 0o2000, 's'), (0, 0o1000, 't')] {
        let permissions = mode >> shift;
        text.push(if permissions & 4 != 0 { 'r' } else { '-' });
        text.push(if permissions & 2 != 0 { 'w' } else { '-' });
        let is_special = mode & special_bit != 0;
        let is_executable = permissions & 1 != 0;
        text.push(match (is_special, is_executable) {
            (false, false) => '-',
            (false, true) => 'x',
            (true, true) => special_letter,
            (true, false) => special_letter.to_ascii_uppercase(),
        });
    }
    text
}

/// The file type of an entry, with the data that is specific to that type.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    File,
    Directory,
    /// A symbolic link, with its target exactly as it is stored.
    Symlink(Vec<u8>),
    /// A hard link, with the name of the earlier entry that it links to.
    HardLink(Vec<u8>),
    CharDevice(Device),
    BlockDevice(Device),
    Fifo,
}

impl Kind {
    /// The word for this kind in messages and listings.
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

    /// The target of a symlink or a hard link.
    pub fn link_target(&self) -> Option<&[u8]> {
        match self {
            Self::Symlink(target) | Self::HardLink(target) => Some(target),
            _ => None,
        }
    }
}

/// The major and minor numbers of a character or block device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Device {
    pub major: u32,
    pub minor: u32,
}

/// A point in time, relative to 1970-01-01 00:00 UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timestamp {
    pub seconds: i64,
    /// Always added to `seconds`, even before 1970: -1.25 s is -2 seconds and 750,000,000 nanoseconds.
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

    /// The date and time in `zone`, in whole seconds. Returns `None` beyond about the years -9999 to 9999.
    pub fn in_zone(self, zone: &jiff::tz::TimeZone) -> Option<jiff::civil::DateTime> {
        Some(zone.to_datetime(jiff::Timestamp::from_second(self.seconds).ok()?))
    }
}

/// The user and group that own an entry. A source may give their IDs, their names, both or neither.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Owner {
    pub uid: Option<u32>,
    pub gid: Option<u32>,
    pub user: Option<Vec<u8>>,
    pub group: Option<Vec<u8>>,
}

/// A range of a sparse file that holds data. A file's extents are sorted by offset and do not overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    pub offset: u64,
    pub len: u64,
}

/// One entry of a POSIX access control list: a set of permissions, and whom they apply to. See acl(5).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AclEntry {
    pub subject: AclSubject,
    /// The bits for read (4), write (2) and execute (1).
    pub permissions: u8,
}

/// Whom an ACL entry applies to. acl(5) calls this the tag type and the qualifier.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AclSubject {
    /// The file's owner (`ACL_USER_OBJ`).
    OwningUser,
    User(Principal),
    /// The file's group (`ACL_GROUP_OBJ`).
    OwningGroup,
    Group(Principal),
    /// The upper limit on the permissions that `User`, `OwningGroup` and `Group` entries can grant.
    Mask,
    /// Everyone whom no other entry matches.
    Other,
}

/// A user or a group in an ACL, identified by name, by numeric ID or by both.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Principal {
    pub name: Option<Vec<u8>>,
    pub id: Option<u32>,
}
