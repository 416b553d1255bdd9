//! Takes entries out of a finished draft, by copying all the others to a second draft.
//!
//! What has gone into a compressor cannot be taken back. Repacking serves the two rare cases in which an
//! entry must be retracted after it is written: reading its file failed part of the way through, or a later
//! version of it has been added to a zip.

use std::collections::HashSet;
use std::io;

use super::options::WriteOptions;
use super::outcome::{ArchiveTotals, add_size};
use crate::archive::{Container, Format, Writer};
use crate::disk::available_memory;
use crate::disk::output::Draft;
use crate::pipeline::identity::{NameHashMap, NameHasher};
use crate::pipeline::reading::{ArchiveInput, ReadOptions};

/// The entries that have been written to a draft, and must be taken out before it is committed.
#[derive(Default)]
pub struct RetractedEntries {
    /// The positions in the archive of the entries whose files could not be read to the end.
    indexes: HashSet<usize>,
    /// For each name that was written more than once, how many versions precede the last.
    superseded: NameHashMap<usize>,
    hasher: NameHasher,
}

impl RetractedEntries {
    /// Retracts the entry at `index` in the archive, counting from 0.
    pub fn retract(&mut self, index: usize) {
        self.indexes.insert(index);
    }

    /// Retracts the previous entry called `name`, because a later version has just been written.
    pub(super) fn supersede(&mut self, name: &[u8]) {
        *self.superseded.entry(self.hasher.hash(name)).or_default() += 1;
    }

    /// Whether any entry is retracted in favour of a later version.
    pub fn has_superseded(&self) -> bool {
        !self.superseded.is_empty()
    }

    /// How many entries are retracted, for either reason.
    pub fn count(&self) -> usize {
        self.indexes.len() + self.superseded.values().sum::<usize>()
    }

    /// Returns whether an entry is retracted. Call this once for each entry, in the archive's order, because
    /// it counts down the superseded versions of each name.
    fn should_drop(&mut self, index: usize, name: &[u8]) -> bool {
        if let Some(remaining) = self.superseded.get_mut(&self.hasher.hash(name))
            && *remaining > 0
        {
            *remaining -= 1;
            return true;
        }
        self.indexes.contains(&index)
    }
}

/// Copies the entries of `draft` to a new draft, each byte for byte, except for the `retracted` ones.
pub(super) fn repack(
    draft: &Draft,
    mut retracted: RetractedEntries,
    write_options: &WriteOptions,
) -> io::Result<(Draft, ArchiveTotals)> {
    let container = if write_options.format == Format::Zip { Container::Zip } else { Container::Tar };
    let read_options = ReadOptions {
        threads: write_options.settings.threads,
        expected: Some(container),
        ..ReadOptions::default()
    };
    let mut reader =
        read_options.open_quietly(&ArchiveInput::of_snapshot(&write_options.path, draft.contents()?))?;
    let mut target = draft.start_alternative()?;
    let mut writer =
        Writer::new(&mut target, write_options.format, write_options.settings.clone(), available_memory)?;
    writer.inherit(&mut reader)?;

    let mut totals = ArchiveTotals::default();
    let mut index = 0;
    while let Some(member) = reader.next()? {
        // The reader may have decoded a name that is not UTF-8, but versions were counted by the stored
        // bytes.
        let stored_name = member.raw_name.as_ref().unwrap_or(&member.entry.name);
        if retracted.should_drop(index, stored_name) {
            writer.omit(&mut reader, &member)?;
        } else {
            writer.copy(&mut reader, &member)?;
            totals.entry_count += 1;
            totals.content_size = add_size(totals.content_size, &member.entry);
        }
        index += 1;
    }
    writer.end_original(&mut reader)?;
    totals.tar_len = writer.finish()?;
    Ok((target.finish()?, totals))
}
