//! Checks candidates from the hash chains and measures their matches, for all lanes at once.
//!
//! The terms *offset*, *window offset* and *source index* are defined at [`WindowView`].

use super::lane_state::LaneState;
use crate::deflate::compress::kernel::{COMPARE_BYTES, Kernel, LANES, Vector};
use crate::deflate::compress::window::{SearchWindow, WindowView};
use crate::deflate::format::WINDOW_SIZE;

/// Finds matches for the bytes after one position, the origin. A position does not fit in a 16-bit lane, so
/// vectors hold offsets from the origin.
#[derive(Clone, Copy)]
pub struct VectorMatcher<'a, K> {
    pub kernel: K,
    pub view: WindowView<'a, K>,
    /// The low 16 bits of the origin.
    origin: i16,
    /// How many of the 32 KiB before the origin lie before the start of the history.
    missing_history: i16,
}

/// The result of comparing one candidate in each lane. The bytes from `start` to `end`, counted from the
/// lane's offset, equal those at the candidate's distance. They may be too few for a match.
#[derive(Clone, Copy)]
pub struct Candidate<V> {
    pub start: V,
    pub end: V,
    pub distance_minus_one: V,
    /// A mask of the lanes whose source does not lie before the history. The others must not be used.
    pub in_history: V,
}

impl<'a, K: Kernel> VectorMatcher<'a, K> {
    /// At least one byte of history or data must precede `origin`.
    #[inline(always)]
    pub fn new(window: &SearchWindow<'a, K>, origin: usize) -> Self {
        let missing_history = (WINDOW_SIZE - window.max_distance(origin)) as i16;
        Self { kernel: window.kernel, view: window.view(origin), origin: origin as i16, missing_history }
    }

    /// Converts offsets to the low 16 bits of their positions, which is the form that hash chains use.
    #[inline(always)]
    pub fn positions(&self, offsets: K::Vector) -> K::Vector {
        offsets + self.kernel.splat(self.origin)
    }

    /// The window offsets of `candidates`, which were found on the hash chains of `positions`.
    ///
    /// A candidate that has left the window wraps to some other place inside it. That is cheaper than
    /// testing for it, and harmless because the bytes are compared anyway.
    #[inline(always)]
    pub fn window_offsets(&self, positions: K::Vector, candidates: K::Vector) -> K::Vector {
        (candidates - positions) & self.kernel.splat((WINDOW_SIZE - 1) as i16)
    }

    /// A mask of the lanes whose source does not lie before the start of the history.
    #[inline(always)]
    pub fn in_history(&self, offsets: K::Vector, window_offsets: K::Vector) -> K::Vector {
        !(self.kernel.splat(self.missing_history) - offsets).greater_than(window_offsets)
    }

    /// Compares the bytes at each active lane's offset with each of the lane's `N` candidates. Also returns
    /// the two bytes at each offset, from which the parser makes literals.
    #[inline(always)]
    pub fn compare_candidates<const N: usize>(
        &self,
        lanes: &LaneState,
        window_offsets: [K::Vector; N],
    ) -> ([Candidate<K::Vector>; N], K::Vector) {
        let kernel = self.kernel;
        let offsets = kernel.load(&lanes.offset);
        let mut source_indexes = [[0; LANES]; N];
        let mut comparisons = [[0; LANES]; N];
        let mut byte_pairs = [0; LANES];
        for (source_indexes, &window_offset) in source_indexes.iter_mut().zip(&window_offsets) {
            *source_indexes = (offsets + window_offset).to_array();
        }
        // No load in this loop depends on another, so their cache misses overlap.
        for lane in lanes.active() {
            for (comparisons, source_indexes) in comparisons.iter_mut().zip(&source_indexes) {
                comparisons[lane] = self.view.compare(lanes.offset[lane], source_indexes[lane]);
            }
            byte_pairs[lane] = self.view.byte_pair(lanes.offset[lane]);
        }

        // The initial values are all overwritten.
        let mut candidates =
            [Candidate { start: offsets, end: offsets, distance_minus_one: offsets, in_history: offsets }; N];
        let mut ends = [[0; LANES]; N];
        // One bit for each candidate of each lane, set if the match may go on beyond the compared bytes.
        let mut unfinished = 0u128;
        for (index, window_offset) in window_offsets.into_iter().enumerate() {
            let equal = kernel.equal_ranges(&comparisons[index]);
            candidates[index] = Candidate {
                start: equal.start,
                end: equal.end,
                distance_minus_one: kernel.splat((WINDOW_SIZE - 1) as i16) - window_offset,
                in_history: self.in_history(offsets, window_offset),
            };
            ends[index] = equal.end.to_array();
            let equal_to_the_end = equal.end.equals(kernel.splat(COMPARE_BYTES as i16));
            unfinished |= u128::from(lanes.active_bitmask(equal_to_the_end)) << (index * LANES);
        }

        // Long matches are measured one at a time. One loop serves all `N` candidates, because a loop for
        // each would cost `N` mispredicted exits instead of one.
        if unfinished != 0 {
            while unfinished != 0 {
                let bit = unfinished.trailing_zeros() as usize;
                let offset = lanes.offset[bit % LANES];
                let end = self.view.match_length(offset, source_indexes.as_flattened()[bit], COMPARE_BYTES);
                ends.as_flattened_mut()[bit] = end as u16;
                unfinished &= unfinished - 1;
            }
            for (candidate, ends) in candidates.iter_mut().zip(&ends) {
                candidate.end = kernel.load(ends);
            }
        }
        (candidates, kernel.load(&byte_pairs))
    }
}
