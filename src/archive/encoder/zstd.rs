//! Runs libzstd's encoder on as many of its own threads as there is room for.
//!
//! Its bytes are the same on any number of worker threads. With none at all it cuts the input
//! differently, so that is the last resort.

use std::io::{self, Write};

use zstd::stream::raw::{CParameter, Encoder, Operation};

use super::memory::{Memory, can_allocate};
use crate::deflate::Level;
use crate::stream::at_most;

/// For each of arc's levels: zstd's, chosen so that the defaults meet; the base-2 logarithm of its
/// window; and the MiB of match tables that each worker has.
#[rustfmt::skip]
const LEVELS: [(i32, u32, u64); 13] = [
    (-5, 19, 1), (1, 19, 1), (1, 19, 1), (2, 20, 1), (2, 20, 1), (3, 21, 2), (3, 21, 2),
    (6, 21, 4), (9, 22, 12), (12, 22, 48), (15, 22, 66), (17, 23, 50), (19, 23, 82),
];

/// libzstd starts its workers when it gets the first byte, so only then does their number show.
pub struct Writer<W: Write> {
    level: i32,
    most_workers: u32,
    /// The output, until the encoder takes it.
    out: Option<W>,
    encoder: Option<zstd::Encoder<'static, W>>,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W, level: Level, threads: usize, memory: Memory) -> Self {
        let (level, window_log, tables_mib) = LEVELS[usize::from(level.get())];
        // A job is four windows long. There is an input and an output buffer for each worker's job,
        // and for three more.
        let cost = |workers: u64| (workers + 3) * 2 * (4 << window_log) + workers * (tables_mib << 20);
        let has_room_for_one = cost(1) <= memory.resident && can_allocate(cost(1));
        let most_workers = if has_room_for_one { memory.threads_that_fit(threads, cost) as u32 } else { 0 };
        Self { level, most_workers, out: Some(out), encoder: None }
    }

    pub fn finish(mut self) -> io::Result<W> {
        if self.encoder.is_none() {
            self.start(&[])?;
        }
        self.encoder.expect("it was started above").finish()
    }

    /// Returns how many of `bytes` were taken.
    fn start(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let attempt = |workers| {
            let mut encoder = Encoder::new(self.level)?;
            encoder.set_parameter(CParameter::ChecksumFlag(true))?;
            encoder.set_parameter(CParameter::NbWorkers(workers))?;
            // One byte is only buffered, so a failed attempt has written nothing.
            let taken = encoder.run_on_buffers(at_most(bytes, 1), &mut [])?.bytes_read;
            io::Result::Ok((encoder, taken))
        };
        // libzstd fails unless every worker starts, and does not say how many did.
        let with_workers = (1..=self.most_workers).rev().map(attempt).find(Result::is_ok);
        let (encoder, taken) = with_workers.unwrap_or_else(|| attempt(0))?;
        self.encoder = self.out.take().map(|out| zstd::Encoder::with_encoder(out, encoder));
        Ok(taken)
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.encoder {
            Some(encoder) => encoder.write(bytes),
            None if bytes.is_empty() => Ok(0),
            None => self.start(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.encoder.as_mut().map_or(Ok(()), Write::flush)
    }
}
