//! Finds two matches for every position of a tile, for the single-pass parser.
//!
//! Every position tries the same small number of candidates, whatever it finds. So no search depends on
//! another, and sixteen consecutive positions can share a vector.

use std::ops::Range;

use super::hash_chains::Links;
use super::packed_match::PackedMatch;
use super::vector_matcher::VectorMatcher;
use crate::deflate::compress::kernel::{Kernel, LANES, PerLane, Vector};
use crate::deflate::compress::window::SearchWindow;
use crate::deflate::format::MIN_MATCH;

/// Each stage of the search is done for this many vectors before the next stage begins. A larger batch lets
/// more cache misses overlap, and needs more of the first-level cache for its intermediate results.
const BATCH_VECTORS: usize = 8;
const LANE_NUMBERS: PerLane<u16> = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// For each position of `tile`, finds the `longest` match among its candidates, and the `runner_up`: the
/// match that was the longest until that one was found. The runner-up is shorter, but usually nearer.
///
/// `candidates[i]` candidates are taken from `links[i]`. Lengths are measured only up to `COMPARE_BYTES`.
/// `N` must be a multiple of [`LANES`].
pub fn find_matches<K: Kernel, const N: usize>(
    window: &SearchWindow<K>,
    links: [Links; 3],
    candidates: [usize; 3],
    tile: Range<usize>,
    [longest, runner_up]: &mut [[PackedMatch; N]; 2],
) {
    let window = *window;
    window.kernel.run(
        #[inline(always)]
        move || {
            for offset in (0..tile.len()).step_by(BATCH_VECTORS * LANES) {
                let vector_count = (tile.len() - offset).div_ceil(LANES).min(BATCH_VECTORS);
                let results = search_batch(&window, &links, candidates, tile.start + offset, vector_count);
                for (output, result) in [&mut *longest, runner_up].into_iter().zip(&results) {
                    let output = &mut output[offset..][..vector_count * LANES];
                    let found =
                        result.lengths.as_flattened().iter().zip(result.window_offsets.as_flattened());
                    for (packed, (&length, &window_offset)) in output.iter_mut().zip(found) {
                        *packed = PackedMatch::new(length, window_offset);
                    }
                }
            }
        },
    );
}

/// One match for each position of a batch. A length of 0 means that there is none.
#[derive(Clone, Copy, Default)]
struct BatchMatches {
    lengths: [PerLane<u16>; BATCH_VECTORS],
    window_offsets: [PerLane<u16>; BATCH_VECTORS],
}

/// The longest matches and the runners-up, for `vector_count` vectors of positions from `start` on.
#[inline(always)]
fn search_batch<K: Kernel>(
    window: &SearchWindow<K>,
    links: &[Links; 3],
    candidates: [usize; 3],
    start: usize,
    vector_count: usize,
) -> [BatchMatches; 2] {
    let kernel = window.kernel;
    let matcher = VectorMatcher::new(window, start);
    let offsets = |vector: usize| kernel.load(&LANE_NUMBERS) + kernel.splat((vector * LANES) as i16);
    let [mut longest, mut runner_up] = [BatchMatches::default(); 2];
    // How far the search of each position has come along its chain.
    let mut chain_positions = [[0; LANES]; BATCH_VECTORS];
    let mut source_indexes = [[0; LANES]; BATCH_VECTORS];
    let mut comparisons = [[0; LANES]; BATCH_VECTORS];

    for (links, candidate_count) in links.iter().zip(candidates) {
        for (vector, positions) in chain_positions.iter_mut().enumerate() {
            *positions = matcher.positions(offsets(vector)).to_array();
        }
        for _ in 0..candidate_count {
            // Stage 1: follow one link from every position.
            for vector in 0..vector_count {
                let candidate = links.previous_each(kernel, kernel.load(&chain_positions[vector]));
                chain_positions[vector] = candidate.to_array();
                let window_offset = matcher.window_offsets(matcher.positions(offsets(vector)), candidate);
                source_indexes[vector] = (offsets(vector) + window_offset).to_array();
            }

            // Stage 2: compare the bytes at every position with those at its candidate.
            let sources = source_indexes[..vector_count].as_flattened().iter();
            for (offset, (&source_index, comparison)) in
                sources.zip(comparisons.as_flattened_mut()).enumerate()
            {
                *comparison = matcher.view.compare(offset as u16, source_index);
            }

            // Stage 3: where the match is the longest so far, keep it, and demote the previous longest.
            for vector in 0..vector_count {
                let window_offset = kernel.load(&source_indexes[vector]) - offsets(vector);
                let equal = kernel.equal_ranges(&comparisons[vector]);
                let best_length = kernel.load(&longest.lengths[vector]);
                let is_longer = equal.end.greater_than(best_length.max(kernel.splat(MIN_MATCH as i16 - 1)));
                let starts_here = equal.start.equals(kernel.splat(0));
                let is_better = is_longer & starts_here & matcher.in_history(offsets(vector), window_offset);

                let best_window_offset = kernel.load(&longest.window_offsets[vector]);
                runner_up.lengths[vector] =
                    is_better.select(best_length, kernel.load(&runner_up.lengths[vector])).to_array();
                runner_up.window_offsets[vector] = is_better
                    .select(best_window_offset, kernel.load(&runner_up.window_offsets[vector]))
                    .to_array();
                longest.lengths[vector] = is_better.select(equal.end, best_length).to_array();
                longest.window_offsets[vector] =
                    is_better.select(window_offset, best_window_offset).to_array();
            }
        }
    }
    [longest, runner_up]
}
