//! How many bits each symbol is expected to take, for the parsers that look for the cheapest tokens.
//!
//! The real costs are known only once the tokens are chosen and the block's codes are built. So they are
//! predicted from other tokens: those of the preceding data, or of an earlier parse of the same data.

use crate::deflate::compress::block::huffman::code_lengths;
use crate::deflate::compress::histogram::{Histogram, fast_log2};
use crate::deflate::compress::token::LENGTH_INDEX;
use crate::deflate::format::{
    DISTANCE_RANGES, DISTANCE_SYMBOLS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_RANGES, LITLEN_SYMBOLS,
    MAX_CODE_BITS,
};

/// Costs are fixed-point numbers in which this value is one bit. A finer unit would be more precise, but the
/// lazy parser's costs must fit in 16-bit lanes.
pub const ONE_BIT: u32 = 16;

/// The cost of a symbol that has no codeword, and the upper limit of an ideal cost. Such a symbol would
/// get a long codeword and lengthen the header. A lower cost makes the parsers readier to use new symbols.
const RARE_SYMBOL_BITS: u32 = 14;

/// A literal dominates if it makes up more than one in this many tokens. A higher number uses the costs of
/// a real Huffman code more often, which take longer to compute and react less to small changes in counts.
const DOMINANT_LITERAL_RATIO: u32 = 6;

/// The cost of each symbol together with its extra bits, in fixed point (see [`ONE_BIT`]).
#[derive(Clone)]
pub struct SymbolCosts {
    litlen: [u32; LITLEN_SYMBOLS],
    /// Indexed by distance symbol.
    pub distance: [u32; DISTANCE_SYMBOLS],
}

impl SymbolCosts {
    /// The costs that these counts predict. They are those of an ideal code, with fractions of a bit, except
    /// that literals and lengths use a real Huffman code if one literal dominates.
    #[inline(always)]
    pub fn from_histogram(histogram: &Histogram) -> Self {
        let counts = &histogram.litlen;
        let mut litlen = ideal_costs(counts);
        // Real codewords are whole bits. That is far from the ideal if one literal dominates, so the costs
        // then come from a real code. Half a count is added to every symbol, so that each gets a codeword.
        let max_literal_count = counts[..END_OF_BLOCK].iter().fold(0, |max, &count| count.max(max));
        if max_literal_count * DOMINANT_LITERAL_RATIO > counts.iter().sum() {
            let lengths = code_lengths(&counts.map(|count| 2 * count + 1), MAX_CODE_BITS);
            litlen = lengths.map(|bits| ONE_BIT * u32::from(bits));
        }
        Self::with_extra_bits(litlen, ideal_costs(&histogram.distance))
    }

    /// The costs under the codes with these codeword lengths.
    pub fn from_code_lengths(litlen: &[u8; LITLEN_SYMBOLS], distance: &[u8; DISTANCE_SYMBOLS]) -> Self {
        let cost = |bits: u8| ONE_BIT * if bits == 0 { RARE_SYMBOL_BITS } else { bits.into() };
        Self::with_extra_bits(litlen.map(cost), distance.map(cost))
    }

    /// Adds the cost of each symbol's extra bits to the cost of its codeword.
    #[inline(always)]
    fn with_extra_bits(mut litlen: [u32; LITLEN_SYMBOLS], mut distance: [u32; DISTANCE_SYMBOLS]) -> Self {
        for (cost, lengths) in litlen[FIRST_LENGTH_SYMBOL..].iter_mut().zip(&LENGTH_RANGES) {
            *cost += ONE_BIT * u32::from(lengths.extra_bits);
        }
        for (cost, distances) in distance.iter_mut().zip(&DISTANCE_RANGES) {
            *cost += ONE_BIT * u32::from(distances.extra_bits);
        }
        Self { litlen, distance }
    }

    #[inline(always)]
    pub fn literal(&self, byte: u8) -> u32 {
        self.litlen[usize::from(byte)]
    }

    /// The cost of a match's length. The cost of its distance comes on top.
    #[inline(always)]
    pub fn length(&self, length: usize) -> u32 {
        self.litlen[FIRST_LENGTH_SYMBOL + usize::from(LENGTH_INDEX[length])]
    }
}

/// Each symbol's information content, `log2(total / count)` bits, but at least the one bit of a codeword.
#[inline(always)]
fn ideal_costs<const N: usize>(counts: &[u32; N]) -> [u32; N] {
    /// Adding 2^23 to a small `f32` rounds it to an integer, and leaves that integer in the low bits. Unlike
    /// a saturating `as` cast, this vectorises well.
    const ROUND_TO_INTEGER: f32 = 8_388_608.0;
    // Every symbol gets half a count extra, so that one that has not occurred is expensive but possible.
    let log_total = fast_log2(2 * counts.iter().sum::<u32>() + N as u32);
    let mut costs = [0; N];
    for (cost, &count) in costs.iter_mut().zip(counts) {
        let bits = (log_total - fast_log2(2 * count + 1)).clamp(1.0, RARE_SYMBOL_BITS as f32);
        *cost = (bits * ONE_BIT as f32 + ROUND_TO_INTEGER).to_bits() & 0xffff;
    }
    costs
}
