//! The entries of the fast loop's look-up tables.
//!
//! Each iteration of the fast loop makes two look-ups, each indexed by the next bits of input:
//!
//! | the [`FirstEntry`] holds | the [`SecondEntry`] then holds |
//! | --- | --- |
//! | one or two literals | one more literal, if a literal comes next |
//! | a short match length, perhaps after one literal | the distance of the match |
//! | an *escape*, for anything else | (the loop leaves its main path) |
//!
//! An entry has four bytes, and the loop reads each field straight from the table with one load. That takes
//! fewer instructions than shifting the fields out of one word, which matters most when another hardware
//! thread shares the core.
//!
//! Two fields pack a count of literals above a count of bits. The loop need not mask the literals off before
//! it shifts by such a field, because a 64-bit shift uses only the low six bits of its count.

use crate::deflate::format::{MIN_MATCH, SymbolRange};

/// The number of bytes that the fast loop copies for every match, and so the longest match that a
/// [`FirstEntry`] can hold. It is one AVX2 vector. More would add a store to every iteration, and fewer
/// would send more matches off the main path.
pub const COPY_BYTES: usize = 32;

/// The result of an iteration's first look-up, which decodes one or two litlen symbols.
///
/// ```text
///                   |           counts           |        literals         |  length  |
///                   | bits 7-6 | bits 5-0        | [0]          [1]        |          |
/// one literal       |    1     | codeword        | literal      0          | 0        |
/// two literals      |    2     | both codewords  | literal      literal    | 0        |
/// length            |    0     | codeword, extra | 0            0          | 3 to 32  |
/// literal, length   |    1     | all of those    | literal      0          | 3 to 32  |
/// length escape     |    0     | codeword, extra | codeword     base - 3   | 0xfe     |
/// not in the table  |    0     | 0               | 0            0          | 0xff     |
/// ```
///
/// In the diagram, "codeword" and "extra" stand for numbers of input bits.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C, align(4))]
pub struct FirstEntry {
    /// The number of input bits to consume in the low six bits, and the number of literals in the top two.
    pub counts: u8,
    /// The literals. A length escape uses these bytes to describe its symbol instead.
    pub literals: [u8; 2],
    /// The match length, or 0 if there is no match. A value above [`COPY_BYTES`] marks an escape.
    pub length: u8,
}

impl FirstEntry {
    const LITERAL_COUNT_SHIFT: u32 = 6;
    const ONE_LITERAL: u8 = 1 << Self::LITERAL_COUNT_SHIFT;
    const LENGTH_ESCAPE_MARK: u8 = 0xfe;

    /// The escape for a codeword that is longer than the table's index, the end of the block, an invalid
    /// symbol, or Deflate64's long length symbol.
    pub const NOT_IN_TABLE: Self = Self { counts: 0, literals: [0; 2], length: 0xff };

    /// An entry for one literal.
    pub fn literal(byte: u8, codeword_bits: usize) -> Self {
        Self { counts: Self::ONE_LITERAL | codeword_bits as u8, literals: [byte, 0], length: 0 }
    }

    /// A literal in the second position, as an argument for [`Self::followed_by`].
    pub fn second_literal(byte: u8, codeword_bits: usize) -> Self {
        Self { counts: Self::ONE_LITERAL | codeword_bits as u8, literals: [0, byte], length: 0 }
    }

    /// An entry for a match length of at most [`COPY_BYTES`]. `total_bits` includes the extra bits.
    pub fn short_length(length: usize, total_bits: usize) -> Self {
        Self { counts: total_bits as u8, literals: [0; 2], length: length as u8 }
    }

    /// The escape for a length symbol whose codeword fits in the table's index, but whose extra bits do
    /// not, or whose length is above [`COPY_BYTES`].
    pub fn length_escape(range: SymbolRange, codeword_bits: u8) -> Self {
        let biased_base = (range.base - MIN_MATCH as u16) as u8;
        Self {
            counts: codeword_bits + range.extra_bits,
            literals: [codeword_bits, biased_base],
            length: Self::LENGTH_ESCAPE_MARK,
        }
    }

    /// Combines this entry, which holds one literal, with a second literal or a short length.
    pub fn followed_by(self, next: Self) -> Self {
        // One 32-bit addition adds all four bytes, because no byte's sum carries into the next.
        let to_word = |Self { counts, literals: [first, second], length }| {
            u32::from_le_bytes([counts, first, second, length])
        };
        let [counts, literals @ .., length] = (to_word(self) + to_word(next)).to_le_bytes();
        Self { counts, literals, length }
    }

