//! What parsers produce and blocks encode: a literal or a match in 32 bits.

use super::kernel::{Kernel, Row};
use crate::deflate::format::{LENGTHS, MAX_MATCH, MIN_MATCH};

/// A token's head is a literal byte, or this plus a match length.
const LENGTH_BIAS: u32 = 256 - MIN_MATCH as u32;
/// How many different heads there are.
pub const HEADS: usize = 512;

/// The token's head in the low half, and a match's gap in the high one.
///
/// A *gap* is a distance less one, which is the form in which its symbol is easy to compute.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct Token(pub u32);

impl Token {
    #[inline(always)]
    pub fn literal(byte: u8) -> Self {
        Self(byte.into())
    }

    #[inline(always)]
    pub fn matched(length: u32, gap: u32) -> Self {
        Self(gap << 16 | (length + LENGTH_BIAS))
    }

    #[inline(always)]
    pub fn is_match(self) -> bool {
        self.0 & 256 != 0
    }

    /// The literal, or 256 for the shortest match and so on up.
    #[inline(always)]
    pub fn head(self) -> usize {
        self.0 as usize % HEADS
    }

    /// How many bytes of input the token stands for.
    #[inline(always)]
    pub fn length(self) -> u32 {
        if self.is_match() { self.head() as u32 - LENGTH_BIAS } else { 1 }
    }

    /// A match's distance less one; 0 for a literal.
    #[inline(always)]
    pub fn gap(self) -> u32 {
        self.0 >> 16
    }
}

/// A token for each lane, in halves.
#[derive(Clone, Copy)]
pub struct Tokens<R> {
    pub low: R,
    pub high: R,
}

impl<R: Row> Tokens<R> {
    /// The literals of the first and of the second byte in each of `pairs`.
    #[inline(always)]
    pub fn literals(kernel: impl Kernel<Row = R>, pairs: R) -> [Self; 2] {
        let (first, second, high) = (pairs & kernel.splat(0xff), pairs.shift_right::<8>(), kernel.splat(0));
        [Self { low: first, high }, Self { low: second, high }]
    }

    /// These tokens, but with matches in the lanes where `mask` holds.
    #[inline(always)]
    pub fn or_matches(self, kernel: impl Kernel<Row = R>, mask: R, length: R, gap: R) -> Self {
        let low = length + kernel.splat(LENGTH_BIAS as i16);
        Self { low: mask.select(low, self.low), high: mask.select(gap, self.high) }
    }
}

/// The symbol of the distance `gap + 1`. It is twice the position of the gap's highest bit plus
/// the bit below that, which is how a float's exponent and mantissa begin.
#[inline(always)]
pub fn distance_symbol(gap: u32) -> u32 {
    if gap < 2 { gap } else { ((gap as i32 as f32).to_bits() >> 22) - 2 * 127 }
}

/// For each match length, its index in [`LENGTHS`].
pub static LENGTH_INDEX: [u8; MAX_MATCH + 1] = {
    let mut table = [0; MAX_MATCH + 1];
    let (mut length, mut index) = (MIN_MATCH, 0);
    while length <= MAX_MATCH {
        if length == LENGTHS[index + 1].base as usize {
            index += 1;
        }
        table[length] = index as u8;
        length += 1;
    }
    table
};

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deflate::format::{DISTANCES, WINDOW};

    #[test]
    fn every_length_and_distance_gets_the_symbol_that_covers_it() {
        for distance in 1..=WINDOW {
            let length = MIN_MATCH + distance % 256;
            let token = Token::matched(length as u32, distance as u32 - 1);
            assert_eq!((token.length() as usize, token.gap() as usize), (length, distance - 1));
            let (far, long) = (
                DISTANCES[distance_symbol(token.gap()) as usize],
                LENGTHS[usize::from(LENGTH_INDEX[length])],
            );
            assert!((far.base.into()..=far.last()).contains(&distance));
            assert!((long.base.into()..=long.last()).contains(&length));
        }
        assert_eq!(LENGTH_INDEX[MAX_MATCH], 28);
    }
}
