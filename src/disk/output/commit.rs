//! The two steps that end an output, and yield the proof that allows its sources to be removed.
//!
//! ```text
//! OutputWriter ──finish──▶ Draft ──commit──▶ Committed
//! ```
//!
//! `finish` flushes, syncs and closes the output. `commit` checks that no signal has arrived, and gives a
//! file its name. Between the two, the caller can read the draft back to verify it. Each step consumes its
//! input and can fail, and there is no other way to make a `Draft`. The only other `Committed` is that of an
//! archive which needs no change.

use std::io;

use super::error::OutputName;
use super::pending_file::PendingFile;
use super::{ExternalCompressor, OutputWriter};
use crate::disk::input::Snapshot;
use crate::disk::original::Original;
use crate::disk::{MetadataErrors, program, signals, system};

/// An output that is completely written and closed. If it is a file, it normally has a temporary name, and
/// dropping the draft discards what was written.
pub struct Draft {
    name: OutputName,
    /// `None` if the output is a stream.
    pending: Option<PendingFile>,
    size: u64,
    /// Whether the output is synced to the disk before it counts as committed.
    is_durable: bool,
    can_be_read_back: bool,
}

/// Proof that an output is complete, was closed without an error, was synced if that was requested, and has
/// its final name.
pub struct Committed {
    size: u64,
    metadata_errors: MetadataErrors,
}

impl OutputWriter {
    /// Flushes the output, waits for its compression program if it has one, and closes it.
    pub fn finish(mut self) -> io::Result<Draft> {
        self.stop_write_behind()?;
        let can_be_read_back = self.can_be_read_back();
        let Self { file, mut pending, compressor, written, name, is_durable, .. } = self;
        let close = || {
            let file = match compressor {
                Some(ExternalCompressor { mut process, output }) => {
                    // Closing the pipe shows the program the end of its input.
                    drop(file);
                    program::wait(&mut process)?;
                    output
                }
                None => file,
            };
            if let Some(pending) = &mut pending {
                return pending.close_part(file, is_durable);
            }
            if is_durable {
                system::sync(&file)?;
            }
            system::close(file)
        };
        close().map_err(|error| name.tag(error))?;
        Ok(Draft { name, pending, size: written, is_durable, can_be_read_back })
    }
}

impl Draft {
    /// The bytes that were written. They can be read until the draft is committed or dropped.
    pub fn contents(&self) -> io::Result<Snapshot> {
        match &self.pending {
            Some(pending) if self.can_be_read_back => {
                let mut snapshot = Snapshot::of_parts(pending.parts().iter().map(|part| part.opener()))?;
                snapshot.temporary_path = pending.last_part_path();
                Ok(snapshot)
            }
            _ => Err(io::Error::other("a stream cannot be read back")),
        }
    }

    /// Starts a new, empty output for the same final name, which can be committed instead of this draft.
    pub fn start_alternative(&self) -> io::Result<OutputWriter> {
        let pending = self.pending.as_ref().ok_or(io::ErrorKind::NotSeekable)?;
        let (file, alternative) = pending.create_alternative()?;
        let mut output = OutputWriter::new(system::bytes_to_path(&self.name.0), file, Some(alternative));
        output.is_durable = self.is_durable;
        Ok(output)
    }

    /// Gives a file its final name. If a signal has been caught, arc exits instead.
    pub fn commit(self) -> io::Result<Committed> {
        let Some(mut pending) = self.pending else {
            signals::exit_if_signalled();
            return Ok(Committed { size: self.size, metadata_errors: MetadataErrors::default() });
        };
        pending.persist(self.is_durable).map_err(|error| self.name.tag(error))?;
        Ok(Committed { size: self.size, metadata_errors: pending.metadata_errors })
    }
}

impl Committed {
    /// Syncs an existing archive. Fails if it has changed since it was read, and exits if a signal was
    /// caught.
    pub fn of_unchanged(archive: &Original) -> io::Result<Self> {
        system::sync(&archive.lock_unchanged()?)?;
        signals::exit_if_signalled();
        Ok(Self { size: archive.size(), metadata_errors: MetadataErrors::default() })
    }

    /// How many bytes were written. With `tar -I`, these are the bytes that went into the program.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The metadata that could not be set on the output.
    pub fn metadata_errors(&self) -> &MetadataErrors {
        &self.metadata_errors
    }
}
