//! Tokens, the literals and matches that parsers produce and blocks encode, and the symbols that stand for
//! their lengths and distances (RFC 1951, section 3.2.5).

use super::kernel::{Kernel, Vector};
use crate::deflate::format::{LENGTH_RANGES, MAX_MATCH, MIN_MATCH};

/// The litlen value of the shortest match. All lower values are literal bytes.
pub const FIRST_MATCH_VALUE: usize = 256;
/// How many litlen values there are: 256 literals and 256 match lengths.
pub const LITLEN_VALUES: usize = 512;
/// Adding this to a match length gives its litlen value.
const LENGTH_BIAS: u32 = (FIRST_MATCH_VALUE - MIN_MATCH) as u32;

/// A literal or a match, packed into 32 bits:
///
/// | bits | a literal | a match |
/// | --- | --- | --- |
/// | 0 to 15, the *litlen value* | the byte | 256 to 511, for lengths 3 to 258 |
/// | 16 to 31 | 0 | the distance minus one |
///
/// The litlen value lets one table look-up serve both kinds of token. Unlike DEFLATE's literal/length
/// symbol, it is different for every length. The distance is kept minus one because its symbol and its
/// extra bits can be read straight from the bits of that number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct Token(pub u32);

impl Token {
    #[inline(always)]
    pub fn literal(byte: u8) -> Self {
        Self(byte.into())
    }

    #[inline(always)]
    pub fn new_match(length: u32, distance_minus_one: u32) -> Self {
        Self((distance_minus_one << 16) | (length + LENGTH_BIAS))
    }

    #[inline(always)]
    pub fn is_match(self) -> bool {
        self.0 & FIRST_MATCH_VALUE as u32 != 0
    }

    /// The literal byte, or 256 to 511 for a match of 3 to 258 bytes.
    #[inline(always)]
    pub fn litlen_value(self) -> usize {
        self.0 as usize % LITLEN_VALUES
    }

    /// How many bytes of input the token stands for.
    #[inline(always)]
    pub fn length(self) -> u32 {
        if self.is_match() { self.litlen_value() as u32 - LENGTH_BIAS } else { 1 }
    }

    /// For a literal, this is 0.
    #[inline(always)]
    pub fn distance_minus_one(self) -> u32 {
        self.0 >> 16
    }

    /// Appends tokens for `part`, which is some of the bytes that this token stands for. Any part of a match
    /// is a match at the same distance, but a part shorter than [`MIN_MATCH`] has to become literals.
    pub fn push_part(self, part: &[u8], tokens: &mut Vec<Token>) {
        if part.len() >= MIN_MATCH {
            tokens.push(Token::new_match(part.len() as u32, self.distance_minus_one()));
        } else {
            tokens.extend(part.iter().copied().map(Token::literal));
        }
    }
}

/// One [`Token`] in each lane. Lanes have 16 bits, so the tokens' halves are in separate vectors.
#[derive(Clone, Copy)]
pub struct TokenVector<V> {
    pub litlen_value: V,
    pub distance_minus_one: V,
}

impl<V: Vector> TokenVector<V> {
    /// Each lane of `byte_pairs` holds two input bytes. Returns the literal tokens for the low bytes, then
    /// those for the high bytes.
    #[inline(always)]
    pub fn literals(kernel: impl Kernel<Vector = V>, byte_pairs: V) -> [Self; 2] {
        let zero = kernel.splat(0);
        [
            Self { litlen_value: byte_pairs & kernel.splat(0xff), distance_minus_one: zero },
            Self { litlen_value: byte_pairs.shift_right::<8>(), distance_minus_one: zero },
        ]
    }

    /// Replaces the tokens with matches in the lanes where `mask` is set.
    #[inline(always)]
    pub fn with_matches(
        self,
        kernel: impl Kernel<Vector = V>,
        mask: V,
        length: V,
        distance_minus_one: V,
    ) -> Self {
        let litlen_value = length + kernel.splat(LENGTH_BIAS as i16);
        Self {
            litlen_value: mask.select(litlen_value, self.litlen_value),
            distance_minus_one: mask.select(distance_minus_one, self.distance_minus_one),
        }
    }
}

/// The number that an `f32` adds to its exponent before storing it.
pub const F32_EXPONENT_BIAS: u32 = 127;

/// The symbol of a distance, computed without a table so that loops over it can be vectorised.
///
/// DEFLATE has two distance symbols for each power of two. So the symbol is twice the index of the highest
/// set bit of `distance_minus_one`, plus the bit below that one. Converting to `f32` computes exactly this:
/// bits 22 and up of a float are its exponent followed by the first bit of its mantissa.
#[inline(always)]
pub fn distance_symbol(distance_minus_one: u32) -> u32 {
    if distance_minus_one < 2 {
        distance_minus_one
    } else {
        ((distance_minus_one as i32 as f32).to_bits() >> 22) - 2 * F32_EXPONENT_BIAS
    }
}

/// For each match length, its index in [`LENGTH_RANGES`], which is its symbol minus 257.
pub static LENGTH_INDEX: [u8; MAX_MATCH + 1] = {
    let mut table = [0; MAX_MATCH + 1];
    let mut length = MIN_MATCH;
    let mut index = 0;
    while length <= MAX_MATCH {
        if length == LENGTH_RANGES[index + 1].base as usize {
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
    use crate::deflate::format::{DISTANCE_RANGES, WINDOW_SIZE};

    #[test]
    fn every_length_and_distance_gets_the_symbol_that_covers_it() {
        for distance in 1..=WINDOW_SIZE {
            let length = MIN_MATCH + distance % 256;
            let token = Token::new_match(length as u32, distance as u32 - 1);
            assert_eq!(token.length() as usize, length);
            assert_eq!(token.distance_minus_one() as usize, distance - 1);
            let distances = DISTANCE_RANGES[distance_symbol(token.distance_minus_one()) as usize];
            let lengths = LENGTH_RANGES[usize::from(LENGTH_INDEX[length])];
            assert!((distances.base.into()..=distances.last()).contains(&distance));
            assert!((lengths.base.into()..=lengths.last()).contains(&length));
        }
        assert_eq!(LENGTH_INDEX[MAX_MATCH], 28);
    }
}
