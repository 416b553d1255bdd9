//! Which content each name of the output holds, and whether a new entry fits among them.
//!
//! A name that leads through one of the output's own symlinks counts as the name where it ends.

use std::borrow::Cow;

use super::key::{Key, KeyMap, Keys};
use super::origins::{ContentId, Origin};
use crate::entry::{Entry, Kind, components};

/// How many symlinks are followed in one name, and how long a name they may stand for.
const MAX_LINKS: usize = 8;
const MAX_TARGET_BYTES: usize = 4096;

/// How a new entry relates to those before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Claim {
    Free,
    /// Its name has this content already, or both are directories.
    Same,
    /// The input has had its name before, so it is a later version.
    Repeat,
    /// The same, and it replaces a symlink through which earlier names lead.
    Repoint,
    /// It lies beneath a symlink to one of the output's directories.
    ThroughSymlink,
    Conflict(Conflict),
}

/// Why an archive with the entry in it could not be extracted whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Conflict {
    #[error("another file has that name already")]
    Collision,
    #[error("a folder that is not empty has that name")]
    OverDirectory,
    #[error("one of its folders has the name of a file or a symlink")]
    BeneathFile,
    #[error("no file can have that name")]
    Unusable,
    #[error("an earlier version has been sent already, and a zip cannot hold both")]
    Sent,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    /// Anything but a directory.
    Leaf,
    EmptyDirectory,
    /// A directory with something in it, which need not have an entry of its own.
    FullDirectory,
}

#[derive(Clone, Copy)]
struct Slot {
    content: ContentId,
    shape: Shape,
    /// Whether the output has an entry of this name, and whether the last such has `content`.
    has_entry: bool,
    holds_content: bool,
}

impl Slot {
    /// A directory that has no entry of its own, and nothing in it yet.
    fn implied(content: ContentId) -> Self {
        Self { content, shape: Shape::EmptyDirectory, has_entry: false, holds_content: false }
    }
}

#[derive(Default)]
pub struct StoredNames {
    keys: Keys,
    slots: KeyMap<Slot>,
    /// The name of the input that has claimed each name, or `None` if several share it.
    claimants: KeyMap<Option<Key>>,
    /// Where each symlink points, if that is inside.
    symlinks: KeyMap<Symlink>,
}

struct Symlink {
    target: Vec<u8>,
    /// Whether some entry's name leads through it.
    is_used: bool,
}

impl StoredNames {
    pub fn key(&mut self, name: &[u8]) -> Key {
        let name = self.follow_symlinks(name);
        self.keys.of(&name)
    }

    pub fn is_beneath_symlink(&mut self, name: &[u8]) -> bool {
        matches!(self.follow_symlinks(name), Cow::Owned(_))
    }

