//! The bytes that parsers search.

use std::ops::Range;

use super::chunk::{Chunk, SLACK};
use super::kernel::{Kernel, PROBE, Probe};
use crate::deflate::format::{MAX_MATCH, WINDOW};

/// A chunk's history and data, and the slack after them. A *position* is an index into its bytes.
#[derive(Clone, Copy)]
pub struct Window<'a, K> {
    pub kernel: K,
    pub bytes: &'a [u8],
    /// Where the history starts. No match may reach before it.
    pub floor: usize,
}

impl<'a, K: Kernel> Window<'a, K> {
    pub fn new(kernel: K, chunk: &'a Chunk) -> Self {
        let (bytes, floor) = chunk.with_slack();
        Self { kernel, bytes, floor }
    }

    /// The positions of the data.
    #[inline(always)]
    pub fn data(&self) -> Range<usize> {
        WINDOW..self.bytes.len() - SLACK
    }

    /// The greatest distance that a match at `at` may have.
    #[inline(always)]
    pub fn reach(&self, at: usize) -> usize {
        WINDOW.min(at - self.floor)
    }

    /// The bytes around `origin`, a position in the data. This is a search's only bounds check.
    #[inline(always)]
    pub fn view(&self, origin: usize) -> View<'a, K> {
        let bytes = self.bytes[origin - WINDOW..].first_chunk().expect("the slack covers a view");
        View { kernel: self.kernel, bytes }
    }
}

/// A window, any 16-bit offset, and the probes that cover the longest match.
const VIEW: usize = WINDOW + (1 << u16::BITS) + MAX_MATCH.next_multiple_of(PROBE);
const _: () = assert!(VIEW - WINDOW <= SLACK);

/// An array so long that no 16-bit number can lead out of it.
///
/// The place to find a match for is given as an *offset* from the origin. A match's *source* counts
/// from a window before that place, so 0 is the farthest and the greater is the nearer. Together,
/// offset plus source, they make an *index*.
#[derive(Clone, Copy)]
pub struct View<'a, K> {
    kernel: K,
    bytes: &'a [u8; VIEW],
}

impl<K: Kernel> View<'_, K> {
    #[inline(always)]
    pub fn byte(&self, index: u16) -> u8 {
        self.bytes[usize::from(index)]
    }

    /// The two bytes at `offset`, the first one lowest.
    #[inline(always)]
    pub fn pair(&self, offset: u16) -> u16 {
        let probe = self.probe(WINDOW + usize::from(offset));
        u16::from_le_bytes([probe[0], probe[1]])
    }

    /// See [`Kernel::compare`].
    #[inline(always)]
    pub fn compare(&self, offset: u16, index: u16) -> u32 {
        self.kernel.compare(self.probe(WINDOW + usize::from(offset)), self.probe(index.into()))
    }

    /// Where a match ends, given that it lasts for `probes` whole probes. It may run past the data.
    #[inline(always)]
    pub fn match_end(&self, offset: u16, index: u16, probes: usize) -> usize {
        let (here, there) = (WINDOW + usize::from(offset), usize::from(index));
        for done in (probes * PROBE..MAX_MATCH).step_by(PROBE) {
            let more = self.kernel.agreement(self.probe(here + done), self.probe(there + done));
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
