//! Writes to a file on a separate thread, so that the thread that produces the bytes need not wait.

use std::fs::File;
use std::io::{self, Write};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use crate::disk::{Blocking, system};
use crate::threads::stage;

/// The most buffers that are queued or being written. More absorb longer stalls of the disk, and cost memory.
const MAX_BUFFERS_IN_FLIGHT: usize = 8;

/// A request to write the first `len` bytes of `buffer`.
struct WriteRequest {
    buffer: Vec<u8>,
    len: usize,
}

/// A thread that writes buffers to a file in order, and returns them for reuse.
pub struct WriteBehind {
    /// The thread's result is that of closing its handle on the file.
    thread: JoinHandle<Option<io::Result<()>>>,
    requests: Sender<WriteRequest>,
    /// For each request, the buffer or the write error.
    results: Receiver<io::Result<Vec<u8>>>,
    /// The requests whose results have not been received yet.
    in_flight: usize,
    spare_buffers: Vec<Vec<u8>>,
}

impl WriteBehind {
    /// Starts the thread with a duplicate of `file`. Returns `None` if no thread or descriptor is available.
    pub fn start(file: &File) -> Option<Self> {
        let (requests, request_receiver) = channel();
        let (result_sender, results) = channel();
        let write_requests = move |file: File| {
            for WriteRequest { buffer, len } in request_receiver {
                let result = Blocking(&file).write_all(&buffer[..len]).map(|()| buffer);
                // The thread stops at the first error, since later bytes would follow a gap in the file.
                let has_failed = result.is_err();
                if result_sender.send(result).is_err() || has_failed {
                    break;
                }
            }
            system::close(file)
        };
        let thread = stage::try_spawn(file.try_clone().ok()?, write_requests).ok()?;
        Some(Self { thread, requests, results, in_flight: 0, spare_buffers: Vec::new() })
    }

    /// Queues the first `len` bytes of `buffer`, and returns another buffer to fill. An error usually comes
    /// from writing an earlier buffer.
    pub fn exchange(&mut self, buffer: Vec<u8>, len: usize) -> io::Result<Vec<u8>> {
        // Sending fails only if the thread has stopped, and then its error is waiting in `results`.
        let _ = self.requests.send(WriteRequest { buffer, len });
        self.in_flight += 1;
        self.wait_until_at_most(MAX_BUFFERS_IN_FLIGHT - 1)?;
        Ok(self.spare_buffers.pop().unwrap_or_default())
    }

    /// Waits until every queued buffer has been written.
    pub fn flush(&mut self) -> io::Result<()> {
        self.wait_until_at_most(0)
    }

    /// Ends the thread, and returns the result of closing its handle. That handle is the first on the file
    /// to be closed, so it is the one that receives a delayed write error.
    pub fn close(self) -> io::Result<()> {
        drop(self.requests);
        match self.thread.join() {
            Ok(Some(result)) => result,
            Ok(None) | Err(_) => Err(io::Error::other("the thread that writes has failed")),
        }
    }

    fn wait_until_at_most(&mut self, in_flight: usize) -> io::Result<()> {
        while self.in_flight > in_flight {
            let result = self.results.recv().map_err(|_| io::Error::other("an earlier write failed"))?;
            self.spare_buffers.push(result?);
            self.in_flight -= 1;
        }
        Ok(())
    }
}
