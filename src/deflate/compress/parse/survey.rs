//! A glance at a chunk's bytes, for the choices that must be made before any token exists.

use super::prices::BIT;
use crate::deflate::compress::histogram::{Histogram, entropy};
use crate::deflate::compress::kernel::Kernel;
use crate::deflate::compress::window::Window;

/// The sample is up to this many pieces of this many bytes, spread evenly.
const PIECES: usize = 32;
const PIECE_BYTES: usize = 32;

const SMALL_INPUT: usize = 8 * 1024;
/// About what a far match costs.
const MATCH_PRICE: u32 = 17 * BIT;

pub struct Survey {
    /// The sample, counted as literals.
    pub sample: Histogram,
    pub sample_bytes: u32,
    /// What a byte would cost if there were no matches.
    pub byte_price: u32,
    /// The shortest match worth looking for. The fewer bits a literal takes, the longer that is.
    pub short_hash: usize,
}

impl Survey {
    pub fn of(window: &Window<impl Kernel>) -> Self {
        let (data, mut sample) = (&window.bytes[window.data()], Histogram::EMPTY);
        for piece in data.chunks(data.len().div_ceil(PIECES).max(PIECE_BYTES)) {
            piece.iter().take(PIECE_BYTES).for_each(|&byte| sample.litlen[usize::from(byte)] += 1);
        }
        let (bits, sample_bytes, letters) = window.kernel.run(
            #[inline(always)]
            || {
                let counts = &sample.litlen;
                (
                    entropy(counts),
                    counts.iter().sum::<u32>(),
                    counts.iter().filter(|&&count| count != 0).count(),
                )
            },
        );
        let byte_price = bits * BIT / sample_bytes;
        let short_hash = match letters {
            // Matches in a small input are near, so even the shortest pay.
            _ if window.data().end - window.floor < SMALL_INPUT => 3,
            // DNA or digits, but not a few bytes among zeros.
            0..=20 if byte_price > BIT * 3 / 4 => (MATCH_PRICE / byte_price).clamp(4, 10) as usize,
            // About as many as ASCII has.
            0..=110 => 4,
            _ => 3,
        };
        Self { sample, sample_bytes, byte_price, short_hash }
    }
}
