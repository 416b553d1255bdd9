//! Multi-volume archives, in which a file's data may stop at the end of one volume and resume in the next.
//!
//! Only the last volume has an end marker. A volume that resumes a file begins, after any label, with a
//! continuation entry (tar(5), "GNU Tar Archives", typeflag `M`):
//!
//! ```text
//! volume 1   ... | header: size 30000 | the first 18944 bytes of data
//! volume 2   continuation: size 11056, offset 18944 | the other 11056 bytes | more entries ...
//! ```
//!
//! In the GNU and star dialects the continuation is a header with typeflag `M` and an `offset` field. In pax,
//! GNU tar writes a global header with the records `GNU.volume.filename` and `GNU.volume.offset`, and then an
//! ordinary entry with a placeholder name.
//!
//! A volume may also end before or among an entry's headers. GNU tar then still begins the next one with a
//! continuation for that entry, and the headers go on after it.

use std::io::{self, BufRead};

use super::Reader;
use super::data::CurrentEntry;
use crate::entry::charset::Charset;
use crate::stream::{ByteSource, Lookahead};
use crate::tar::block::Block;
use crate::tar::headers::{self, ArchiveState, EntryHeaders};
use crate::tar::{BLOCK_BYTES, Error, field, typeflag};

type Input = Lookahead<Box<dyn ByteSource>>;

/// A callback that opens the next volume, or returns `None` if there are no more. If the volume that it
/// opened last was the wrong one, it is told why, and may offer another or fail.
pub type NextVolume = Box<dyn FnMut(Option<VolumeMismatch>) -> io::Result<Option<Box<dyn ByteSource>>>>;

/// Why a volume is not the next one. `name` is that of the file which it should continue.
#[derive(Debug, thiserror::Error)]
pub enum VolumeMismatch {
    #[error("it begins with a whole entry")]
    NotContinued { name: Vec<u8> },
    #[error("it continues {}", String::from_utf8_lossy(other))]
    OtherFile { name: Vec<u8>, other: Vec<u8> },
    #[error("it begins at byte {stated}, not {expected}")]
    Offset { stated: u64, expected: u64 },
    #[error("it expects {stated} more bytes, not {expected}")]
    Size { stated: u64, expected: u64 },
}

/// The source of an archive's later volumes.
pub struct Volumes {
    open_next: NextVolume,
    charset: Option<Charset>,
    /// The bytes of the volumes before the current one.
    pub earlier_bytes: u64,
}

impl Volumes {
    pub fn new(open_next: NextVolume, charset: Option<Charset>) -> Self {
        Self { open_next, charset, earlier_bytes: 0 }
    }

    /// Replaces `input` with the first volume that `accept` finds no fault in. Returns `false` if there is
    /// none.
    fn switch(
        &mut self,
        input: &mut Input,
        accept: impl Fn(&mut Input, &mut ArchiveState) -> io::Result<Result<(), VolumeMismatch>>,
    ) -> io::Result<bool> {
        let mut mismatch = None;
        loop {
            let Some(volume) = (self.open_next)(mismatch)? else { return Ok(false) };
            let mut volume = Lookahead::new(volume);
            // The headers that begin a volume say nothing about later entries.
            let mut state = ArchiveState { charset: self.charset, ..ArchiveState::default() };
            mismatch = accept(&mut volume, &mut state)?.err();
            if mismatch.is_none() {
                self.earlier_bytes += std::mem::replace(input, volume).position();
                return Ok(true);
            }
        }
    }

    /// Goes on in the next volume after `input` has ended among an entry's headers.
    pub fn switch_inside_headers(&mut self, input: &mut Input) -> io::Result<bool> {
        self.switch(input, |volume, state| skip_volume_headers(volume, state).map(|_| Ok(())))
    }

