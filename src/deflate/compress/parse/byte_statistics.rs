//! Samples a chunk's bytes, for the choices that a parser must make before it has any tokens to learn from.

use super::costs::ONE_BIT;
use crate::deflate::compress::histogram::{Histogram, entropy_bits};
use crate::deflate::compress::kernel::Kernel;
use crate::deflate::compress::window::SearchWindow;

/// The sample consists of up to this many pieces, spread evenly over the data. More pieces represent mixed
/// data better, and each costs a cache miss.
const SAMPLE_PIECES: usize = 32;
/// The length of each piece. Longer pieces give steadier counts, and take longer to count.
const PIECE_BYTES: usize = 32;

/// In an input shorter than this all matches are near, so even the shortest cost less than their literals.
/// A higher limit would crowd the hash chains of larger inputs with short matches that do not pay.
const SMALL_INPUT_BYTES: usize = 8 * 1024;
/// About what a distant match costs. A higher value makes the keys for data such as DNA longer, which
/// shortens the hash chains and misses more short matches.
const FAR_MATCH_COST: u32 = 17 * ONE_BIT;
/// Data with at most this many different bytes is treated like DNA or digits, where only long matches pay.
const MAX_SMALL_ALPHABET: usize = 20;
/// Data with at most this many different bytes, about as many as ASCII has, is treated as text, where
/// matches of three bytes do not pay.
const MAX_TEXT_ALPHABET: usize = 110;

/// What a sample of up to 1 KiB says about a chunk's data.
pub struct ByteStatistics {
    /// The sampled bytes, counted as literals.
    pub histogram: Histogram,
    pub sample_len: u32,
    /// What a byte would cost on average if there were no matches, in fixed point (see [`ONE_BIT`]).
    pub byte_cost: u32,
    /// The shortest match that is worth searching for, from 3 to 10. The cheaper the literals are, the
    /// longer a match has to be to beat them. Parsers derive the lengths of their hash keys from it.
    pub min_useful_length: usize,
}

impl ByteStatistics {
    pub fn sample(window: &SearchWindow<impl Kernel>) -> Self {
        let data = &window.bytes[window.data_range()];
        let mut histogram = Histogram::EMPTY;
        for region in data.chunks(data.len().div_ceil(SAMPLE_PIECES).max(PIECE_BYTES)) {
            region.iter().take(PIECE_BYTES).for_each(|&byte| histogram.litlen[usize::from(byte)] += 1);
        }
        let (sample_bits, sample_len, alphabet_size) = window.kernel.run(
            #[inline(always)]
            || {
                let counts = &histogram.litlen;
                let alphabet_size = counts.iter().filter(|&&count| count != 0).count();
                (entropy_bits(counts), counts.iter().sum::<u32>(), alphabet_size)
            },
        );
        let byte_cost = sample_bits * ONE_BIT / sample_len;

        // A few bytes scattered among zeros also make a small alphabet, but there short matches still pay.
        let is_mostly_one_byte = byte_cost <= ONE_BIT * 3 / 4;
        let min_useful_length = if window.len_with_history() < SMALL_INPUT_BYTES {
            3
        } else if alphabet_size <= MAX_SMALL_ALPHABET && !is_mostly_one_byte {
            (FAR_MATCH_COST / byte_cost).clamp(4, 10) as usize
        } else if alphabet_size <= MAX_TEXT_ALPHABET {
            4
        } else {
            3
        };
        Self { histogram, sample_len, byte_cost, min_useful_length }
    }
}
