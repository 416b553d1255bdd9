//! Records which content each name in a job's output holds, and finds how a new entry fits among them.
//!
//! The index models the tree that extracting the output would make. A path that passes through one of the
//! output's own symlinks therefore counts as the path that it resolves to.

use std::borrow::Cow;

use super::input_index::{ContentId, Origin};
use super::name_hash::{NameHash, NameHashMap, NameHasher};
use super::name_status::{NameConflict, NameStatus};
use crate::entry::{Entry, Kind, components};

/// How many symlinks are followed in one name. The limit ends loops, and bounds the time that each entry
/// takes; conflicts behind a longer chain go unnoticed.
const MAX_SYMLINK_HOPS: usize = 8;
/// The longest symlink that is followed, as its name and its target together. This is Linux's `PATH_MAX`.
/// A larger value would let each symlink of a hostile archive take more memory.
const MAX_SYMLINK_BYTES: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
enum NodeKind {
    /// Anything but a directory: a regular file, a link or a special file.
    File,
    EmptyDirectory,
    /// A directory that contains an entry. It need not have an entry of its own.
    NonEmptyDirectory,
}

/// What is known about one name in the output's tree.
#[derive(Clone, Copy)]
struct Node {
    content: ContentId,
    kind: NodeKind,
    /// Whether an entry of this name has been written. It has not if the name is only implied as the parent
    /// of another, or only reserved for a deferred link.
    has_entry: bool,
    /// Whether `content` has been written under this name, so that a hard link may use it as a target.
    holds_content: bool,
}

impl Node {
    /// A directory that has no entry of its own, and nothing in it yet.
    fn implied_directory(content: ContentId) -> Self {
        Self { content, kind: NodeKind::EmptyDirectory, has_entry: false, holds_content: false }
    }

    fn is_directory(&self) -> bool {
        self.kind != NodeKind::File
    }
}

/// A symlink in the output whose target stays inside the output's tree.
struct InternalSymlink {
    /// The target, as a path from the root.
    target: Vec<u8>,
    /// Whether the path of some entry passes through this symlink.
    is_traversed: bool,
}

/// The tree of the names that a job has written so far.
#[derive(Default)]
pub struct OutputIndex {
    hasher: NameHasher,
    nodes: NameHashMap<Node>,
    /// For each output name, the input name that last asked for it; `None` if several input names share it.
    /// This tells a later version of a file from a different file that was renamed to the same name.
    input_names: NameHashMap<Option<NameHash>>,
    symlinks: NameHashMap<InternalSymlink>,
}

impl OutputIndex {
    /// The hash of the path that `name` resolves to.
    pub fn hash(&mut self, name: &[u8]) -> NameHash {
        let path = self.resolve_symlinks(name);
        self.hasher.hash(&path)
    }

    /// Whether the path `name` passes through a symlink that leads to a directory.
    pub fn is_beneath_symlink(&mut self, name: &[u8]) -> bool {
        matches!(self.resolve_symlinks(name), Cow::Owned(_))
    }

