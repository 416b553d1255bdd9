//! Settles an entry's identity, for every job: its stored name, repeats of that name, and the file
//! behind a hard link.
//!
//! A job has an input, which is an archive or a walk, and an output, which is an archive or the disk.
//! Between them entries are left out and renamed, so a name in the one says little about the other.
//! The [`Ledger`] therefore gives each content a number, and keeps two tables:
//!
//! | table | says |
//! | --- | --- |
//! | [`origins`] | which content a name of the input stands for |
//! | [`stored`] | which content a name of the output holds, and where directories are |
//!
//! A hard link is written as a link only to a name that holds its content. If there is none, because
//! the first name was not chosen, was stripped, replaced or kept on disk, failed, or is still to
//! come, the link waits for the end of the input. Then one more pass ([`reread`]) fetches what is
//! still missing. A job that cannot put a link off asks [`contents`] instead.

mod contents;
mod key;
mod origins;
mod policy;
mod reread;
mod stored;

use std::collections::HashMap;
use std::io;

pub use self::contents::LinkedContents;
pub use self::key::{KeyMap, Keys};
pub use self::origins::{ContentId, Origin, Origins};
pub use self::policy::{Admission, NamePolicy};
pub use self::reread::Rereader;
use self::stored::StoredNames;
pub use self::stored::{Claim, Conflict};
use crate::entry::{Entry, Kind, Owner};
use crate::pipeline::transform::NameTransform;

/// A hard link, under its stored name, whose content no name of the output held when its turn came.
pub struct WaitingLink {
    pub entry: Entry,
    pub content: ContentId,
    /// The number of the pattern that chose it.
    pub pattern: usize,
    /// Whether the input has the content at all, and under which name.
    pub is_in_input: bool,
    pub first_name: Option<Vec<u8>>,
    order: usize,
}

/// What one job knows of the names in its input and its output.
#[derive(Default)]
pub struct Ledger {
    pub origins: Origins,
    stored: StoredNames,
    /// The names of the output that got a content by way of a hard link, oldest first.
    link_names: HashMap<ContentId, Vec<Vec<u8>>>,
    /// A later entry of the same name cancels a link, as it would have replaced it.
    waiting: KeyMap<WaitingLink>,
    waits: usize,
}

impl Ledger {
    /// How `entry`, which has its stored name, would fit among those so far.
    pub fn claim(&mut self, entry: &Entry, origin: Origin) -> Claim {
        let origins = &mut self.origins;
        self.stored.claim(entry, origin, |held| origins.resolve(held) == origins.resolve(origin.content))
    }

    /// Notes that `entry` is in the output, with `content`. Returns whether an earlier entry of that
    /// name is there too.
    pub fn record(&mut self, entry: &Entry, content: ContentId) -> bool {
        if !self.waiting.is_empty() {
            self.waiting.remove(&self.stored.key(&entry.name));
        }
        self.stored.record(entry, content, true)
    }

    /// As [`Ledger::record`], for an entry that was a hard link in the input.
    pub fn record_link(&mut self, entry: &Entry, content: ContentId) -> bool {
        if self.origins.may_keep(entry.name.len()) {
            self.link_names.entry(content).or_default().push(entry.name.clone());
        }
        self.record(entry, content)
    }

    /// Notes that `name` does not hold what was recorded for it, since writing it failed.
    pub fn withdraw(&mut self, name: &[u8]) {
        self.stored.withdraw(name);
    }

    pub fn is_beneath_symlink(&mut self, name: &[u8]) -> bool {
        self.stored.is_beneath_symlink(name)
    }

    pub fn is_directory(&mut self, name: &[u8]) -> bool {
        self.stored.is_directory(name)
    }

    pub fn holds(&mut self, name: &[u8], content: ContentId) -> bool {
        self.stored
            .content(name)
            .is_some_and(|held| self.origins.resolve(held) == self.origins.resolve(content))
    }

    /// A name of the output that holds the content of `link`. The link's own target is preferred.
    pub fn holder(
        &mut self,
        link: &Entry,
        content: ContentId,
        name_transform: &NameTransform,
    ) -> Option<Vec<u8>> {
        let content = self.origins.resolve(content);
        let first_name = self.origins.first_name(content).and_then(|name| name_transform.stored_name(name));
        let mut candidates = link.content_holder().map(<[u8]>::to_vec).into_iter().chain(first_name);
        if let Some(name) = candidates.find(|name| self.holds(name, content)) {
            return Some(name);
        }
        while let Some(name) = self.link_names.get_mut(&content)?.pop() {
            if self.holds(&name, content) {
                self.link_names.get_mut(&content)?.push(name.clone());
                return Some(name);
            }
        }
        None
    }

    /// A hard link may carry its own data in a pax tar. Without its target it is simply a file.
    pub fn as_file_if_alone(&mut self, entry: &Entry) -> Option<Entry> {
        let Kind::HardLink(target) = &entry.kind else { return None };
        let is_alone = entry.content_holder().is_none() && self.stored.content(target).is_none();
        is_alone.then(|| Entry { kind: Kind::File, ..entry.clone() })
    }

    /// Puts a link off until the end of the input, and reserves its name.
    pub fn wait(&mut self, link: &Entry, content: ContentId, pattern: usize) -> io::Result<()> {
        let Owner { user, group, .. } = &link.owner;
        let texts = [user.as_deref(), group.as_deref(), link.kind.link_target(), Some(&link.name[..])];
        if !self.origins.may_keep(texts.into_iter().flatten().map(<[u8]>::len).sum()) {
            return Err(io::Error::other(
                "too many hard links with very long names are waiting for their files",
            ));
        }
        self.stored.record(link, content, false);
        // These can be large, and the file's own entry has them too.
        let (attributes, access_acl) = Default::default();
        let entry = Entry { attributes, access_acl, ..link.clone() };
        let link =
            WaitingLink { entry, content, pattern, is_in_input: false, first_name: None, order: self.waits };
        self.waiting.insert(self.stored.key(&link.entry.name), link);
        self.waits += 1;
        Ok(())
    }

    pub fn waiting_count(&self) -> usize {
        self.waiting.len()
    }

    /// The links that still wait, in the order in which the input has their contents.
    pub fn take_waiting(&mut self) -> Vec<WaitingLink> {
        let mut links: Vec<WaitingLink> = std::mem::take(&mut self.waiting).into_values().collect();
        for link in &mut links {
            link.content = self.origins.resolve(link.content);
            link.is_in_input = self.origins.is_known(link.content);
            link.first_name = self.origins.first_name(link.content).map(<[u8]>::to_vec);
        }
        links.sort_unstable_by_key(|link| (link.content, link.order));
        links
    }
}
