//! Turns files into entries.
//!
//! [`tree`] lists folders in sorted order on the caller's thread. The pool then looks at each path
//! and reads the small files ([`load`]), so that this waits for neither the disk nor a system call.
//! A large file is opened when its turn comes, and read through [`content`].

mod content;
mod ignored;
mod load;
mod tree;

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

pub use content::FileContent;
pub use tree::{Root, Verdict};

use self::load::{Batch, Loaded, Loader, Payload};
use self::tree::Tree;
pub use super::attributes::Wanted;
use super::input::Meter;
use super::original::Original;
use super::system::{self, FileId};
use crate::entry::{Entry, Kind};
use crate::pool::Pool;

/// Paths handed to a worker at once.
const BATCH_PATHS: usize = 32;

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

pub struct Item<'a> {
    pub entry: Entry,
    pub id: FileId,
    pub original: Original,
    pub content: FileContent<'a>,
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

pub struct Walk<'a> {
    tree: Tree<'a>,
    pool: Pool<Loader>,
    /// For the files that were not read ahead.
    loader: Loader,
    current: Batch,
    spare: Vec<Vec<u8>>,
    first_names: HashMap<FileId, Vec<u8>>,
    meter: Arc<Meter>,
}

impl<'a> Walk<'a> {
    /// `judge` is asked about each root's number, name and whether it is a folder.
    pub fn new(roots: Vec<Root>, options: Options, judge: tree::Judge<'a>, meter: Arc<Meter>) -> Self {
        // Listing folders on one thread keeps only so many others busy.
        let threads = options.threads.min(8).min(system::spare_descriptors() / 2).max(1);
        let loader = Loader::new(options.clone());
        Self {
            tree: Tree::new(roots, options, judge),
            pool: Pool::new(threads, loader.clone()),
            loader,
            current: Batch::default(),
            spare: Vec::new(),
            first_names: HashMap::new(),
            meter,
        }
    }

    pub fn next(&mut self) -> Option<Result<Item<'_>, Skipped>> {
        let loaded = loop {
            if let Some(loaded) = self.current.loaded.pop_front() {
                break loaded;
            }
            let next = self.next_batch()?;
            self.spare.push(std::mem::replace(&mut self.current, next).bytes);
        };
        Some(loaded.and_then(|loaded| self.item(loaded)))
    }

    fn next_batch(&mut self) -> Option<Batch> {
        loop {
            let found: Vec<_> = std::iter::from_fn(|| self.tree.next()).take(BATCH_PATHS).collect();
            if found.is_empty() {
                return self.pool.wait();
            }
            self.pool.submit((found, self.spare.pop().unwrap_or_default()));
            if let Some(batch) = self.pool.due() {
                return Some(batch);
            }
        }
    }

    fn item(&mut self, mut loaded: Loaded) -> Result<Item<'_>, Skipped> {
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
                FileContent::in_memory(&[], false)
            }
            (None, Payload::Nothing) => FileContent::in_memory(&[], false),
            (None, Payload::Read { range, has_changed }) => {
                self.meter.advance(range.len());
                FileContent::in_memory(&self.current.bytes[range.clone()], *has_changed)
            }
            (None, Payload::Unread) => {
                let file = self.loader.open(&mut loaded)?;
                FileContent::on_disk(file, loaded.stat, &loaded.entry, &self.meter)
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

/// The bytes in the files beneath `roots`: an estimate of the work, for a progress bar.
pub fn total_size(roots: Vec<Root>, options: Options, judge: tree::Judge) -> u64 {
    let mut tree = Tree::new(roots, options.clone(), judge);
    let size = |found: tree::Found| {
        let stat = load::stat(&found.path, options.follow_links).ok()?;
        let held = if options.holes { stat.st_blocks as u64 * 512 } else { u64::MAX };
        (rustix::fs::FileType::from_raw_mode(stat.st_mode).is_file()).then_some(held.min(stat.st_size as u64))
    };
    std::iter::from_fn(|| tree.next()).flatten().filter_map(size).sum()
}
