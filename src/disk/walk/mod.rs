//! Walks directory trees and turns each file into an entry with its content.
//!
//! A path passes through three stages:
//!
//! 1. [`tree`] decides which paths belong in the archive. It gets them in sorted order from [`traversal`],
//!    which drives `walkdir`, and applies the caller's filter and git's rules ([`ignore_stack`], which
//!    parses each file of rules with [`gitignore`]), or GNU tar's [`tags`] and [`exclude_files`].
//! 2. [`batches`] hands groups of paths to the worker pool, where [`load`] reads each file's metadata, and
//!    reads small files into a shared [`buffer`]. In a long walk, stages 1 and 2 run ahead of the caller on
//!    other threads, so that the caller seldom waits for a system call.
//! 3. [`Walk`] yields the results in order. It opens a large file only when that file's turn comes, finds
//!    its [`holes`], and lets the caller read it through [`content`].
//!
//! The stages share [`options`], [`skipped`] for the paths that yield no entry, and [`long_path`] for
//! system calls on paths of any length.

mod batches;
mod buffer;
mod content;
mod exclude_files;
mod gitignore;
mod holes;
mod ignore_stack;
mod load;
mod long_path;
mod options;
mod skipped;
mod tags;
mod traversal;
mod tree;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

pub use content::{FileContent, ReadProblem};
pub use exclude_files::ExcludeFile;
pub(super) use long_path::{stat, with_short_path};
pub use options::{ChangeThreshold, SpecialFiles, WalkOptions};
pub use skipped::{SkipReason, SkippedPath};
pub use tags::{CACHE_TAG_NAME, ExclusionTag, TagScope};
pub use tree::{FilterDecision, Root, Tree, WalkedPath};

use self::batches::Batches;
use self::load::{Batch, ContentState, LoadedFile, Loader};

pub use super::attributes::ExtendedMetadata;
use super::input::Meter;
use super::original::Original;
use super::system;
use crate::entry::Entry;
use crate::stream::SharedBytes;
use crate::threads::stage::Prefetch;

/// The most threads that load files. One thread lists the directories and can keep only so many loaders
/// busy, so more would cost memory and descriptors for no gain in speed.
const MAX_LOADER_THREADS: usize = 8;

/// File descriptors that the loaders must leave free: for the directories being listed, a large file being
/// read, the user database, and the next part of a split archive. Reserving more costs threads when
/// `ulimit -n` is low, and reserving fewer risks running out.
const RESERVED_DESCRIPTORS: usize = 8;

/// A loader has one file open, and also a directory if the file's path is long.
const DESCRIPTORS_PER_LOADER: usize = 2;

/// How many batches the caller's thread asks for before the walk moves to a thread of its own. A walk with
/// one batch learns at its second request that it has ended, and so never pays for starting a thread.
const BATCHES_BEFORE_THREAD: usize = 2;

/// A file, directory or other object that the walk found, ready to be added to an archive.
///
/// Every name of a hard-linked file is yielded as a regular file. The caller decides which become links.
pub struct WalkedFile {
    pub entry: Entry,
    /// The file's path and metadata at the time when it was read.
    pub original: Original,
    pub content: FileContent,
    /// The error, if some of the file's extended attributes could not be read into the entry.
    pub attributes_error: Option<io::Error>,
}

/// An iterator over the files of a [`Tree`], in the tree's order.
pub struct Walk {
    batches: Prefetch<Batches>,
    /// The files of the latest batch that have yet to be yielded.
    current_batch: Batch,
    /// Opens the files that were not read ahead.
    opener: FileOpener,
}

impl Walk {
    /// Prepares a walk of `tree`, which counts the bytes of content that it reads in `meter`.
    pub fn new(tree: Tree, meter: Arc<Meter>) -> Self {
        let spare_descriptors = system::available_descriptor_count().saturating_sub(RESERVED_DESCRIPTORS);
        let affordable_threads = spare_descriptors / DESCRIPTORS_PER_LOADER;
        let wanted_threads = if tree.options().is_in_step { 1 } else { tree.options().threads };
        let threads = wanted_threads.min(affordable_threads).clamp(1, MAX_LOADER_THREADS);

        let loader = Loader::new(tree.options().clone());
        let batches = Batches::new(tree, threads, loader.clone());
        let batches_on_this_thread = if threads > 1 { BATCHES_BEFORE_THREAD } else { usize::MAX };
        let batches = Prefetch::new(batches, batches_on_this_thread);
        Self { batches, current_batch: Batch::new(), opener: FileOpener { loader, meter } }
    }
}

/// Turns single paths into files on the caller's thread, without a walk.
pub struct FileOpener {
    loader: Loader,
    meter: Arc<Meter>,
}

impl FileOpener {
    pub fn new(options: WalkOptions, meter: Arc<Meter>) -> Self {
        Self { loader: Loader::new(options), meter }
    }

    /// The file at `path`, whose entry gets `name`.
    pub fn open(&mut self, path: PathBuf, name: Vec<u8>) -> Result<WalkedFile, SkippedPath> {
        // A file that is not known to be regular is not read ahead, and so needs no buffer.
        let walked = WalkedPath { path, name, is_root: true, was_regular_file: false };
        let loaded = self.loader.load(walked, &mut Vec::new(), &mut 0)?;
        self.attach_content(loaded)
    }

    /// Pairs a loaded file with a reader of its content, opening the file if it was not read ahead.
    fn attach_content(&mut self, mut loaded: LoadedFile) -> Result<WalkedFile, SkippedPath> {
        let content = match &loaded.content {
            ContentState::None => FileContent::EMPTY,
            ContentState::Buffered { range, has_changed } => {
                self.meter.advance(range.len());
                let unread = loaded.buffer.take().map(|buffer| SharedBytes { buffer, range: range.clone() });
                FileContent::InMemory { unread, has_changed: *has_changed }
            }
            ContentState::Unread | ContentState::UnknownSize => {
                let file = self.loader.open(&mut loaded)?;
                FileContent::on_disk(file, loaded.stat, &loaded.entry, Arc::clone(&self.meter))
            }
        };
        let original = Original::new(loaded.walked.path, loaded.stat, self.loader.options().follow_links);
        Ok(WalkedFile { entry: loaded.entry, original, content, attributes_error: loaded.attributes_error })
    }
}

impl Iterator for Walk {
    type Item = Result<WalkedFile, SkippedPath>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.current_batch.is_empty() {
            self.current_batch = self.batches.next()?;
        }
        let loaded = self.current_batch.pop_front()?;
        Some(loaded.and_then(|loaded| self.opener.attach_content(loaded)))
    }
}
