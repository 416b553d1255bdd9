//! Inflates BGZF blocks on the pool, a few to a job.
//!
//! This is only ever a shortcut. Whatever is not as a block's header promises is put back into
//! the input, for the serial reader to decode or to report.

use std::io::{self, BufRead};

use super::bgzf::{self, BLOCK_LIMIT, HEADER_BYTES};
use super::trailer::Trailer;
use crate::deflate::{Inflater, Variant};
use crate::stream::{Block, Lookahead};
use crate::threads::pool::{Pool, Worker};

/// As many as are sure to fit in the inflater's buffer, which is then handed over whole.
const BLOCKS_PER_BATCH: usize = Inflater::CAPACITY / BLOCK_LIMIT;

/// Some whole blocks and, after the pool, their data.
#[derive(Default)]
pub struct Batch {
    packed: Vec<u8>,
    pub data: Block,
    pub members: u64,
    pub last_crc: u32,
    sound: bool,
}

#[derive(Default)]
struct Unpacker(Inflater);

impl Clone for Unpacker {
    /// Nothing in an inflater outlasts a job, so a new one is as good as a copy.
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Worker for Unpacker {
    type Job = Batch;
    type Output = Batch;

    fn run(&mut self, mut batch: Batch) -> Batch {
        self.0.reset(Variant::Deflate);
        if let Some(crc) = self.inflate_blocks(&batch.packed) {
            batch.data = self.0.take_pending(batch.data.buffer);
            (batch.last_crc, batch.sound) = (crc, true);
        }
        batch
    }
}

impl Unpacker {
    /// Leaves the blocks' data pending and returns the last checksum, if all of them are sound.
    fn inflate_blocks(&mut self, mut packed: &[u8]) -> Option<u32> {
        let mut trailer = Trailer::default();
        while !packed.is_empty() {
            let mut block = &packed.split_off(..bgzf::block_size(packed)?)?[HEADER_BYTES..];
            self.0.begin_next(Variant::Deflate);
            trailer = Trailer::default();
            while !self.0.is_finished() && !self.0.is_full() {
                trailer.extend(self.0.advance(&mut block).ok()?);
            }
            if !self.0.is_finished() || trailer.check(&mut block).is_err() || !block.is_empty() {
                return None;
            }
        }
        Some(trailer.crc)
    }
}

/// The batches in flight.
pub struct Batches {
    pool: Pool<Unpacker>,
    /// A failure to read, held back until the batches before it have been handed over.
    error: Option<io::Error>,
    spares: Vec<Vec<u8>>,
    gave_up: bool,
}

impl Batches {
    pub fn new(threads: usize) -> Self {
        let pool = Pool::new(threads, Unpacker::default());
        Self { pool, error: None, spares: Vec::new(), gave_up: false }
    }

    /// The next batch, with `spare` kept in exchange for its buffer. After `None`, nothing is in
    /// flight and `input` is at whatever follows the last batch.
    pub fn next(&mut self, input: &mut Lookahead<impl BufRead>, spare: Vec<u8>) -> io::Result<Option<Batch>> {
        if !spare.is_empty() {
            self.spares.push(spare);
        }
        let due = loop {
            if let Some(batch) = self.pool.due() {
                break Some(batch);
            }
            if !self.submit(input) {
                break self.pool.wait();
            }
        };
        match due {
            Some(batch) if batch.sound => Ok(Some(batch)),
            Some(Batch { mut packed, .. }) => {
                std::iter::from_fn(|| self.pool.wait()).for_each(|later| packed.extend(later.packed));
                input.unread(packed);
                self.gave_up = true;
                Ok(None)
            }
            None => self.error.take().map_or(Ok(None), Err),
        }
    }

    /// Takes a batch from the input, if blocks come next.
    fn submit(&mut self, input: &mut Lookahead<impl BufRead>) -> bool {
        let mut batch = Batch::default();
        while !self.gave_up && self.error.is_none() && batch.members < BLOCKS_PER_BATCH as u64 {
            match take_block(input, &mut batch.packed) {
                Ok(true) => batch.members += 1,
                Ok(false) => break,
                Err(error) => self.error = Some(error),
            }
        }
        if batch.members == 0 {
            return false;
        }
        batch.data.buffer = self.spares.pop().unwrap_or_default();
        self.pool.submit(batch);
        true
    }
}

/// Moves a whole block from `input` to `packed`, if one comes next.
fn take_block(input: &mut Lookahead<impl BufRead>, packed: &mut Vec<u8>) -> io::Result<bool> {
    let Some(size) = bgzf::block_size(input.peek(HEADER_BYTES)?) else { return Ok(false) };
    let Some(block) = input.peek(size)?.get(..size) else { return Ok(false) };
    packed.extend_from_slice(block);
    input.consume(size);
    Ok(true)
}
