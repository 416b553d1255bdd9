//! Writes a zip. Entries are compressed on a pool of threads, and written in their original order.
//!
//! A local header comes before its data, but states the data's size and CRC-32. How arc resolves that depends
//! on the size of the entry:
//!
//! - A small entry, which is shorter than a [`Chunk`] (the unit of parallel compression), is compressed whole
//!   before its header is made. Small entries go to the pool in batches.
//! - A [`large_entry`] goes to the pool chunk by chunk, and its header is written first and patched
//!   afterwards. If the output cannot seek, a data descriptor follows the data instead.
//!
//! [`Writer`] submits the jobs and collects their results. [`worker`] does the jobs, and [`encoding`] fills
//! in the header fields that say how the data is compressed and encrypted. [`record_writer`] puts the records
//! in the output, and keeps the central directory until the end. [`text`] recognises text, and converts its
//! line ends if the [`options`] ask for that.
//!
//! Two more files add to `Writer` ways of making an entry without compressing anything. [`editing`] copies
//! entries from the [`source_zip`] of an edit, and [`duplicate`] repeats an earlier entry for a hard link.

mod duplicate;
mod editing;
mod encoding;
mod entry_in_progress;
mod large_entry;
mod options;
mod record_writer;
mod source_zip;
mod text;
mod worker;

use std::io::{self, Read};
use std::sync::Arc;

use jiff::tz::TimeZone;

use self::encoding::EntryEncoding;
use self::entry_in_progress::EntryInProgress;
pub use self::options::{Inheritance, LineEnds, PrefixPolicy, WriterOptions, WriterStyle, Zip64Policy};
use self::record_writer::RecordWriter;
use self::source_zip::SourceZip;
use self::text::LineEndConverter;
use self::worker::{CompressionWorker, Job, JobOutput, SmallEntry};
use super::format::{CentralDirectoryHeader, flag};
use super::metadata::{self, ExtraMetadata};
use crate::deflate::Chunk;
use crate::entry::{Entry, Kind};
use crate::stream::{ArchiveOutput, ContentReader, expect_end};
use crate::threads::pool::Pool;

/// The smallest size that the parts of a split zip may be given (APPNOTE 8.5.1).
pub const MIN_PART_BYTES: u64 = 64 * 1024;

/// A batch of small entries is submitted once it has this much content. Larger batches would spend less time
/// on handing jobs over, but share a small archive less evenly among the threads.
const BATCH_BYTES: usize = 128 * 1024;
/// A batch is also submitted once it has this many entries, since even an empty entry takes time and memory.
/// The trade is the same as for [`BATCH_BYTES`].
const BATCH_ENTRIES: usize = 64;

