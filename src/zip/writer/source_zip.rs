//! The zip that an edit starts from, and the copying of its bytes to the new zip.
//!
//! Besides the entries that it keeps, an edit copies every byte that belongs to no entry: the prefix, the
//! gaps between entries, and the trailer. `reader/non_entry_data.rs` finds those.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::options::{PrefixPolicy, WriterStyle};
use super::record_writer::RecordWriter;
use crate::stream::{CannotPreserve, RangeReader, for_each_buffer};
use crate::zip::error::Error;
use crate::zip::format::{CentralDirectoryHeader, LocalFileHeader, signature};
use crate::zip::reader::{EntryExtent, EntryHandle, NonEntryData};

/// The zip that is being edited. Each of its entries must be either copied or skipped, in order.
pub struct SourceZip {
    non_entry_data: NonEntryData,
    input: RangeReader,
    /// The gap after the entry that was copied or skipped last. It is not written at once, so that a
    /// replacement for that entry can be added before it.
    pending_gap: Range<u64>,
    /// The gap before the central directory. It stays there even if entries are added, because that is where
    /// Android looks for an APK's signing block.
    final_gap: Range<u64>,
    drops_gaps: bool,
    zeroes_offset_if_empty: bool,
}

impl SourceZip {
    /// Starts the new zip with the prefix of the old one.
    pub fn begin_edit(
        mut non_entry_data: NonEntryData,
        style: &WriterStyle,
        output: &mut RecordWriter,
    ) -> io::Result<Self> {
        let is_empty = non_entry_data.prefix.end == non_entry_data.central_directory_start;
        if is_empty && style.zeroes_offset_if_empty {
            // Such an offset does not mean that the prefix is to be ignored.
            non_entry_data.offset_origin = 0;
        }
        // The offsets of a split zip count from the start of each part, whatever comes first in it.
        if style.prefix == PrefixPolicy::Keep && !output.is_split() {
            output.set_offset_origin(non_entry_data.offset_origin);
        }
        if style.drops_gaps {
            non_entry_data.trailer = 0..0;
        }
        let prefix = non_entry_data.prefix.clone();
        let keeps_prefix = style.prefix != PrefixPolicy::Remove && !is_split_marker(&non_entry_data, output)?;
        let input = RangeReader::whole_file(Arc::clone(&non_entry_data.file));
        let WriterStyle { drops_gaps, zeroes_offset_if_empty, .. } = *style;
        let mut source_zip = Self {
            non_entry_data,
            input,
            pending_gap: 0..0,
            final_gap: 0..0,
            drops_gaps,
            zeroes_offset_if_empty,
        };
        if keeps_prefix {
            source_zip.copy_range(prefix, output)?;
        }
        Ok(source_zip)
    }

    /// Copies `entry` byte for byte, and gives it a central directory header with its new offset.
    pub fn copy_entry(&mut self, entry: &EntryHandle, output: &mut RecordWriter) -> io::Result<()> {
        let copied = EntryExtent::measure(entry, &mut self.input)?;
        let mut header = CentralDirectoryHeader::clone(&entry.header);
        if output.is_split() {
            self.copy_entry_to_parts(copied.entry, &mut header, output)?;
        } else {
            output.record_position_in(&mut header);
            self.copy_range(copied.entry, output)?;
        }
        match copied.missing_descriptor {
            // A damaged descriptor is dropped like a gap, and unzip refuses a zip that lacks one.
            Some(size_format) if self.drops_gaps => output.end_entry(&header, size_format)?,
            _ => output.add_to_central_directory(&header),
        }
        self.defer_gap(copied.gap);
        Ok(())
    }

