//! Compresses a stream to gzip, in parallel.
//!
//! The input is cut into chunks, and each chunk is a job for the thread pool. A chunk carries the end of the
//! previous one as history, so matches can cross the boundary, and the compressed chunks join into a single
//! DEFLATE stream. (In BGZF, each chunk is instead an independent member.) The boundaries depend only on the
//! input bytes, so the output is the same for any number of threads and any pattern of writes.

use std::io::{self, Read, Write};
use std::sync::Arc;

use super::rsyncable::BoundaryFinder;
use super::trailer::Trailer;
use super::{Header, bgzf};
use crate::deflate::{Chunk, Compressor, Level};
use crate::stream::{ByteSink, SharedBytes};
use crate::threads::pool::{Pool, Worker};

/// The shortest copy into a chunk that is deferred to a worker. A shorter one costs less to do at once than
/// to defer, while a higher threshold would leave more copying to the single thread that feeds the pool.
const MIN_DEFERRED_COPY_BYTES: usize = 2048;

/// How many shared buffers one job may refer to. A queued job keeps each of them alive, so more would take
/// more memory, and fewer would leave more copying to the thread that feeds the pool.
const MAX_SHARED_BUFFERS_PER_JOB: usize = 3;

// The values of the header's XFL field (RFC 1952, section 2.3.1).
const XFL_BEST: u8 = 2;
const XFL_FASTEST: u8 = 4;

/// How a gzip [`Writer`] cuts its input into chunks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chunking {
    /// One member, compressed in chunks of a fixed size.
    Plain,
    /// One member, compressed in chunks whose boundaries depend on the content. See [`super::rsyncable`].
    Rsyncable,
    /// One member for each chunk, with BGZF's header instead of the caller's. See [`bgzf`].
    Bgzf,
}

/// A gzip compressor. The output is incomplete until [`Writer::finish`] has been called.
pub struct Writer<W: ByteSink> {
    out: W,
    chunking: Chunking,
    /// The header's XFL field, which follows from the compression level.
    extra_flags: u8,
    pool: Pool<ChunkWorker>,
    /// The job whose chunk is being filled.
    job: ChunkJob,
    /// Finished jobs, kept so that their buffers can be reused.
    spare_jobs: Vec<ChunkJob>,
    boundary_finder: BoundaryFinder,
    /// The trailer of all the chunks that have been written to `out`.
    trailer: Trailer,
}

/// One chunk of input and, once a worker has compressed it, the result.
#[derive(Default)]
struct ChunkJob {
    chunk: Chunk,
    deferred_copies: Vec<DeferredCopy>,
    is_bgzf: bool,
    is_last: bool,
    /// The compressed chunk. In the first job, the gzip header precedes it. In BGZF, it is a whole member.
    output: Vec<u8>,
    /// The CRC and length of this chunk alone. Unused in BGZF.
    trailer: Trailer,
}

/// Bytes of a shared buffer that the worker must copy into a placeholder in its chunk before compressing it.
struct DeferredCopy {
    offset_in_chunk: usize,
    bytes: SharedBytes,
}

impl ChunkJob {
    /// Whether deferring a copy of `bytes` keeps the job within [`MAX_SHARED_BUFFERS_PER_JOB`].
    fn can_defer(&self, bytes: &SharedBytes) -> bool {
        // Copies from one buffer are consecutive, so it is enough to count the changes of buffer.
        let buffers = self.deferred_copies.iter().map(|copy| &copy.bytes.buffer);
        let successors = buffers.clone().skip(1).chain([&bytes.buffer]);
        let changes = buffers.zip(successors).filter(|(buffer, next)| !Arc::ptr_eq(buffer, next)).count();
        changes < MAX_SHARED_BUFFERS_PER_JOB
    }
}

/// The pool's worker, which compresses one chunk at a time.
#[derive(Clone)]
struct ChunkWorker {
    compressor: Compressor,
}

impl Worker for ChunkWorker {
    type Job = ChunkJob;
    type Output = ChunkJob;

    fn run(&mut self, mut job: ChunkJob) -> ChunkJob {
        for copy in job.deferred_copies.drain(..) {
            job.chunk.fill_placeholder(copy.offset_in_chunk, copy.bytes.as_slice());
        }
        if job.is_bgzf {
            bgzf::write_block(&mut self.compressor, &job.chunk, &mut job.output);
        } else {
            job.trailer = Trailer::of(job.chunk.data());
            self.compressor.compress(&job.chunk, job.is_last, &mut job.output);
        }
        job
    }
}

impl<W: ByteSink> Writer<W> {
    /// Creates a writer without writing anything yet. Except in BGZF, an input that is shorter than one chunk
    /// is written to `out` in a single call, header and trailer included, and starts no thread.
    pub fn new(out: W, header: &Header, level: Level, chunking: Chunking, threads: usize) -> Self {
        let extra_flags = match level.get() {
            1 => XFL_FASTEST,
            9.. => XFL_BEST,
            _ => 0,
        };
        let mut writer = Self {
            out,
            chunking,
            extra_flags,
            pool: Pool::new(threads, ChunkWorker { compressor: Compressor::new(level) }),
            job: ChunkJob::default(),
            spare_jobs: Vec::new(),
            boundary_finder: BoundaryFinder::default(),
            trailer: Trailer::default(),
        };
        writer.set_header_and_chunking(header, chunking);
        writer
    }

