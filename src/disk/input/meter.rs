//! Counts the bytes that a job reads, for the progress bar.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::BorrowedFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::disk::Blocking;
use crate::stream::ReadAt;

/// A job's progress through its input. All threads of the job share one.
#[derive(Default)]
pub struct Meter {
    /// The bytes that have been read so far.
    pub done: AtomicU64,
    /// The sum of the input sizes that are known so far. A pipe adds nothing to it.
    pub total: AtomicU64,
}

impl Meter {
    /// Adds `count` to the bytes that have been read, and returns `count`.
    pub fn advance(&self, count: usize) -> usize {
        self.done.fetch_add(count as u64, Ordering::Relaxed);
        count
    }

    pub(super) fn add_to_total(&self, size: u64) {
        self.total.fetch_add(size, Ordering::Relaxed);
    }
}

/// An input that advances a [`Meter`] by every byte that is read or copied from it.
pub struct Metered<T>(pub T, pub Arc<Meter>);

impl Read for Metered<File> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(file, meter) = self;
        Ok(meter.advance(Blocking(&*file).read(buffer)?))
    }
}

impl<F: ReadAt> ReadAt for Metered<F> {
    fn size(&self) -> u64 {
        self.0.size()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let Self(input, meter) = self;
        Ok(meter.advance(input.read_at(buffer, offset)?))
    }

    fn copy_to(&self, output: BorrowedFd, offset: u64, len: usize) -> usize {
        let Self(input, meter) = self;
        meter.advance(input.copy_to(output, offset, len))
    }
}