    /// Copies the bytes of an entry so that neither its local header nor its data descriptor is divided
    /// between parts (APPNOTE 8.5.2).
    fn copy_entry_to_parts(
        &mut self,
        extent: Range<u64>,
        header: &mut CentralDirectoryHeader,
        output: &mut RecordWriter,
    ) -> io::Result<()> {
        let fixed_part = self.non_entry_data.file.bytes_at(extent.start, LocalFileHeader::FIXED_BYTES)?;
        let header_len = LocalFileHeader::total_len(fixed_part.first_chunk().ok_or(Error::Truncated)?);
        let data_end = (extent.start + header_len + header.compressed_size).min(extent.end);
        output.ensure_space_in_part(header_len as usize)?;
        output.record_position_in(header);
        self.copy_range(extent.start..data_end, output)?;
        output.ensure_space_in_part((extent.end - data_end) as usize)?;
        self.copy_range(data_end..extent.end, output)
    }

    /// Leaves `entry` out of the new zip, but keeps the gap after it.
    pub fn skip_entry(&mut self, entry: &EntryHandle) -> io::Result<()> {
        let skipped = match EntryExtent::measure(entry, &mut self.input) {
            Ok(extent) => extent,
            // Removing a damaged entry is one way to repair a zip, so the damage must not prevent it.
            Err(error) if error.get_ref().is_some_and(|cause| cause.is::<Error>()) => {
                EntryExtent::estimate(entry)
            }
            Err(error) => return Err(error),
        };
        self.defer_gap(skipped.gap);
        Ok(())
    }

    fn defer_gap(&mut self, gap: Range<u64>) {
        if self.drops_gaps {
            return;
        }
        if gap.end == self.non_entry_data.central_directory_start {
            self.final_gap = gap;
        } else {
            self.pending_gap = gap;
        }
    }

    /// Whether a gap followed the entry that was copied or skipped last, and has not been written yet.
    pub fn has_pending_gap(&self) -> bool {
        !self.pending_gap.is_empty()
    }

    pub fn write_pending_gap(&mut self, output: &mut RecordWriter) -> io::Result<()> {
        let gap = std::mem::take(&mut self.pending_gap);
        self.copy_range(gap, output)
    }

    /// Ends the new zip with the old one's final gap, a new central directory and end records, and the old
    /// one's trailer.
    pub fn finish_edit(mut self, output: &mut RecordWriter, comment: Vec<u8>) -> io::Result<()> {
        self.copy_range(self.final_gap.clone(), output)?;
        let trailer = self.non_entry_data.trailer.clone();
        // arc's reader accepts the end record of an empty zip only at the start or the end of a file. With
        // other bytes on both sides of it, the result could not be opened.
        if output.entry_count() == 0 && output.position() > 0 && !trailer.is_empty() {
            let what = "the data after a zip that it leaves empty";
            return Err(CannotPreserve { what, offset: trailer.start }.into());
        }
        if output.is_split() && !trailer.is_empty() {
            return Err(CannotPreserve {
                what: "the data after a zip that it splits",
                offset: trailer.start,
            }
            .into());
        }
        // After a prefix that begins like a zip, the offset 0 would make arc's reader take this zip for one
        // that is stored inside another.
        let old = &self.non_entry_data;
        if self.zeroes_offset_if_empty
            && output.entry_count() == 0
            && !old.prefix.is_empty()
            && !signature::begins_zip(&old.file.bytes_at(0, 2 * signature::BYTES)?)
        {
            output.set_offset_origin(output.position());
        }
        output.finish(comment)?;
        self.copy_range(trailer, output)
    }

    fn copy_range(&mut self, range: Range<u64>, output: &mut RecordWriter) -> io::Result<()> {
        self.input.set_range(range);
        for_each_buffer(&mut self.input, |bytes| output.write(bytes))?;
        Ok(())
    }
}

/// Whether the old zip's prefix is only a marker that says how it was split, and would be wrong in `output`.
fn is_split_marker(old: &NonEntryData, output: &RecordWriter) -> io::Result<bool> {
    if old.prefix.end != signature::BYTES as u64 || old.offset_origin > 0 {
        return Ok(false);
    }
    let prefix = old.file.bytes_at(0, signature::BYTES)?;
    Ok(prefix == signature::SPLIT_MARKER || (prefix == signature::SINGLE_PART_MARKER && output.is_split()))
}