    /// Replaces each symlink among the ancestors of `name` with the directory that it leads to. The result is
    /// `name` itself, borrowed, if there is no such symlink or if one does not lead to a directory. Each
    /// symlink on the way is marked as traversed.
    fn resolve_symlinks<'n>(&mut self, name: &'n [u8]) -> Cow<'n, [u8]> {
        let mut path = Cow::Borrowed(name);
        if self.symlinks.is_empty() {
            return path;
        }
        for _ in 0..MAX_SYMLINK_HOPS {
            let (_, ancestors) = self.hasher.hash_with_ancestors(&path);
            let Some(depth) = ancestors.iter().position(|ancestor| self.symlinks.contains_key(ancestor))
            else {
                break;
            };
            let Some(symlink) = self.symlinks.get_mut(&ancestors[depth]) else { break };
            symlink.is_traversed = true;
            let target = self.hasher.hash(&symlink.target);
            let below_symlink = components(&path).skip(depth + 1);
            let resolved = components(&symlink.target).chain(below_symlink).collect::<Vec<_>>().join(&b'/');

            let is_directory =
                target == NameHash::ROOT || self.nodes.get(&target).is_some_and(Node::is_directory);
            if !is_directory && !self.symlinks.contains_key(&target) {
                return Cow::Borrowed(name);
            }
            path = Cow::Owned(resolved);
        }
        path
    }

    /// Says how `entry` would fit among the recorded names, and notes which input name asked for its name.
    /// `is_own_content` says whether a given content is the same as the entry's.
    pub fn classify(
        &mut self,
        entry: &Entry,
        origin: Origin,
        is_own_content: impl FnOnce(ContentId) -> bool,
    ) -> NameStatus {
        let path = self.resolve_symlinks(&entry.name);
        let (hash, ancestors) = self.hasher.hash_with_ancestors(&path);
        let is_file_at_root = hash == NameHash::ROOT && !entry.is_directory();
        let is_empty_symlink = matches!(&entry.kind, Kind::Symlink(target) if target.is_empty());
        if is_file_at_root || is_empty_symlink || memchr::memchr(0, &path).is_some() {
            return NameStatus::Conflict(NameConflict::InvalidName);
        }
        // Only the nearest known ancestor needs a check: those above it were checked when it was added.
        let nearest_ancestor = ancestors.iter().rev().find_map(|ancestor| self.nodes.get(ancestor));
        if nearest_ancestor.is_some_and(|node| !node.is_directory()) {
            return NameStatus::Conflict(NameConflict::AncestorIsNotDirectory);
        }

        let status_if_free =
            if matches!(path, Cow::Owned(_)) { NameStatus::ThroughSymlink } else { NameStatus::Free };
        let has_same_input_name = origin.name.is_some() && self.input_names.get(&hash) == Some(&origin.name);
        let status = if let Some(node) = self.nodes.get(&hash) {
            if node.is_directory() && entry.is_directory() {
                if node.has_entry { NameStatus::Duplicate } else { status_if_free }
            } else if node.kind == NodeKind::NonEmptyDirectory {
                return NameStatus::Conflict(NameConflict::NonEmptyDirectory);
            } else if is_own_content(node.content) {
                NameStatus::Duplicate
            } else if !has_same_input_name {
                NameStatus::Conflict(NameConflict::Collision)
            } else if self.symlinks.get(&hash).is_some_and(|symlink| symlink.is_traversed) {
                NameStatus::ReplacesTraversedSymlink
            } else {
                NameStatus::LaterVersion
            }
        } else {
            status_if_free
        };
        if origin.name.is_some() {
            let is_shared = status == NameStatus::Duplicate && !has_same_input_name;
            self.input_names.insert(hash, if is_shared { None } else { origin.name });
        }
        status
    }

    /// Records that `entry` has been written. Returns whether an entry of its name had been written before.
    pub fn record(&mut self, entry: &Entry, content: ContentId) -> bool {
        let node = self.reserve_node(entry, content);
        node.holds_content = !entry.is_directory();
        std::mem::replace(&mut node.has_entry, true)
    }

    /// Gives `entry` its place in the tree, although it has not been written yet.
    pub fn reserve(&mut self, entry: &Entry, content: ContentId) {
        self.reserve_node(entry, content);
    }

    fn reserve_node(&mut self, entry: &Entry, content: ContentId) -> &mut Node {
        let path = self.resolve_symlinks(&entry.name);
        let (hash, ancestors) = self.hasher.hash_with_ancestors(&path);
        for &ancestor in ancestors.iter().rev() {
            let node = self.nodes.entry(ancestor).or_insert(Node::implied_directory(content));
            if node.kind != NodeKind::EmptyDirectory {
                // This ancestor was known already, so those above it are marked as not empty.
                break;
            }
            node.kind = NodeKind::NonEmptyDirectory;
        }
        if let Some(target) = internal_symlink_target(&path, &entry.kind) {
            self.symlinks.insert(hash, InternalSymlink { target, is_traversed: false });
        } else {
            self.symlinks.remove(&hash);
        }

        let node = self.nodes.entry(hash).or_insert(Node::implied_directory(content));
        node.content = content;
        node.holds_content = false;
        if !entry.is_directory() {
            node.kind = NodeKind::File;
        } else if node.kind == NodeKind::File {
            node.kind = NodeKind::EmptyDirectory;
        }
        node
    }

    /// Records that `name` does not hold the content that was recorded for it.
    pub fn mark_failed(&mut self, name: &[u8]) {
        let hash = self.hash(name);
        if let Some(node) = self.nodes.get_mut(&hash) {
            node.holds_content = false;
        }
    }

    /// The content that `name` holds, unless it is a directory or has not been written.
    pub fn content(&mut self, name: &[u8]) -> Option<ContentId> {
        let hash = self.hash(name);
        let node = self.nodes.get(&hash)?;
        node.holds_content.then_some(node.content)
    }

    pub fn is_directory(&mut self, name: &[u8]) -> bool {
        let hash = self.hash(name);
        self.nodes.get(&hash).is_some_and(Node::is_directory)
    }
}

/// If the entry called `name` is a symlink that never leads above the root, returns its target as a path from
/// the root. `..` is resolved by the text alone, without regard to other symlinks.
fn internal_symlink_target(name: &[u8], kind: &Kind) -> Option<Vec<u8>> {
    let Kind::Symlink(target) = kind else { return None };
    if target.starts_with(b"/") || name.len() + target.len() > MAX_SYMLINK_BYTES {
        return None;
    }
    // A relative target starts from the directory that contains the symlink.
    let mut path: Vec<&[u8]> = components(name).collect();
    path.pop();
    for component in components(target) {
        if component == b".." {
            path.pop()?;
        } else {
            path.push(component);
        }
    }
    Some(path.join(&b'/'))
}