    /// `name`, with each symlink on its way replaced by the directory that it leads to.
    fn follow_symlinks<'n>(&mut self, name: &'n [u8]) -> Cow<'n, [u8]> {
        let mut path = Cow::Borrowed(name);
        for _ in 0..if self.symlinks.is_empty() { 0 } else { MAX_LINKS } {
            let directories = self.keys.with_directories(&path).1;
            let Some(depth) = directories.iter().position(|directory| self.symlinks.contains_key(directory))
            else {
                break;
            };
            let Some(link) = self.symlinks.get_mut(&directories[depth]) else { break };
            let target = self.keys.of(&link.target);
            let is_directory =
                target == Key::TOP || self.slots.get(&target).is_some_and(|slot| slot.shape != Shape::Leaf);
            link.is_used = true;
            let steps = components(&link.target).chain(components(&path).skip(depth + 1));
            let next = steps.collect::<Vec<_>>().join(&b'/');
            if !is_directory && !self.symlinks.contains_key(&target) {
                return Cow::Borrowed(name);
            }
            path = Cow::Owned(next);
        }
        path
    }

    /// `is_same` says whether a content is the entry's own.
    pub fn claim(&mut self, entry: &Entry, origin: Origin, is_same: impl FnOnce(ContentId) -> bool) -> Claim {
        let name = self.follow_symlinks(&entry.name);
        let (key, directories) = self.keys.with_directories(&name);
        let is_nameless = key == Key::TOP && !entry.is_directory()
            || matches!(&entry.kind, Kind::Symlink(target) if target.is_empty());
        if is_nameless || memchr::memchr(0, &name).is_some() {
            return Claim::Conflict(Conflict::Unusable);
        }
        // The directories above a known one were checked when that was.
        let above = directories.iter().rev().find_map(|directory| self.slots.get(directory));
        if above.is_some_and(|slot| slot.shape == Shape::Leaf) {
            return Claim::Conflict(Conflict::BeneathFile);
        }
        let when_free = if matches!(name, Cow::Owned(_)) { Claim::ThroughSymlink } else { Claim::Free };
        let is_own = origin.name.is_some() && self.claimants.get(&key) == Some(&origin.name);
        let claim = match self.slots.get(&key).map(|slot| (slot, slot.shape, entry.is_directory())) {
            None => when_free,
            Some((slot, Shape::EmptyDirectory | Shape::FullDirectory, true)) if slot.has_entry => Claim::Same,
            Some((_, Shape::EmptyDirectory | Shape::FullDirectory, true)) => when_free,
            Some((_, Shape::FullDirectory, false)) => return Claim::Conflict(Conflict::OverDirectory),
            Some((slot, ..)) if is_same(slot.content) => Claim::Same,
            Some(_) if is_own && self.symlinks.get(&key).is_some_and(|link| link.is_used) => Claim::Repoint,
            Some(_) if is_own => Claim::Repeat,
            Some(_) => Claim::Conflict(Conflict::Collision),
        };
        if origin.name.is_some() {
            self.claimants.insert(key, if claim == Claim::Same && !is_own { None } else { origin.name });
        }
        claim
    }

    /// Returns whether the output had an entry of this name already.
    pub fn record(&mut self, entry: &Entry, content: ContentId, is_written: bool) -> bool {
        let name = self.follow_symlinks(&entry.name);
        let (key, directories) = self.keys.with_directories(&name);
        for &directory in directories.iter().rev() {
            let slot = self.slots.entry(directory).or_insert(Slot::implied(content));
            if slot.shape != Shape::EmptyDirectory {
                break;
            }
            slot.shape = Shape::FullDirectory;
        }
        let slot = self.slots.entry(key).or_insert(Slot::implied(content));
        let shape = match (entry.is_directory(), slot.shape) {
            (false, _) => Shape::Leaf,
            (true, Shape::FullDirectory) => Shape::FullDirectory,
            (true, _) => Shape::EmptyDirectory,
        };
        let had_entry = slot.has_entry;
        *slot = Slot {
            content,
            shape,
            has_entry: had_entry || is_written,
            holds_content: is_written && !entry.is_directory(),
        };
        match target_inside(&name, &entry.kind) {
            Some(target) => drop(self.symlinks.insert(key, Symlink { target, is_used: false })),
            None => drop(self.symlinks.remove(&key)),
        }
        had_entry
    }

    pub fn withdraw(&mut self, name: &[u8]) {
        let key = self.key(name);
        if let Some(slot) = self.slots.get_mut(&key) {
            slot.holds_content = false;
        }
    }

    /// What `name` holds, unless it is a directory or has not been written.
    pub fn content(&mut self, name: &[u8]) -> Option<ContentId> {
        let key = self.key(name);
        self.slots.get(&key).filter(|slot| slot.holds_content).map(|slot| slot.content)
    }

    pub fn is_directory(&mut self, name: &[u8]) -> bool {
        let key = self.key(name);
        self.slots.get(&key).is_some_and(|slot| slot.shape != Shape::Leaf)
    }
}

/// For a symlink that never leads above the top, the name that it points to, going by its text.
fn target_inside(name: &[u8], kind: &Kind) -> Option<Vec<u8>> {
    let Kind::Symlink(target) = kind else { return None };
    if target.starts_with(b"/") || name.len() + target.len() > MAX_TARGET_BYTES {
        return None;
    }
    let mut steps: Vec<&[u8]> = components(name).collect();
    steps.pop();
    for step in components(target) {
        if step == b".." {
            steps.pop()?;
        } else {
            steps.push(step);
        }
    }
    Some(steps.join(&b'/'))
}
