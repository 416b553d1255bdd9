//! The pool's unit of work: some files that all go into one directory.
//!
//! Keeping to one directory means that a batch needs only one handle, and that workers seldom wait for each
//! other on the kernel's lock for a directory.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use rustix::io::Errno;

use super::directory_handle::DirectoryHandle;
use super::files::{FileToWrite, FileWriter};
use super::location::{DirectoryId, Replaces};
use super::metadata::MetadataPlan;
use crate::archive::DetachedContent;
use crate::disk::MetadataErrors;
use crate::stream::FileRange;
use crate::threads::pool::Worker;

/// A batch is full when it reaches this many bytes or files. Larger batches spread the cost of passing one to
/// another thread over more files. Smaller ones share the work more evenly, and hold less memory.
const MAX_BATCH_BYTES: u64 = 256 * 1024;
const MAX_BATCH_FILES: usize = 64;

/// Where a worker finds the content of a queued file.
pub enum QueuedContent {
    /// In this range of [`FileQueue::bytes`].
    Buffered(Range<usize>),
    /// In the archive, from which the worker decodes it.
    Detached(DetachedContent),
    /// In a range of the archive file, from which the worker copies it.
    Verbatim(FileRange),
}

/// A [`FileToWrite`] whose names are stored as ranges of [`FileQueue::bytes`], with its content.
struct QueuedFile {
    entry_name: Range<usize>,
    name: Range<usize>,
    size: Option<u64>,
    metadata: MetadataPlan,
    replaces: Replaces,
    content: QueuedContent,
}

/// The storage of a batch. It comes back empty from the worker and is reused, so that queueing a file
/// normally allocates nothing.
#[derive(Default)]
pub struct FileQueue {
    files: Vec<QueuedFile>,
    /// The names and the buffered contents of the files.
    pub bytes: Vec<u8>,
}

impl FileQueue {
    fn store(&mut self, name: &[u8]) -> Range<usize> {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(name);
        start..self.bytes.len()
    }
}

/// Files for one worker to write into one directory.
pub struct Batch {
    pub directory: DirectoryId,
    handle: Arc<DirectoryHandle>,
    pub queue: FileQueue,
    /// The total size of the files' contents, names and attributes.
    size: u64,
}

impl Batch {
    pub fn new(directory: DirectoryId, handle: Arc<DirectoryHandle>, queue: FileQueue) -> Self {
        Self { directory, handle, queue, size: 0 }
    }

    /// Whether the names and attributes of `file` alone exceed the size of a batch. In a tar they can take
    /// megabytes for each entry, so a pool full of such files would use too much memory.
    pub fn is_oversized(file: &FileToWrite) -> bool {
        overhead_bytes(file) > MAX_BATCH_BYTES
    }

    pub fn push(&mut self, file: FileToWrite, content: QueuedContent) {
        self.size = self.size.saturating_add(file.size.unwrap_or(0)).saturating_add(overhead_bytes(&file));
        let FileToWrite { entry_name, name, size, metadata, replaces } = file;
        let entry_name = self.queue.store(entry_name);
        let name = self.queue.store(name);
        self.queue.files.push(QueuedFile { entry_name, name, size, metadata, replaces, content });
    }

    pub fn is_full(&self) -> bool {
        self.size >= MAX_BATCH_BYTES || self.queue.files.len() >= MAX_BATCH_FILES
    }
}

/// The memory that `file` takes while it is queued, apart from its content.
fn overhead_bytes(file: &FileToWrite) -> u64 {
    (file.entry_name.len() + file.name.len() + file.metadata.heap_bytes()) as u64
}

/// A file that could not be written (`Err`), or that did not get all its metadata (`Ok`).
pub struct FileProblem {
    pub entry_name: Vec<u8>,
    pub result: io::Result<MetadataErrors>,
}

/// What a worker returns for a batch.
pub struct BatchResult {
    pub directory: DirectoryId,
    /// The error from creating the batch's directory. Every file of the batch has then failed too.
    pub directory_error: Option<Errno>,
    pub problems: Vec<FileProblem>,
    /// The batch's queue, emptied for reuse.
    pub queue: FileQueue,
}

impl Worker for FileWriter {
    type Job = Batch;
    type Output = BatchResult;

    fn run(&mut self, batch: Batch) -> BatchResult {
        let handle = batch.handle.get();
        let mut queue = batch.queue;
        let mut problems = Vec::new();
        for queued in queue.files.drain(..) {
            let file = FileToWrite {
                entry_name: &queue.bytes[queued.entry_name],
                name: &queue.bytes[queued.name],
                size: queued.size,
                metadata: queued.metadata,
                replaces: queued.replaces,
            };
            let result = match &handle {
                Ok(directory) => match queued.content {
                    QueuedContent::Buffered(range) => self.write_bytes(directory, &file, &queue.bytes[range]),
                    QueuedContent::Detached(content) => self.write_detached(directory, &file, &content),
                    QueuedContent::Verbatim(span) => self.write_span(directory, &file, span),
                },
                Err(error) => Err(io::Error::from(*error)),
            };
            if !result.as_ref().is_ok_and(MetadataErrors::is_empty) {
                problems.push(FileProblem { entry_name: file.entry_name.to_vec(), result });
            }
        }
        queue.bytes.clear();
        BatchResult { directory: batch.directory, directory_error: handle.err(), problems, queue }
    }
}
