//! Takes entries over from the zip that is being edited, with the bytes that surround them.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::Writer;
use super::layout::Layout;
use crate::stream::{Unkept, Window, for_each_piece};
use crate::zip::surroundings::{Placement, Surroundings};
use crate::zip::{Error, Header, Packed};

/// The zip that is being edited.
pub struct Original {
    surroundings: Surroundings,
    window: Window,
    /// The gap after the latest entry. It waits, so that an entry's replacement comes before it.
    pending_gap: Range<u64>,
    /// The gap before the directory. It stays there, since that is where Android looks for an
    /// APK's signing block.
    last_gap: Range<u64>,
}

impl Original {
    fn copy(&mut self, range: Range<u64>, layout: &mut Layout) -> io::Result<()> {
        self.window.move_to(range);
        for_each_piece(&mut self.window, |piece| layout.write(piece)).map(drop)
    }

    fn hold_gap(&mut self, gap: Range<u64>) {
        if gap.end == self.surroundings.directory_start {
            self.last_gap = gap;
        } else {
            self.pending_gap = gap;
        }
    }

    /// Ends the zip with what came before and after the original's directory.
    pub(super) fn finish(mut self, layout: &mut Layout, comment: Vec<u8>) -> io::Result<()> {
        self.copy(self.last_gap.clone(), layout)?;
        let trailer = self.surroundings.trailer.clone();
        // With no entry to confirm it, an end record in the middle of a file is not taken for a zip.
        if layout.entry_count() == 0 && layout.position() > 0 && !trailer.is_empty() {
            return Err(
                Unkept { what: "the data after a zip that it leaves empty", offset: trailer.start }.into()
            );
        }
        layout.finish(comment)?;
        self.copy(trailer, layout)
    }
}

impl Writer<'_> {
    /// Begins an edit, before any entry is added.
    pub fn inherit(&mut self, surroundings: Surroundings) -> io::Result<()> {
        let (window, prefix) = (Window::whole(Arc::clone(&surroundings.file)), surroundings.prefix.clone());
        self.layout.count_offsets_from(surroundings.base);
        let original = Original { surroundings, window, pending_gap: 0..0, last_gap: 0..0 };
        self.original.insert(original).copy(prefix, &mut self.layout)
    }

    /// Adds an entry of the original byte for byte: its data is neither unpacked nor decrypted.
    pub fn copy(&mut self, packed: &Packed) -> io::Result<()> {
        self.write_pending_gap()?;
        self.drain()?;
        let original = self.original.as_mut().ok_or_else(not_editing)?;
        let Placement { entry, gap } = Placement::of(packed, &mut original.window)?;
        let mut central = Header::clone(&packed.header);
        self.layout.begin_entry(&mut central, &[])?;
        original.copy(entry, &mut self.layout)?;
        self.layout.end_entry(&central);
        original.hold_gap(gap);
        Ok(())
    }

    /// Leaves an entry of the original out, and keeps the gap after it.
    pub fn pass_over(&mut self, packed: &Packed) -> io::Result<()> {
        self.write_pending_gap()?;
        let original = self.original.as_mut().ok_or_else(not_editing)?;
        let placement = match Placement::of(packed, &mut original.window) {
            // Removing a damaged entry is one way to mend a zip.
            Err(error) if error.get_ref().is_some_and(|cause| cause.is::<Error>()) => {
                Placement::estimated(packed)
            }
            placement => placement?,
        };
        original.hold_gap(placement.gap);
        Ok(())
    }

    pub fn write_pending_gap(&mut self) -> io::Result<()> {
        if self.original.as_ref().is_some_and(|original| !original.pending_gap.is_empty()) {
            self.drain()?;
        }
        let Some(original) = &mut self.original else { return Ok(()) };
        let gap = std::mem::take(&mut original.pending_gap);
        original.copy(gap, &mut self.layout)
    }
}

fn not_editing() -> io::Error {
    io::Error::other("no zip is being edited")
}
