//! A job for the pool: some files that all go in one directory.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use rustix::io::Errno;

use super::directories::DirectoryId;
use super::files::{FileWriter, NewFile};
use super::handle::Handle;
use crate::archive::DetachedContent;
use crate::disk::MetadataErrors;
use crate::stream::Span;
use crate::threads::pool::Worker;

/// A batch is large enough to hide the cost of handing it over, and small enough to share out.
const BATCH_BYTES: u64 = 256 * 1024;
const BATCH_FILES: usize = 64;

impl NewFile<'_> {
    /// The bytes that it holds while it waits, beside its content.
    fn weight(&self) -> u64 {
        (self.entry_name.len() + self.name.len() + self.metadata.weight()) as u64
    }

    /// A tar's names and attributes can take megabytes each, and a pool full of those is too much.
    pub fn may_wait(&self) -> bool {
        self.weight() <= BATCH_BYTES
    }
}

pub enum Source {
    /// In the queue's own bytes.
    Held(Range<usize>),
    Packed(DetachedContent),
    Stored(Span),
}

/// Files that wait to be written. It goes round and round, so that queueing one allocates nothing.
#[derive(Default)]
pub struct Queue {
    /// Each with where its two names are, which it is left without.
    files: Vec<(NewFile<'static>, [Range<usize>; 2], Source)>,
    pub bytes: Vec<u8>,
}

pub struct Batch {
    pub directory: DirectoryId,
    handle: Arc<Handle>,
    pub queue: Queue,
    size: u64,
}

impl Batch {
    pub fn new(directory: DirectoryId, handle: Arc<Handle>, queue: Queue) -> Self {
        Self { directory, handle, queue, size: 0 }
    }

    /// Returns whether the batch is now full.
    pub fn push(&mut self, file: NewFile, source: Source) -> bool {
        self.size = self.size.saturating_add(file.size.unwrap_or(0)).saturating_add(file.weight());
        let (Queue { files, bytes }, NewFile { entry_name, name, size, metadata, replaces }) =
            (&mut self.queue, file);
        let names = [entry_name, name].map(|name| {
            bytes.extend_from_slice(name);
            bytes.len() - name.len()..bytes.len()
        });
        files.push((NewFile { entry_name: b"", name: b"", size, metadata, replaces }, names, source));
        self.size >= BATCH_BYTES || files.len() >= BATCH_FILES
    }
}

pub struct Outcome {
    pub name: Vec<u8>,
    pub result: io::Result<MetadataErrors>,
}

/// What there is to tell of a batch, and its queue, which is empty again.
pub struct Done {
    pub directory: DirectoryId,
    pub outcomes: Vec<Outcome>,
    /// Why its directory could not be made.
    pub unmade: Option<Errno>,
    pub queue: Queue,
}

impl Worker for FileWriter {
    type Job = Batch;
    type Output = Done;

    fn run(&mut self, batch: Batch) -> Self::Output {
        let (mut outcomes, directory, mut queue) = (Vec::new(), batch.handle.get(), batch.queue);
        for (file, names, source) in queue.files.drain(..) {
            let [entry_name, name] = names.map(|name| &queue.bytes[name]);
            let file = NewFile { entry_name, name, ..file };
            let result = match (&directory, source) {
                (&Err(error), _) => Err(error.into()),
                (Ok(directory), Source::Held(range)) => {
                    self.write_held(directory, &file, &queue.bytes[range])
                }
                (Ok(directory), Source::Packed(packed)) => self.unpack(directory, &file, &packed),
                (Ok(directory), Source::Stored(span)) => self.copy_stored(directory, &file, span),
            };
            if !result.as_ref().is_ok_and(MetadataErrors::is_empty) {
                outcomes.push(Outcome { name: file.entry_name.to_vec(), result });
            }
        }
        queue.bytes.clear();
        Done { directory: batch.directory, outcomes, unmade: directory.err(), queue }
    }
}
