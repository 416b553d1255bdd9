//! Enforces `--max-size` and `--max-entries`, the user's limits on what a job may produce.

use std::io::{self, BufRead, Read};
use std::sync::atomic::{AtomicU64, Ordering};

use super::buf_read::read_through_buffer;

/// The error for a job that has gone over one of its [`Limits`]. Each variant holds the limit.
#[derive(Debug, thiserror::Error)]
pub enum LimitExceeded {
    #[error("stopped at the limit of {0} bytes that --max-size sets")]
    Size(u64),
    #[error("stopped at the limit of {0} entries that --max-entries sets")]
    Entries(u64),
}

impl LimitExceeded {
    /// Whether `error` wraps an error of this type.
    pub fn is_cause_of(error: &io::Error) -> bool {
        error.get_ref().is_some_and(|cause| cause.is::<Self>())
    }
}

/// A job's limits, and its running totals of bytes and entries. All of the job's threads share one value.
#[derive(Default)]
pub struct Limits {
    max_size: Option<u64>,
    max_entries: Option<u64>,
    total_bytes: AtomicU64,
    total_entries: AtomicU64,
}

impl Limits {
    /// Creates limits whose totals are zero. `None` means that there is no limit.
    pub fn new(max_size: Option<u64>, max_entries: Option<u64>) -> Self {
        Self { max_size, max_entries, ..Self::default() }
    }

    /// Returns the same limits with separate totals, which start at zero.
    pub fn with_fresh_totals(&self) -> Self {
        Self::new(self.max_size, self.max_entries)
    }

    /// Adds `count` bytes to the total, and fails if that is over the limit. Call this before the bytes are
    /// written, so that no byte over the limit ever is.
    pub fn count_bytes(&self, count: u64) -> io::Result<()> {
        let total = self.total_bytes.fetch_add(count, Ordering::Relaxed).saturating_add(count);
        match self.max_size {
            Some(max) if total > max => Err(io::Error::other(LimitExceeded::Size(max))),
            _ => Ok(()),
        }
    }

    /// Adds one entry to the total, and fails if that is over the limit.
    pub fn count_entry(&self) -> io::Result<()> {
        self.check_entries(self.total_entries.fetch_add(1, Ordering::Relaxed) + 1)
    }

    /// Fails if `count` more entries would be over the limit. It does not add them to the total.
    pub fn check_room_for_entries(&self, count: u64) -> io::Result<()> {
        self.check_entries(self.total_entries.load(Ordering::Relaxed) + count)
    }

    fn check_entries(&self, total: u64) -> io::Result<()> {
        match self.max_entries {
            Some(max) if total > max => Err(io::Error::other(LimitExceeded::Entries(max))),
            _ => Ok(()),
        }
    }

    /// The number of bytes that have been counted so far.
    pub fn bytes_counted(&self) -> u64 {
        self.total_bytes.load(Ordering::Relaxed)
    }

    /// Wraps `inner` in a reader that counts its bytes against these limits.
    pub fn counting_reader<R>(&self, inner: R) -> CountingReader<'_, R> {
        CountingReader { inner, limits: self, already_counted: 0 }
    }
}

/// A reader that counts each byte against the size limit when `fill_buf` first returns it, which is before
/// the caller can write it anywhere.
pub struct CountingReader<'a, R> {
    inner: R,
    limits: &'a Limits,
    /// The number of bytes at the start of `inner`'s buffer that have been counted but not consumed.
    already_counted: usize,
}

impl<R: BufRead> BufRead for CountingReader<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let available = self.inner.fill_buf()?;
        if available.len() > self.already_counted {
            self.limits.count_bytes((available.len() - self.already_counted) as u64)?;
            self.already_counted = available.len();
        }
        Ok(available)
    }

    fn consume(&mut self, count: usize) {
        self.already_counted -= count;
        self.inner.consume(count);
    }
}

impl<R: BufRead> Read for CountingReader<'_, R> {
    read_through_buffer!();
}