    /// Goes on in the next volume after `input` has ended with a whole entry.
    pub fn switch_between_entries(&mut self, input: &mut Input) -> io::Result<bool> {
        self.switch(input, |volume, state| {
            let Some(continuation) = skip_volume_headers(volume, state)? else { return Ok(Ok(())) };
            // A sparse file's offset counts its holes, even before any of its data has been written.
            let may_begin_sparse_file = peek_header(volume)?.is_some_and(|header| {
                matches!(
                    header.typeflag(),
                    typeflag::GNU_SPARSE | typeflag::PAX_EXTENDED | typeflag::GNU_LONG_NAME
                )
            });
            Ok(match continuation.details.volume_offset {
                Some(stated @ 1..) if continuation.data_len > 0 && !may_begin_sparse_file => {
                    Err(VolumeMismatch::Offset { stated, expected: 0 })
                }
                _ => Ok(()),
            })
        })
    }
}

impl Reader {
    /// Moves to the rest of the current entry's data, after the input has ended in the middle of it.
    pub(super) fn continue_in_next_volume(&mut self) -> io::Result<()> {
        let current = &self.current;
        let accept = |volume: &mut Input, state: &mut ArchiveState| {
            Ok(check_continuation(current, read_first_entry(volume, state)?))
        };
        if !self.volumes.switch(&mut self.input, accept)? {
            return Err(Error::Truncated("an entry's data").into());
        }
        Ok(())
    }
}

/// Checks that the first entry of a volume resumes the `current` entry where its data stopped.
fn check_continuation(current: &CurrentEntry, first: Option<EntryHeaders>) -> Result<(), VolumeMismatch> {
    let Some((offset, first)) = first.and_then(|first| Some((first.details.volume_offset?, first))) else {
        return Err(VolumeMismatch::NotContinued { name: current.name.clone() });
    };
    // A GNU continuation header has only the `name` field, so a long name is cut to 99 or 100 bytes.
    let name = first.entry.name;
    let is_truncated_name = name.len() >= field::NAME.len - 1 && current.name.starts_with(&name);
    if name != current.name && !is_truncated_name {
        return Err(VolumeMismatch::OtherFile { name: current.name.clone(), other: name });
    }
    // The offset stated for a sparse file need not be a position in its stored data.
    if offset != current.position() && !current.is_sparse {
        return Err(VolumeMismatch::Offset { stated: offset, expected: current.position() });
    }
    if first.data_len != current.remaining {
        return Err(VolumeMismatch::Size { stated: first.data_len, expected: current.remaining });
    }
    Ok(())
}

fn peek_header<R: BufRead>(input: &mut Lookahead<R>) -> io::Result<Option<Block>> {
    Ok(Block::at_start_of(input.peek(BLOCK_BYTES)?).filter(Block::has_valid_checksum))
}

/// Reads the label and the continuation at the start of a volume, and nothing else. Returns the continuation.
fn skip_volume_headers(input: &mut Input, state: &mut ArchiveState) -> io::Result<Option<EntryHeaders>> {
    while let Some(header) = peek_header(input)? {
        let is_volume_header = match header.typeflag() {
            typeflag::GNU_VOLUME_LABEL | typeflag::GNU_MULTI_VOLUME => true,
            typeflag::PAX_GLOBAL => {
                let start = input.peek(2 * BLOCK_BYTES)?;
                memchr::memmem::find(&start[..start.len().min(2 * BLOCK_BYTES)], b" GNU.volume.").is_some()
            }
            _ => state.globals.volume_offset.is_some(),
        };
        if !is_volume_header {
            break;
        }
        if let Some(continuation) = headers::read(input, &mut |_| Ok(false), state)? {
            return Ok(Some(continuation));
        }
    }
    Ok(None)
}

/// Reads the headers of a volume's first entry, passing over global headers and labels. Returns `None` if the
/// volume does not begin with a header.
fn read_first_entry<R: BufRead>(
    input: &mut Lookahead<R>,
    state: &mut ArchiveState,
) -> io::Result<Option<EntryHeaders>> {
    while peek_header(input)?.is_some() {
        if let Some(headers) = headers::read(input, &mut |_| Ok(false), state)? {
            return Ok(Some(headers));
        }
    }
    Ok(None)
}

/// Whether `bytes` are the start of a volume that resumes a file from an earlier volume.
pub fn begins_with_continuation(bytes: &[u8]) -> bool {
    let first = read_first_entry(&mut Lookahead::new(bytes), &mut ArchiveState::default());
    matches!(first, Ok(Some(headers)) if headers.details.volume_offset.is_some())
}
