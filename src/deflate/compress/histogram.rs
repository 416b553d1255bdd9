//! Counts how often each symbol occurs in a sequence of tokens, and estimates the size of a block from
//! those counts.

use super::token::{F32_EXPONENT_BIAS, FIRST_MATCH_VALUE, LITLEN_VALUES, Token, distance_symbol};
use crate::deflate::format::{
    DISTANCE_RANGES, DISTANCE_SYMBOLS, FIRST_LENGTH_SYMBOL, LENGTH_RANGES, LITLEN_SYMBOLS, MIN_MATCH,
};

/// The count of each literal/length symbol and of each distance symbol.
///
/// The end-of-block symbol is not counted, so that the sum of two histograms is the histogram of one block
/// that holds the tokens of both.
#[derive(Clone)]
pub struct Histogram {
    pub litlen: [u32; LITLEN_SYMBOLS],
    pub distance: [u32; DISTANCE_SYMBOLS],
}

impl Histogram {
    pub const EMPTY: Self = Self { litlen: [0; _], distance: [0; _] };

    /// Counts the symbols of `tokens`, deliberately without branching on whether a token is a match.
    #[inline(always)]
    pub fn from_tokens(tokens: &[Token]) -> Self {
        /// Distance symbols are computed for this many tokens at a time, in a loop that the compiler
        /// vectorises. A larger batch starts that loop less often, and takes more of the first-level cache.
        const BATCH: usize = 256;
        let mut value_counts = [0u32; LITLEN_VALUES];
        // There is a counter for every `u8`, so that indexing needs no bounds check.
        let mut distance_counts = [0u32; 256];
        let mut distance_symbols = [0u8; BATCH];

        for batch in tokens.chunks(BATCH) {
            // A literal has no distance, so it increments a dummy counter above the real symbols. There are
            // many dummies, because increments of a single counter would each wait for the one before.
            for (symbol, token) in distance_symbols.iter_mut().zip(batch) {
                let dummy = token.0 % DISTANCE_SYMBOLS as u32 + DISTANCE_SYMBOLS as u32;
                *symbol =
                    if token.is_match() { distance_symbol(token.distance_minus_one()) } else { dummy } as u8;
            }
            let mut count = |tokens: &[Token], symbols: &[u8]| {
                for (token, &symbol) in tokens.iter().zip(symbols) {
                    value_counts[token.litlen_value()] += 1;
                    distance_counts[usize::from(symbol)] += 1;
                }
            };
            // Counting in groups of four makes the compiler unroll the loop.
            let (groups, remainder) = batch.as_chunks::<4>();
            let symbol_groups = distance_symbols.as_chunks::<4>().0;
            groups.iter().zip(symbol_groups).for_each(|(tokens, symbols)| count(tokens, symbols));
            count(remainder, &distance_symbols[4 * groups.len()..]);
        }

        let mut histogram = Self::EMPTY;
        histogram.distance.copy_from_slice(&distance_counts[..DISTANCE_SYMBOLS]);
        let (literal_counts, mut length_counts) = value_counts.split_at(FIRST_MATCH_VALUE);
        histogram.litlen[..FIRST_MATCH_VALUE].copy_from_slice(literal_counts);
        // Each length symbol gets the sum of the counts of its lengths, from the last symbol to the first.
        for (count, lengths) in histogram.litlen[FIRST_LENGTH_SYMBOL..].iter_mut().zip(LENGTH_RANGES).rev() {
            let (shorter, covered) = length_counts.split_at(usize::from(lengths.base) - MIN_MATCH);
            *count = covered.iter().sum();
            length_counts = shorter;
        }
        histogram
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Self) {
        self.litlen.iter_mut().zip(&other.litlen).for_each(|(count, added)| *count += added);
        self.distance.iter_mut().zip(&other.distance).for_each(|(count, added)| *count += added);
    }

    /// The total of the extra bits that follow length and distance codewords, whichever Huffman codes are
    /// used.
    pub fn extra_bits(&self) -> u32 {
        let lengths = self.litlen[FIRST_LENGTH_SYMBOL..].iter().zip(&LENGTH_RANGES);
        let distances = self.distance.iter().zip(&DISTANCE_RANGES);
        lengths.chain(distances).map(|(count, range)| count * u32::from(range.extra_bits)).sum()
    }

    /// Estimates the bits of the header and the codewords of a dynamic block, without building its codes.
    /// Extra bits are left out, since they do not depend on where blocks end.
    #[inline(always)]
    pub fn estimate_bits(&self) -> u32 {
        // The size of a header is modelled as a fixed part plus a part for each symbol in use, both fitted
        // to real headers. Higher values make the block splitter choose fewer and longer blocks.
        const HEADER_BASE_BITS: u32 = 130;
        const HEADER_BITS_PER_SYMBOL: u32 = 3;
        let used = |counts: &[u32]| counts.iter().map(|&count| u32::from(count != 0)).sum::<u32>();
        let header = HEADER_BASE_BITS + HEADER_BITS_PER_SYMBOL * (used(&self.litlen) + used(&self.distance));
        header + entropy_bits(&self.litlen) + entropy_bits(&self.distance)
    }
}

/// The bits that an ideal code would spend on all the symbols: the sum of `count * log2(total / count)`.
/// The length of `counts` must be a multiple of 16.
#[inline(always)]
pub fn entropy_bits(counts: &[u32]) -> u32 {
    // Floating-point sums depend on their order. Sixteen explicit partial sums fix the order, so that the
    // loop can be vectorised and still gives the same result for every width of vector.
    let log_total = fast_log2(counts.iter().sum());
    let mut partial_sums = [0.0; 16];
    for counts in counts.as_chunks::<16>().0 {
        for (sum, &count) in partial_sums.iter_mut().zip(counts) {
            *sum += count as i32 as f32 * (log_total - fast_log2(count));
        }
    }
    partial_sums.iter().sum::<f32>() as u32
}

/// The base-2 logarithm to within 0.0002. Unlike `f32::log2`, it can be vectorised and gives the same result
/// on every system. For 0 it returns a finite number.
#[inline(always)]
pub fn fast_log2(count: u32) -> f32 {
    const MANTISSA_BITS: u32 = 23;
    const MANTISSA_MASK: u32 = (1 << MANTISSA_BITS) - 1;
    // The float is `(1 + x) * 2^exponent` with `x` in `0..1`, and a polynomial approximates `log2(1 + x)`.
    let bits = (count as i32 as f32).to_bits();
    let exponent = (bits >> MANTISSA_BITS) as i32 - F32_EXPONENT_BIAS as i32;
    let x = f32::from_bits((bits & MANTISSA_MASK) | 1f32.to_bits()) - 1.0;
    exponent as f32 + x * (1.438_07 + x * (-0.674_76 + x * (0.317 - x * 0.080_31)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_logarithm_is_close_to_the_real_one() {
        for count in 1..100_000 {
            assert!((fast_log2(count) - (count as f32).log2()).abs() < 0.0002, "{count}");
        }
    }
}
