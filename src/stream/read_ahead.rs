//! Runs a source on a thread of its own, so that reading or decoding overlaps with the use of its bytes.

use std::io::{self, BufRead, Read};
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};

use super::buf_read::read_through_buffer;
use super::error::copy_error;
use super::source::{ByteSource, FilledBuffer};
use crate::threads::stage;

/// The number of bytes that are read before a thread is started. A lower value would make small inputs pay
/// for a thread, and a higher one would delay the overlap for large inputs.
const THREAD_AFTER_BYTES: u64 = 512 * 1024;
/// The number of filled buffers that may wait for the reader. More would absorb longer stalls on either
/// thread, at the cost of memory.
const QUEUED_BUFFERS: usize = 16;

/// A source that moves to a background thread once it has proved long enough to repay one.
pub struct ReadAhead {
    mode: ReadAheadMode,
    /// The latest buffer from the background thread.
    current: FilledBuffer,
}

enum ReadAheadMode {
    /// The source is read on the caller's thread.
    Direct { source: Box<dyn ByteSource>, bytes_until_thread: u64 },
    /// A background thread sends filled buffers, and gets the used ones back to fill again.
    Threaded { filled: Receiver<io::Result<FilledBuffer>>, spares: Sender<Vec<u8>> },
}

impl ReadAhead {
    pub fn new(source: Box<dyn ByteSource>) -> Self {
        let mode = ReadAheadMode::Direct { source, bytes_until_thread: THREAD_AFTER_BYTES };
        Self { mode, current: FilledBuffer::default() }
    }

    /// Moves the source to a new thread. If none can be started, the source stays on this thread for good.
    fn start_thread(&mut self) {
        let (filled_sender, filled) = sync_channel(QUEUED_BUFFERS);
        let (spares, spare_receiver) = channel();
        let previous = std::mem::replace(&mut self.mode, ReadAheadMode::Threaded { filled, spares });
        let ReadAheadMode::Direct { source, .. } = previous else { return };
        // The thread is never joined, because it may be blocked on a pipe that stays open.
        let spawned =
            stage::try_spawn(source, move |source| send_buffers(source, &filled_sender, &spare_receiver));
        if let Err(source) = spawned {
            self.mode = ReadAheadMode::Direct { source, bytes_until_thread: u64::MAX };
        }
    }
}

/// The background thread: sends the bytes of `source` until the [`ReadAhead`] is dropped.
///
/// An empty buffer marks the end of the input. That marker, or else the first error, is sent again and again,
/// so that every later read gets the same answer.
fn send_buffers(
    mut source: Box<dyn ByteSource>,
    filled: &SyncSender<io::Result<FilledBuffer>>,
    spares: &Receiver<Vec<u8>>,
) {
    let mut final_result = loop {
        match source.next_buffer(spares.try_recv().unwrap_or_default()) {
            Ok(buffer) if buffer.range.is_empty() => break Ok(FilledBuffer::default()),
            Ok(buffer) => {
                if filled.send(Ok(buffer)).is_err() {
                    return;
                }
            }
            Err(error) => break Err(error),
        }
    };
    drop(source);
    loop {
        let copy = match &final_result {
            Ok(_) => Ok(FilledBuffer::default()),
            Err(error) => Err(copy_error(error)),
        };
        if filled.send(final_result).is_err() {
            return;
        }
        final_result = copy;
    }
}

impl BufRead for ReadAhead {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if matches!(self.mode, ReadAheadMode::Direct { bytes_until_thread: 0, .. }) {
            self.start_thread();
        }
        match &mut self.mode {
            ReadAheadMode::Direct { source, .. } => source.fill_buf(),
            ReadAheadMode::Threaded { filled, spares } => {
                if self.current.range.is_empty() {
                    let next = filled.recv().map_err(|_| io::Error::other("the decoding thread has died"))?;
                    let used = std::mem::replace(&mut self.current, next?);
                    // Sending fails only if the thread has died, which a later `recv` reports.
                    let _ = spares.send(used.buffer);
                }
                Ok(self.current.bytes())
            }
        }
    }

    fn consume(&mut self, count: usize) {
        match &mut self.mode {
            ReadAheadMode::Direct { source, bytes_until_thread } => {
                *bytes_until_thread = bytes_until_thread.saturating_sub(count as u64);
                source.consume(count);
            }
            ReadAheadMode::Threaded { .. } => self.current.consume(count),
        }
    }
}

impl Read for ReadAhead {
    read_through_buffer!();
}

impl ByteSource for ReadAhead {}
