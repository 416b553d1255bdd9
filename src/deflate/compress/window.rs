//! The bytes that parsers search.

use std::ops::Range;

use super::chunk::{Chunk, PADDING};
use super::kernel::{Kernel, PROBE, Probe};
use crate::deflate::format::{MAX_MATCH, WINDOW};

/// A chunk's history, data and padding. A *position* is an index into [`Window::bytes`].
#[derive(Clone, Copy)]
pub struct Window<'a, K> {
    pub kernel: K,
    pub bytes: &'a [u8],
    /// Where the history starts. No match may reach before it.
    pub floor: usize,
}

impl<'a, K: Kernel> Window<'a, K> {
    pub fn new(kernel: K, chunk: &'a Chunk) -> Self {
        let (bytes, floor) = chunk.padded();
        Self { kernel, bytes, floor }
    }

    /// The positions of the data.
    #[inline(always)]
    pub fn data(&self) -> Range<usize> {
        WINDOW..self.bytes.len() - PADDING
    }

    /// The greatest distance that a match at `at` may have.
    #[inline(always)]
    pub fn reach(&self, at: usize) -> usize {
        WINDOW.min(at - self.floor)
    }

    /// What can be seen from a position in the data. This is the only bounds check of a search.
    #[inline(always)]
    pub fn view(&self, at: usize) -> View<'a, K> {
        self.views(at).get(0)
    }

    /// The views from `origin` and the positions after it.
    #[inline(always)]
    pub fn views(&self, origin: usize) -> Views<'a, K> {
        Views { kernel: self.kernel, bytes: &self.bytes[origin - WINDOW..] }
    }
}

#[derive(Clone, Copy)]
pub struct Views<'a, K> {
    kernel: K,
    bytes: &'a [u8],
}

impl<'a, K: Kernel> Views<'a, K> {
    #[inline(always)]
    pub fn get(&self, offset: u16) -> View<'a, K> {
        let bytes =
            self.bytes[offset.into()..usize::from(offset) + VIEW].try_into().expect("the length is right");
        View { kernel: self.kernel, bytes }
    }
}

/// A window, and the probes that cover the longest match.
const VIEW: usize = WINDOW + MAX_MATCH.next_multiple_of(PROBE);
const _: () = assert!(VIEW - WINDOW <= PADDING);

/// One position, and the window behind it. Matches may run on into the padding.
///
/// A *source* is an index into that window, of which only the low 15 bits count. So a link less the
/// position is a source; and a link that has left the window comes out as some other place inside
/// it, which is cheaper than testing for it and does no harm.
#[derive(Clone, Copy)]
pub struct View<'a, K> {
    kernel: K,
    bytes: &'a [u8; VIEW],
}

impl<K: Kernel> View<'_, K> {
    /// The byte at a source, or with [`WINDOW`] the one at the position itself.
    #[inline(always)]
    pub fn byte(&self, index: usize) -> u8 {
        self.bytes[index]
    }

    /// The next two bytes, the first one lowest.
    #[inline(always)]
    pub fn pair(&self) -> u16 {
        u16::from_le_bytes([self.bytes[WINDOW], self.bytes[WINDOW + 1]])
    }

    /// See [`Kernel::compare`].
    #[inline(always)]
    pub fn compare(&self, source: u16) -> u32 {
        self.kernel.compare(self.probe(WINDOW), self.probe(usize::from(source) % WINDOW))
    }

    /// Where the match with `source` ends, given that it lasts for `probes` whole probes.
    #[inline(always)]
    pub fn match_end(&self, source: u16, probes: usize) -> usize {
        for done in (probes * PROBE..MAX_MATCH).step_by(PROBE) {
            let more = self
                .kernel
                .agreement(self.probe(WINDOW + done), self.probe(usize::from(source) % WINDOW + done));
            if more < PROBE {
                return MAX_MATCH.min(done + more);
            }
        }
        MAX_MATCH
    }

    #[inline(always)]
    fn probe(&self, index: usize) -> &Probe {
        self.bytes[index..].first_chunk().expect("a view covers the longest match")
    }
}
