//! Finds each directory of a backup in the previous one, and orders the renames that lead from there to here.
//!
//! A directory is known by its inode. If it has moved, its unchanged files need not be stored again, provided
//! that a restore can repeat the move. That is not always so: the new name may have belonged to something
//! that is only removed afterwards. So the renames are tried out on a model of the previous tree. A directory
//! whose move cannot be made counts as new, which costs space and is always right.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::scan::ScannedDirectory;
use crate::entry::dumpdir::{ChildState, Rename, RenameEnd};
use crate::tar::SnapshotDirectory;

/// The key under which the model keeps a directory that waits under a temporary name. No path has a NUL.
const TEMPORARY_KEY: &[u8] = b"\0";

/// The previous backup's directories, each with its key.
pub type OldDirectories<'a> = [(Vec<u8>, &'a SnapshotDirectory)];

/// How the directories of a backup relate to those of the previous one.
#[derive(Default)]
pub struct Lineage {
    /// For each directory, its index in the previous backup, or `None` if it counts as new.
    pub origins: Vec<Option<usize>>,
    pub renames: Vec<Rename>,
    /// The directories that `renames` move, as opposed to those that move along inside them.
    pub moved: HashSet<usize>,
}

/// `carrier` is the directory whose dumpdir will carry the renames.
pub fn trace(new: &[ScannedDirectory], old: &OldDirectories, carrier: usize, checks_device: bool) -> Lineage {
    let mut origins = find_origins(new, old, checks_device);
    let has_moved = |index: usize, origin: &mut usize| old[*origin].0 != new[index].key;
    // GNU tar skips the renames of a directory that does not exist yet, and an operand has no parent whose
    // dumpdir could account for its old name.
    let can_carry_renames = origins[carrier].is_some_and(|mut origin| !has_moved(carrier, &mut origin));
    for (index, origin) in origins.iter_mut().enumerate() {
        if !can_carry_renames || new[index].parent.is_none() {
            origin.take_if(|origin| has_moved(index, origin));
        }
    }
    if origins
        .iter()
        .enumerate()
        .all(|(index, origin)| origin.is_none_or(|mut old| !has_moved(index, &mut old)))
    {
        return Lineage { origins, ..Lineage::default() };
    }
    loop {
        let mut model = Model::new(new, old, &origins, &new[carrier].found.name);
        let stuck = model.move_all();
        let Model { renames, moved, .. } = model;
        if stuck.is_empty() {
            return Lineage { origins, renames, moved };
        }
        for index in stuck {
            origins[index] = None;
        }
    }
}

/// Looks for each directory under its own name first, and then by its inode alone.
fn find_origins(new: &[ScannedDirectory], old: &OldDirectories, checks_device: bool) -> Vec<Option<usize>> {
    let by_key: HashMap<&[u8], usize> =
        old.iter().enumerate().map(|(index, (key, _))| (&key[..], index)).collect();
    let mut unclaimed: HashMap<(u64, u64), usize> =
        old.iter().enumerate().map(|(index, (_, record))| ((record.device, record.inode), index)).collect();
    let mut origins = vec![None; new.len()];
    for (origin, directory) in origins.iter_mut().zip(new) {
        let Some(&index) = by_key.get(&directory.key[..]) else { continue };
        let (record, id) = (old[index].1, directory.found.file.id());
        if record.inode == id.inode && (record.device == id.device || record.is_on_nfs || !checks_device) {
            *origin = Some(index);
            unclaimed.remove(&(record.device, record.inode));
        }
    }
    for (origin, directory) in origins.iter_mut().zip(new).filter(|(origin, _)| origin.is_none()) {
        let id = directory.found.file.id();
        *origin = unclaimed.remove(&(id.device, id.inode));
    }
    origins
}

/// The tree of a restore of the previous backup, while renames are carried out on it.
struct Model<'a> {
    new: &'a [ScannedDirectory],
    old: &'a OldDirectories<'a>,
    origins: &'a [Option<usize>],
    /// For each old directory that lives on, the index of the directory that it has become.
    successors: HashMap<usize, usize>,
    /// The old directory that has each key by now, and the reverse.
    occupants: BTreeMap<Vec<u8>, usize>,
    keys: Vec<Vec<u8>>,
    temporary_parent: &'a [u8],
    renames: Vec<Rename>,
    moved: HashSet<usize>,
}

impl<'a> Model<'a> {
    fn new(
        new: &'a [ScannedDirectory],
        old: &'a OldDirectories,
        origins: &'a [Option<usize>],
        temporary_parent: &'a [u8],
    ) -> Self {
        let keys: Vec<Vec<u8>> = old.iter().map(|(key, _)| key.clone()).collect();
        Self {
            new,
            old,
            origins,
            successors: origins.iter().enumerate().filter_map(|(new, old)| Some(((*old)?, new))).collect(),
            occupants: keys.iter().cloned().zip(0..).collect(),
            keys,
            temporary_parent,
            renames: Vec::new(),
            moved: HashSet::new(),
        }
    }

