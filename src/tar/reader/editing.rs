//! Gives out the parts of a tar unparsed, so that an edit can copy what it does not change byte for byte.
//!
//! Those parts are the entries, the global headers and labels between them, and the tail after the last one.

use std::io::{self, BufRead, Read};

use super::Reader;
use crate::stream::{ByteSource, CannotPreserve, Lookahead};
use crate::tar::padding;
use crate::tar::pax::GlobalOverrides;

/// Global headers and labels. They describe the archive, so an edit keeps them even if it deletes the entry
/// that follows them.
pub struct GlobalHeaders {
    pub(in crate::tar) blocks: Vec<u8>,
    /// The fields of later entries that are overridden by these global headers and all earlier ones.
    pub(in crate::tar) overrides: GlobalOverrides,
}

/// Everything that follows the last entry of a tar.
pub struct Tail {
    /// Where the tail begins in the original tar.
    pub(in crate::tar) offset: u64,
    /// The number of zero bytes in the end marker and its padding.
    pub(in crate::tar) zeros: u64,
    /// The rest of the input, from the first block that is not all zeros.
    pub(in crate::tar) trailing_data: Option<Box<dyn ByteSource>>,
}

impl Tail {
    /// Where the data after the end marker and its padding begins, if there is any.
    pub fn trailing_data_offset(&self) -> Option<u64> {
        self.trailing_data.as_ref().map(|_| self.offset + self.zeros)
    }
}

impl Reader {
    /// Fails if the tar holds bytes that an edit cannot preserve. Call this after the last entry.
    pub fn check_editable(&mut self) -> io::Result<()> {
        self.read_to_end_of_input()?;
        if let Some(offset) = self.entries_after_end {
            // `tar --ignore-zeros` reads those entries, but the edit would not have been applied to them.
            return Err(
                CannotPreserve { what: "the entries that may follow the tar's end marker", offset }.into()
            );
        }
        Ok(())
    }

    /// Makes the reader keep global headers, labels and the tail for [`Reader::take_globals`] and
    /// [`Reader::take_tail`]. Call this before the first entry.
    pub fn begin_edit(&mut self) {
        self.state.pending_global_blocks.get_or_insert_default();
    }

    /// Returns the global headers and labels that have been read since the last call: those before the
    /// current entry and among its headers, or those after the last entry.
    pub fn take_globals(&mut self) -> GlobalHeaders {
        let mut blocks = self.state.pending_global_blocks.as_mut().map(std::mem::take).unwrap_or_default();
        for range in self.current.embedded_globals.drain(..) {
            blocks.extend_from_slice(&self.current.raw_blocks[range]);
        }
        GlobalHeaders { blocks, overrides: self.state.globals.overrides() }
    }

    /// Makes the reader yield the current entry's data exactly as it is stored. Returns the global headers
    /// that precede the entry, and the raw blocks of the entry's own headers.
    pub(in crate::tar) fn begin_raw_copy(&mut self) -> (GlobalHeaders, Vec<u8>) {
        self.current.pending_extents = None;
        self.current.hides_data = false;
        // Global headers among the entry's own are copied in place, as part of its raw blocks.
        self.current.embedded_globals.clear();
        (self.take_globals(), std::mem::take(&mut self.current.raw_blocks))
    }

    /// Reads the padding after the current entry's data. It is not always zeros, because old writers left
    /// whatever was in their buffer. Padding that is missing at the end of the input is made up with zeros.
    pub(in crate::tar) fn take_padding(&mut self) -> io::Result<Vec<u8>> {
        let len = padding(self.current.data_len);
        // Without this, moving to the next entry would skip the padding a second time.
        self.current.data_len = 0;
        let mut bytes = Vec::new();
        self.input.by_ref().take(len).read_to_end(&mut bytes)?;
        bytes.resize(len as usize, 0);
        Ok(bytes)
    }

    /// Returns what follows the last entry, or `None` if the reader has not reached the end of the archive.
    pub fn take_tail(&mut self) -> io::Result<Option<Tail>> {
        if !self.is_at_tail {
            return Ok(None);
        }
        self.is_at_tail = false;
        self.skip_zero_blocks()?;
        let zeros = self.input.position().saturating_sub(self.entries_end);
        let mut rest = std::mem::replace(&mut self.input, Lookahead::new(Box::new(&[][..])));
        let trailing_data =
            if rest.fill_buf()?.is_empty() { None } else { Some(Box::new(rest) as Box<dyn ByteSource>) };
        Ok(Some(Tail { offset: self.entries_end, zeros, trailing_data }))
    }
}
