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

use std::io::{self, BufRead};

use super::Reader;
use crate::stream::{ByteSource, Lookahead};
use crate::tar::headers::{self, ArchiveState, EntryHeaders};
use crate::tar::{Error, field};

/// A callback that opens the next volume, or returns `None` if there are no more.
pub type NextVolume = Box<dyn FnMut() -> io::Result<Option<Box<dyn ByteSource>>>>;

impl Reader {
    /// Switches the input to the next volume. Returns `false` if there is none.
    pub(super) fn open_next_volume(&mut self) -> io::Result<bool> {
        let Some(volume) = (self.next_volume)()? else { return Ok(false) };
        self.input = Lookahead::new(volume);
        self.is_first_volume = false;
        Ok(true)
    }

    /// Moves to the rest of the current entry's data, after the input has ended in the middle of it.
    pub(super) fn continue_in_next_volume(&mut self) -> io::Result<()> {
        if !self.open_next_volume()? {
            return Err(Error::Truncated("an entry's data").into());
        }
        let continuation = read_first_entry(&mut self.input, &mut self.state)?;
        self.check_continuation(&continuation).map_err(|reason| Error::WrongVolume(reason).into())
    }

    /// Checks that the first entry of a volume resumes the current entry where its data stopped.
    fn check_continuation(&self, continuation: &EntryHeaders) -> Result<(), String> {
        let current = &self.current;
        let Some(offset) = continuation.volume_offset else {
            return Err("it begins with a whole entry".to_owned());
        };
        // A GNU continuation header has only the `name` field, so a long name is cut to 99 or 100 bytes.
        let name = &continuation.entry.name;
        let is_truncated_name = name.len() >= field::NAME.len - 1 && current.name.starts_with(name);
        if *name != current.name && !is_truncated_name {
            return Err(format!("it continues {}", String::from_utf8_lossy(name)));
        }
        // The offset stated for a sparse file need not be a position in its stored data.
        if offset != current.position() && !current.is_sparse {
            return Err(format!("it begins at byte {offset}, not {}", current.position()));
        }
        if continuation.data_len != current.remaining {
            return Err(format!(
                "it expects {} more bytes, not {}",
                continuation.data_len, current.remaining
            ));
        }
        Ok(())
    }
}

/// Reads the headers of a volume's first entry, passing over global headers and labels.
fn read_first_entry<R: BufRead>(
    input: &mut Lookahead<R>,
    state: &mut ArchiveState,
) -> io::Result<EntryHeaders> {
    loop {
        if let Some(headers) = headers::read(input, state)? {
            return Ok(headers);
        }
    }
}

/// Whether `bytes` are the start of a volume that resumes a file from an earlier volume.
pub fn begins_with_continuation(bytes: &[u8]) -> bool {
    read_first_entry(&mut Lookahead::new(bytes), &mut ArchiveState::default())
        .is_ok_and(|headers| headers.volume_offset.is_some())
}
