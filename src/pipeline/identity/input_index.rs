//! Works out which content each name in a job's input refers to.
//!
//! A hard link refers to the last entry before it that has its target's name. If there is none, it is a
//! forward link, and refers to the first such entry after it. node-tar makes forward links, because it
//! writes entries in the order in which their reads finish.

use std::collections::HashMap;

use super::name_hash::{NameHash, NameHashMap, NameHasher};
use crate::disk::FileId;
use crate::entry::Entry;

/// Names up to this length are always kept for the sake of hard links. It is room for two paths of Linux's
/// `PATH_MAX`, a link's name and its target, so no real archive is limited. A larger value would let each
/// entry of a hostile tar take more memory.
const LONG_NAME_BYTES: usize = 8192;
/// How many bytes of longer names are kept in all. A tar's name can take megabytes that compress to almost
/// nothing, so this bounds memory, at the cost of failing the links whose names do not fit.
const LONG_NAME_BUDGET_BYTES: usize = 16 << 20;

/// Identifies one file's content, which all of its hard links share.
///
/// In an archive it is the index of the member that has the data. Files from the disk are numbered downwards
/// from `u32::MAX`, so that an edit can use both kinds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ContentId(pub(super) u32);

/// An entry's identity in the input, before any renaming.
#[derive(Clone, Copy)]
pub struct Origin {
    pub content: ContentId,
    /// The member's name in the input archive, by which a later version of it is recognised. A file from the
    /// disk has `None`, since no later version of it can follow.
    pub(super) name: Option<NameHash>,
}

/// Assigns a [`ContentId`] to each member of an archive, or to each file of a walk.
///
/// A forward link gets a placeholder, which is the link's own index. [`Self::resolve`] turns a placeholder
/// into the real content once the target has been seen.
#[derive(Default)]
pub struct InputIndex {
    hasher: NameHasher,
    member_count: u32,
    /// The content of the latest member of each name.
    by_name: NameHashMap<ContentId>,
    by_file: HashMap<FileId, ContentId>,
    /// The placeholder for each name that a forward link refers to, until a member of that name comes.
    forward_targets: NameHashMap<ContentId>,
    /// What each placeholder has turned out to mean. That can be another placeholder, if the target is itself
    /// a forward link.
    placeholders: HashMap<ContentId, Option<ContentId>>,
    /// For each content that has hard links, the name under which it came; `None` if too long to keep.
    original_names: HashMap<ContentId, Option<Vec<u8>>>,
    /// How much of [`LONG_NAME_BUDGET_BYTES`] is used.
    long_name_bytes: usize,
}

impl InputIndex {
    /// Identifies the next member of an archive. Call this for every member, in order, whether or not the job
    /// selects it.
    pub fn register_member(&mut self, entry: &Entry) -> Origin {
        let own_id = ContentId(self.member_count);
        self.member_count += 1;
        let content = match entry.contentless_link_target() {
            Some(target) => self.content_of_link_target(target, own_id),
            None => own_id,
        };
        let name = self.hasher.hash(&entry.name);
        // A placeholder must not resolve to itself, as it would for a link whose target is its own name.
        if let Some(&placeholder) = self.forward_targets.get(&name)
            && placeholder != content
        {
            self.forward_targets.remove(&name);
            self.placeholders.insert(placeholder, Some(content));
            if entry.contentless_link_target().is_none() {
                self.keep_original_name(content, &entry.name);
            }
        }
        self.by_name.insert(name, content);
        Origin { content, name: Some(name) }
    }

    fn content_of_link_target(&mut self, target: &[u8], link_id: ContentId) -> ContentId {
        let target_hash = self.hasher.hash(target);
        let Some(&content) = self.by_name.get(&target_hash) else {
            let placeholder = *self.forward_targets.entry(target_hash).or_insert(link_id);
            self.placeholders.entry(placeholder).or_insert(None);
            return placeholder;
        };
        let content = self.resolve(content);
        if self.has_seen(content) {
            self.keep_original_name(content, target);
        }
        content
    }

    /// Identifies a file from the disk. All the names of one inode get the same content.
    pub fn register_file(&mut self, id: FileId) -> Origin {
        let unused_id = ContentId(u32::MAX - self.by_file.len() as u32);
        Origin { content: *self.by_file.entry(id).or_insert(unused_id), name: None }
    }

    /// Returns the real content if `content` is a placeholder whose target has been seen since. Any other
    /// content is returned as it is.
    pub fn resolve(&mut self, content: ContentId) -> ContentId {
        let mut resolved = content;
        while let Some(&Some(next)) = self.placeholders.get(&resolved) {
            resolved = next;
        }
        // Path compression, as in union-find: a long chain of placeholders is walked only once.
        let mut current = content;
        while let Some(Some(next)) = self.placeholders.get_mut(&current) {
            current = std::mem::replace(next, resolved);
        }
        resolved
    }

    /// Whether the member that has `content` has been seen. That is false only for an unresolved forward
    /// link.
    pub fn has_seen(&mut self, content: ContentId) -> bool {
        let content = self.resolve(content);
        !self.placeholders.contains_key(&content)
    }

    /// The name of the member that has `content`. It is known only for a content that has hard links.
    pub fn original_name(&self, content: ContentId) -> Option<&[u8]> {
        self.original_names.get(&content)?.as_deref()
    }

    /// Whether the input has both a member with `content` and a hard link to that member.
    pub fn has_links(&self, content: ContentId) -> bool {
        self.original_names.contains_key(&content)
    }

    fn keep_original_name(&mut self, content: ContentId, name: &[u8]) {
        if !self.has_links(content) {
            let kept_name = if self.try_reserve_name(name.len()) { Some(name.to_vec()) } else { None };
            self.original_names.insert(content, kept_name);
        }
    }

    /// Returns whether a name of `len` bytes may be kept in memory until the job ends. A long name that may
    /// be kept is charged to the budget.
    pub(super) fn try_reserve_name(&mut self, len: usize) -> bool {
        if len <= LONG_NAME_BYTES {
            return true;
        }
        if self.long_name_bytes + len > LONG_NAME_BUDGET_BYTES {
            return false;
        }
        self.long_name_bytes += len;
        true
    }
}
