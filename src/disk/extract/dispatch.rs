//! Hands files, and the making of directories, to the pool in batches, and hears how they went.

use std::hash::BuildHasher;
use std::io;

use super::batch::{Batch, Done, Outcome, Source};
use super::directories::DirectoryId;
use super::files::{FileWriter, NewFile, SMALL_BYTES};
use super::metadata::Metadata;
use super::{Data, Extractor, Occupant, Place};
use crate::entry::{Entry, components};
use crate::stream::for_each_piece;
use crate::threads::pool::Pool;

impl Extractor<'_> {
    pub(super) fn add_file(
        &mut self,
        place: Place,
        entry: &Entry,
        metadata: Metadata,
        data: Data,
        replaces: Occupant,
    ) -> io::Result<()> {
        let file = NewFile::new(entry, place.name, metadata, replaces);
        let is_small = file.size.is_some_and(|size| size <= SMALL_BYTES) && entry.extents.is_none();
        let source = match data {
            Data::Stream(stream) if !is_small || self.settings.keeps_partial => {
                let handle = self.directories.handle(place.directory)?;
                let errors =
                    self.own_writer.write_stream(&handle, &file, entry.extents.as_deref(), stream)?;
                self.warn_of(&entry.name, errors, false);
                return Ok(());
            }
            Data::Stream(stream) => {
                let bytes = &mut self.batch_in(place.directory)?.queue.bytes;
                let start = bytes.len();
                for_each_piece(stream, |piece| {
                    bytes.extend_from_slice(piece);
                    io::Result::Ok(())
                })?;
                Source::Held(start..bytes.len())
            }
            Data::Lost(error) => return Err(error),
            Data::Stored(span) => Source::Stored(span),
            Data::Packed(packed) => {
                packed.prepare()?;
                Source::Packed(packed)
            }
        };
        let may_wait = file.may_wait();
        let is_full = self.batch_in(place.directory)?.push(file, source);
        if !may_wait {
            self.drain();
            self.spare.clear();
        } else if is_full {
            self.submit();
        }
        Ok(())
    }

    /// The batch that is being filled. A batch is all in one directory, so it holds one handle, and
    /// threads seldom wait for each other's lock on a directory.
    fn batch_in(&mut self, directory: DirectoryId) -> io::Result<&mut Batch> {
        if self.batch.as_ref().is_some_and(|batch| batch.directory != directory) {
            self.submit();
        }
        let batch = match self.batch.take() {
            Some(current) => current,
            None => Batch::new(
                directory,
                self.directories.handle_for_later(directory)?,
                self.spare.pop().unwrap_or_default(),
            ),
        };
        Ok(self.batch.insert(batch))
    }

    pub(super) fn make_directory(&mut self, place: Place, mode: u32) -> io::Result<DirectoryId> {
        self.limits.count_entry()?;
        if !(self.settings.input_never_blocks && self.directories.is_new(place.directory)) {
            return self.directories.make(place.directory, place.name, mode);
        }
        self.submit();
        let (directory, handle) = self.directories.order(place.directory, place.name, mode)?;
        self.batch = Some(Batch::new(directory, handle, self.spare.pop().unwrap_or_default()));
        Ok(directory)
    }

    fn submit(&mut self) {
        if let Some(batch) = self.batch.take() {
            self.pool.submit(batch);
            self.collect(Pool::due);
        }
    }

    /// Waits until every file so far is written, or has failed.
    pub fn drain(&mut self) {
        self.submit();
        self.collect(Pool::wait);
    }

    fn collect(&mut self, next: fn(&mut Pool<FileWriter>) -> Option<Done>) {
        while let Some(Done { directory, outcomes, unmade, queue }) = next(&mut self.pool) {
            if let Some(error) = unmade {
                self.observer.failed(&self.directories.path(directory), error.into());
                self.directories.forget(directory);
            }
            for Outcome { name, result } in outcomes {
                match result {
                    Ok(errors) => self.warn_of(&name, errors, false),
                    Err(error) => {
                        let place =
                            Place { directory, name: components(&name).next_back().unwrap_or_default() };
                        self.failed.insert(self.hasher.hash_one(place));
                        self.observer.failed(&name, error);
                    }
                }
            }
            self.spare.push(queue);
        }
    }
}