    #[inline(always)]
    pub fn is_escape(&self) -> bool {
        usize::from(self.length) > COPY_BYTES
    }

    /// Returns the match length for a length escape. `bits` is the input, starting at the codeword.
    #[inline(always)]
    pub fn escaped_length(&self, bits: u64) -> usize {
        let [codeword_bits, biased_base] = self.literals;
        MIN_MATCH + usize::from(biased_base) + extra_value(bits, codeword_bits, self.counts)
    }

    #[inline(always)]
    pub fn literal_count(&self) -> usize {
        usize::from(self.counts) >> Self::LITERAL_COUNT_SHIFT
    }

    #[inline(always)]
    pub fn has_match(&self) -> bool {
        self.length > 0
    }
}

/// The result of an iteration's second look-up, which decodes a distance or at most one literal.
///
/// ```text
///                   |   total_bits    |      counts      |  base (two bytes)  |
///                   |                 | bit 7 | bits 5-0 |                    |
/// distance          | codeword, extra |   0   | codeword | smallest distance  |
/// not in the table  | 0               |   0   | 0        | 0                  |
/// literal           | codeword        |   1   | codeword | 256 + the literal  |
/// no literal        | 0               |   0   | 0        | 256                |
/// ```
///
/// The loop treats every kind alike: it computes a distance, copies from there, and stores the low byte of
/// `base` as a literal. Whichever of those results does not apply is overwritten later.
#[derive(Clone, Copy)]
#[repr(C, align(4))]
pub struct SecondEntry {
    /// The number of input bits to consume.
    pub total_bits: u8,
    /// The length of the codeword in the low six bits, and the number of literals in the top bit.
    counts: u8,
    /// The distance when the extra bits are zero. In an entry for a literal, its low byte is the literal.
    base: u16,
}

impl SecondEntry {
    const LITERAL_COUNT_SHIFT: u32 = 7;
    const ONE_LITERAL: u8 = 1 << Self::LITERAL_COUNT_SHIFT;
    /// An iteration without a match still copies, to no effect, from at least this far back. A copy from
    /// nearer would have to wait for the latest stores. The low byte must be zero, to hold a literal.
    const DUMMY_DISTANCE: u16 = 256;

    /// The entry for a distance codeword that is invalid or too long for the table. Its distance is 0.
    pub const NOT_IN_TABLE: Self = Self { total_bits: 0, counts: 0, base: 0 };
    /// The entry for any litlen codeword but a short literal. It leaves the codeword to the next iteration.
    pub const NO_LITERAL: Self = Self { total_bits: 0, counts: 0, base: Self::DUMMY_DISTANCE };

    /// An entry for a literal.
    pub fn literal(byte: u8, codeword_bits: u8) -> Self {
        Self {
            total_bits: codeword_bits,
            counts: codeword_bits | Self::ONE_LITERAL,
            base: Self::DUMMY_DISTANCE | u16::from(byte),
        }
    }

    /// An entry for the distance symbol that stands for `range`.
    pub fn distance_symbol(range: SymbolRange, codeword_bits: u8) -> Self {
        Self { total_bits: codeword_bits + range.extra_bits, counts: codeword_bits, base: range.base }
    }

    /// The literal, which is meaningless if [`Self::literal_count`] is 0.
    #[inline(always)]
    pub fn literal_byte(&self) -> u8 {
        self.base as u8
    }

    #[inline(always)]
    pub fn literal_count(&self) -> usize {
        usize::from(self.counts) >> Self::LITERAL_COUNT_SHIFT
    }

    /// Returns the distance. `bits` is the input, starting at the codeword.
    ///
    /// The result is never greater than the variant's window size, which the fast loop's safety relies on.
    #[inline(always)]
    pub fn distance(&self, bits: u64) -> usize {
        usize::from(self.base) + extra_value(bits, self.counts, self.total_bits)
    }
}

/// Returns the value of a symbol's extra bits, which are bits `codeword_bits..total_bits` of `bits`. Only the
/// low six bits of each count are used.
#[inline(always)]
fn extra_value(bits: u64, codeword_bits: u8, total_bits: u8) -> usize {
    (bits & !u64::MAX.wrapping_shl(total_bits.into())).wrapping_shr(codeword_bits.into()) as usize
}
