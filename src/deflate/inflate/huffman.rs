//! Canonical Huffman codes (RFC 1951, section 3.2.2), decoded without a look-up table.
//!
//! In a canonical code, the codewords of one length are consecutive numbers, assigned in symbol order, and
//! shorter codewords sort before longer ones. The code lengths therefore determine the whole code. If every
//! codeword is padded on the right to 15 bits, the codewords of each length cover one interval of values:
//!
//! ```text
//! symbol  code length  codeword  15-bit values that start with it
//!      c            1  0         0x0000..0x4000     limits[1] = 0x4000
//!      a            2  10        0x4000..0x6000     limits[2] = 0x6000
//!      b            3  110       0x6000..0x7000
//!      d            3  111       0x7000..0x8000     limits[3] = 0x8000
//! ```
//!
//! Comparing the next 15 bits of input with the limits gives the length of the next codeword, and their
//! offset into that length's interval gives its symbol.

use super::error::InflateError;
use crate::deflate::format::{LITLEN_SYMBOLS, MAX_CODE_BITS, reverse_codeword};

/// The size of an array that is indexed by code length, from 0 to 15.
const CODE_LENGTHS: usize = MAX_CODE_BITS + 1;
/// The number of 15-bit values. The codewords of a complete code cover each of them exactly once.
const CODE_SPACE: u32 = 1 << MAX_CODE_BITS;

/// A canonical Huffman code, in a form that is quick to build and moderately quick to decode.
pub struct CanonicalCode {
    /// The used symbols, in the order of their codewords.
    symbols: [u16; LITLEN_SYMBOLS],
    /// For each code length, the index in `symbols` of its first symbol. The last item is the symbol count.
    starts: [u16; CODE_LENGTHS + 1],
    /// For each code length, the first 15-bit value that starts with no codeword of that length or less.
    limits: [u16; CODE_LENGTHS],
}

impl CanonicalCode {
    /// The code with no codewords.
    pub const EMPTY: Self =
        Self { symbols: [0; LITLEN_SYMBOLS], starts: [0; CODE_LENGTHS + 1], limits: [0; CODE_LENGTHS] };

    /// Replaces this code by the one that has the given code length for each symbol, 0 for an unused symbol.
    pub fn rebuild(&mut self, code_lengths: &[u8]) -> Result<(), InflateError> {
        let used_symbols = || code_lengths.iter().enumerate().filter(|&(_, &length)| length != 0);
        let mut counts = [0u16; CODE_LENGTHS];
        for (_, &length) in used_symbols() {
            // No code length is over 15. The `%`, here and below, only removes the bounds check.
            counts[usize::from(length) % CODE_LENGTHS] += 1;
        }
        let mut space_used = 0;
        for (length, &count) in counts.iter().enumerate() {
            space_used += u32::from(count) << (MAX_CODE_BITS - length);
            self.limits[length] = space_used as u16;
            self.starts[length + 1] = self.starts[length] + count;
        }
        // A block that uses one distance symbol gives it a one-bit codeword, and a block without matches may
        // have no distance codewords (section 3.2.7). These are the only incomplete codes that are accepted.
        let may_be_incomplete = self.starts[CODE_LENGTHS] == counts[1] && counts[1] <= 1;
        if space_used > CODE_SPACE {
            return Err(InflateError::OversubscribedCode);
        } else if space_used < CODE_SPACE && !may_be_incomplete {
            return Err(InflateError::IncompleteCode);
        }

        let mut next_indexes = self.starts;
        for (symbol, &length) in used_symbols() {
            let index = &mut next_indexes[usize::from(length) % CODE_LENGTHS];
            self.symbols[usize::from(*index)] = symbol as u16;
            *index += 1;
        }
        Ok(())
    }

    /// Decodes the codeword at the start of `bits`, and returns its symbol and its length in bits. Returns
    /// `None` if `bits` starts with no codeword, which only an incomplete code allows.
    #[inline(always)]
    pub fn decode(&self, bits: u64) -> Option<(usize, u32)> {
        let value = reverse_codeword(bits as u16, 16) >> 1;
        // Counting the limits, rather than searching them, needs no branch and compiles to vector compares.
        let length: u16 = self.limits.iter().map(|&limit| u16::from(limit <= value)).sum();
        let length = usize::from(length);
        if length > MAX_CODE_BITS {
            return None;
        }
        let rank = (value - self.limits[length - 1]) >> (MAX_CODE_BITS - length);
        let symbol = self.symbols[usize::from(self.starts[length] + rank)];
        Some((usize::from(symbol), length as u32))
    }

    /// Yields each symbol whose codeword has `length` bits, and that codeword. The codeword is reversed, so
    /// that it equals the bits that a bit reader returns for it.
    #[inline]
    pub fn codewords(&self, length: usize) -> impl Iterator<Item = (usize, usize)> {
        let first_codeword = self.limits[length - 1] >> (MAX_CODE_BITS - length);
        let symbols = &self.symbols[usize::from(self.starts[length])..usize::from(self.starts[length + 1])];
        symbols.iter().zip(first_codeword..).map(move |(&symbol, codeword)| {
            (usize::from(symbol), usize::from(reverse_codeword(codeword, length)))
        })
    }
}

/// The two Huffman codes of a compressed block.
pub struct BlockCodes {
    pub litlen: CanonicalCode,
    pub distance: CanonicalCode,
}
