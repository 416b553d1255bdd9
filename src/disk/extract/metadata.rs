//! What of an entry's metadata is restored, and how it is applied.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;

use rustix::fs::{AtFlags, Gid, Uid};
use xattr::FileExt;

use crate::disk::attributes::{self, ACCESS_ACL, DEFAULT_ACL, Wanted};
use crate::disk::{Accounts, MetadataErrors, Property, system};
use crate::entry::{Entry, Kind, Timestamp};

const SET_ID: u32 = 0o6000;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Owners {
    #[default]
    Ours,
    /// By name where this system knows it, and otherwise by number.
    ByName,
    ByNumber,
}

#[derive(Clone, Copy, Default)]
pub struct Restore {
    /// Ignore the umask.
    pub exact_modes: bool,
    /// The setuid, setgid and sticky bits.
    pub special_bits: bool,
    pub owners: Owners,
    pub devices: bool,
    pub extended: Wanted,
    pub leaves_times: bool,
}

pub struct Metadata {
    /// The mode to create it with, before the umask. It never allows more than the final one.
    pub creation_mode: u32,
    pub mode: u32,
    /// Whether creating it with `creation_mode` gives the right mode already.
    pub is_plain: bool,
    owner: Option<(Option<u32>, Option<u32>)>,
    modified: Option<Timestamp>,
    attributes: Vec<(Vec<u8>, Vec<u8>)>,
    /// `None` for a list that names someone unknown.
    acls: Vec<(&'static [u8], Option<Vec<u8>>)>,
    /// The lists that the entry does not have, and that it must not inherit from its directory.
    pub absent_acls: &'static [&'static [u8]],
}

impl Metadata {
    pub fn new(entry: &Entry, restore: &Restore, accounts: &mut Accounts) -> Self {
        let by_name = restore.owners != Owners::ByNumber;
        let owner = (restore.owners != Owners::Ours).then(|| {
            let uid = entry.owner.user.as_ref().filter(|_| by_name).and_then(|name| accounts.uid(name));
            let gid = entry.owner.group.as_ref().filter(|_| by_name).and_then(|name| accounts.gid(name));
            // All ones is no id: to the system it means "leave it".
            [uid.or(entry.owner.uid), gid.or(entry.owner.gid)]
                .map(|id| id.filter(|&id| id != u32::MAX))
                .into()
        });
        let is_wanted = |(name, _): &&(Vec<u8>, Vec<u8>)| {
            restore.extended.attributes && ![ACCESS_ACL, DEFAULT_ACL].contains(&&name[..])
        };
        let attributes: Vec<_> = entry.attributes.iter().filter(is_wanted).cloned().collect();
        let acls: Vec<_> = [(ACCESS_ACL, &entry.access_acl), (DEFAULT_ACL, &entry.default_acl)]
            .into_iter()
            .filter(|(_, rules)| restore.extended.acls && !rules.is_empty())
            .map(|(name, rules)| (name, attributes::encode_acl(rules, accounts, by_name)))
            .collect();

        let absent_acls: &[&[u8]] =
            match (&entry.kind, entry.access_acl.is_empty(), entry.default_acl.is_empty()) {
                _ if !restore.extended.acls => &[],
                (Kind::Directory, true, true) => &[ACCESS_ACL, DEFAULT_ACL],
                (Kind::Directory, false, true) => &[DEFAULT_ACL],
                (Kind::Symlink(_), ..) | (_, false, _) => &[],
                (_, true, _) => &[ACCESS_ACL],
            };

        let stated = entry.mode.unwrap_or(if entry.is_directory() { 0o777 } else { 0o666 });
        let asked = stated & if restore.special_bits { 0o7777 } else { 0o777 };
        let is_exact = restore.exact_modes && entry.mode.is_some();
        let mode = if is_exact { asked } else { asked & !system::umask() };
        // Until it has its owner and its lists, the group's bits would be for the wrong people.
        let is_staged = owner.is_some() || !attributes.is_empty() || restore.extended.acls;
        Self {
            creation_mode: if is_staged { 0o600 } else { asked & 0o777 },
            mode,
            // An exact mode is always checked: a default ACL takes the umask's place, and may be stricter.
            is_plain: !is_staged && !is_exact && asked <= 0o777,
            owner,
            modified: entry.modified.filter(|_| !restore.leaves_times),
            attributes,
            acls,
            absent_acls,
        }
    }

