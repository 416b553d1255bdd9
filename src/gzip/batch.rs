//! Inflates BGZF blocks in parallel, in batches of a few blocks for each job of the thread pool.
//!
//! This is only an optimisation, and it never reports damage. If a block is not what its header says, its
//! batch and all later ones are put back into the input. The serial reader then decodes them or reports the
//! error, so the result does not depend on the number of threads.

use std::io::{self, BufRead};

use super::bgzf::{self, HEADER_BYTES, MAX_BLOCK_BYTES};
use super::trailer::Trailer;
use crate::deflate::{Inflater, Variant};
use crate::stream::{FilledBuffer, Lookahead};
use crate::threads::pool::{Pool, Worker};

/// As many blocks as are sure to fit in an inflater's buffer, which can then be passed on without a copy.
/// Fewer would mean more jobs, and so more synchronisation, for the same data.
const BLOCKS_PER_BATCH: usize = Inflater::CAPACITY / MAX_BLOCK_BYTES;

/// Some consecutive BGZF blocks and, once a worker has inflated them, their data.
#[derive(Default)]
pub struct Batch {
    /// The complete blocks, as they were in the input.
    compressed: Vec<u8>,
    pub data: FilledBuffer,
    /// The number of blocks, each of which is a gzip member.
    pub members: u64,
    /// The CRC-32 of the last block's data.
    pub last_crc: u32,
    /// Whether every block was inflated and matched its stated size and its trailer.
    is_valid: bool,
}

/// The pool's worker, which inflates one batch at a time.
#[derive(Default)]
struct BatchWorker {
    inflater: Inflater,
}

impl Clone for BatchWorker {
    /// The inflater is reset for every job, so a new one is as good as a copy.
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Worker for BatchWorker {
    type Job = Batch;
    type Output = Batch;

    fn run(&mut self, mut batch: Batch) -> Batch {
        self.inflater.reset(Variant::Deflate);
        if let Some(last_crc) = self.inflate_blocks(&batch.compressed) {
            batch.data = self.inflater.take_pending(batch.data.buffer);
            batch.last_crc = last_crc;
            batch.is_valid = true;
        }
        batch
    }
}

impl BatchWorker {
    /// Inflates `blocks` into the inflater's buffer. Returns the CRC-32 of the last block's data, or `None`
    /// if any block is invalid.
    fn inflate_blocks(&mut self, mut blocks: &[u8]) -> Option<u32> {
        let inflater = &mut self.inflater;
        let mut last_crc = 0;
        while !blocks.is_empty() {
            let size = bgzf::block_size(blocks)?;
            let mut block = &blocks.split_off(..size)?[HEADER_BYTES..];
            inflater.begin_next_stream(Variant::Deflate);
            let mut trailer = Trailer::default();
            while !inflater.is_finished() && !inflater.is_full() {
                trailer.update(inflater.decode_more(&mut block).ok()?);
            }
            if !inflater.is_finished() || trailer.check(&mut block).is_err() || !block.is_empty() {
                return None;
            }
            last_crc = trailer.crc;
        }
        Some(last_crc)
    }
}

/// Reads BGZF blocks ahead, has the pool inflate them, and returns the batches in order.
pub struct BatchDecoder {
    pool: Pool<BatchWorker>,
    /// An error from reading the input, held back until the batches before it have been returned.
    read_error: Option<io::Error>,
    /// Output buffers that the caller has finished with, for reuse.
    spare_buffers: Vec<Vec<u8>>,
    /// Set after an invalid batch. The rest of the input is then left to the serial reader.
    is_disabled: bool,
}

impl BatchDecoder {
    pub fn new(threads: usize) -> Self {
        let pool = Pool::new(threads, BatchWorker::default());
        Self { pool, read_error: None, spare_buffers: Vec::new(), is_disabled: false }
    }

    /// Returns the next inflated batch, and keeps the buffer `spare` for reuse. `None` means that the serial
    /// reader must take over: no batch is in flight, and `input` is just after the last batch returned.
    pub fn next(&mut self, input: &mut Lookahead<impl BufRead>, spare: Vec<u8>) -> io::Result<Option<Batch>> {
        if !spare.is_empty() {
            self.spare_buffers.push(spare);
        }
        let oldest = loop {
            if let Some(batch) = self.pool.next_ready() {
                break Some(batch);
            }
            if !self.submit_batch(input) {
                break self.pool.wait();
            }
        };
        let Some(batch) = oldest else {
            return match self.read_error.take() {
                Some(error) => Err(error),
                None => Ok(None),
            };
        };
        if batch.is_valid {
            return Ok(Some(batch));
        }
        let mut undecoded = batch.compressed;
        while let Some(later) = self.pool.wait() {
            undecoded.extend(later.compressed);
        }
        input.unread(undecoded);
        self.is_disabled = true;
        Ok(None)
    }

    /// Moves the next blocks of `input` to the pool as one batch. Returns `false` if there were none.
    fn submit_batch(&mut self, input: &mut Lookahead<impl BufRead>) -> bool {
        let mut batch = Batch::default();
        while !self.is_disabled && self.read_error.is_none() && batch.members < BLOCKS_PER_BATCH as u64 {
            match take_block(input, &mut batch.compressed) {
                Ok(true) => batch.members += 1,
                Ok(false) => break,
                Err(error) => self.read_error = Some(error),
            }
        }
        if batch.members == 0 {
            return false;
        }
        batch.data.buffer = self.spare_buffers.pop().unwrap_or_default();
        self.pool.submit(batch);
        true
    }
}

/// Moves one BGZF block from `input` to `out`. Returns `false` if no complete block comes next.
fn take_block(input: &mut Lookahead<impl BufRead>, out: &mut Vec<u8>) -> io::Result<bool> {
    let Some(size) = bgzf::block_size(input.peek(HEADER_BYTES)?) else { return Ok(false) };
    let Some(block) = input.peek(size)?.get(..size) else { return Ok(false) };
    out.extend_from_slice(block);
    input.consume(size);
    Ok(true)
}
