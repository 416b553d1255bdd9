//! Reads a tar from start to end, one entry at a time.
//!
//! This file has the [`Reader`] and its loop over the entries. Each of the others adds methods for one job:
//!
//! - [`scan`] finds the next header or the end of the archive, also after damage;
//! - [`data`] reads or skips the current entry's data;
//! - [`volumes`] follows a file from one volume into the next;
//! - [`editing`] gives out unparsed bytes for an edit to copy.

mod data;
mod editing;
mod scan;
mod volumes;

use std::io;

use self::data::CurrentEntry;
pub use self::editing::{GlobalHeaders, Tail};
pub use self::volumes::{NextVolume, begins_with_continuation};
use super::error::is_damage;
use super::headers::{self, ArchiveState, EntryHeaders};
use super::{Dialect, Error, RECORD_BYTES, Warning};
use crate::entry::Entry;
use crate::entry::charset::Charset;
use crate::stream::{ByteSource, Lookahead};

/// The settings of a tar [`Reader`].
#[derive(Clone, Copy, Default)]
pub struct Options {
    /// The encoding to convert names from. Without one, names keep their bytes.
    pub charset: Option<Charset>,
    /// Whether to read on past end markers, as is needed for tars that were joined with `cat`.
    pub ignore_zeros: bool,
    /// Whether to search for the next valid header after a damaged one. This implies `ignore_zeros`.
    pub salvage: bool,
}

/// An entry of a tar, with the facts about how it is stored.
pub struct Member {
    pub entry: Entry,
    /// The name as it is stored, if converting it from [`Options::charset`] changed it.
    pub raw_name: Option<Vec<u8>>,
    pub dialect: Dialect,
    /// Why the entry's content cannot be read, although the entry can be listed.
    pub content_error: Option<Error>,
}

/// A streaming tar reader. [`Reader::next`] moves to the next entry, and the reader's `Read` and `BufRead`
/// implementations then yield that entry's content.
pub struct Reader {
    /// The current volume.
    input: Lookahead<Box<dyn ByteSource>>,
    next_volume: NextVolume,
    options: Options,
    state: ArchiveState,
    current: CurrentEntry,
    is_first_volume: bool,
    /// Whether there are no more entries, because of the end of the archive or an error.
    has_ended: bool,
    /// Whether the end of the archive was reached without an error, and what follows it is still unread.
    is_at_tail: bool,
    /// The offset just after the last entry, global header or label.
    entries_end: u64,
    /// The offset of what appear to be more entries after the end marker, if any were seen.
    entries_after_end: Option<u64>,
    /// Whether [`Reader::read_to_end_of_input`] has discarded anything but zeros.
    has_discarded_data: bool,
}

impl Reader {
    pub fn new(input: Lookahead<Box<dyn ByteSource>>, next_volume: NextVolume, options: Options) -> Self {
        Self {
            input,
            next_volume,
            options,
            state: ArchiveState { charset: options.charset, ..ArchiveState::default() },
            current: CurrentEntry::default(),
            is_first_volume: true,
            has_ended: false,
            is_at_tail: false,
            entries_end: 0,
            entries_after_end: None,
            has_discarded_data: false,
        }
    }

    /// Skips the rest of the current entry and returns the next one, or `None` at the end. An error ends the
    /// archive, except that with [`Options::salvage`] the next call resumes after the damage.
    pub fn next(&mut self) -> io::Result<Option<Member>> {
        self.skip_data()?;
        if self.has_ended {
            return Ok(None);
        }
        // The flag is set in advance so that every early return, for an error or for the end, is final.
        self.has_ended = true;
        let Some(mut headers) = self.read_next_headers()? else { return Ok(None) };
        self.has_ended = false;

        self.current = CurrentEntry::new(&mut headers);
        // A continuation is consumed while its file is read. If one turns up here, its start is missing.
        let content_error = match headers.volume_offset {
            Some(_) => Some(Error::EarlierVolumeMissing),
            None => headers.content_error,
        };
        let EntryHeaders { entry, raw_name, dialect, .. } = headers;
        Ok(Some(Member { entry, raw_name, dialect, content_error }))
    }

    /// Reads the headers of the next entry, passing over global headers and labels.
    fn read_next_headers(&mut self) -> io::Result<Option<EntryHeaders>> {
        loop {
            self.entries_end = self.input.position();
            if !self.find_header()? {
                self.is_at_tail = true;
                return Ok(None);
            }
            let start = self.input.position();
            match headers::read(&mut self.input, &mut self.state) {
                Ok(Some(headers)) => return Ok(Some(headers)),
                Ok(None) => {}
                Err(error) if self.options.salvage && is_damage(&error) => {
                    self.skip_to_valid_header()?;
                    self.has_ended = self.input.peek(1)?.is_empty();
                    return Err(Error::DamageSkipped { start, end: self.input.position() }.into());
                }
                Err(error) => return Err(error),
            }
        }
    }

    /// Returns the warnings that have arisen since the last call.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.state.warnings)
    }

    /// The number of bytes read from the current volume, rounded up to whole records as `tar --totals` does.
    pub fn total_bytes_read(&self) -> u64 {
        self.input.position().next_multiple_of(RECORD_BYTES)
    }

    /// The latest volume label that has been read.
    pub fn label(&self) -> Option<&[u8]> {
        self.state.globals.volume_label.as_deref()
    }

    /// The latest `comment` record that has been read in a global header.
    pub fn comment(&self) -> Option<&[u8]> {
        self.state.globals.comment.as_deref()
    }
}
