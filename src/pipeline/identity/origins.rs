//! Which content each name of the input stands for.
//!
//! A hard link stands for the last entry of its target's name before it. If there is none, it stands
//! for the first one after it: node-tar writes entries as their reads finish, in any order.

use std::collections::HashMap;

use super::key::{Key, KeyMap, Keys};
use crate::disk::FileId;
use crate::entry::Entry;

/// A tar's name can take megabytes that compress to nothing. Of names longer than any two paths,
/// only so many bytes are kept for the sake of links.
const LONG_NAME_BYTES: usize = 8192;
const MAX_LONG_NAME_BYTES: usize = 16 << 20;

/// A content, by the number of the member that has it. Files from the disk count down from the top.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ContentId(pub(super) u32);

/// What the input says of one entry.
#[derive(Clone, Copy)]
pub struct Origin {
    pub content: ContentId,
    /// Its name there. A file from the disk has none, since no later version of it can come.
    pub(super) name: Option<Key>,
}

#[derive(Default)]
pub struct Origins {
    keys: Keys,
    members: u32,
    by_name: KeyMap<ContentId>,
    /// The names that a link has asked for too soon. The link's own number stands in for the content.
    awaited: KeyMap<ContentId>,
    /// Each such stand-in, and what it has turned out to mean.
    stand_ins: HashMap<ContentId, Option<ContentId>>,
    /// For a content that has links, the name under which it came, unless that was too long to keep.
    first_names: HashMap<ContentId, Option<Vec<u8>>>,
    long_name_bytes: usize,
    by_file: HashMap<FileId, ContentId>,
}

impl Origins {
    /// Call this for every member of an archive, in order, whether it is chosen or not.
    pub fn of_member(&mut self, entry: &Entry) -> Origin {
        let own = ContentId(self.members);
        self.members += 1;
        let content = entry.content_holder().map_or(own, |target| self.of_target(target, own));
        let key = self.keys.of(&entry.name);
        if let Some(&stand_in) = self.awaited.get(&key).filter(|&&stand_in| stand_in != content) {
            self.awaited.remove(&key);
            self.stand_ins.insert(stand_in, Some(content));
            if entry.content_holder().is_none() {
                self.note_first_name(content, &entry.name);
            }
        }
        self.by_name.insert(key, content);
        Origin { content, name: Some(key) }
    }

    fn of_target(&mut self, target: &[u8], link: ContentId) -> ContentId {
        let key = self.keys.of(target);
        let Some(&content) = self.by_name.get(&key) else {
            let stand_in = *self.awaited.entry(key).or_insert(link);
            self.stand_ins.entry(stand_in).or_insert(None);
            return stand_in;
        };
        let content = self.resolve(content);
        if self.is_known(content) {
            self.note_first_name(content, target);
        }
        content
    }

    /// For a file from the disk. All its names stand for one content.
    pub fn of_file(&mut self, id: FileId) -> Origin {
        let new = ContentId(u32::MAX - self.by_file.len() as u32);
        Origin { content: *self.by_file.entry(id).or_insert(new), name: None }
    }

    /// The content itself, if `content` is a stand-in for one that has come since.
    pub fn resolve(&mut self, content: ContentId) -> ContentId {
        let mut end = content;
        while let Some(&Some(next)) = self.stand_ins.get(&end) {
            end = next;
        }
        // Each on the way now leads straight there, so that a long chain is walked only once.
        let mut step = content;
        while let Some(Some(next)) = self.stand_ins.get_mut(&step) {
            step = std::mem::replace(next, end);
        }
        end
    }

    /// False while no member has come that has this content.
    pub fn is_known(&mut self, content: ContentId) -> bool {
        let content = self.resolve(content);
        !self.stand_ins.contains_key(&content)
    }

    /// The name under which a content that has links came.
    pub fn first_name(&self, content: ContentId) -> Option<&[u8]> {
        self.first_names.get(&content)?.as_deref()
    }

    /// Whether the input has this content, and a link to it.
    pub fn has_links(&self, content: ContentId) -> bool {
        self.first_names.contains_key(&content)
    }

    fn note_first_name(&mut self, content: ContentId, name: &[u8]) {
        if !self.has_links(content) {
            let name = self.may_keep(name.len()).then(|| name.to_vec());
            self.first_names.insert(content, name);
        }
    }

    /// Whether a name of `len` bytes may be kept until the end. It is counted if so.
    pub(super) fn may_keep(&mut self, len: usize) -> bool {
        let is_long = len > LONG_NAME_BYTES;
        let fits = !is_long || self.long_name_bytes + len <= MAX_LONG_NAME_BYTES;
        if is_long && fits {
            self.long_name_bytes += len;
        }
        fits
    }
}
