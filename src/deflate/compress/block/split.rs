//! Decides where blocks end.
//!
//! A new block pays for a header and gains codes that fit its own part of the data. Tokens are
//! first cut into short segments; then the two neighbours whose union saves the most are joined,
//! again and again, until no union saves anything.

use std::ops::Range;

use crate::deflate::compress::histogram::Histogram;
use crate::deflate::compress::token::Token;

/// A run of tokens that may become a block.
#[derive(Clone)]
pub struct Segment {
    pub tokens: Range<usize>,
    /// The bytes of input that the tokens stand for.
    pub length: usize,
    pub histogram: Histogram,
}

impl Segment {
    #[inline(always)]
    pub fn of(tokens: &[Token], range: Range<usize>) -> Self {
        let own = &tokens[range.clone()];
        let length = own.iter().map(|token| token.length()).sum::<u32>() as usize;
        Self { tokens: range, length, histogram: Histogram::of(own) }
    }
}

/// A segment that has not been joined to the one before it.
struct Survivor {
    index: usize,
    bits: u32,
    /// The size of its union with the next survivor.
    union_bits: u32,
}

/// Joins neighbours for as long as that lowers the sum of `size` over all segments.
#[inline(always)]
pub fn join_similar(segments: &mut Vec<Segment>, size: impl Fn(&Histogram) -> u32) {
    if segments.len() < 2 {
        return;
    }
    let mut survivors = Vec::with_capacity(segments.len());
    for (index, segment) in segments.iter().enumerate() {
        survivors.push(Survivor { index, bits: size(&segment.histogram), union_bits: 0 });
    }
    let mut stale = 0..survivors.len() - 1;
    loop {
        for at in stale {
            let mut union = segments[survivors[at].index].histogram.clone();
            union.add(&segments[survivors[at + 1].index].histogram);
            survivors[at].union_bits = size(&union);
        }
        let saving = |pair: &[Survivor]| (pair[0].bits + pair[1].bits).saturating_sub(pair[0].union_bits);
        let best = survivors.windows(2).map(saving).enumerate().max_by_key(|&(_, saving)| saving);
        let Some((at, 1..)) = best else { break };

        let (before, after) = segments.split_at_mut(survivors.remove(at + 1).index);
        let (kept, joined) = (&mut before[survivors[at].index], &after[0]);
        kept.histogram.add(&joined.histogram);
        kept.tokens.end = joined.tokens.end;
        kept.length += joined.length;
        survivors[at].bits = survivors[at].union_bits;
        stale = at.saturating_sub(1)..(at + 1).min(survivors.len() - 1);
    }
    for (at, survivor) in survivors.iter().enumerate() {
        segments.swap(at, survivor.index);
    }
    segments.truncate(survivors.len());
}
