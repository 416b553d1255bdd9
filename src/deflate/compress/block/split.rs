//! Decides where blocks end.
//!
//! Starting a new block costs a header, and gains codes that fit the block's own part of the data. To find
//! good boundaries, the tokens are first cut into short segments. Then the two neighbouring segments whose
//! merging saves the most bits are merged, again and again, until no merge saves anything. The segments that
//! remain are the blocks.

use std::ops::Range;

use crate::deflate::compress::histogram::Histogram;
use crate::deflate::compress::token::Token;

/// Consecutive tokens that will become a block, or part of one.
#[derive(Clone)]
pub struct Segment {
    /// The indexes of the segment's tokens among those of the chunk.
    pub tokens: Range<usize>,
    /// How many bytes of input the tokens stand for.
    pub input_len: usize,
    pub histogram: Histogram,
}

impl Segment {
    #[inline(always)]
    pub fn new(chunk_tokens: &[Token], range: Range<usize>) -> Self {
        let tokens = &chunk_tokens[range.clone()];
        let input_len = tokens.iter().map(|token| token.length()).sum::<u32>() as usize;
        Self { tokens: range, input_len, histogram: Histogram::from_tokens(tokens) }
    }
}

/// One or more segments that will be a block unless they are merged further. Merging removes these small
/// records from a list, so that the segments with their large histograms need not move.
struct BlockCandidate {
    /// The candidate's first segment, which has absorbed the others.
    segment_index: usize,
    /// The size of the candidate as a block of its own.
    bits: u32,
    /// The size of one block that holds both this candidate and the next.
    merged_bits: u32,
}

/// Merges neighbouring segments for as long as that lowers the sum of `block_bits` over all segments.
#[inline(always)]
pub fn merge_segments(segments: &mut Vec<Segment>, block_bits: impl Fn(&Histogram) -> u32) {
    if segments.len() < 2 {
        return;
    }
    let mut blocks = Vec::with_capacity(segments.len());
    for (segment_index, segment) in segments.iter().enumerate() {
        blocks.push(BlockCandidate { segment_index, bits: block_bits(&segment.histogram), merged_bits: 0 });
    }

    // The blocks whose `merged_bits` have to be computed: at first all, later those next to a merge.
    let mut outdated = 0..blocks.len() - 1;
    loop {
        for index in outdated {
            let mut merged = segments[blocks[index].segment_index].histogram.clone();
            merged.add(&segments[blocks[index + 1].segment_index].histogram);
            blocks[index].merged_bits = block_bits(&merged);
        }
        let saving =
            |pair: &[BlockCandidate]| (pair[0].bits + pair[1].bits).saturating_sub(pair[0].merged_bits);
        let best_merge = blocks.windows(2).map(saving).enumerate().max_by_key(|&(_, saving)| saving);
        let index = match best_merge {
            Some((index, saving)) if saving > 0 => index,
            _ => break,
        };

        let (before, after) = segments.split_at_mut(blocks.remove(index + 1).segment_index);
        let kept = &mut before[blocks[index].segment_index];
        let absorbed = &after[0];
        kept.histogram.add(&absorbed.histogram);
        kept.tokens.end = absorbed.tokens.end;
        kept.input_len += absorbed.input_len;
        blocks[index].bits = blocks[index].merged_bits;
        outdated = index.saturating_sub(1)..(index + 1).min(blocks.len() - 1);
    }

    for (index, block) in blocks.iter().enumerate() {
        segments.swap(index, block.segment_index);
    }
    segments.truncate(blocks.len());
}
