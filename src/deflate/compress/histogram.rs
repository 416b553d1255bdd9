//! How often each symbol occurs in a run of tokens, and what coding them would cost.

use super::token::{HEADS, Token, distance_symbol};
use crate::deflate::format::{
    DISTANCE_SYMBOLS, DISTANCES, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTHS, LITLEN_SYMBOLS, MIN_MATCH,
};

/// The counts leave out the end-of-block symbol, so that histograms can be added.
#[derive(Clone)]
pub struct Histogram {
    pub litlen: [u32; LITLEN_SYMBOLS],
    pub distance: [u32; DISTANCE_SYMBOLS],
}

impl Histogram {
    pub const EMPTY: Self = Self { litlen: [0; _], distance: [0; _] };

    #[inline(always)]
    pub fn of(tokens: &[Token]) -> Self {
        /// Symbols are worked out for this many tokens at a time, in a loop that is vectorised.
        const BATCH: usize = 256;
        let (mut heads, mut slots, mut batch) = ([0u32; HEADS], [0u32; 256], [0u8; BATCH]);
        for tokens in tokens.chunks(BATCH) {
            // A literal is counted too, to spare a branch: in one of the slots above all symbols,
            // and not always the same, since adding to one counter again and again is slow.
            for (slot, token) in batch.iter_mut().zip(tokens) {
                let spare = token.0 % DISTANCE_SYMBOLS as u32 + DISTANCE_SYMBOLS as u32;
                *slot = if token.is_match() { distance_symbol(token.gap()) } else { spare } as u8;
            }
            let mut count = |tokens: &[Token], batch: &[u8]| {
                for (token, &slot) in tokens.iter().zip(batch) {
                    heads[token.head()] += 1;
                    slots[usize::from(slot)] += 1;
                }
            };
            let (fours, rest) = tokens.as_chunks::<4>();
            fours.iter().zip(batch.as_chunks::<4>().0).for_each(|(tokens, batch)| count(tokens, batch));
            count(rest, &batch[4 * fours.len()..]);
        }
        let mut histogram = Self::EMPTY;
        histogram.distance.copy_from_slice(&slots[..DISTANCE_SYMBOLS]);
        let (literals, mut lengths) = heads.split_at(END_OF_BLOCK);
        histogram.litlen[..END_OF_BLOCK].copy_from_slice(literals);
        for (count, span) in histogram.litlen[FIRST_LENGTH_SYMBOL..].iter_mut().zip(LENGTHS).rev() {
            let own;
            (lengths, own) = lengths.split_at(usize::from(span.base) - MIN_MATCH);
            *count = own.iter().sum();
        }
        histogram
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Self) {
        self.litlen.iter_mut().zip(&other.litlen).for_each(|(count, more)| *count += more);
        self.distance.iter_mut().zip(&other.distance).for_each(|(count, more)| *count += more);
    }

    /// The bits that follow length and distance codewords, whatever the codes.
    pub fn extra_bits(&self) -> u32 {
        let lengths = self.litlen[FIRST_LENGTH_SYMBOL..].iter().zip(&LENGTHS);
        let distances = self.distance.iter().zip(&DISTANCES);
        lengths.chain(distances).map(|(count, span)| count * u32::from(span.extra_bits)).sum()
    }

    /// About how many bits the codewords and the header of a block with these counts take.
    #[inline(always)]
    pub fn estimate(&self) -> u32 {
        // Fitted to real headers: a fixed part, and a part for each symbol in use.
        const HEADER_BITS: u32 = 130;
        const BITS_PER_SYMBOL: u32 = 3;
        let used = |counts: &[u32]| counts.iter().map(|&count| u32::from(count != 0)).sum::<u32>();
        let header = HEADER_BITS + BITS_PER_SYMBOL * (used(&self.litlen) + used(&self.distance));
        header + entropy(&self.litlen) + entropy(&self.distance)
    }
}

/// The bits that an ideal code would spend on all the symbols.
#[inline(always)]
pub fn entropy(counts: &[u32]) -> u32 {
    // Each lane sums in a fixed order, so the result is the same for every width of vector.
    let whole = log2(counts.iter().sum());
    let mut lanes = [0.0; 16];
    for counts in counts.as_chunks::<16>().0 {
        for (lane, &count) in lanes.iter_mut().zip(counts) {
            *lane += count as i32 as f32 * (whole - log2(count));
        }
    }
    lanes.iter().sum::<f32>() as u32
}

/// The logarithm to within 0.0002. Unlike the system's, it vectorises and is the same everywhere.
#[inline(always)]
pub fn log2(count: u32) -> f32 {
    let bits = (count as i32 as f32).to_bits();
    let x = f32::from_bits(bits & 0x007f_ffff | 0x3f80_0000) - 1.0;
    ((bits >> 23) as i32 - 127) as f32 + x * (1.438_07 + x * (-0.674_76 + x * (0.317 - x * 0.080_31)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_logarithm_is_close_to_the_real_one() {
        for count in 1..100_000 {
            assert!((log2(count) - (count as f32).log2()).abs() < 0.0002, "{count}");
        }
    }
}
