//! Joins the indexes of a job's input and output, and holds the hard links that cannot be written yet.

use std::collections::HashMap;
use std::io;

use super::input_index::{ContentId, InputIndex, Origin};
use super::name_hash::NameHashMap;
use super::name_status::NameStatus;
use super::output_index::OutputIndex;
use crate::entry::{Entry, Kind};
use crate::pipeline::transform::NameTransform;

/// A hard link that is put off until the input ends, because no name in the output held its content when
/// the link was read.
pub struct DeferredLink {
    /// The link, under the name that it is to have in the output.
    pub entry: Entry,
    pub content: ContentId,
    /// The index of the pattern that selected the link. Each pattern can have its own destination.
    pub pattern_index: usize,
    /// Whether any member of the input has the link's content.
    pub is_target_in_input: bool,
    /// The name of the member that has the content, if there is one and the name was not too long to keep.
    pub(super) original_name: Option<Vec<u8>>,
    /// How many links were deferred before this one. Links to the same content are written in this order.
    sequence: usize,
}

/// What one job knows about the names and hard links in its input and its output.
#[derive(Default)]
pub struct IdentityTracker {
    pub input: InputIndex,
    output: OutputIndex,
    /// For each content, the output names that were hard links to it in the input, oldest first.
    link_names: HashMap<ContentId, Vec<Vec<u8>>>,
    /// Keyed by name, so that a later entry can cancel a deferred link that it would have overwritten.
    deferred_links: NameHashMap<DeferredLink>,
    next_sequence: usize,
}

impl IdentityTracker {
    /// Says how `entry`, which already has its output name, would fit among the entries recorded so far.
    pub fn classify_name(&mut self, entry: &Entry, origin: Origin) -> NameStatus {
        let input = &mut self.input;
        self.output.classify(entry, origin, |held| input.resolve(held) == input.resolve(origin.content))
    }

    /// Records that `entry` is in the output and holds `content`. Returns whether the output already had an
    /// entry of the same name.
    pub fn record(&mut self, entry: &Entry, content: ContentId) -> bool {
        if !self.deferred_links.is_empty() {
            self.deferred_links.remove(&self.output.hash(&entry.name));
        }
        self.output.record(entry, content)
    }

    /// Like [`Self::record`], for an entry that was a hard link in the input. Its name is kept, so that later
    /// links to the same content can use it as their target.
    pub fn record_link(&mut self, entry: &Entry, content: ContentId) -> bool {
        if self.input.try_reserve_name(entry.name.len()) {
            self.link_names.entry(content).or_default().push(entry.name.clone());
        }
        self.record(entry, content)
    }

    /// Records that writing `name` failed after all, so that no hard link uses it as a target.
    pub fn mark_failed(&mut self, name: &[u8]) {
        self.output.mark_failed(name);
    }

    /// Whether the path `name` passes through a symlink of the output that leads to a directory.
    pub fn is_beneath_symlink(&mut self, name: &[u8]) -> bool {
        self.output.is_beneath_symlink(name)
    }

    /// Whether `name` is a directory in the output, by an entry of its own or as the parent of one.
    pub fn is_directory(&mut self, name: &[u8]) -> bool {
        self.output.is_directory(name)
    }

    /// Whether the output's latest entry called `name` holds `content`.
    pub fn holds(&mut self, name: &[u8], content: ContentId) -> bool {
        self.output.content(name).is_some_and(|held| self.input.resolve(held) == self.input.resolve(content))
    }

    /// Finds a name in the output that holds `content`, and so can be the target of `link`.
    ///
    /// The candidates are, in order: the link's own target, the name under which the content came (as
    /// `name_transform` stores it), and the earlier links to the content, newest first.
    pub fn find_link_target(
        &mut self,
        link: &Entry,
        content: ContentId,
        name_transform: &NameTransform,
    ) -> Option<Vec<u8>> {
        let content = self.input.resolve(content);
        if let Some(own_target) = link.contentless_link_target()
            && self.holds(own_target, content)
        {
            return Some(own_target.to_vec());
        }
        if let Some(original_name) = self.input.original_name(content)
            && let Some(stored_name) = name_transform.stored_name(original_name)
            && self.holds(&stored_name, content)
        {
            return Some(stored_name);
        }
        // A name that has lost the content is dropped from the list, so that it is tried only once.
        while let Some(name) = self.link_names.get_mut(&content)?.pop() {
            if self.holds(&name, content) {
                self.link_names.get_mut(&content)?.push(name.clone());
                return Some(name);
            }
        }
        None
    }

    /// In a pax tar a hard link may carry a copy of the data. If `entry` is such a link and its target is not
    /// in the output, returns it as a regular file.
    pub fn orphan_link_as_file(&mut self, entry: &Entry) -> Option<Entry> {
        let Kind::HardLink(target) = &entry.kind else { return None };
        let has_own_data = entry.contentless_link_target().is_none();
        if has_own_data && self.output.content(target).is_none() {
            Some(Entry { kind: Kind::File, ..entry.clone() })
        } else {
            None
        }
    }

    /// Puts `link` off until the input ends, and reserves its name in the output. Fails if the link's names
    /// would exceed the memory that is allowed for very long names.
    pub fn defer_link(&mut self, link: &Entry, content: ContentId, pattern_index: usize) -> io::Result<()> {
        let owner = &link.owner;
        let names =
            [owner.user.as_deref(), owner.group.as_deref(), link.kind.link_target(), Some(&link.name[..])];
        let total_len = names.into_iter().flatten().map(<[u8]>::len).sum();
        if !self.input.try_reserve_name(total_len) {
            return Err(io::Error::other(
                "too many hard links with very long names are waiting for their files",
            ));
        }
        self.output.reserve(link, content);
        // Attributes and ACLs can be large, and the entry of the link's target has them too.
        let entry = Entry { xattrs: Vec::new(), access_acl: Vec::new(), ..link.clone() };
        let deferred = DeferredLink {
            entry,
            content,
            pattern_index,
            // `take_deferred_links` sets this field and the next, which are not known until the input ends.
            is_target_in_input: false,
            original_name: None,
            sequence: self.next_sequence,
        };
        self.deferred_links.insert(self.output.hash(&link.name), deferred);
        self.next_sequence += 1;
        Ok(())
    }

    pub fn deferred_link_count(&self) -> usize {
        self.deferred_links.len()
    }

    /// Removes and returns the deferred links, once the input has ended. They are sorted by the position of
    /// their contents in the input, so that one more pass can serve them all.
    pub fn take_deferred_links(&mut self) -> Vec<DeferredLink> {
        let mut links: Vec<DeferredLink> = std::mem::take(&mut self.deferred_links).into_values().collect();
        for link in &mut links {
            link.content = self.input.resolve(link.content);
            link.is_target_in_input = self.input.has_seen(link.content);
            link.original_name = self.input.original_name(link.content).map(<[u8]>::to_vec);
        }
        links.sort_unstable_by_key(|link| (link.content, link.sequence));
        links
    }
}
