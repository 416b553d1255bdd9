//! Which content each name of the output holds, and whether a new entry fits among them.

use super::key::{Key, KeyMap, Keys};
use super::origins::{ContentId, Origin};
use crate::entry::{Entry, Kind, components};

/// How many symlinks in a row are followed to see whether they end at a folder.
const MAX_LINKS: usize = 8;

/// How a new entry relates to those before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Claim {
    Free,
    /// Its name has this content already, or both are folders.
    Same,
    /// The input has had its name before, so it is a later version.
    Repeat,
    /// It lies beneath a symlink to one of the output's folders.
    ThroughSymlink,
    Conflict(Conflict),
}

/// Why an archive with the entry in it could not be extracted whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Conflict {
    #[error("another file has that name already")]
    Collision,
    #[error("a folder that is not empty has that name")]
    OverFolder,
    #[error("one of its folders has the name of a file or a symlink")]
    BeneathFile,
    #[error("no file can have that name")]
    Unusable,
    #[error("an earlier version has been sent already, and a zip cannot hold both")]
    Sent,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    /// Anything but a folder.
    Leaf,
    EmptyFolder,
    /// A folder with something in it, which need not have an entry of its own.
    FullFolder,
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
    /// A folder that has no entry of its own, and nothing in it yet.
    fn implied(content: ContentId) -> Self {
        Self { content, shape: Shape::EmptyFolder, has_entry: false, holds_content: false }
    }
}

#[derive(Default)]
pub struct StoredNames {
    keys: Keys,
    slots: KeyMap<Slot>,
    /// The name of the input that has claimed each name, or `None` if several share it.
    claimants: KeyMap<Option<Key>>,
    /// Where each symlink points, if that is inside.
    symlinks: KeyMap<Key>,
}

impl StoredNames {
    pub fn key(&mut self, name: &[u8]) -> Key {
        self.keys.of(name)
    }

    /// `is_same` says whether a content is the entry's own.
    pub fn claim(&mut self, entry: &Entry, origin: Origin, is_same: impl FnOnce(ContentId) -> bool) -> Claim {
        let (key, folders) = self.keys.with_folders(&entry.name);
        if key == Key::TOP && !entry.is_folder() || memchr::memchr(0, &entry.name).is_some() {
            return Claim::Conflict(Conflict::Unusable);
        }
        // The folders above a known one were checked when that was.
        let above = folders.iter().rev().find_map(|folder| Some((*folder, self.slots.get(folder)?.shape)));
        let when_free = match above {
            Some((link, Shape::Leaf)) if self.leads_to_folder(link) => Claim::ThroughSymlink,
            Some((_, Shape::Leaf)) => return Claim::Conflict(Conflict::BeneathFile),
            _ => Claim::Free,
        };
        let is_own = origin.name.is_some() && self.claimants.get(&key) == Some(&origin.name);
        let claim = match self.slots.get(&key).map(|slot| (slot, slot.shape, entry.is_folder())) {
            None => when_free,
            Some((slot, Shape::EmptyFolder | Shape::FullFolder, true)) if slot.has_entry => Claim::Same,
            Some((_, Shape::EmptyFolder | Shape::FullFolder, true)) => when_free,
            Some((_, Shape::FullFolder, false)) => return Claim::Conflict(Conflict::OverFolder),
            Some((slot, ..)) if is_same(slot.content) => Claim::Same,
            Some(_) if is_own => Claim::Repeat,
            Some(_) => Claim::Conflict(Conflict::Collision),
        };
        if origin.name.is_some() {
            self.claimants.insert(key, if claim == Claim::Same && !is_own { None } else { origin.name });
        }
        claim
    }

    fn leads_to_folder(&self, link: Key) -> bool {
        let is_folder =
            |key: Key| key == Key::TOP || self.slots.get(&key).is_some_and(|slot| slot.shape != Shape::Leaf);
        std::iter::successors(Some(link), |link| self.symlinks.get(link).copied())
            .take(MAX_LINKS)
            .any(is_folder)
    }

    /// Returns whether the output had an entry of this name already.
    pub fn record(&mut self, entry: &Entry, content: ContentId, is_written: bool) -> bool {
        let (key, folders) = self.keys.with_folders(&entry.name);
        for &folder in folders.iter().rev() {
            let slot = self.slots.entry(folder).or_insert(Slot::implied(content));
            if slot.shape != Shape::EmptyFolder {
                break;
            }
            slot.shape = Shape::FullFolder;
        }
        let slot = self.slots.entry(key).or_insert(Slot::implied(content));
        let shape = match (entry.is_folder(), slot.shape) {
            (false, _) => Shape::Leaf,
            (true, Shape::FullFolder) => Shape::FullFolder,
            (true, _) => Shape::EmptyFolder,
        };
        let had_entry = slot.has_entry;
        *slot = Slot {
            content,
            shape,
            has_entry: had_entry || is_written,
            holds_content: is_written && !entry.is_folder(),
        };
        match target_inside(entry) {
            Some(target) => drop(self.symlinks.insert(key, self.keys.of(&target))),
            None => drop(self.symlinks.remove(&key)),
        }
        had_entry
    }

    pub fn withdraw(&mut self, name: &[u8]) {
        if let Some(slot) = self.slots.get_mut(&self.keys.of(name)) {
            slot.holds_content = false;
        }
    }

    /// What `name` holds, unless it is a folder or has not been written.
    pub fn content(&mut self, name: &[u8]) -> Option<ContentId> {
        self.slots.get(&self.keys.of(name)).filter(|slot| slot.holds_content).map(|slot| slot.content)
    }

    pub fn is_folder(&mut self, name: &[u8]) -> bool {
        self.slots.get(&self.keys.of(name)).is_some_and(|slot| slot.shape != Shape::Leaf)
    }
}

/// For a symlink that never leads above the top, the name that it points to, going by its text.
fn target_inside(entry: &Entry) -> Option<Vec<u8>> {
    let Kind::Symlink(target) = &entry.kind else { return None };
    let mut steps: Vec<&[u8]> = components(&entry.name).collect();
    steps.pop();
    for step in components(target) {
        if step == b".." {
            steps.pop()?;
        } else {
            steps.push(step);
        }
    }
    (!target.starts_with(b"/")).then(|| steps.join(&b'/'))
}
