//! Uses poll(2) to wait for a pipe or a terminal, whether or not its descriptor is in non-blocking mode.

use std::io;
use std::os::fd::BorrowedFd;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

/// The operation for which a descriptor is to become ready.
#[derive(Clone, Copy)]
pub enum Direction {
    Read,
    Write,
}

/// Waits up to `timeout` for `file` to become ready. Returns false if the time ran out or a signal
/// interrupted the wait. Any other failure returns true, so that the read or write goes ahead.
pub fn wait_until_ready(file: BorrowedFd, direction: Direction, timeout: Duration) -> bool {
    let timeout = Timespec { tv_sec: timeout.as_secs() as _, tv_nsec: timeout.subsec_nanos().into() };
    !matches!(poll_one(file, direction, Some(&timeout)), Ok(0) | Err(Errno::INTR))
}

/// Like read(2), but never fails with `EAGAIN` or `EINTR`.
pub fn read_blocking(file: BorrowedFd, buffer: &mut [u8]) -> io::Result<usize> {
    retry_until_ready(file, Direction::Read, || rustix::io::read(file, &mut *buffer))
}

/// Like write(2), but never fails with `EAGAIN` or `EINTR`.
pub fn write_blocking(file: BorrowedFd, bytes: &[u8]) -> io::Result<usize> {
    retry_until_ready(file, Direction::Write, || rustix::io::write(file, bytes))
}

fn retry_until_ready(
    file: BorrowedFd,
    direction: Direction,
    mut transfer: impl FnMut() -> rustix::io::Result<usize>,
) -> io::Result<usize> {
    loop {
        match transfer() {
            Err(Errno::INTR) => {}
            Err(Errno::AGAIN) => match poll_one(file, direction, None) {
                Ok(_) | Err(Errno::INTR) => {}
                Err(error) => return Err(error.into()),
            },
            result => return Ok(result?),
        }
    }
}

/// Returns 1 if `file` is ready, and 0 after a timeout.
fn poll_one(file: BorrowedFd, direction: Direction, timeout: Option<&Timespec>) -> rustix::io::Result<usize> {
    let event = match direction {
        Direction::Read => PollFlags::IN,
        Direction::Write => PollFlags::OUT,
    };
    poll(&mut [PollFd::new(&file, event)], timeout)
}
