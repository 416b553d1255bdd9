//! Adds a file that is at least one chunk long, or whose size is unknown, by sending it through the pool a
//! chunk at a time.
//!
//! Whether Deflate shrinks such a file is known only after much of it has been written. If it grew instead,
//! and both the output and the content can seek, the entry is removed and written again uncompressed.

use std::io::{self, Read};

use super::Writer;
use super::entry_in_progress::EntryInProgress;
use super::options::Zip64Policy;
use super::text::ContentKind;
use super::worker::{ChunkJob, Job, LargeEntryStart, SmallEntry};
use crate::deflate::Chunk;
use crate::stream::ContentReader;
use crate::zip::crypto;
use crate::zip::format::{CentralDirectoryHeader, Method, SizeFormat};

impl Writer<'_> {
    /// Adds a file, and returns the real length of its content.
    pub(super) fn add_large_file(
        &mut self,
        header: CentralDirectoryHeader,
        stated_size: Option<u64>,
        content: &mut dyn ContentReader,
    ) -> io::Result<u64> {
        // If the output cannot seek, even level 0 uses the Deflate method. Deflate data marks its own end,
        // which a streaming reader needs when the local header has no size.
        let is_seekable = self.output.is_seekable();
        let method = self.encoding.method_for(&header);
        if method == Method::STORED && is_seekable {
            return self.submit_chunks(header, Method::STORED, stated_size, content);
        }
        if method == Method::BZIP2 {
            // bzip2's manual bounds its growth by 1% and 600 bytes.
            let max_data_size = stated_size.map(|size| size.saturating_add(size / 100 + 600));
            return self.submit_chunks(header, Method::BZIP2, max_data_size, content);
        }

        let can_fall_back_to_stored =
            is_seekable && content.can_rewind() && !self.encoding.style.forces_descriptors;
        // With the fallback, data that Deflate makes larger is rewritten, so its growth needs no allowance.
        let max_data_size = if can_fall_back_to_stored {
            stated_size
        } else {
            stated_size.map(|size| size.saturating_add(max_deflate_growth(size)))
        };
        let len = self.submit_chunks(header.clone(), Method::DEFLATE, max_data_size, content)?;
        let became_small_entry = len < Chunk::CAPACITY as u64;
        if can_fall_back_to_stored
            && !became_small_entry
            && let Some(offset) = self.offset_of_last_entry_if_it_grew(len)?
        {
            self.output.remove_last_entry(offset)?;
            content.rewind()?;
            return self.submit_chunks(header, Method::STORED, stated_size, content);
        }
        Ok(len)
    }

    /// Writes finished chunks until it is known whether Deflate made the last submitted entry larger than its
    /// content of `len` bytes. If so, all of the entry has been written, and its offset is returned.
    ///
    /// An entry that shrinks is usually recognised early, so that its remaining chunks stay in the pool while
    /// the next file is read.
    fn offset_of_last_entry_if_it_grew(&mut self, len: u64) -> io::Result<Option<u64>> {
        while !self.last_entry_is_sure_to_shrink(len) {
            let Some(result) = self.pool.wait() else {
                let header = self.output.header(self.output.entry_count() - 1).unwrap_or_default();
                let encryption_overhead = if header.is_encrypted() { crypto::MAX_OVERHEAD_BYTES } else { 0 };
                let has_grown = header.compressed_size > header.uncompressed_size + encryption_overhead;
                return Ok(has_grown.then_some(header.local_header_offset));
            };
            self.write_job_output(result?)?;
        }
        Ok(None)
    }

    /// Whether the written chunks of the last submitted entry, whose content has `len` bytes, have saved more
    /// than its remaining chunks could possibly add.
    fn last_entry_is_sure_to_shrink(&self, len: u64) -> bool {
        if self.large_entries_queued > 0 {
            // Any entry in progress is an earlier one.
            return false;
        }
        let Some(EntryInProgress { header, .. }) = &self.entry_in_progress else { return false };
        header.compressed_size + max_deflate_growth(len - header.uncompressed_size) < header.uncompressed_size
    }

    /// Reads all of `content`, submits it in chunks, and returns its length. `max_data_size` is an upper
    /// bound on its size after compression, if one is known.
    fn submit_chunks(
        &mut self,
        header: CentralDirectoryHeader,
        method: Method,
        max_data_size: Option<u64>,
        content: &mut dyn Read,
    ) -> io::Result<u64> {
        let mut chunk = self.spare_chunks.pop().unwrap_or_default();
        chunk.clear();
        let mut len = chunk.fill_from(content)? as u64;
        if !chunk.is_full() {
            // The content has turned out to be short enough for a small entry.
            let content = chunk.data().to_vec().into();
            self.add_small_entry(SmallEntry { header, is_regular_file: true, content })?;
            self.spare_chunks.push(chunk);
            return Ok(len);
        }

        let kind = self.encoding.marks_text(&header).then_some(ContentKind::Neutral);
        // The small entries that were added earlier must reach the pool first, to keep their order.
        self.submit_batch()?;
        self.large_entries_queued += 1;
        let mut entry_start =
            Some(LargeEntryStart { header, size_format: self.size_format_for(max_data_size) });
        loop {
            // The next chunk is read before this one is submitted, to learn whether this one is the last.
            let mut next_chunk = self.spare_chunks.pop().unwrap_or_default();
            next_chunk.start_after(&chunk);
            let next_len = if chunk.is_full() { next_chunk.fill_from(content)? } else { 0 };
            len += next_len as u64;
            let is_last = next_len == 0;
            let compressed = self.spare_buffers.pop().unwrap_or_default();
            let job = ChunkJob {
                entry_start: entry_start.take(),
                chunk,
                method,
                is_last,
                compressed,
                crc: 0,
                kind,
            };
            self.submit(Job::Chunk(Box::new(job)))?;
            if is_last {
                self.spare_chunks.push(next_chunk);
                return Ok(len);
            }
            chunk = next_chunk;
        }
    }

    /// A local header cannot grow once it is written, so it needs Zip64 if the data could reach 4 GiB.
    fn size_format_for(&self, max_data_size: Option<u64>) -> SizeFormat {
        let max_data_size = match (self.encoding.style.zip64, max_data_size) {
            (Zip64Policy::Never, _) => return SizeFormat::Standard,
            (Zip64Policy::Always, _) | (Zip64Policy::IfNeeded, None) => return SizeFormat::Zip64,
            (Zip64Policy::IfNeeded, Some(size)) => size,
        };
        let encryption_overhead =
            if self.encoding.encryption.is_some() { crypto::MAX_OVERHEAD_BYTES } else { 0 };
        SizeFormat::for_size(max_data_size.saturating_add(encryption_overhead))
    }

    /// Writes a chunk that the pool has finished. The first chunk begins its entry, and the last ends it.
    pub(super) fn write_chunk(&mut self, job: &mut ChunkJob) -> io::Result<()> {
        let mut entry = match job.entry_start.take() {
            Some(start) => {
                let entry = EntryInProgress::begin(start, job.method, &self.encoding, &mut self.output)?;
                self.large_entries_queued -= 1;
                entry
            }
            None => self.entry_in_progress.take().expect("an entry's first chunk begins it"),
        };
        entry.write_chunk(job, &mut self.output)?;
        if job.is_last {
            return entry.finish(&mut self.output);
        }
        self.entry_in_progress = Some(entry);
        Ok(())
    }
}

/// An upper bound on what Deflate adds to `size` bytes that do not compress. Those go into stored blocks,
/// each with a header of five bytes, so the bound is generous. A looser one would use Zip64 for more entries,
/// and take longer to show that an entry shrinks.
fn max_deflate_growth(size: u64) -> u64 {
    size / 2048 + 64
}
