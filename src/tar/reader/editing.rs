//! Hands a tar's bytes over unparsed, for an edit to copy: entries, global headers and the tail.

use std::io::{self, BufRead, Read};

use super::Reader;
use crate::stream::{Lookahead, Source, Unkept};
use crate::tar::padding;
use crate::tar::pax::Overrides;

/// Global headers and labels, which describe the archive and outlive the entry that they precede.
pub struct Globals {
    pub(in crate::tar) blocks: Vec<u8>,
    /// What all the global headers so far impose on later entries.
    pub(in crate::tar) overrides: Overrides,
}

/// All that follows the last entry.
pub struct Tail {
    pub(in crate::tar) start: u64,
    /// The end marker and the padding.
    pub(in crate::tar) zeros: u64,
    /// The rest, from the first block that is not all zeros.
    pub(in crate::tar) trailer: Option<Box<dyn Source>>,
}

impl Reader {
    /// Fails if the tar holds bytes that an edit cannot keep. Ask after the last entry.
    pub fn check_editable(&mut self) -> io::Result<()> {
        self.read_to_end_of_input()?;
        // `tar --ignore-zeros` reads those entries, and the edit would not have applied to them.
        let what = "the entries that may follow the tar's end marker";
        self.ignored_entries.map_or(Ok(()), |offset| Err(Unkept { what, offset }.into()))
    }

    /// From now on, holds global headers, labels and the tail until they are taken.
    pub fn begin_edit(&mut self) {
        self.context.global_blocks.get_or_insert_default();
    }

    /// Those before the current entry and among its headers, or after the last entry.
    pub fn take_globals(&mut self) -> Globals {
        let mut blocks = self.context.global_blocks.as_mut().map(std::mem::take).unwrap_or_default();
        for range in self.data.inner_globals.drain(..) {
            blocks.extend_from_slice(&self.data.blocks[range]);
        }
        Globals { blocks, overrides: self.context.globals.overrides() }
    }

    /// Makes the content the data exactly as it is stored. Returns what precedes the entry, and its headers.
    pub(in crate::tar) fn verbatim(&mut self) -> (Globals, Vec<u8>) {
        (self.data.extents_among_zeros, self.data.is_hidden) = (None, false);
        self.data.inner_globals.clear();
        (self.take_globals(), std::mem::take(&mut self.data.blocks))
    }

    /// The rest of the block in which the data stopped. Old writers did not clear it.
    pub(in crate::tar) fn take_padding(&mut self) -> io::Result<Vec<u8>> {
        let (len, mut bytes) = (padding(std::mem::take(&mut self.data.len)), Vec::new());
        self.input.by_ref().take(len).read_to_end(&mut bytes)?;
        bytes.resize(len as usize, 0);
        Ok(bytes)
    }

    /// `None` unless the entries were read to their end.
    pub fn take_tail(&mut self) -> io::Result<Option<Tail>> {
        if !std::mem::take(&mut self.is_complete) {
            return Ok(None);
        }
        self.skip_zero_blocks()?;
        let (start, zeros) = (self.entries_end, self.input.position().saturating_sub(self.entries_end));
        let mut rest = std::mem::replace(&mut self.input, Lookahead::new(Box::new(&[][..])));
        let trailer =
            if rest.fill_buf()?.is_empty() { None } else { Some(Box::new(rest) as Box<dyn Source>) };
        Ok(Some(Tail { start, zeros, trailer }))
    }
}
