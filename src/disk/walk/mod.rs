//! Turns files into entries.
//!
//! [`tree`] lists folders in sorted order, on a thread of its own. In [`batches`], the pool then looks
//! at each path and reads the small files ([`load`]), so that the caller waits for no system call.
//! A large file is opened when its turn comes, and read through [`content`].

mod batches;
mod content;
mod gitignore;
mod ignored;
mod load;
mod tree;

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

pub use content::FileContent;
pub use tree::{Found, Root, Tree, Verdict};

use self::batches::Batches;
use self::load::{Batch, Loaded, Loader, Payload};

pub use super::attributes::Wanted;
use super::input::Meter;
use super::original::Original;
use super::system::{self, FileId};
use crate::entry::{Entry, Kind};
use crate::stage::Ahead;
use crate::stream::Lent;

#[derive(Clone, Default)]
pub struct Options {
    pub threads: usize,
    pub follow_links: bool,
    pub one_file_system: bool,
    pub gitignore: bool,
    /// Give a file's second name as a link to its first.
    pub hard_links: bool,
    /// The same for a file that has one name, and is come to twice.
    pub links_repeats: bool,
    pub holes: bool,
    pub extended: Wanted,
    /// Read small files before they are asked for.
    pub reads_ahead: bool,
    /// The archive that is being written.
    pub left_out: Vec<FileId>,
}

pub struct Item {
    pub entry: Entry,
    pub id: FileId,
    pub original: Original,
    pub content: FileContent,
}

/// A path that gave no entry.
pub struct Skipped {
    pub path: PathBuf,
    pub is_root: bool,
    pub reason: Reason,
}

#[derive(Debug, thiserror::Error)]
pub enum Reason {
    #[error("{0}")]
    Unreadable(io::Error),
    #[error("it was removed before it could be read")]
    Vanished,
    #[error("left out: it is a socket")]
    Socket,
    #[error("left out: it is the archive itself")]
    Output,
    #[error("left out: it leads back to a folder that holds it")]
    Loop,
}

pub struct Walk {
    batches: Ahead<Batches>,
    current: Batch,
    /// For the files that were not read ahead.
    loader: Loader,
    first_names: HashMap<FileId, Vec<u8>>,
    meter: Arc<Meter>,
}

impl Iterator for Walk {
    type Item = Result<Item, Skipped>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.current.is_empty() {
            self.current = self.batches.next()?;
        }
        Some(self.current.pop_front()?.and_then(|loaded| self.item(loaded)))
    }
}

impl Walk {
    pub fn new(tree: Tree, meter: Arc<Meter>) -> Self {
        // Listing folders on one thread keeps only so many others busy.
        let threads = tree.options.threads.min(8).min(system::spare_descriptors() / 2).max(1);
        let loader = Loader::new(tree.options.clone());
        let batches = Batches::new(tree, threads, loader.clone());
        // A walk of one batch ends on its second step, and is not worth a thread.
        let batches = Ahead::new(batches, if threads > 1 { 2 } else { usize::MAX });
        Self { batches, current: Batch::new(), loader, first_names: HashMap::new(), meter }
    }

    fn item(&mut self, mut loaded: Loaded) -> Result<Item, Skipped> {
        let id = FileId::of(&loaded.stat);
        let options = self.loader.options();
        let is_shared = options.hard_links
            && !loaded.entry.is_folder()
            && (loaded.stat.st_nlink > 1 || options.links_repeats);
        let follows = options.follow_links;
        let content = match (self.first_names.get(&id).filter(|_| is_shared), &loaded.payload) {
            (Some(first), _) => {
                loaded.entry.kind = Kind::HardLink(first.clone());
                (loaded.entry.size, loaded.entry.extents) = (Some(0), None);
                FileContent::EMPTY
            }
            (None, Payload::Nothing) => FileContent::EMPTY,
            (None, Payload::Read { range, has_changed }) => {
                self.meter.advance(range.len());
                let rest = loaded.buffer.take().map(|buffer| Lent { buffer, range: range.clone() });
                FileContent::InMemory { rest, has_changed: *has_changed }
            }
            (None, Payload::Unread) => {
                let file = self.loader.open(&mut loaded)?;
                FileContent::on_disk(file, loaded.stat, &loaded.entry, Arc::clone(&self.meter))
            }
        };
        if is_shared {
            self.first_names.entry(id).or_insert_with(|| loaded.entry.name.clone());
        }
        Ok(Item {
            entry: loaded.entry,
            id,
            original: Original::new(loaded.path, loaded.stat, follows),
            content,
        })
    }

    /// Says that the last item did not go into the archive, so that no later name links to it.
    pub fn forget(&mut self, id: FileId, name: &[u8]) {
        if self.first_names.get(&id).is_some_and(|first| first == name) {
            self.first_names.remove(&id);
        }
    }
}
