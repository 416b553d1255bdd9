//! Chooses a block's two Huffman codes, and computes the exact size of the block under them.

use super::header::{DynamicHeader, RunSearch};
use super::huffman::{code_lengths, coded_bits};
use crate::deflate::compress::histogram::Histogram;
use crate::deflate::format::{
    DISTANCE_SYMBOLS, END_OF_BLOCK, FIXED_DISTANCE_CODE_LENGTHS, FIXED_LITLEN_CODE_LENGTHS, LITLEN_SYMBOLS,
    MAX_CODE_BITS,
};

/// Every block starts with one bit that marks the final block, and two bits for its type.
pub const BLOCK_START_BITS: u32 = 3;

/// The literal/length code and the distance code of one block. Each code is given by the codeword length of
/// every symbol, which is 0 for a symbol that has no codeword.
#[derive(Clone)]
pub struct BlockCodes {
    pub litlen_lengths: [u8; LITLEN_SYMBOLS],
    pub distance_lengths: [u8; DISTANCE_SYMBOLS],
    /// The header that describes the codes, or `None` for the fixed codes, which need no header.
    pub header: Option<DynamicHeader>,
    /// The size of the whole block, from its first bit to the end of its end-of-block symbol.
    pub block_bits: u32,
}

impl BlockCodes {
    /// Dynamic or fixed codes, whichever make a block with these symbol counts shorter.
    pub fn choose(histogram: &Histogram) -> Self {
        Self::shorter(Self::dynamic(histogram, histogram, RunSearch::Greedy), Self::fixed(histogram))
    }

    /// Huffman codes that are built from `weights`, for a block whose real counts are `histogram`. Every
    /// symbol that occurs in the block must have a weight above 0.
    pub fn dynamic(weights: &Histogram, histogram: &Histogram, run_search: RunSearch) -> Self {
        let mut litlen_weights = weights.litlen;
        litlen_weights[END_OF_BLOCK] = 1;
        let litlen_lengths = code_lengths(&litlen_weights, MAX_CODE_BITS);
        let distance_lengths = code_lengths(&weights.distance, MAX_CODE_BITS);
        let header = DynamicHeader::new(&litlen_lengths, &distance_lengths, run_search);
        Self::new(litlen_lengths, distance_lengths, Some(header), histogram)
    }

    /// The fixed codes (RFC 1951, section 3.2.6), for a block with these symbol counts.
    pub fn fixed(histogram: &Histogram) -> Self {
        Self::new(FIXED_LITLEN_CODE_LENGTHS, FIXED_DISTANCE_CODE_LENGTHS, None, histogram)
    }

    /// The codes that make the block shorter. In a tie, `second` is returned.
    pub fn shorter(first: Self, second: Self) -> Self {
        if first.block_bits < second.block_bits { first } else { second }
    }

    fn new(
        litlen_lengths: [u8; LITLEN_SYMBOLS],
        distance_lengths: [u8; DISTANCE_SYMBOLS],
        header: Option<DynamicHeader>,
        histogram: &Histogram,
    ) -> Self {
        let block_bits = BLOCK_START_BITS
            + header.as_ref().map_or(0, |header| header.size_bits)
            + coded_bits(&histogram.litlen, &litlen_lengths)
            + coded_bits(&histogram.distance, &distance_lengths)
            + histogram.extra_bits()
            + u32::from(litlen_lengths[END_OF_BLOCK]);
        Self { litlen_lengths, distance_lengths, header, block_bits }
    }
}
