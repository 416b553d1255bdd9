//! Chooses a block's codes, and knows to the bit how long the block then is.

use super::START_BITS;
use super::header::Header;
use super::huffman::{code_lengths, coded_bits};
use crate::deflate::compress::histogram::Histogram;
use crate::deflate::format::{
    DISTANCE_SYMBOLS, END_OF_BLOCK, FIXED_DISTANCE_BITS, FIXED_LITLEN_BITS, LITLEN_SYMBOLS, MAX_CODE_BITS,
};

/// The two codes of a block, and its size under them.
#[derive(Clone)]
pub struct Coding {
    pub litlen: [u8; LITLEN_SYMBOLS],
    pub distance: [u8; DISTANCE_SYMBOLS],
    /// `None` for the fixed codes.
    pub header: Option<Header>,
    pub bits: u32,
}

impl Coding {
    /// The shorter of the fixed codes and Huffman's.
    pub fn of(histogram: &Histogram) -> Self {
        Self::shaped_by(histogram, histogram, false).or(Self::fixed(histogram))
    }

    /// Huffman's codes for the counts of `shape`, which must cover the symbols of `histogram`.
    pub fn shaped_by(shape: &Histogram, histogram: &Histogram, refine_header: bool) -> Self {
        let mut counts = shape.litlen;
        counts[END_OF_BLOCK] = 1;
        let litlen = code_lengths(&counts, MAX_CODE_BITS);
        let distance = code_lengths(&shape.distance, MAX_CODE_BITS);
        Self::new(litlen, distance, Some(Header::new(&litlen, &distance, refine_header)), histogram)
    }

    /// The shorter of two codings of the same block.
    pub fn or(self, other: Self) -> Self {
        if self.bits < other.bits { self } else { other }
    }

    pub fn fixed(histogram: &Histogram) -> Self {
        Self::new(FIXED_LITLEN_BITS, FIXED_DISTANCE_BITS, None, histogram)
    }

    fn new(
        litlen: [u8; LITLEN_SYMBOLS],
        distance: [u8; DISTANCE_SYMBOLS],
        header: Option<Header>,
        histogram: &Histogram,
    ) -> Self {
        let frame =
            START_BITS + header.as_ref().map_or(0, |header| header.bits) + u32::from(litlen[END_OF_BLOCK]);
        let codewords = coded_bits(&histogram.litlen, &litlen) + coded_bits(&histogram.distance, &distance);
        Self { litlen, distance, header, bits: frame + codewords + histogram.extra_bits() }
    }
}
