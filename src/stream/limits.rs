//! The user's limits on what a job may produce, shared by all its threads.

use std::io::{self, BufRead, Read};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::stream::read_through_buffer;

#[derive(Debug, thiserror::Error)]
pub enum Exceeded {
    #[error("stopped at the limit of {0} bytes that --max-size sets")]
    Size(u64),
    #[error("stopped at the limit of {0} entries that --max-entries sets")]
    Entries(u64),
}

impl Exceeded {
    pub fn is_cause_of(error: &io::Error) -> bool {
        error.get_ref().is_some_and(|cause| cause.is::<Self>())
    }
}

#[derive(Default)]
pub struct Limits {
    max_size: Option<u64>,
    max_entries: Option<u64>,
    size: AtomicU64,
    entries: AtomicU64,
}

impl Limits {
    pub fn new(max_size: Option<u64>, max_entries: Option<u64>) -> Self {
        Self { max_size, max_entries, ..Self::default() }
    }

    pub fn with_nothing_counted(&self) -> Self {
        Self::new(self.max_size, self.max_entries)
    }

    /// Call this before the bytes are written.
    pub fn count_bytes(&self, count: u64) -> io::Result<()> {
        let total = self.size.fetch_add(count, Ordering::Relaxed).saturating_add(count);
        self.max_size
            .filter(|&max| total > max)
            .map_or(Ok(()), |max| Err(io::Error::other(Exceeded::Size(max))))
    }

    pub fn count_entry(&self) -> io::Result<()> {
        self.check_entries(self.entries.fetch_add(1, Ordering::Relaxed) + 1)
    }

    /// Fails if `count` more entries would be too many, and does not count them.
    pub fn check_room_for_entries(&self, count: u64) -> io::Result<()> {
        self.check_entries(self.entries.load(Ordering::Relaxed) + count)
    }

    fn check_entries(&self, total: u64) -> io::Result<()> {
        self.max_entries
            .filter(|&max| total > max)
            .map_or(Ok(()), |max| Err(io::Error::other(Exceeded::Entries(max))))
    }

    pub fn bytes(&self) -> u64 {
        self.size.load(Ordering::Relaxed)
    }

    /// `content`, counting each byte as it is first offered.
    pub fn counting<R>(&self, content: R) -> Counted<'_, R> {
        Counted { content, limits: self, counted: 0 }
    }
}

pub struct Counted<'a, R> {
    content: R,
    limits: &'a Limits,
    counted: usize,
}

impl<R: BufRead> BufRead for Counted<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let piece = self.content.fill_buf()?;
        if piece.len() > self.counted {
            self.limits.count_bytes((piece.len() - self.counted) as u64)?;
            self.counted = piece.len();
        }
        Ok(piece)
    }

    fn consume(&mut self, count: usize) {
        self.counted -= count;
        self.content.consume(count);
    }
}

impl<R: BufRead> Read for Counted<'_, R> {
    read_through_buffer!();
}
