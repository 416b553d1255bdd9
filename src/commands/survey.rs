//! Gathers the facts about a zip as a whole that the zip dialect needs before and after it writes one.

use std::io;
use std::path::Path;

use crate::disk::input;
use crate::disk::original::Original;
use crate::entry::Timestamp;
use crate::pipeline::reading::{ArchiveInput, ReadOptions};

/// What the central directory says of a zip.
#[derive(Default)]
pub struct Survey {
    pub entry_count: usize,
    /// The latest time of an entry that is not a directory.
    pub latest_time: Option<Timestamp>,
    /// How many files the zip consists of.
    pub part_count: u32,
    /// If the zip is split, the size of its first part.
    pub part_size: Option<u64>,
    /// The length of a prefix that the zip's offsets do not count.
    pub unadjusted_prefix_len: u64,
    /// The entries whose Unicode path field does not go with their name.
    pub stale_unicode_paths: Vec<Vec<u8>>,
}

/// Reads the central directory of `archive`. Nothing is reported.
pub fn run(archive: &ArchiveInput, read_options: &ReadOptions) -> io::Result<Survey> {
    let mut reader = read_options.open_quietly(archive)?;
    let mut survey = Survey::default();
    if let Some(index) = reader.index() {
        survey.unadjusted_prefix_len = index.unadjusted_prefix_len();
        survey.part_count = index.part_count() as u32;
        if index.is_split() {
            let first_part = Original::regular_file_at(&input::zip_part_path(&archive.path, 1))?;
            survey.part_size = Some(first_part.map_or(0, |part| part.size()));
        }
    }
    while let Some(member) = reader.next()? {
        survey.entry_count += 1;
        if !member.entry.is_directory() {
            survey.latest_time = survey.latest_time.max(member.entry.modified);
        }
        if member.storage().is_some_and(|storage| storage.zip_header().has_stale_unicode_path()) {
            survey.stale_unicode_paths.push(member.entry.name);
        }
    }
    Ok(survey)
}

/// Gives the archive at `path` the time of its latest entry, as `zip -o` does. That is rounded up to an even
/// second like the entry's DOS time, so that the archive is not older than the entry by either of its times.
pub fn set_time_to_latest(path: &Path, latest: Timestamp) -> io::Result<()> {
    let archive = Original::regular_file_at(path)?.ok_or(io::ErrorKind::NotFound)?;
    archive.set_modified(Timestamp::from_seconds(latest.seconds.saturating_add(latest.seconds & 1)))
}
