//! The differences between DEFLATE and Deflate64.

use crate::deflate::format::{
    DISTANCE_RANGES, FIRST_LENGTH_SYMBOL, LENGTH_RANGES, SymbolRange, USED_DISTANCE_SYMBOLS, WINDOW_SIZE,
};

/// The format of a compressed stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// DEFLATE as RFC 1951 defines it.
    Deflate,
    /// PKWARE's extension for zip. The window is 64 KiB, which distance symbols 30 and 31 reach, and litlen
    /// symbol 285 takes 16 extra bits, for match lengths of up to 65,538.
    Deflate64,
}

impl Variant {
    /// The greatest distance of a match.
    pub(super) fn window_size(self) -> usize {
        match self {
            Self::Deflate => WINDOW_SIZE,
            Self::Deflate64 => 2 * WINDOW_SIZE,
        }
    }

    /// The match lengths that a litlen symbol stands for, or `None` if it is not a valid length symbol.
    #[inline(always)]
    pub(super) fn length_range(self, symbol: usize) -> Option<SymbolRange> {
        match (self, symbol) {
            (Self::Deflate64, 285) => Some(SymbolRange::new(3, 16)),
            _ => LENGTH_RANGES.get(symbol.wrapping_sub(FIRST_LENGTH_SYMBOL)).copied(),
        }
    }

    /// The distances that each valid distance symbol stands for.
    #[inline(always)]
    pub(super) fn distance_ranges(self) -> &'static [SymbolRange] {
        match self {
            Self::Deflate => &DISTANCE_RANGES[..USED_DISTANCE_SYMBOLS],
            Self::Deflate64 => &DISTANCE_RANGES,
        }
    }
}
