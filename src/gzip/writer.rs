//! Writes gzip on all threads. Where chunks end depends on the input alone, so the bytes do too.

use std::io::{self, Read, Write};
use std::sync::Arc;

use super::rsyncable::Cutter;
use super::trailer::Trailer;
use super::{Header, bgzf};
use crate::deflate::{Chunk, Compressor, Level};
use crate::stream::{Lent, Sink};
use crate::threads::pool::{Pool, Worker};

/// Fewer bytes than this cost less to copy than to leave to a worker.
const GAP_BYTES: usize = 2048;
/// A waiting job keeps each buffer that it borrows from alive, so this bounds their memory.
const LENDERS: usize = 3;

/// How the input is cut up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// One member, whose chunks lie on a fixed grid.
    Plain,
    /// One member, whose chunks end where the content says.
    Rsyncable,
    /// A member for each block. They have BGZF's own header, and not the caller's.
    Bgzf,
}

/// Compresses what is written to it. Without [`Writer::finish`], the output is incomplete.
pub struct Writer<W: Sink> {
    out: W,
    layout: Layout,
    extra_flags: u8,
    pool: Pool<Packer>,
    /// The job that is being filled. The first has the header in its `packed`.
    job: Job,
    /// Finished jobs, kept for their buffers.
    spares: Vec<Job>,
    cutter: Cutter,
    trailer: Trailer,
}

/// A chunk on its way through the pool.
#[derive(Default)]
struct Job {
    chunk: Chunk,
    /// What the worker is to copy into the chunk, and where.
    gaps: Vec<(usize, Lent)>,
    is_bgzf: bool,
    last: bool,
    packed: Vec<u8>,
    trailer: Trailer,
}

impl Job {
    fn may_borrow(&self, bytes: &Lent) -> bool {
        let lenders = self.gaps.iter().map(|(_, gap)| &gap.buffer);
        let next = lenders.clone().skip(1).chain([&bytes.buffer]);
        lenders.zip(next).filter(|(one, other)| !Arc::ptr_eq(one, other)).count() < LENDERS
    }
}

#[derive(Clone)]
struct Packer {
    compressor: Compressor,
}

impl Worker for Packer {
    type Job = Job;
    type Output = Job;

    fn run(&mut self, mut job: Job) -> Job {
        job.gaps.drain(..).for_each(|(start, bytes)| job.chunk.fill_gap(start, bytes.as_slice()));
        if job.is_bgzf {
            bgzf::write_block(&mut self.compressor, &job.chunk, &mut job.packed);
        } else {
            job.trailer = Trailer::of(job.chunk.data());
            self.compressor.compress(&job.chunk, job.last, &mut job.packed);
        }
        job
    }
}

impl<W: Sink> Writer<W> {
    /// Does no I/O. An input of one chunk takes a single write, and starts no thread.
    pub fn new(out: W, header: &Header, level: Level, layout: Layout, threads: usize) -> Self {
        let extra_flags = match level.get() {
            1 => 4,
            9.. => 2,
            _ => 0,
        };
        let mut writer = Self {
            out,
            layout,
            extra_flags,
            pool: Pool::new(threads, Packer { compressor: Compressor::new(level) }),
            job: Job::default(),
            spares: Vec::new(),
            cutter: Cutter::default(),
            trailer: Trailer::default(),
        };
        writer.begin(header, layout);
        writer
    }

    /// Sets the header and the layout. It must come before anything is written.
    pub fn begin(&mut self, header: &Header, layout: Layout) {
        (self.layout, self.job.is_bgzf) = (layout, layout == Layout::Bgzf);
        self.job.packed = match layout {
            Layout::Bgzf => Vec::new(),
            _ => Header { extra_flags: self.extra_flags, ..header.clone() }.to_bytes(),
        };
    }

    /// Compresses all that is left in `reader`, and returns how much that was.
    pub fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        if self.layout != Layout::Plain {
            return io::copy(&mut io::BufReader::with_capacity(bgzf::BLOCK_DATA, reader), self);
        }
        let mut total = 0;
        loop {
            total += self.job.chunk.fill_from(reader)? as u64;
            if !self.job.chunk.is_full() {
                return Ok(total);
            }
            self.end_chunk()?;
        }
    }

    /// As `write_all`, but most of the copying is left to the workers.
    pub fn write_lent(&mut self, mut bytes: Lent) -> io::Result<()> {
        while !bytes.range.is_empty() {
            let len = bytes.range.len().min(self.job.chunk.room_for_gap());
            if self.layout == Layout::Plain && len >= GAP_BYTES && self.job.may_borrow(&bytes) {
                self.job.gaps.push((self.job.chunk.leave_gap(len), bytes.take_front(len)));
            } else {
                bytes.range.start += self.write(bytes.as_slice())?;
            }
        }
        Ok(())
    }

    /// Writes all that is still held, and the trailer. It does not flush the output.
    pub fn finish(mut self) -> io::Result<W> {
        if self.layout == Layout::Bgzf && !self.job.chunk.data().is_empty() {
            self.end_chunk()?;
        }
        self.pool.submit(Job { last: true, ..std::mem::take(&mut self.job) });
        while let Some(job) = self.pool.wait() {
            self.deliver(job)?;
        }
        Ok(self.out)
    }

    fn end_chunk(&mut self) -> io::Result<()> {
        let mut next = self.spares.pop().unwrap_or_default();
        next.is_bgzf = self.job.is_bgzf;
        match self.layout {
            Layout::Bgzf => next.chunk.clear(),
            Layout::Plain | Layout::Rsyncable => next.chunk.follow(&self.job.chunk),
        }
        self.pool.submit(std::mem::replace(&mut self.job, next));
        while let Some(job) = self.pool.due() {
            self.deliver(job)?;
        }
        Ok(())
    }

    fn deliver(&mut self, mut job: Job) -> io::Result<()> {
        self.trailer.join(job.trailer);
        if job.last && self.layout != Layout::Bgzf {
            job.packed.extend(self.trailer.to_bytes());
        }
        self.out.hand_over(&mut job.packed)?;
        self.spares.push(job);
        Ok(())
    }
}

impl<W: Sink> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let holds = self.job.chunk.data().len();
        let room = if self.layout == Layout::Bgzf { bgzf::BLOCK_DATA } else { Chunk::CAPACITY } - holds;
        let bytes = &bytes[..bytes.len().min(room)];
        let end = if self.layout == Layout::Rsyncable { self.cutter.find_end(holds, bytes) } else { None };
        let taken = self.job.chunk.push(&bytes[..end.unwrap_or(bytes.len())]);
        if taken == room || end.is_some() {
            self.end_chunk()?;
        }
        Ok(taken)
    }

    /// Writes out the chunks that have ended. The one being filled stays: to end it here would
    /// make the bytes depend on when the caller flushes.
    fn flush(&mut self) -> io::Result<()> {
        while let Some(job) = self.pool.wait() {
            self.deliver(job)?;
        }
        self.out.flush()
    }
}
