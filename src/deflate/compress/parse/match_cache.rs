//! Finds and stores the matches of every position in a chunk, for the optimal parser.
//!
//! The textbook parser needs only the longest match. A shortest path may use any length, and for each length
//! the nearest match tends to be the cheapest. So the search goes from near to far, and records every match
//! that is longer than all nearer ones. The results are kept because the optimal parser reads them several
//! times.

use super::hash_chains::{HashChains, Links, MAX_HASH_BITS};
use crate::deflate::compress::kernel::Kernel;
use crate::deflate::compress::window::SearchWindow;
use crate::deflate::format::{MAX_MATCH, MIN_MATCH, WINDOW_SIZE};

/// The key length of each hash table. A longer key has shorter chains, but finds no match shorter than
/// itself, so the search moves to a table only when it needs a match at least that long.
const KEY_LENS: [usize; 3] = [3, 4, 7];
/// The most matches that are stored for one position, the longest always among them. More would offer a
/// nearer source for some lengths, and would raise the bound on memory.
const MAX_MATCHES_PER_POSITION: usize = 12;
/// The hash chains are extended by this many positions at a time. Longer tiles switch between inserting and
/// searching less often, and shorter ones are more likely to find their links still in cache.
const TILE_BYTES: usize = 16 * 1024;

/// A match at some position. It also stands for all shorter matches at the same distance.
#[derive(Clone, Copy)]
pub struct CachedMatch {
    pub length: u16,
    pub distance_minus_one: u16,
}

/// The matches of every byte of a chunk's data.
#[derive(Clone, Default)]
pub struct MatchCache {
    matches: Vec<CachedMatch>,
    /// The matches at offset `n` in the data are `matches[starts[n]..starts[n + 1]]`.
    starts: Vec<u32>,
}

impl MatchCache {
    /// Replaces the contents with the matches of the window's data, trying up to `max_candidates`
    /// candidates at each position.
    pub fn fill(
        &mut self,
        window: &SearchWindow<impl Kernel>,
        tables: &mut [HashChains; 3],
        max_candidates: u32,
    ) {
        self.matches.clear();
        self.starts.clear();
        self.starts.push(0);
        for (chains, key_len) in tables.iter_mut().zip(KEY_LENS) {
            chains.reset(window, key_len, MAX_HASH_BITS);
        }
        for tile_start in window.data_range().step_by(TILE_BYTES) {
            let tile_end = window.data_range().end.min(tile_start + TILE_BYTES);
            for chains in tables.iter_mut() {
                chains.insert_tile(window, &(tile_start..tile_end));
            }
            let links = tables.each_ref().map(HashChains::links);
            window.kernel.run(
                #[inline(always)]
                || {
                    for position in tile_start..tile_end {
                        self.search(window, &links, position, max_candidates);
                        self.starts.push(self.matches.len() as u32);
                    }
                },
            );
        }
    }

    /// The matches at `offset` in the data. Each is longer and farther than the one before it.
    #[inline(always)]
    pub fn matches_at(&self, offset: usize) -> &[CachedMatch] {
        &self.matches[self.starts[offset] as usize..self.starts[offset + 1] as usize]
    }

    /// Appends the matches at `position`.
    ///
    /// A match that is longer than the best so far must also cover the byte at which the best one failed.
    /// So after each improvement the search switches to the chain of the key that ends with that byte. Such
    /// a key is seldom common, which makes its chain short.
    #[inline(always)]
    fn search(
        &mut self,
        window: &SearchWindow<impl Kernel>,
        links: &[Links; 3],
        position: usize,
        mut candidates_left: u32,
    ) {
        let view = window.view(position);
        let first_index = self.matches.len();
        let max_length = MAX_MATCH.min(window.data_range().end - position);
        let max_distance = window.max_distance(position);
        let mut best_length = MIN_MATCH - 1;
        let mut best_distance = 0;
        while best_length < max_length {
            // Use the table with the longest key that fits in the length to be found.
            let needed_length = best_length + 1;
            let table = usize::from(needed_length >= KEY_LENS[1]) + usize::from(needed_length >= KEY_LENS[2]);
            let key_position = (position + needed_length - KEY_LENS[table]) as u16;
            let mut candidate = key_position;
            let mut distance = 0;
            loop {
                let previous_distance = distance;
                candidate = links[table].previous(candidate);
                distance = usize::from(key_position.wrapping_sub(candidate));
                // Distances grow along a chain. One that does not comes from the chain's end or a stale link.
                if distance <= previous_distance || distance > max_distance || candidates_left == 0 {
                    return;
                }
                candidates_left -= 1;
                // No match that is nearer than the best one can be longer, or it would have been found.
                if distance > best_distance {
                    let length = view.match_length(0, (WINDOW_SIZE - distance) as u16, 0);
                    if length > best_length {
                        best_length = length.min(max_length);
                        best_distance = distance;
                        break;
                    }
                }
            }
            // If the position's list is full, the new match replaces the last one.
            self.matches.truncate(first_index + MAX_MATCHES_PER_POSITION - 1);
            self.matches.push(CachedMatch {
                length: best_length as u16,
                distance_minus_one: (best_distance - 1) as u16,
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deflate::compress::kernel::Portable;
    use crate::deflate::compress::parse::textbook::{self, Match};
    use crate::deflate::{Chunk, samples};

    #[test]
    fn an_unlimited_search_finds_the_textbook_match_at_every_position() {
        for (name, data) in samples::all(11, 3000) {
            let mut chunk = Chunk::default();
            chunk.push(&data);
            let mut cache = MatchCache::default();
            cache.fill(&SearchWindow::new(Portable, &chunk), &mut Default::default(), u32::MAX);
            for offset in 0..data.len() {
                let longest = cache.matches_at(offset).last().map(|found| Match {
                    length: found.length.into(),
                    distance: usize::from(found.distance_minus_one) + 1,
                });
                assert_eq!(longest, textbook::longest_match(&data, offset), "{name} at {offset}");
            }
        }
    }
}
