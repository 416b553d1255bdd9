//! What each token is expected to cost, learnt from tokens that came before.

use crate::deflate::compress::block::huffman::code_lengths;
use crate::deflate::compress::histogram::{Histogram, log2};
use crate::deflate::compress::token::LENGTH_INDEX;
use crate::deflate::format::{
    DISTANCE_SYMBOLS, DISTANCES, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTHS, LITLEN_SYMBOLS, MAX_CODE_BITS,
};

/// Prices are in these parts of a bit.
pub const BIT: u32 = 16;

/// A byte dominates if it is one in this many tokens.
const DOMINANT: u32 = 6;

/// The price of each symbol, its extra bits included.
#[derive(Clone)]
pub struct Prices {
    litlen: [u32; LITLEN_SYMBOLS],
    pub distance: [u32; DISTANCE_SYMBOLS],
}

impl Prices {
    /// What an ideal code for these counts would charge.
    #[inline(always)]
    pub fn of(histogram: &Histogram) -> Self {
        let (counts, mut litlen) = (&histogram.litlen, ideal(&histogram.litlen));
        // Codewords are whole bits. Where a few bytes make up the data, that is far from ideal.
        if counts[..END_OF_BLOCK].iter().fold(0, |most, &count| count.max(most)) * DOMINANT
            > counts.iter().sum()
        {
            let lengths = code_lengths(&counts.map(|count| 2 * count + 1), MAX_CODE_BITS);
            litlen = lengths.map(|bits| BIT * u32::from(bits));
        }
        Self::with_extra_bits(litlen, ideal(&histogram.distance))
    }

    /// What codes with these codeword lengths charge.
    pub fn of_code(litlen: &[u8; LITLEN_SYMBOLS], distance: &[u8; DISTANCE_SYMBOLS]) -> Self {
        /// A symbol that has no codeword would get a long one, and lengthen the header.
        const UNUSED_BITS: u32 = 14;
        let price = |bits: u8| BIT * if bits == 0 { UNUSED_BITS } else { bits.into() };
        Self::with_extra_bits(litlen.map(price), distance.map(price))
    }

    #[inline(always)]
    fn with_extra_bits(mut litlen: [u32; LITLEN_SYMBOLS], mut distance: [u32; DISTANCE_SYMBOLS]) -> Self {
        for (price, span) in litlen[FIRST_LENGTH_SYMBOL..].iter_mut().zip(&LENGTHS) {
            *price += BIT * u32::from(span.extra_bits);
        }
        for (price, span) in distance.iter_mut().zip(&DISTANCES) {
            *price += BIT * u32::from(span.extra_bits);
        }
        Self { litlen, distance }
    }

    #[inline(always)]
    pub fn literal(&self, byte: u8) -> u32 {
        self.litlen[usize::from(byte)]
    }

    #[inline(always)]
    pub fn length(&self, length: usize) -> u32 {
        self.litlen[FIRST_LENGTH_SYMBOL + usize::from(LENGTH_INDEX[length])]
    }
}

#[inline(always)]
fn ideal<const N: usize>(counts: &[u32; N]) -> [u32; N] {
    // Half a count is added to each symbol, so that one not yet seen is dear but possible.
    let whole = log2(2 * counts.iter().sum::<u32>() + N as u32);
    let mut prices = [0; N];
    for (price, &count) in prices.iter_mut().zip(counts) {
        let bits = (whole - log2(2 * count + 1)).clamp(1.0, 14.0);
        // Adding 2^23 rounds a float to a whole number and leaves that in its low bits.
        *price = (bits * BIT as f32 + 8_388_608.0).to_bits() & 0xffff;
    }
    prices
}
