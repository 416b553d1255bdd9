//! Sends files and new directories to the pool in batches, and reports the results that come back.

use std::io::{self, Write};

use super::batch::{Batch, BatchResult, FileProblem, QueuedContent};
use super::files::{FileToWrite, SMALL_FILE_BYTES};
use super::location::{DirectoryId, Location, Replaces};
use super::metadata::MetadataPlan;
use super::{EntryContent, Extractor};
use crate::entry::{Entry, components};
use crate::stream::for_each_buffer;

impl Extractor<'_> {
    /// Queues a regular file for the pool. A stream that cannot be buffered is written at once instead.
    pub(super) fn add_file(
        &mut self,
        location: Location,
        entry: &Entry,
        metadata: MetadataPlan,
        content: EntryContent,
        replaces: Replaces,
    ) -> io::Result<()> {
        let file = FileToWrite::new(entry, location.name, metadata, replaces);
        let is_small = file.size.is_some_and(|size| size <= SMALL_FILE_BYTES);
        // Holes, and the readable beginning of a damaged file, are handled only while streaming to the disk.
        let may_buffer = is_small && entry.extents.is_none() && !self.options.keeps_partial;
        let content = match content {
            EntryContent::Stream(stream) if may_buffer => {
                let bytes = &mut self.batch_for(location.directory)?.queue.bytes;
                let start = bytes.len();
                for_each_buffer(stream, |piece| bytes.write_all(piece))?;
                QueuedContent::Buffered(start..bytes.len())
            }
            EntryContent::Stream(stream) => {
                let directory = self.parent_handle(location)?;
                let errors =
                    self.own_writer.write_stream(&directory, &file, entry.extents.as_deref(), stream)?;
                self.report_metadata_errors(&entry.name, errors);
                return Ok(());
            }
            EntryContent::Detached(detached) => {
                detached.check_openable()?;
                QueuedContent::Detached(detached)
            }
            EntryContent::Verbatim(span) => QueuedContent::Verbatim(span),
            EntryContent::Unavailable(error) => return Err(error),
        };

        let is_oversized = Batch::is_oversized(&file);
        let batch = self.batch_for(location.directory)?;
        batch.push(file, content);
        if is_oversized {
            // Write the file before reading the next entry. Its queue has grown too large to keep for reuse,
            // so the spare queues are freed.
            self.wait_for_pool();
            self.spare_queues.clear();
        } else if batch.is_full() {
            self.submit_batch();
        }
        Ok(())
    }

    /// The batch to which a file in `directory` is added. A batch for another directory is submitted first.
    fn batch_for(&mut self, directory: DirectoryId) -> io::Result<&mut Batch> {
        if self.batch.as_ref().is_some_and(|batch| batch.directory != directory) {
            self.submit_batch();
        }
        let batch = match self.batch.take() {
            Some(batch) => batch,
            None => {
                let handle = self.directories.shared_handle(directory)?;
                Batch::new(directory, handle, self.spare_queues.pop().unwrap_or_default())
            }
        };
        Ok(self.batch.insert(batch))
    }

    /// Creates a directory at `location`, where nothing exists. Inside a directory that arc created, the work
    /// may be left to the pool.
    pub(super) fn create_directory(&mut self, location: Location, mode: u32) -> io::Result<DirectoryId> {
        self.limits.count_entry()?;
        let may_defer = self.options.input_never_blocks && self.directories.is_new(location.directory);
        if !may_defer {
            return self.directories.create(location, mode);
        }
        self.submit_batch();
        // The worker that runs this batch creates the directory, even if no file is added to the batch.
        let (directory, handle) = self.directories.create_lazily(location, mode)?;
        self.batch = Some(Batch::new(directory, handle, self.spare_queues.pop().unwrap_or_default()));
        Ok(directory)
    }

    /// Sends the current batch to the pool, and reports the batches that have finished. Waits if the pool is
    /// full.
    fn submit_batch(&mut self) {
        let Some(batch) = self.batch.take() else { return };
        self.pool.submit(batch);
        while let Some(result) = self.pool.next_ready() {
            self.report_batch(result);
        }
    }

    /// Waits until every queued file and directory has been written or has failed.
    pub(super) fn wait_for_pool(&mut self) {
        self.submit_batch();
        while let Some(result) = self.pool.wait() {
            self.report_batch(result);
        }
    }

    fn report_batch(&mut self, BatchResult { directory, directory_error, problems, queue }: BatchResult) {
        if let Some(error) = directory_error {
            self.observer.on_error(&self.directories.path(directory), error.into());
            self.directories.forget(directory);
        }
        for FileProblem { entry_name, result } in problems {
            match result {
                Ok(errors) => self.report_metadata_errors(&entry_name, errors),
                Err(error) => {
                    let name = components(&entry_name).next_back().unwrap_or_default();
                    self.log.record_failure(Location { directory, name });
                    self.observer.on_error(&entry_name, error);
                }
            }
        }
        self.spare_queues.push(queue);
    }
}
