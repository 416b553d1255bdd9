//! Hash chains, built ahead of the search.
//!
//! Every position is linked to the last earlier one whose first few bytes had the same hash. Doing
//! that in a loop of its own, rather than while parsing, takes no branches.
//!
//! Links hold only the low 16 bits of a position and are never aged, so a link is just a hint:
//! whoever follows one compares the bytes.

use std::ops::Range;

use crate::deflate::compress::kernel::{Kernel, LANES, Row, TOGETHER};
use crate::deflate::compress::window::Window;
use crate::deflate::format::{MAX_MATCH, WINDOW};

const RING: usize = 1 << u16::BITS;

/// The longest strip whose links do not overwrite those of the window before it.
pub const LONGEST_STRIP: usize = RING - WINDOW - MAX_MATCH - GROUP;

/// Positions are linked in groups of this many, whose hashes are computed side by side.
const GROUP: usize = 32;
/// Hashes wait in a buffer of this many positions, small enough for the first-level cache.
const BATCH: usize = 1024;
/// The most bytes that a hash can cover.
const MOST_HASHED: usize = 12;

#[derive(Clone, Default)]
pub struct Links {
    /// The latest position with each hash, and then each position's link. Empty until first used.
    tables: Vec<u16>,
    hasher: Hasher,
    /// Positions before this one are linked.
    end: usize,
}

#[derive(Clone, Copy, Default)]
struct Hasher {
    bytes: usize,
    shift: u32,
}

impl Hasher {
    /// The hashes of every second position in `bytes`, which it takes as `WORDS` 16-bit words.
    #[inline(always)]
    fn hash_words<const WORDS: usize>(self, bytes: &[u8], hashes: &mut [u16]) {
        /// Odd numbers whose bits look random.
        const MIXERS: [u16; MOST_HASHED / 2] = [0x9e37, 0x6b43, 0xc2b5, 0x85eb, 0x27d5, 0xd3a3];
        let last_mask = u16::MAX >> (8 * (self.bytes % 2));
        let words = &bytes.as_chunks().0[..hashes.len() + WORDS - 1];
        for (hash, words) in hashes.iter_mut().zip(words.array_windows::<WORDS>()) {
            let mut mixed = 0u16;
            for (index, &word) in words.iter().enumerate() {
                let word = u16::from_le_bytes(word) & if index == WORDS - 1 { last_mask } else { u16::MAX };
                mixed = (mixed ^ mixed >> 8 ^ word).wrapping_mul(MIXERS[index]);
            }
            *hash = mixed >> (self.shift % u16::BITS);
        }
    }

    #[inline(always)]
    fn hash(self, bytes: &[u8], hashes: &mut [u16]) {
        match self.bytes {
            ..=4 => self.hash_words::<2>(bytes, hashes),
            5..=6 => self.hash_words::<3>(bytes, hashes),
            7..=8 => self.hash_words::<4>(bytes, hashes),
            9..=10 => self.hash_words::<5>(bytes, hashes),
            _ => self.hash_words::<6>(bytes, hashes),
        }
    }
}

impl Links {
    /// Starts on a new window, hashing 3 to 12 `bytes` to at most `bits` bits. A small window gets a
    /// small table, which is quick to clear.
    pub fn reset(&mut self, window: &Window<impl Kernel>, bytes: usize, bits: u32) {
        let bits = bits.min((window.data().end - window.floor).ilog2() + 3);
        if self.tables.is_empty() {
            self.tables = vec![0; 2 * RING];
        }
        self.tables[..1 << bits].fill(window.floor as u16);
        (self.hasher, self.end) = (Hasher { bytes, shift: u16::BITS - bits }, window.floor);
    }

    /// Links every position that a search in `strip` may start from or be led to.
    pub fn cover(&mut self, window: &Window<impl Kernel>, strip: &Range<usize>) {
        self.link::<true>(window, strip);
    }

    /// As [`Self::cover`], but even positions can only be found: they get no link of their own.
    pub fn cover_odd(&mut self, window: &Window<impl Kernel>, strip: &Range<usize>) {
        self.link::<false>(window, strip);
    }

    fn link<const EVEN: bool>(&mut self, window: &Window<impl Kernel>, strip: &Range<usize>) {
        let [heads, ring] = self.tables.as_chunks_mut::<RING>().0 else { return };
        let mut at = self.end.max(strip.start - WINDOW) / GROUP * GROUP;
        let (hasher, bytes, end) =
            (self.hasher, window.bytes, (strip.end + MAX_MATCH).next_multiple_of(GROUP));
        self.end = end.max(at);
        let kernel = window.kernel;
        kernel.run(
            #[inline(always)]
            move || {
                let [mut even, mut odd] = [[0; BATCH / 2]; 2];
                while at < end {
                    let count = (end - at).min(BATCH - at % BATCH);
                    hasher.hash(&bytes[at..], &mut even[..count / 2]);
                    hasher.hash(&bytes[at + 1..], &mut odd[..count / 2]);
                    insert::<EVEN>(kernel, heads, [&even, &odd], at as u16, &mut ring[at % RING..][..count]);
                    at += count;
                }
            },
        );
    }

    #[inline(always)]
    pub fn chains(&self) -> Chains<'_> {
        Chains(&self.tables.as_chunks().0[1])
    }
}

/// Makes each position from `first` on the head of its chain, and links it to the head before.
#[inline(always)]
fn insert<const EVEN: bool>(
    kernel: impl Kernel,
    heads: &mut [u16; RING],
    hashes: [&[u16; BATCH / 2]; 2],
    first: u16,
    links: &mut [u16],
) {
    let [even, odd] = hashes.map(|hashes| hashes.as_chunks::<{ TOGETHER / 2 }>().0);
    let mut position = first;
    for (links, hashes) in links.as_chunks_mut::<TOGETHER>().0.iter_mut().zip(even.iter().zip(odd)) {
        let mut found = [0; TOGETHER];
        for (index, link) in found.iter_mut().enumerate() {
            let hash = if index % 2 == 0 { hashes.0 } else { hashes.1 }[index / 2];
            let before = std::mem::replace(&mut heads[usize::from(hash)], position + index as u16);
            *link = if EVEN || index % 2 == 1 { before } else { 0 };
        }
        kernel.store_together(found, links);
        position = position.wrapping_add(TOGETHER as u16);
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

    #[inline(always)]
    pub fn before_each<K: Kernel>(self, kernel: K, positions: K::Row) -> K::Row {
        let (mut links, positions) = ([0; LANES], positions.values());
        // Loading each position from memory is cheaper than taking it out of a register.
        for (link, &position) in links.iter_mut().zip(std::hint::black_box(&positions)) {
            *link = self.before(position);
        }
        kernel.load(&links)
    }
}