    /// The bytes that its attributes and lists hold.
    pub fn weight(&self) -> usize {
        let attributes = self.attributes.iter().map(|pair| size_of_val(pair) + pair.0.len() + pair.1.len());
        attributes.chain(self.acls.iter().flat_map(|(_, list)| list).map(Vec::len)).sum()
    }

    /// Applies it to an open file or directory. `is_as_created` says that its mode is `creation_mode`.
    pub fn apply(&self, file: &File, is_as_created: bool) -> MetadataErrors {
        let calls = Calls {
            set_owner: &|uid, gid| rustix::fs::fchown(file, uid, gid),
            set_mode: &|mode| {
                // A directory keeps the setgid bit that it inherited, as it would with no mode set.
                let stat = rustix::fs::fstat(file)?;
                let is_directory = rustix::fs::FileType::from_raw_mode(stat.st_mode).is_dir();
                let inherited =
                    if is_directory && self.owner.is_none() { system::mode_bits(&stat) & 0o2000 } else { 0 };
                if system::mode_bits(&stat) == mode | inherited {
                    return Ok(());
                }
                rustix::fs::fchmod(file, system::mode(mode | inherited))
            },
            set_attribute: &|name, value| file.set_xattr(name, value),
            remove_attribute: &|name| file.remove_xattr(name),
            set_time: &|time| rustix::fs::futimens(file, &system::modified_at(time)),
        };
        self.apply_with(&calls, !(self.is_plain && is_as_created))
    }

    /// Applies it to something of our own making without opening it, as a symlink or a device needs.
    pub fn apply_by_name(&self, directory: &OwnedFd, name: &[u8], kind: &Kind) -> MetadataErrors {
        const ITSELF: AtFlags = AtFlags::SYMLINK_NOFOLLOW;
        let calls = Calls {
            set_owner: &|uid, gid| rustix::fs::chownat(directory, name, uid, gid, ITSELF),
            set_mode: &|mode| rustix::fs::chmodat(directory, name, system::mode(mode), AtFlags::empty()),
            set_attribute: &|key, value| {
                xattr::set(attributes::path_through(directory.as_fd(), name), key, value)
            },
            remove_attribute: &|key| xattr::remove(attributes::path_through(directory.as_fd(), name), key),
            set_time: &|time| rustix::fs::utimensat(directory, name, &system::modified_at(time), ITSELF),
        };
        // A symlink has no mode of its own: setting one would change its target's.
        self.apply_with(&calls, !self.is_plain && !matches!(kind, Kind::Symlink(_)))
    }

    /// The order matters. A new owner clears the setuid bit and capabilities; an attribute needs
    /// the file writable; a mode rewrites a list's mask.
    fn apply_with(&self, calls: &Calls, sets_mode: bool) -> MetadataErrors {
        let (mut errors, mut mode) = (MetadataErrors::default(), self.mode);
        if let Some((uid, gid)) = self.owner {
            let result = (calls.set_owner)(uid.map(Uid::from_raw), gid.map(Gid::from_raw));
            if !errors.check(Property::Owner, result) || uid.is_none() {
                mode &= !SET_ID;
            }
        }
        for (name, value) in &self.attributes {
            errors.check(Property::Attributes, (calls.set_attribute)(OsStr::from_bytes(name), value));
        }
        for name in self.absent_acls {
            errors.check(
                Property::Acl,
                attributes::absent_is_fine((calls.remove_attribute)(OsStr::from_bytes(name))),
            );
        }
        if sets_mode {
            errors.check(Property::Mode, (calls.set_mode)(mode));
        }
        for (name, list) in &self.acls {
            let list = list.as_ref().ok_or_else(|| io::Error::other("it names someone who is unknown here"));
            errors.check(
                Property::Acl,
                list.and_then(|list| (calls.set_attribute)(OsStr::from_bytes(name), list)),
            );
        }
        if let Some(time) = self.modified {
            errors.check(Property::Time, (calls.set_time)(time));
        }
        errors
    }
}

/// The system calls, by handle or by name.
struct Calls<'a> {
    set_owner: &'a dyn Fn(Option<Uid>, Option<Gid>) -> rustix::io::Result<()>,
    set_mode: &'a dyn Fn(u32) -> rustix::io::Result<()>,
    set_attribute: &'a dyn Fn(&OsStr, &[u8]) -> io::Result<()>,
    remove_attribute: &'a dyn Fn(&OsStr) -> io::Result<()>,
    set_time: &'a dyn Fn(Timestamp) -> rustix::io::Result<()>,
}
