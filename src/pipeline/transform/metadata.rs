//! Overrides an entry's time, owner and mode on its way into an archive.

use std::collections::HashMap;

use super::attributes::AttributeFilter;
use super::mode::ModeChange;
use crate::entry::{Entry, Kind, Owner, Principal, Timestamp};

const OWNER_EXECUTE_BIT: u32 = 0o100;

/// The user or group to store in place of each ID.
pub type OwnerMap = HashMap<u32, Principal>;

/// The changes to make to every entry's metadata. The default only drops fractions of a second.
#[derive(Clone, Default)]
pub struct MetadataTransform {
    /// Keep fractions of a second in modification times. In a tar they cost a pax header for each entry.
    pub keeps_nanoseconds: bool,
    /// The modification time to store, as for `tar --mtime`.
    pub time: Option<Timestamp>,
    /// Apply `time` only to entries that are newer or have no time, as for `tar --clamp-mtime`.
    pub clamps_time: bool,
    /// The user to store, as for `tar --owner`. If it has no ID, the entry keeps its own uid.
    pub user: Option<Principal>,
    /// The group to store, as for `tar --group`. If it has no ID, the entry keeps its own gid.
    pub group: Option<Principal>,
    /// As for `tar --owner-map` and `--group-map`. An ID that they have takes precedence over `user` and
    /// `group`.
    pub user_map: OwnerMap,
    pub group_map: OwnerMap,
    /// Cut the names of users and groups to this many bytes, where a longer one could not be stored.
    pub max_owner_name_bytes: Option<usize>,
    pub attributes: Option<AttributeFilter>,
    /// Store only the user's and group's IDs, as for `tar --numeric-owner`.
    pub drops_owner_names: bool,
    /// The change to make to the mode, as for `tar --mode`.
    pub mode: Option<ModeChange>,
    /// Drop whatever can differ between two checkouts of the same content: the owner, extended attributes,
    /// ACLs, and all of the mode except whether a file is executable. The modification time is left to
    /// `time`.
    pub is_reproducible: bool,
}

impl MetadataTransform {
    pub fn apply(&self, entry: &mut Entry) {
        self.apply_time(entry);
        self.apply_owner(&mut entry.owner);
        if let Some(change) = &self.mode {
            entry.mode = Some(change.apply(entry.mode_or_default(), entry.is_directory()));
        }
        if let Some(filter) = &self.attributes {
            filter.apply(entry);
        }
        if self.is_reproducible {
            make_reproducible(entry);
        }
    }

    fn apply_time(&self, entry: &mut Entry) {
        if let Some(time) = self.time
            && (!self.clamps_time || entry.modified.is_none_or(|modified| modified > time))
        {
            entry.modified = Some(time);
        }
        if !self.keeps_nanoseconds
            && let Some(modified) = &mut entry.modified
        {
            modified.nanoseconds = 0;
        }
    }

    fn apply_owner(&self, owner: &mut Owner) {
        if let Some(user) = owner.uid.and_then(|uid| self.user_map.get(&uid)).or(self.user.as_ref()) {
            owner.user = user.name.clone();
            owner.uid = user.id.or(owner.uid);
        }
        if let Some(group) = owner.gid.and_then(|gid| self.group_map.get(&gid)).or(self.group.as_ref()) {
            owner.group = group.name.clone();
            owner.gid = group.id.or(owner.gid);
        }
        if let Some(limit) = self.max_owner_name_bytes {
            owner.user.iter_mut().chain(&mut owner.group).for_each(|name| name.truncate(limit));
        }
        if self.drops_owner_names {
            owner.user = None;
            owner.group = None;
        }
    }
}

fn make_reproducible(entry: &mut Entry) {
    let is_file = matches!(entry.kind, Kind::File | Kind::HardLink(_));
    let is_executable = is_file && entry.mode_or_default() & OWNER_EXECUTE_BIT != 0;
    // An entry without a mode is stored with the default for its kind.
    entry.mode = if is_executable { Some(0o755) } else { None };
    entry.owner = Owner::default();
    entry.xattrs = Vec::new();
    entry.access_acl = Vec::new();
    entry.default_acl = Vec::new();
}
