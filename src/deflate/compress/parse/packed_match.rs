//! A match in 32 bits, packed so that the single-pass parser can compare and select matches without branches.

use crate::deflate::compress::token::distance_symbol;
use crate::deflate::format::{DISTANCE_SYMBOLS, MAX_MATCH, WINDOW_SIZE};

/// A match that the single-pass parser may choose. A length of 0 means that there is no match.
///
/// | bits | field |
/// | --- | --- |
/// | 23 to 31 | the length |
/// | 8 to 22 | the window offset, which is `WINDOW_SIZE - distance` |
/// | 0 to 7 | the distance symbol |
///
/// Comparing the packed numbers therefore prefers the longer match, and then the nearer one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct PackedMatch(u32);

impl PackedMatch {
    pub const NONE: Self = Self(0);
    /// How many values the length field can hold. An array this long is indexed without a bounds check.
    pub const LENGTH_VALUES: usize = 1 << (u32::BITS - Self::LENGTH_SHIFT);
    const LENGTH_SHIFT: u32 = 23;
    const WINDOW_OFFSET_SHIFT: u32 = 8;

    #[inline(always)]
    pub fn new(length: u16, window_offset: u16) -> Self {
        // Inverting the window offset's 15 bits subtracts it from `WINDOW_SIZE - 1`.
        let distance_minus_one = !u32::from(window_offset) % WINDOW_SIZE as u32;
        Self(
            (u32::from(length) << Self::LENGTH_SHIFT)
                | (u32::from(window_offset) << Self::WINDOW_OFFSET_SHIFT)
                | distance_symbol(distance_minus_one),
        )
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        (self.0 >> Self::LENGTH_SHIFT) as usize
    }

    #[inline(always)]
    pub fn window_offset(self) -> usize {
        (self.0 >> Self::WINDOW_OFFSET_SHIFT) as usize % WINDOW_SIZE
    }

    #[inline(always)]
    pub fn distance_minus_one(self) -> usize {
        WINDOW_SIZE - 1 - self.window_offset()
    }

    #[inline(always)]
    pub fn distance_symbol(self) -> usize {
        self.0 as usize % DISTANCE_SYMBOLS
    }

    #[inline(always)]
    pub fn with_length(self, length: usize) -> Self {
        Self(((length as u32) << Self::LENGTH_SHIFT) + self.0 % (1 << Self::LENGTH_SHIFT))
    }

    /// The match at the same distance that is one byte shorter. A length of 0 stays 0.
    #[inline(always)]
    pub fn one_shorter(self) -> Self {
        Self(self.0.saturating_sub(1 << Self::LENGTH_SHIFT))
    }

    /// The match at the same distance that is one byte longer, unless it has the maximum length already.
    #[inline(always)]
    pub fn one_longer(self) -> Self {
        let can_grow = self.0 < (MAX_MATCH as u32) << Self::LENGTH_SHIFT;
        Self(self.0 + (u32::from(can_grow) << Self::LENGTH_SHIFT))
    }
}
