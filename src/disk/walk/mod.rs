//! Turns files into entries.
//!
//! [`tree`] lists directories in sorted order, on a thread of its own. In [`batches`], the pool then looks
//! at each path and reads the small files ([`load`]), so that the caller waits for no system call.
//! A large file is opened when its turn comes, and read through [`content`].

mod batches;
mod content;
mod gitignore;
mod ignored;
mod load;
mod tree;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

pub use content::{FileContent, Flaw};
pub(super) use load::{reach, stat};
pub use tree::{Found, Root, Tree, Verdict};

use self::batches::Batches;
use self::load::{Batch, Loaded, Loader, Payload};

pub use super::attributes::Wanted;
use super::input::Meter;
use super::original::Original;
use super::system::{self, FileId};
use crate::entry::Entry;
use crate::stream::Lent;
use crate::threads::stage::Ahead;

/// The descriptors that are not for loading threads: a directory being listed, a large file being read,
/// the list of users, and the output's next part.
const RESERVED_DESCRIPTORS: usize = 8;

#[derive(Clone, Default)]
pub struct Options {
    pub threads: usize,
    pub follow_links: bool,
    pub one_file_system: bool,
    pub gitignore: bool,
    pub holes: bool,
    pub extended: Wanted,
    /// Read small files before they are asked for.
    pub reads_ahead: bool,
    /// The archive that is being written.
    pub left_out: Vec<FileId>,
}

/// A path that gave an entry. Each name of a file with hard links is given as a file.
pub struct Item {
    pub entry: Entry,
    pub original: Original,
    pub content: FileContent,
    /// Why the entry lacks some of the file's extended attributes.
    pub attributes_error: Option<io::Error>,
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
        // Listing directories on one thread keeps only so many others busy.
        let threads = tree
            .options
            .threads
            .min(8)
            .min(system::free_descriptors().saturating_sub(RESERVED_DESCRIPTORS) / 2)
            .max(1);
        let loader = Loader::new(tree.options.clone());
        let batches = Batches::new(tree, threads, loader.clone());
        // A walk of one batch ends on its second step, and is not worth a thread.
        let batches = Ahead::new(batches, if threads > 1 { 2 } else { usize::MAX });
        Self { batches, current: Batch::new(), loader, meter }
    }

    fn item(&mut self, mut loaded: Loaded) -> Result<Item, Skipped> {
        let content = match &loaded.payload {
            Payload::Nothing => FileContent::EMPTY,
            Payload::Read { range, has_changed } => {
                self.meter.advance(range.len());
                let rest = loaded.buffer.take().map(|buffer| Lent { buffer, range: range.clone() });
                FileContent::InMemory { rest, has_changed: *has_changed }
            }
            Payload::Unread | Payload::Unsized => {
                let file = self.loader.open(&mut loaded)?;
                FileContent::on_disk(file, loaded.stat, &loaded.entry, Arc::clone(&self.meter))
            }
        };
        let original = Original::new(loaded.path, loaded.stat, self.loader.options().follow_links);
        Ok(Item { entry: loaded.entry, original, content, attributes_error: loaded.attributes_error })
    }
}
