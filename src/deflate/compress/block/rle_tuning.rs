//! Adjusts a block's codes so that the run-length encoding (RLE) in its header gets shorter.
//!
//! Huffman's algorithm minimises the size of the tokens, but ignores the size of the header. The header is
//! short when neighbouring symbols have codewords of equal length. Replacing a run of similar symbol counts
//! with their mean brings that about, at a small cost in how well the code fits the tokens. Several
//! definitions of "similar" are tried, and the shortest block is kept.

use super::codes::BlockCodes;
use super::header::RunSearch;
use crate::deflate::compress::histogram::Histogram;

/// How far a count may be from the mean of a run and still join it. The two parts are added. A wider
/// tolerance gives a shorter header, and a code that fits less well.
#[derive(Clone, Copy)]
struct Tolerance {
    absolute: u32,
    sixteenths_of_mean: u32,
}

/// Each further tolerance is another chance of a shorter block, and costs building the codes once more.
const TOLERANCES: [Tolerance; 8] = [
    Tolerance { absolute: 1, sixteenths_of_mean: 0 },
    Tolerance { absolute: 2, sixteenths_of_mean: 2 },
    Tolerance { absolute: 3, sixteenths_of_mean: 4 },
    Tolerance { absolute: 5, sixteenths_of_mean: 2 },
    Tolerance { absolute: 4, sixteenths_of_mean: 8 },
    Tolerance { absolute: 8, sixteenths_of_mean: 4 },
    Tolerance { absolute: 14, sixteenths_of_mean: 4 },
    Tolerance { absolute: 8, sixteenths_of_mean: 10 },
];
/// A shorter run gains nothing, because the header gives a length once and then repeats it at least 3 times.
const MIN_RUN_LEN: usize = 4;
/// This many unused symbols in a row end a run, because the header encodes them cheaply as zeros. A higher
/// value would make longer runs, and give codewords to more symbols that never occur.
const ZEROS_THAT_END_A_RUN: usize = 4;

/// The codes that give the shortest block, among the unadjusted ones and those for each tolerance.
pub fn shortest_codes(histogram: &Histogram) -> BlockCodes {
    let unadjusted = BlockCodes::dynamic(histogram, histogram, RunSearch::Iterative);
    let mut best = BlockCodes::shorter(unadjusted, BlockCodes::choose(histogram));
    for tolerance in TOLERANCES {
        let mut weights = histogram.clone();
        average_similar_counts(&mut weights.litlen, tolerance);
        average_similar_counts(&mut weights.distance, tolerance);
        best = BlockCodes::shorter(BlockCodes::dynamic(&weights, histogram, RunSearch::Iterative), best);
    }
    best
}

/// Replaces each run of similar counts with its mean. A count above zero stays above zero, so every symbol
/// that occurs keeps a codeword. Trailing zeros stay zero, since the header leaves them out.
fn average_similar_counts(counts: &mut [u32], tolerance: Tolerance) {
    let trimmed_len = counts.iter().rposition(|&count| count != 0).map_or(0, |last| last + 1);
    let mut remaining = &mut counts[..trimmed_len];
    while let Some(run_start) = remaining.iter().position(|&count| count != 0) {
        remaining = &mut remaining[run_start..];
        let mut run_len = 1;
        let mut sum = remaining[0];
        while let Some(&count) = remaining.get(run_len) {
            let mean = sum / run_len as u32;
            let max_difference = tolerance.absolute + mean * tolerance.sixteenths_of_mean / 16;
            if count.abs_diff(mean) > max_difference
                || remaining[run_len..].starts_with(&[0; ZEROS_THAT_END_A_RUN])
            {
                break;
            }
            run_len += 1;
            sum += count;
        }
        if run_len >= MIN_RUN_LEN {
            let rounded_mean = (sum + run_len as u32 / 2) / run_len as u32;
            remaining[..run_len].fill(rounded_mean.max(1));
            remaining = &mut remaining[run_len..];
        } else {
            remaining = &mut remaining[1..];
        }
    }
}
