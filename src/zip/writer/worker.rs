//! The jobs that run on the pool: encoding a batch of small entries, or compressing one chunk of a large one.

use std::io::{self, Write};
use std::ops::Range;

use super::encoding::{EntryEncoding, set_crc};
use super::text::ContentKind;
use crate::crc32;
use crate::deflate::{Chunk, Compressor};
use crate::stream::SharedBytes;
use crate::threads::pool::Worker;
use crate::zip::format::{CentralDirectoryHeader, Method, SizeFormat};

/// A unit of work for the pool.
pub enum Job {
    /// Small entries to encode, and a buffer to reuse for the result.
    Batch {
        entries: Vec<SmallEntry>,
        buffer: Vec<u8>,
    },
    Chunk(Box<ChunkJob>),
}

/// The result of a [`Job`].
pub enum JobOutput {
    /// `bytes` holds the entries one after another, exactly as they are to appear in the zip.
    Batch { entries: Vec<EncodedEntry>, bytes: Vec<u8> },
    /// The job itself, with its results filled in.
    Chunk(Box<ChunkJob>),
}

/// An entry whose content is in memory and is shorter than one chunk.
pub struct SmallEntry {
    /// The entry's metadata. The worker adds the method, the CRC-32 and the sizes.
    pub header: CentralDirectoryHeader,
    /// Only a regular file is compressed. Not every reader can inflate a symlink's target.
    pub is_regular_file: bool,
    pub content: SharedBytes,
}

/// A small entry after encoding. The ranges are positions in the bytes of its batch.
pub struct EncodedEntry {
    /// Complete, except for the disk number and the offset.
    pub header: CentralDirectoryHeader,
    pub local_header: Range<usize>,
    pub data: Range<usize>,
    /// Empty if the entry has no data descriptor.
    pub data_descriptor: Range<usize>,
}

/// One chunk of a large entry. It is compressed on the pool, but encrypted later, when it is written, since
/// the state of either cipher depends on the chunks before.
pub struct ChunkJob {
    /// Set for the first chunk of an entry. The worker only passes it along.
    pub entry_start: Option<LargeEntryStart>,
    pub chunk: Chunk,
    /// The worker compresses only with Deflate. For any other method it copies the chunk.
    pub method: Method,
    pub is_last: bool,
    /// Filled in by the worker: the chunk after compression.
    pub compressed: Vec<u8>,
    /// Filled in by the worker: the CRC-32 of this chunk alone.
    pub crc: u32,
    /// Filled in by the worker, unless it is `None` because the entry is not to be marked as text.
    pub kind: Option<ContentKind>,
}

/// What is needed to write a large entry's local header, once the entries before it have been written.
pub struct LargeEntryStart {
    pub header: CentralDirectoryHeader,
    pub size_format: SizeFormat,
}

/// The state of one thread of the pool.
pub struct CompressionWorker {
    encoding: EntryEncoding,
    compressor: Compressor,
    /// The compressor's input and output for a small entry, kept for reuse.
    chunk: Chunk,
    compressed: Vec<u8>,
}

impl CompressionWorker {
    pub fn new(encoding: EntryEncoding) -> Self {
        let compressor = Compressor::new(encoding.level);
        Self { encoding, compressor, chunk: Chunk::default(), compressed: Vec::new() }
    }

    /// Appends the local header, the data and any data descriptor of `entry` to `out`.
    fn encode_small_entry(&mut self, entry: SmallEntry, out: &mut Vec<u8>) -> io::Result<EncodedEntry> {
        let SmallEntry { mut header, is_regular_file, content } = entry;
        let content = content.as_slice();

        let mut method = Method::STORED;
        let mut data = content;
        if is_regular_file && !content.is_empty() {
            if self.encoding.marks_text(&header) {
                ContentKind::of(content).mark(&mut header);
            }
            let tried = self.encoding.method_for(&header);
            if tried != Method::STORED {
                self.compress_whole(content, tried)?;
                // A streaming reader cannot find the end of stored data that has a descriptor.
                if self.compressed.len() < content.len() || self.encoding.style.forces_descriptors {
                    method = tried;
                    data = &self.compressed;
                }
            }
        }
        self.encoding.set_method(&mut header, method);

        let mut encrypted = Vec::new();
        if (is_regular_file || (self.encoding.encrypts_symlinks() && !content.is_empty()))
            && let Some(mut encryptor) = self.encoding.begin_encryption(&mut header, &mut encrypted)?
        {
            let ciphertext_start = encrypted.len();
            encrypted.extend_from_slice(data);
            encryptor.encrypt(&mut encrypted[ciphertext_start..]);
            encryptor.finish(&mut encrypted);
            data = &encrypted;
        }
        set_crc(&mut header, crc32::checksum(content));
        header.uncompressed_size = content.len() as u64;
        header.compressed_size = data.len() as u64;

        let size_format = self.encoding.style.zip64.least_size_format();
        let header_start = out.len();
        header.to_local().write(out, size_format);
        let data_start = out.len();
        out.extend_from_slice(data);
        let data_end = out.len();
        if let Some(descriptor) = header.to_data_descriptor() {
            descriptor.write(out, size_format);
        }
        Ok(EncodedEntry {
            header,
            local_header: header_start..data_start,
            data: data_start..data_end,
            data_descriptor: data_end..out.len(),
        })
    }

    /// Compresses the whole of a small entry into `self.compressed`.
    fn compress_whole(&mut self, content: &[u8], method: Method) -> io::Result<()> {
        if method == Method::BZIP2 {
            let mut encoder = self.encoding.bzip2_encoder();
            encoder.write_all(content)?;
            self.compressed = encoder.finish()?;
        } else {
            self.chunk.clear();
            self.chunk.push(content);
            self.compressed.clear();
            self.compressor.compress(&self.chunk, /* is_last */ true, &mut self.compressed);
        }
        Ok(())
    }

    fn compress_chunk(&mut self, job: &mut ChunkJob) {
        job.crc = crc32::checksum(job.chunk.data());
        if let Some(kind) = &mut job.kind {
            *kind = ContentKind::of(job.chunk.data());
        }
        job.compressed.clear();
        if job.method != Method::DEFLATE {
            job.compressed.extend_from_slice(job.chunk.data());
        } else {
            self.compressor.compress(&job.chunk, job.is_last, &mut job.compressed);
        }
    }
}

/// A clone, which the pool makes for each thread, has the same options but its own buffers.
impl Clone for CompressionWorker {
    fn clone(&self) -> Self {
        Self::new(self.encoding.clone())
    }
}

impl Worker for CompressionWorker {
    type Job = Job;
    type Output = io::Result<JobOutput>;

    fn run(&mut self, job: Job) -> io::Result<JobOutput> {
        match job {
            Job::Batch { entries, mut buffer } => {
                buffer.clear();
                let entries = entries
                    .into_iter()
                    .map(|entry| self.encode_small_entry(entry, &mut buffer))
                    .collect::<io::Result<_>>()?;
                Ok(JobOutput::Batch { entries, bytes: buffer })
            }
            Job::Chunk(mut job) => {
                self.compress_chunk(&mut job);
                Ok(JobOutput::Chunk(job))
            }
        }
    }
}