    /// Brings every directory to its place. Returns those that cannot be brought there.
    fn move_all(&mut self) -> Vec<usize> {
        let survivors =
            self.origins.iter().enumerate().filter_map(|(index, origin)| Some((index, (*origin)?)));
        let mut pending: Vec<(usize, usize)> = survivors.clone().collect();
        loop {
            let count_before = pending.len();
            pending.retain(|&(index, origin)| !self.try_to_place(index, origin));
            if pending.len() == count_before && !self.break_cycle(&pending) {
                break;
            }
        }
        if pending.is_empty() {
            // Operands that overlap are not known as each other's ancestors, so one may have moved again.
            pending.extend(survivors.filter(|&(index, origin)| self.keys[origin] != self.new[index].key));
        }
        pending.into_iter().map(|(index, _)| index).collect()
    }

    /// The directory at `index` and then its ancestors, up to its operand.
    fn path_up_from(&self, index: usize) -> impl Iterator<Item = usize> + use<'a> {
        let new = self.new;
        std::iter::successors(Some(index), |&index| new[index].parent)
    }

    /// Moves the old directory `origin` to the name of the directory at `index`, if nothing is in the way.
    fn try_to_place(&mut self, index: usize, origin: usize) -> bool {
        if !self.path_up_from(index).skip(1).all(|ancestor| self.is_settled(ancestor)) {
            return false;
        }
        let target = &self.new[index];
        if self.keys[origin] == target.key {
            return true;
        }
        let is_taken = self.occupants.contains_key(&target.key)
            || self.path_up_from(index).any(|on_path| self.is_file(&self.new[on_path].key));
        let Some(from) = self.rename_end(origin).filter(|_| !is_taken) else { return false };
        self.renames.push(Rename { from, to: RenameEnd::Name(target.found.name.clone()) });
        self.moved.insert(index);
        self.move_subtree(origin, &target.key);
        true
    }

    /// Whether no rename will touch the name of the directory at `index` any more.
    fn is_settled(&self, index: usize) -> bool {
        let occupant = self.occupants.get(&self.new[index].key).copied();
        match self.origins[index] {
            Some(origin) => occupant == Some(origin),
            None => occupant.is_none_or(|occupant| !self.successors.contains_key(&occupant)),
        }
    }

    /// Whether the previous backup has something other than a directory at `key`.
    fn is_file(&self, key: &[u8]) -> bool {
        let Some(slash) = memchr::memrchr(b'/', key) else { return false };
        let Some(&parent) = self.occupants.get(&key[..slash.max(1)]) else { return false };
        let children = &self.old[parent].1.dumpdir.children;
        children.iter().any(|(state, name)| *state != ChildState::Directory && *name == key[slash + 1..])
    }

    /// Moves a directory that is in another's way to the temporary name. Returns `false` if that cannot help.
    fn break_cycle(&mut self, pending: &[(usize, usize)]) -> bool {
        if self.occupants.contains_key(TEMPORARY_KEY) {
            return false;
        }
        let wanted = pending.iter().flat_map(|&(index, _)| self.path_up_from(index));
        let mut in_the_way = wanted.filter_map(|index| {
            let occupant = *self.occupants.get(&self.new[index].key)?;
            (*self.successors.get(&occupant)? != index).then_some(occupant)
        });
        let Some(blocker) = in_the_way.next() else { return false };
        drop(in_the_way);
        let Some(from) = self.rename_end(blocker) else { return false };
        self.renames.push(Rename { from, to: RenameEnd::TemporaryIn(self.temporary_parent.to_vec()) });
        self.move_subtree(blocker, TEMPORARY_KEY);
        true
    }

    /// How a rename names the old directory `origin` where it is by now. It has no name if it is beneath the
    /// temporary directory, or is not beneath an operand that the previous backup had too.
    fn rename_end(&self, origin: usize) -> Option<RenameEnd> {
        let key = &self.keys[origin];
        if key == TEMPORARY_KEY {
            return Some(RenameEnd::TemporaryIn(self.temporary_parent.to_vec()));
        }
        let mut operands = self.new.iter().zip(self.origins).filter(|(directory, _)| directory.is_operand);
        operands.find_map(|(operand, origin)| {
            let rest = key.strip_prefix(&operand.key[..]).filter(|_| origin.is_some())?;
            let rest = if operand.key == b"/" { rest } else { rest.strip_prefix(b"/")? };
            let name = &operand.found.name;
            Some(RenameEnd::Name([name.strip_suffix(b"/").unwrap_or(name), b"/", rest].concat()))
        })
    }

    fn move_subtree(&mut self, top: usize, to: &[u8]) {
        let from = self.keys[top].clone();
        // `0` follows `/`, so this range has exactly the keys beneath `from`.
        let beneath = self.occupants.range([&from[..], b"/"].concat()..[&from[..], b"0"].concat());
        for index in beneath.map(|(_, &index)| index).chain([top]).collect::<Vec<_>>() {
            self.occupants.remove(&self.keys[index]);
            self.keys[index] = [to, &self.keys[index][from.len()..]].concat();
            self.occupants.insert(self.keys[index].clone(), index);
        }
    }
}
