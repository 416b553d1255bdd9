//! Hash chains, built ahead of the search.
//!
//! Every position is linked to the last earlier one whose first few bytes had the same hash. Doing
//! that in a loop of its own, rather than while parsing, takes no branches.
//!
//! Links hold only the low 16 bits of a position and are never aged, so a link is just a hint:
//! whoever follows one compares the bytes.

use crate::deflate::format::WINDOW;

const RING: usize = 1 << u16::BITS;

/// How far links may be built ahead of the search without overwriting those of its window.
pub const MOST_AHEAD: usize = RING - WINDOW;

/// An odd number whose bits look random: 2^64 divided by the golden ratio.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone, Default)]
pub struct Links {
    /// The latest position with each hash, and then each position's link. Empty until first used.
    tables: Vec<u16>,
    multiplier: u64,
    shift: u32,
    /// Positions before this one are linked.
    end: usize,
}

impl Links {
    /// Forgets everything, and from now on hashes `bytes` bytes, at most 8, to at most `bits` bits.
    /// A window of few `positions` gets a small table, which is quick to clear.
    pub fn reset(&mut self, bytes: u32, bits: u32, positions: usize) {
        let bits = bits.min(positions.max(1).ilog2() + 3);
        if self.tables.is_empty() {
            self.tables = vec![0; 2 * RING];
        }
        self.tables[..1 << bits].fill(0);
        // The shift pushes the bytes that are not to count out of the product.
        (self.multiplier, self.shift, self.end) = (MIXER << (64 - 8 * bytes), 64 - bits, 0);
    }

    /// Links the positions up to `end`. At least seven bytes must follow it.
    #[inline(always)]
    pub fn extend(&mut self, bytes: &[u8], end: usize) {
        let [heads, ring] = self.tables.as_chunks_mut::<RING>().0 else { return };
        let (multiplier, shift) = (self.multiplier, self.shift.clamp(48, 63));
        while self.end < end {
            let slot = self.end % RING;
            let count = (end - self.end).min(RING - slot);
            let words = bytes[self.end..self.end + count + 7].array_windows();
            for (index, (link, word)) in ring[slot..slot + count].iter_mut().zip(words).enumerate() {
                let hash = u64::from_le_bytes(*word).wrapping_mul(multiplier) >> shift;
                *link = std::mem::replace(&mut heads[hash as usize % RING], (slot + index) as u16);
            }
            self.end += count;
        }
    }

    #[inline(always)]
    pub fn chains(&self) -> Chains<'_> {
        Chains(&self.tables.as_chunks().0[1])
    }
}

/// A view of the links for searching.
#[derive(Clone, Copy)]
pub struct Chains<'a>(&'a [u16; RING]);

impl Chains<'_> {
    #[inline(always)]
    pub fn before(self, position: u16) -> u16 {
        self.0[usize::from(position)]
    }
}

/// The gap from `at`, which is not 0, back to a link. A link that has left the window comes out as
/// some other place inside it, which is cheaper than testing for it and does no harm.
#[inline(always)]
pub fn gap_to(at: usize, link: u16) -> u32 {
    (at as u32 - 1).wrapping_sub(link.into()) % WINDOW as u32
}
