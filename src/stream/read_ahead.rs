//! Runs a source on a thread of its own, so that decoding overlaps with using the bytes.

use std::io::{self, BufRead, Read};
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};

use super::{Block, Source, copy_error, read_through_buffer};
use crate::threads::stage;

/// A source that ends within this many bytes is not worth a thread.
const THREAD_AFTER_BYTES: u64 = 512 * 1024;
/// Blocks decoded and not yet used. More ride out longer stalls on either side.
const QUEUED_BLOCKS: usize = 16;

pub struct ReadAhead {
    supply: Supply,
    block: Block,
}

enum Supply {
    /// Read on the caller's thread, for this many more bytes.
    Direct(Box<dyn Source>, u64),
    Threaded {
        blocks: Receiver<io::Result<Block>>,
        spares: Sender<Vec<u8>>,
    },
}

impl ReadAhead {
    pub fn new(source: Box<dyn Source>) -> Self {
        Self { supply: Supply::Direct(source, THREAD_AFTER_BYTES), block: Block::default() }
    }

    /// Moves the source to a new thread, or keeps it for good if none can be started.
    fn start_thread(&mut self) {
        let (send_block, blocks) = sync_channel(QUEUED_BLOCKS);
        let (spares, receive_spare) = channel();
        let Supply::Direct(source, _) =
            std::mem::replace(&mut self.supply, Supply::Threaded { blocks, spares })
        else {
            return;
        };
        // The thread is never joined: it may be waiting on a pipe that stays open.
        if let Err(source) = stage::start(source, move |source| produce(source, &send_block, &receive_spare))
        {
            self.supply = Supply::Direct(source, u64::MAX);
        }
    }
}

/// Sends blocks until the reader is dropped. The end is an empty block, and it or the first error
/// is repeated for a reader that asks again.
fn produce(mut source: Box<dyn Source>, blocks: &SyncSender<io::Result<Block>>, spares: &Receiver<Vec<u8>>) {
    let mut last = loop {
        match source.next_block(spares.try_recv().unwrap_or_default()) {
            Ok(block) if block.range.is_empty() => break Ok(Block::default()),
            Ok(block) => {
                if blocks.send(Ok(block)).is_err() {
                    return;
                }
            }
            Err(error) => break Err(error),
        }
    };
    drop(source);
    loop {
        let again = last.as_ref().map(|_| Block::default()).map_err(copy_error);
        if blocks.send(std::mem::replace(&mut last, again)).is_err() {
            return;
        }
    }
}

impl BufRead for ReadAhead {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if matches!(self.supply, Supply::Direct(_, 0)) {
            self.start_thread();
        }
        match &mut self.supply {
            Supply::Direct(source, _) => source.fill_buf(),
            Supply::Threaded { blocks, spares } => {
                if self.block.range.is_empty() {
                    let next = blocks.recv().map_err(|_| io::Error::other("the decoding thread has died"))?;
                    // If the thread has died since, the next call finds that out.
                    let _ = spares.send(std::mem::replace(&mut self.block, next?).buffer);
                }
                Ok(self.block.bytes())
            }
        }
    }

    fn consume(&mut self, count: usize) {
        match &mut self.supply {
            Supply::Direct(source, left) => {
                *left = left.saturating_sub(count as u64);
                source.consume(count);
            }
            Supply::Threaded { .. } => self.block.consume(count),
        }
    }
}

impl Read for ReadAhead {
    read_through_buffer!();
}

impl Source for ReadAhead {}