/// A zip that is being written. It is complete only after [`Writer::finish`].
pub struct Writer<'a> {
    output: RecordWriter<'a>,
    pool: Pool<CompressionWorker>,
    encoding: EntryEncoding,
    extra_metadata: ExtraMetadata,
    zone: TimeZone,
    /// The small entries that have been added but not yet submitted to the pool.
    batch: Vec<SmallEntry>,
    /// The length of the content in `batch`.
    batch_bytes: usize,
    /// The large entry of which some chunks have been written, but not the last.
    entry_in_progress: Option<EntryInProgress>,
    /// How many large entries have had their first chunk submitted to the pool, but not yet written.
    large_entries_queued: usize,
    /// Buffers from finished jobs, which later jobs reuse.
    spare_buffers: Vec<Vec<u8>>,
    spare_chunks: Vec<Chunk>,
    /// The zip of which this one is an edited copy, if any.
    source_zip: Option<SourceZip>,
    /// The header of the entry that the edit skipped last, which the next new entry may replace.
    skipped_header: Option<Arc<CentralDirectoryHeader>>,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut dyn ArchiveOutput, options: WriterOptions) -> io::Result<Self> {
        let zip64 = options.style.zip64;
        let encoding =
            EntryEncoding { level: options.level, encryption: options.encryption, style: options.style };
        Ok(Self {
            output: RecordWriter::new(out, options.part_size, zip64)?,
            pool: Pool::new(options.threads, CompressionWorker::new(encoding.clone())),
            encoding,
            extra_metadata: options.extra_metadata,
            zone: options.zone,
            batch: Vec::new(),
            batch_bytes: 0,
            entry_in_progress: None,
            large_entries_queued: 0,
            spare_buffers: Vec::new(),
            spare_chunks: Vec::new(),
            source_zip: None,
            skipped_header: None,
        })
    }

    /// Adds a file, a directory or a symlink. Zip has no sparse files, so `content` must include the zeros of
    /// any holes.
    ///
    /// Content that ends before `entry.size` is stored with its real length. Content that goes past
    /// `entry.size` is an error. If line ends are to be converted, `content` must be able to rewind.
    pub fn add(&mut self, entry: &Entry, content: &mut dyn ContentReader) -> io::Result<()> {
        let header = self.header_for(entry);
        if entry.kind != Kind::File {
            // A symlink's content is its target, and a directory has none.
            let content = entry.kind.link_target().unwrap_or_default().to_vec().into();
            return self.add_small_entry(SmallEntry { header, is_regular_file: false, content });
        }
        if let Some(line_ends) = self.encoding.style.line_ends
            && text::is_text(content)?
        {
            // A file of nothing but LFs doubles in size.
            let growth = if line_ends == LineEnds::CrLf { 2 } else { 1 };
            let max_size = entry.size.map(|size| size.saturating_mul(growth));
            self.add_large_file(header, max_size, &mut LineEndConverter::new(content, line_ends))?;
            return Ok(());
        }
        match entry.size {
            Some(size) if size < Chunk::CAPACITY as u64 => self.add_small_file(header, size, content),
            stated_size => {
                let len = self.add_large_file(header, stated_size, content)?;
                // The content has been read to its end, so only its length is left to check.
                let excess = stated_size.map_or(0, |size| len.saturating_sub(size));
                expect_end(&mut io::empty(), excess)
            }
        }
    }

    fn header_for(&mut self, entry: &Entry) -> CentralDirectoryHeader {
        let style = &self.encoding.style;
        let mut extra_metadata = self.extra_metadata;
        if style.has_classic_standard_input && entry.name == b"-" && entry.size.is_none() {
            extra_metadata = ExtraMetadata::None;
            let is_stream = !self.output.is_seekable() && !self.output.is_split();
            self.output.forces_zip64_end |=
                style.zip64 != Zip64Policy::Never && !style.forces_descriptors && !is_stream;
        }
        let mut header = metadata::to_header(entry, extra_metadata, &self.zone);
        if self.encoding.style.poses_as_dos {
            metadata::make_dos_header(&mut header);
        }
        if self.encoding.style.omits_utf8_flag {
            header.flags &= !flag::UTF8;
        }
        if self.encoding.style.forces_descriptors && entry.kind == Kind::File {
            header.flags |= flag::DATA_DESCRIPTOR;
        }
        self.inherit_from_replaced(&mut header);
        header
    }

    fn add_small_file(
        &mut self,
        header: CentralDirectoryHeader,
        size: u64,
        content: &mut dyn ContentReader,
    ) -> io::Result<()> {
        let content = match content.take_shared() {
            Some(in_memory) => in_memory,
            None => {
                let mut bytes = Vec::with_capacity(size as usize);
                (&mut *content).take(size).read_to_end(&mut bytes)?;
                expect_end(content, 0)?;
                bytes.into()
            }
        };
        self.add_small_entry(SmallEntry { header, is_regular_file: true, content })
    }

    fn add_small_entry(&mut self, entry: SmallEntry) -> io::Result<()> {
        self.batch_bytes += entry.content.range.len();
        self.batch.push(entry);
        if self.batch_bytes >= BATCH_BYTES || self.batch.len() >= BATCH_ENTRIES {
            self.submit_batch()?;
        }
        Ok(())
    }

    /// The header of the entry with this index, or `None` if that entry has not been written yet.
    pub fn written_header(&self, index: usize) -> Option<CentralDirectoryHeader> {
        self.output.header(index)
    }

    /// Replaces the comment of the entry with this index. It is cut to the 65,535 bytes that a header holds.
    pub fn set_entry_comment(&mut self, index: usize, comment: Vec<u8>) {
        self.output.set_comment(index, comment);
    }

    /// Waits until every entry that has been added is written.
    pub fn wait_until_written(&mut self) -> io::Result<()> {
        self.submit_batch()?;
        while let Some(result) = self.pool.wait() {
            self.write_job_output(result?)?;
        }
        Ok(())
    }

    /// Writes the remaining entries, the central directory, and the end records with the archive's `comment`.
    pub fn finish(mut self, comment: Vec<u8>) -> io::Result<()> {
        self.write_pending_gap()?;
        self.wait_until_written()?;
        match self.source_zip.take() {
            Some(source_zip) => source_zip.finish_edit(&mut self.output, comment),
            None => self.output.finish(comment),
        }
    }

    fn submit_batch(&mut self) -> io::Result<()> {
        if self.batch.is_empty() {
            return Ok(());
        }
        self.batch_bytes = 0;
        let entries = std::mem::take(&mut self.batch);
        let buffer = self.spare_buffers.pop().unwrap_or_default();
        self.submit(Job::Batch { entries, buffer })
    }

    /// Submits `job`, and writes the results that are ready. If the pool is full, this waits for one.
    fn submit(&mut self, job: Job) -> io::Result<()> {
        self.pool.submit(job);
        while let Some(result) = self.pool.next_ready() {
            self.write_job_output(result?)?;
        }
        Ok(())
    }

    fn write_job_output(&mut self, job_output: JobOutput) -> io::Result<()> {
        match job_output {
            JobOutput::Batch { entries, mut bytes } => {
                self.output.write_batch(entries, &mut bytes)?;
                self.spare_buffers.push(bytes);
            }
            JobOutput::Chunk(mut job) => {
                self.write_chunk(&mut job)?;
                self.spare_buffers.push(job.compressed);
                self.spare_chunks.push(job.chunk);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deflate::Level;
    use crate::stream::{NonRewindable, SeekableOutput};

    impl ArchiveOutput for Vec<u8> {
        fn as_seekable(&mut self) -> Option<&mut dyn SeekableOutput> {
            None
        }

        fn begin_part(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    fn stored_size(stated: u64, actual: u64) -> io::Result<u64> {
        let options = WriterOptions {
            level: Level::STORE,
            threads: 1,
            encryption: None,
            part_size: None,
            extra_metadata: ExtraMetadata::None,
            zone: TimeZone::UTC,
            style: WriterStyle::default(),
        };
        let mut out = Vec::new();
        let mut writer = Writer::new(&mut out, options)?;
        writer.add(
            &Entry { size: Some(stated), ..Entry::default() },
            &mut NonRewindable(io::repeat(1).take(actual)),
        )?;
        writer.wait_until_written()?;
        Ok(writer.written_header(0).unwrap().uncompressed_size)
    }

    #[test]
    fn content_may_end_before_its_stated_size_but_not_after() {
        for stated in [10, 3 * Chunk::CAPACITY as u64] {
            for actual in [0, stated - 1, stated] {
                assert_eq!(stored_size(stated, actual).unwrap(), actual);
            }
            assert!(stored_size(stated, stated + 1).is_err());
        }
    }
}
