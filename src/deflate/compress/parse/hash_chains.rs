//! Hash chains, which replace the textbook parser's search through every distance.
//!
//! The first few bytes at a position are its *key*. Each position is linked to the latest earlier position
//! whose key has the same hash. Following the links therefore visits the places where a match is likely,
//! nearest first.
//!
//! The chains of a whole tile are built before the tile is parsed. In a loop of its own this work has no
//! branches that depend on the data, and the hashing can be vectorised.
//!
//! A link holds only the low 16 bits of a position, and is not removed when that position leaves the window.
//! So a link is just a hint: whoever follows one compares the bytes.

use std::ops::Range;

use crate::deflate::compress::kernel::{Kernel, LANES, STORE_GROUP, Vector};
use crate::deflate::compress::window::SearchWindow;
use crate::deflate::format::{MAX_MATCH, WINDOW_SIZE};

/// Hashes are 16-bit numbers, so that a vector computes as many as it has lanes.
pub const MAX_HASH_BITS: u32 = u16::BITS;
/// Both tables of a [`HashChains`] have an entry for every `u16`, so indexing them needs no bounds check.
const TABLE_LEN: usize = 1 << u16::BITS;

/// The longest tile whose links do not overwrite those of the 32 KiB before it.
pub const MAX_TILE_BYTES: usize = TABLE_LEN - WINDOW_SIZE - MAX_MATCH - GROUP_LEN;

/// Positions are inserted in whole groups of this many: one vector of even positions, and one of odd ones.
const GROUP_LEN: usize = 32;
/// This many positions are hashed before they are inserted. A larger batch switches between the two loops
/// less often, but its hashes must stay in the first-level cache.
const BATCH_LEN: usize = 1024;
/// The longest key that a parser asks for.
const MAX_KEY_LEN: usize = 12;

/// A hash table with chaining, for keys of one length.
#[derive(Clone, Default)]
pub struct HashChains {
    /// Two tables of [`TABLE_LEN`] entries. The *heads* give the latest position for each hash. The *links*
    /// give the previous position for each position, and are a ring buffer. Empty until first used.
    tables: Vec<u16>,
    hasher: KeyHasher,
    /// The first position that has not been inserted.
    inserted_end: usize,
}

/// A multiplicative hash that uses only 16-bit arithmetic, so that the compiler can vectorise it well.
#[derive(Clone, Copy, Default)]
struct KeyHasher {
    key_len: usize,
    /// How many of the hash's low bits are dropped to fit the table of heads.
    shift: u32,
}

impl KeyHasher {
    /// Fills `hashes` with the hashes of the keys at indexes 0, 2, 4 and so on of `bytes`.
    #[inline(always)]
    fn hash_every_second(self, bytes: &[u8], hashes: &mut [u16]) {
        match self.key_len {
            ..=4 => self.hash_words::<2>(bytes, hashes),
            5..=6 => self.hash_words::<3>(bytes, hashes),
            7..=8 => self.hash_words::<4>(bytes, hashes),
            9..=10 => self.hash_words::<5>(bytes, hashes),
            _ => self.hash_words::<6>(bytes, hashes),
        }
    }

    /// The body of [`Self::hash_every_second`] for keys that span `WORDS` 16-bit words.
    #[inline(always)]
    fn hash_words<const WORDS: usize>(self, bytes: &[u8], hashes: &mut [u16]) {
        /// Arbitrary odd numbers with well-mixed bits, one for each word of a key.
        const MULTIPLIERS: [u16; MAX_KEY_LEN / 2] = [0x9e37, 0x6b43, 0xc2b5, 0x85eb, 0x27d5, 0xd3a3];
        // A key of odd length uses only the low byte of its last word.
        let last_word_mask = u16::MAX >> (8 * (self.key_len % 2));
        let words = &bytes.as_chunks().0[..hashes.len() + WORDS - 1];
        for (hash, key) in hashes.iter_mut().zip(words.array_windows::<WORDS>()) {
            let mut state = 0u16;
            for (index, &word) in key.iter().enumerate() {
                let mask = if index == WORDS - 1 { last_word_mask } else { u16::MAX };
                let word = u16::from_le_bytes(word) & mask;
                state = (state ^ (state >> 8) ^ word).wrapping_mul(MULTIPLIERS[index]);
            }
            *hash = state >> (self.shift % u16::BITS);
        }
    }
}

impl HashChains {
    /// Empties the table for a new window. Keys will be `key_len` bytes, from 3 to 12, and their hashes will
    /// have at most `max_hash_bits` bits.
    pub fn reset(&mut self, window: &SearchWindow<impl Kernel>, key_len: usize, max_hash_bits: u32) {
        // A small input gets four to eight heads for each position. More would collide less often, but
        // would take longer to clear.
        let hash_bits = max_hash_bits.min(window.len_with_history().ilog2() + 3);
        if self.tables.is_empty() {
            self.tables = vec![0; 2 * TABLE_LEN];
        }
        self.tables[..1 << hash_bits].fill(window.history_start as u16);
        self.hasher = KeyHasher { key_len, shift: u16::BITS - hash_bits };
        self.inserted_end = window.history_start;
    }