    /// Replaces the header and the chunking that the writer was created with. Call this before any write.
    pub fn set_header_and_chunking(&mut self, header: &Header, chunking: Chunking) {
        self.chunking = chunking;
        self.job.is_bgzf = chunking == Chunking::Bgzf;
        self.job.output = if self.job.is_bgzf {
            Vec::new()
        } else {
            Header { extra_flags: self.extra_flags, ..header.clone() }.to_bytes()
        };
    }

    /// Compresses the rest of `reader`, and returns the number of bytes read. With [`Chunking::Plain`], it
    /// reads straight into the chunks.
    pub fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        if self.chunking != Chunking::Plain {
            return io::copy(&mut io::BufReader::with_capacity(bgzf::DATA_BYTES_PER_BLOCK, reader), self);
        }
        let mut total = 0;
        loop {
            total += self.job.chunk.fill_from(reader)? as u64;
            if !self.job.chunk.is_full() {
                return Ok(total);
            }
            self.submit_chunk()?;
        }
    }

    /// Like `write_all` for bytes in a shared buffer. With [`Chunking::Plain`], it leaves most of the copying
    /// to the workers.
    pub fn write_shared(&mut self, mut bytes: SharedBytes) -> io::Result<()> {
        while !bytes.range.is_empty() {
            let len = bytes.range.len().min(self.job.chunk.max_placeholder_len());
            if self.chunking == Chunking::Plain
                && len >= MIN_DEFERRED_COPY_BYTES
                && self.job.can_defer(&bytes)
            {
                let offset_in_chunk = self.job.chunk.push_placeholder(len);
                self.job.deferred_copies.push(DeferredCopy { offset_in_chunk, bytes: bytes.take_front(len) });
            } else {
                bytes.range.start += self.write(bytes.as_slice())?;
            }
        }
        Ok(())
    }

    /// Compresses the remaining input, writes the trailer, and returns the output without flushing it.
    pub fn finish(mut self) -> io::Result<W> {
        // In BGZF the last job must be empty, because an empty block is the end-of-file marker.
        if self.chunking == Chunking::Bgzf && !self.job.chunk.data().is_empty() {
            self.submit_chunk()?;
        }
        self.pool.submit(ChunkJob { is_last: true, ..std::mem::take(&mut self.job) });
        self.write_all_submitted()?;
        Ok(self.out)
    }

    /// Submits the current chunk to the pool, starts the next one, and writes the results that are ready.
    fn submit_chunk(&mut self) -> io::Result<()> {
        let mut next = self.spare_jobs.pop().unwrap_or_default();
        next.is_bgzf = self.job.is_bgzf;
        match self.chunking {
            Chunking::Bgzf => next.chunk.clear(),
            Chunking::Plain | Chunking::Rsyncable => next.chunk.start_after(&self.job.chunk),
        }
        self.pool.submit(std::mem::replace(&mut self.job, next));
        while let Some(job) = self.pool.next_ready() {
            self.write_finished_job(job)?;
        }
        Ok(())
    }

    /// Waits for every job in the pool, and writes the results.
    fn write_all_submitted(&mut self) -> io::Result<()> {
        while let Some(job) = self.pool.wait() {
            self.write_finished_job(job)?;
        }
        Ok(())
    }

    fn write_finished_job(&mut self, mut job: ChunkJob) -> io::Result<()> {
        self.trailer.combine(job.trailer);
        if job.is_last && self.chunking != Chunking::Bgzf {
            job.output.extend(self.trailer.to_bytes());
        }
        self.out.write_and_clear(&mut job.output)?;
        self.spare_jobs.push(job);
        Ok(())
    }
}

impl<W: ByteSink> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk_len = self.job.chunk.data().len();
        let capacity =
            if self.chunking == Chunking::Bgzf { bgzf::DATA_BYTES_PER_BLOCK } else { Chunk::CAPACITY };
        let room = capacity - chunk_len;
        let bytes = &bytes[..bytes.len().min(room)];
        let boundary = match self.chunking {
            Chunking::Rsyncable => self.boundary_finder.find_boundary(chunk_len, bytes),
            Chunking::Plain | Chunking::Bgzf => None,
        };
        let taken = self.job.chunk.push(&bytes[..boundary.unwrap_or(bytes.len())]);
        if taken == room || boundary.is_some() {
            self.submit_chunk()?;
        }
        Ok(taken)
    }

    /// Writes out the chunks that are complete. The chunk that is being filled is kept, because ending it
    /// here would make the output depend on when the caller flushes.
    fn flush(&mut self) -> io::Result<()> {
        self.write_all_submitted()?;
        self.out.flush()
    }
}
