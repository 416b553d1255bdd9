//! Reads and writes that wait, even if the descriptor is in non-blocking mode.
//!
//! That mode belongs to the open pipe or terminal, which arc shares with other processes. Any of them can
//! switch it on for arc's standard streams at any time, and Node.js and ssh do.

use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};

use super::signals;
use super::system::{self, Direction};

/// An unbuffered reader or writer that never fails with `WouldBlock` or `Interrupted`.
pub struct Blocking<F>(pub F);

impl<F: AsFd> Read for Blocking<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        watch_for_signals_until_ready(self.0.as_fd(), Direction::Read);
        system::read_blocking(self.0.as_fd(), buffer)
    }
}

impl<F: AsFd> Write for Blocking<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        watch_for_signals_until_ready(self.0.as_fd(), Direction::Write);
        system::write_blocking(self.0.as_fd(), bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Does the job of the signal watcher thread while `file` is not ready, if that thread could not be started.
/// Waiting in the read or write itself would ignore signals, since the system restarts those calls.
fn watch_for_signals_until_ready(file: BorrowedFd, direction: Direction) {
    while signals::watcher_failed_to_start() {
        signals::exit_if_signalled();
        if system::wait_until_ready(file, direction, signals::WATCH_INTERVAL) {
            break;
        }
    }
}