    /// Inserts every position that a search in `tile` may start from or be led to, if it is not inserted
    /// yet. Those are the positions from 32 KiB before the tile to one longest match after it.
    pub fn insert_tile(&mut self, window: &SearchWindow<impl Kernel>, tile: &Range<usize>) {
        self.insert::<true>(window, tile);
    }

    /// A faster [`Self::insert_tile`] that gives links to odd positions only. A link can still lead to an
    /// even position, but the chain cannot be followed any further from there.
    pub fn insert_tile_with_odd_links(&mut self, window: &SearchWindow<impl Kernel>, tile: &Range<usize>) {
        self.insert::<false>(window, tile);
    }

    /// Even positions always become heads of their chains, but get links only if `LINK_EVEN` is set.
    fn insert<const LINK_EVEN: bool>(&mut self, window: &SearchWindow<impl Kernel>, tile: &Range<usize>) {
        let [heads, links] = self.tables.as_chunks_mut::<TABLE_LEN>().0 else { return };
        let mut position = self.inserted_end.max(tile.start - WINDOW_SIZE) / GROUP_LEN * GROUP_LEN;
        let end = (tile.end + MAX_MATCH).next_multiple_of(GROUP_LEN);
        self.inserted_end = end.max(position);
        let hasher = self.hasher;
        let SearchWindow { kernel, bytes, .. } = *window;
        kernel.run(
            #[inline(always)]
            move || {
                let [mut even_hashes, mut odd_hashes] = [[0; BATCH_LEN / 2]; 2];
                while position < end {
                    // Batches are aligned, so none of them wraps around the end of the ring of links.
                    let count = (end - position).min(BATCH_LEN - position % BATCH_LEN);
                    hasher.hash_every_second(&bytes[position..], &mut even_hashes[..count / 2]);
                    hasher.hash_every_second(&bytes[position + 1..], &mut odd_hashes[..count / 2]);
                    let hashes = [&even_hashes, &odd_hashes];
                    let batch_links = &mut links[position % TABLE_LEN..][..count];
                    insert_batch::<LINK_EVEN>(kernel, heads, hashes, position as u16, batch_links);
                    position += count;
                }
            },
        );
    }

    /// The links, for searching. [`Self::reset`] must have been called.
    #[inline(always)]
    pub fn links(&self) -> Links<'_> {
        Links(&self.tables.as_chunks().0[1])
    }
}

/// Makes each position from `first_position` on the head of its chain, and stores the previous head in
/// `links`. `hashes` are those of the even positions and those of the odd ones.
#[inline(always)]
fn insert_batch<const LINK_EVEN: bool>(
    kernel: impl Kernel,
    heads: &mut [u16; TABLE_LEN],
    hashes: [&[u16; BATCH_LEN / 2]; 2],
    first_position: u16,
    links: &mut [u16],
) {
    let [even_hashes, odd_hashes] = hashes.map(|hashes| hashes.as_chunks::<{ STORE_GROUP / 2 }>().0);
    let link_groups = links.as_chunks_mut::<STORE_GROUP>().0;
    let mut position = first_position;
    for (link_group, (even, odd)) in link_groups.iter_mut().zip(even_hashes.iter().zip(odd_hashes)) {
        let mut new_links = [0; STORE_GROUP];
        for (index, link) in new_links.iter_mut().enumerate() {
            let is_odd = index % 2 == 1;
            let hash = if is_odd { odd[index / 2] } else { even[index / 2] };
            let previous_head = std::mem::replace(&mut heads[usize::from(hash)], position + index as u16);
            *link = if LINK_EVEN || is_odd { previous_head } else { 0 };
        }
        kernel.store_group(new_links, link_group);
        position = position.wrapping_add(STORE_GROUP as u16);
    }
}

/// The links of a [`HashChains`]. Positions are given and returned as their low 16 bits.
#[derive(Clone, Copy)]
pub struct Links<'a>(&'a [u16; TABLE_LEN]);

impl Links<'_> {
    /// The next candidate on the chain: the latest position before `position` with the same hash.
    #[inline(always)]
    pub fn previous(self, position: u16) -> u16 {
        self.0[usize::from(position)]
    }

    /// Applies [`Self::previous`] to each lane.
    #[inline(always)]
    pub fn previous_each<K: Kernel>(self, kernel: K, positions: K::Vector) -> K::Vector {
        let mut links = [0; LANES];
        let positions = positions.to_array();
        // `black_box` forces the positions into memory. Loading each one from there is cheaper than
        // extracting it from a vector register.
        for (link, &position) in links.iter_mut().zip(std::hint::black_box(&positions)) {
            *link = self.previous(position);
        }
        kernel.load(&links)
    }
}
