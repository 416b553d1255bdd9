//! Reads and writes that wait, even on a descriptor that is non-blocking.
//!
//! The flag belongs to the open pipe or terminal, so another process can set it on arc's standard
//! streams at any time. Node.js and ssh do.

use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use super::signals;

/// An unbuffered reader or writer that never fails with `WouldBlock` or `Interrupted`.
pub struct Blocking<F>(pub F);

fn when_ready(
    file: BorrowedFd,
    ready: PollFlags,
    mut call: impl FnMut() -> rustix::io::Result<usize>,
) -> io::Result<usize> {
    // A signal does not end a read, but it does end a poll.
    while signals::is_unwatched() {
        signals::poll();
        let interval = Timespec { tv_sec: 0, tv_nsec: signals::WATCH_INTERVAL.subsec_nanos().into() };
        if !matches!(poll(&mut [PollFd::new(&file, ready)], Some(&interval)), Ok(0) | Err(Errno::INTR)) {
            break;
        }
    }
    loop {
        match call() {
            Err(Errno::INTR) => {}
            Err(Errno::AGAIN) => match poll(&mut [PollFd::new(&file, ready)], None) {
                Ok(_) | Err(Errno::INTR) => {}
                Err(error) => return Err(error.into()),
            },
            result => return Ok(result?),
        }
    }
}

impl<F: AsFd> Read for Blocking<F> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        when_ready(self.0.as_fd(), PollFlags::IN, || rustix::io::read(&self.0, &mut *target))
    }
}

impl<F: AsFd> Write for Blocking<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        when_ready(self.0.as_fd(), PollFlags::OUT, || rustix::io::write(&self.0, bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
