//! A file with holes, read as the plain run of bytes that it stands for.

use std::io::{self, BufRead, Read};

use crate::entry::{Entry, Extent};
use crate::stream::{Content, Lent, at_most};

static ZEROS: [u8; 16 * 1024] = [0; 16 * 1024];

/// Puts the zeros back between an entry's extents. Content without holes passes through.
pub struct Dense<'a, R> {
    data: R,
    extents: Option<&'a [Extent]>,
    size: u64,
    position: u64,
    /// The first extent that does not end before `position`.
    next: usize,
}

enum Run {
    Data(u64),
    Hole(u64),
}

impl<'a, R> Dense<'a, R> {
    pub fn new(entry: &'a Entry, data: R) -> Self {
        Self { data, extents: entry.extents.as_deref(), size: entry.size.unwrap_or(0), position: 0, next: 0 }
    }

    fn run(&mut self) -> Run {
        let Some(extents) = self.extents else { return Run::Data(u64::MAX) };
        while extents.get(self.next).is_some_and(|extent| extent.offset + extent.len <= self.position) {
            self.next += 1;
        }
        match extents.get(self.next) {
            Some(extent) if extent.offset <= self.position => {
                Run::Data(extent.offset + extent.len - self.position)
            }
            Some(extent) => Run::Hole(extent.offset - self.position),
            // Asking the data for nothing lets it report a failed check at its end.
            None if self.position >= self.size => Run::Data(0),
            None => Run::Hole(self.size - self.position),
        }
    }
}

impl<R: BufRead> BufRead for Dense<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        match self.run() {
            Run::Data(len) => Ok(at_most(self.data.fill_buf()?, len)),
            Run::Hole(len) => Ok(at_most(&ZEROS, len)),
        }
    }

    fn consume(&mut self, count: usize) {
        if let Run::Data(_) = self.run() {
            self.data.consume(count);
        }
        self.position += count as u64;
    }
}

impl<R: Read> Read for Dense<'_, R> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = match self.run() {
            Run::Data(len) => (&mut self.data).take(len).read(target)?,
            Run::Hole(len) => io::repeat(0).take(len).read(target)?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Content for Dense<'_, &mut dyn Content> {
    fn lend(&mut self) -> Option<Lent> {
        if self.extents.is_none() { self.data.lend() } else { None }
    }

    fn can_rewind(&self) -> bool {
        self.data.can_rewind()
    }

    fn rewind(&mut self) -> io::Result<()> {
        (self.position, self.next) = (0, 0);
        self.data.rewind()
    }
}
