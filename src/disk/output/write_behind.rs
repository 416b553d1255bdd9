//! Writes to a file on a thread of its own, so that whoever makes the bytes need not wait.

use std::fs::File;
use std::io::{self, Write};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use crate::disk::{Blocking, system};
use crate::threads::stage;

/// Buffers that are being written or wait to be. More ride out longer stalls of the disk.
const BUFFERS: usize = 8;

pub struct WriteBehind {
    thread: JoinHandle<Option<io::Result<()>>>,
    /// Each buffer, with how much of it to write.
    to_write: Sender<(Vec<u8>, usize)>,
    written: Receiver<io::Result<Vec<u8>>>,
    in_flight: usize,
    spare: Vec<Vec<u8>>,
}

impl WriteBehind {
    /// `None` for want of a thread or a descriptor.
    pub fn start(file: &File) -> Option<Self> {
        let ((to_write, queue), (done, written)) = (channel::<(Vec<u8>, usize)>(), channel());
        let write = move |file: File| {
            for (buffer, len) in queue {
                let result = Blocking(&file).write_all(&buffer[..len]).map(|()| buffer);
                // Nothing may be written after a gap.
                let has_failed = result.is_err();
                if done.send(result).is_err() || has_failed {
                    break;
                }
            }
            system::close(file)
        };
        let thread = stage::start(file.try_clone().ok()?, write).ok()?;
        Some(Self { thread, to_write, written, in_flight: 0, spare: Vec::new() })
    }

    /// Takes a buffer, and gives another to fill. An error is that of an earlier one.
    pub fn exchange(&mut self, buffer: Vec<u8>, len: usize) -> io::Result<Vec<u8>> {
        // If the thread has stopped, it has sent the reason.
        let _ = self.to_write.send((buffer, len));
        self.in_flight += 1;
        self.wait_for(BUFFERS - 1)?;
        Ok(self.spare.pop().unwrap_or_default())
    }

    /// Ends the thread. Its handle on the file is the first to close, so it gets any error from that.
    pub fn close(self) -> io::Result<()> {
        drop(self.to_write);
        self.thread
            .join()
            .ok()
            .flatten()
            .unwrap_or_else(|| Err(io::Error::other("the thread that writes has failed")))
    }

    /// Waits until at most `in_flight` buffers are unwritten.
    pub fn wait_for(&mut self, in_flight: usize) -> io::Result<()> {
        while self.in_flight > in_flight {
            self.spare.push(self.written.recv().map_err(|_| io::Error::other("an earlier write failed"))??);
            self.in_flight -= 1;
        }
        Ok(())
    }
}
