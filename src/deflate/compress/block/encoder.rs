//! Turns tokens into bits under one block's codes.
//!
//! A literal is one codeword. A match is a length codeword, the length's extra bits, a distance codeword and
//! the distance's extra bits (RFC 1951, section 3.2.5). Which of the two comes next is unpredictable, so
//! both deliberately take the same path: a literal is encoded as if it had a distance of no bits.

use super::bits::{BitWriter, MAX_PUT_BITS};
use super::huffman::canonical_codewords;
use crate::deflate::compress::kernel::{Kernel, Portable};
use crate::deflate::compress::token::{FIRST_MATCH_VALUE, LITLEN_VALUES, Token, distance_symbol};
use crate::deflate::format::{
    DISTANCE_RANGES, DISTANCE_SYMBOLS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_RANGES, LITLEN_SYMBOLS,
    MIN_MATCH,
};

/// Where an entry of either [`TokenEncoder`] table keeps the number of bits that it holds.
pub const BIT_COUNT_SHIFT: u32 = 27;
/// Where an entry of the distance table keeps the number of extra bits.
pub const EXTRA_COUNT_SHIFT: u32 = 16;

/// The longest token has two codewords of 15 bits, and 5 and 13 extra bits.
const MAX_TOKEN_BITS: u32 = 15 + 5 + 15 + 13;
const _: () = assert!(MAX_TOKEN_BITS <= MAX_PUT_BITS);

/// A kernel's part in encoding. A kernel with no SIMD encoder keeps the default method.
pub trait EncodeKernel: Kernel {
    /// Writes as many of the first `tokens` as the kernel can encode in groups, and returns the remainder.
    /// The bits must be those that [`TokenEncoder::write_scalar`] would write.
    fn write_token_groups<'a>(
        self,
        _encoder: &TokenEncoder,
        tokens: &'a [Token],
        _writer: &mut BitWriter,
    ) -> &'a [Token] {
        tokens
    }
}

impl EncodeKernel for Portable {}

/// The codewords of one block, as look-up tables.
pub struct TokenEncoder {
    /// Indexed by [`Token::litlen_value`]. Bits 0 to 26 hold the codeword followed by any extra bits of the
    /// length, and bits 27 to 31 say how many bits those are together.
    pub litlen_table: [u32; LITLEN_VALUES],
    /// Indexed by distance symbol. Bits 0 to 15 hold the codeword, bits 16 to 19 the number of extra bits,
    /// and bits 27 to 31 the length of the codeword.
    pub distance_table: [u32; DISTANCE_SYMBOLS],
    end_of_block_codeword: u16,
    end_of_block_length: u8,
}

impl TokenEncoder {
    /// Builds the tables for the codes with these codeword lengths.
    pub fn new(litlen_lengths: &[u8; LITLEN_SYMBOLS], distance_lengths: &[u8; DISTANCE_SYMBOLS]) -> Self {
        let entry = |codeword: u16, count: u8| u32::from(codeword) | (u32::from(count) << BIT_COUNT_SHIFT);

        let litlen_codewords = canonical_codewords(litlen_lengths);
        let mut litlen_table = [0; LITLEN_VALUES];
        for byte in 0..FIRST_MATCH_VALUE {
            litlen_table[byte] = entry(litlen_codewords[byte], litlen_lengths[byte]);
        }
        // The extra bits of symbol 284 could express length 258, but that length must use symbol 285.
        // Filling the table in ascending order lets symbol 285 overwrite the entry.
        for (symbol, lengths) in (FIRST_LENGTH_SYMBOL..).zip(LENGTH_RANGES) {
            let first_value = FIRST_MATCH_VALUE + usize::from(lengths.base) - MIN_MATCH;
            let last_value = FIRST_MATCH_VALUE + lengths.last() - MIN_MATCH;
            let codeword_length = litlen_lengths[symbol];
            let base_entry = entry(litlen_codewords[symbol], codeword_length + lengths.extra_bits);
            for (slot, extra) in litlen_table[first_value..=last_value].iter_mut().zip(0..) {
                *slot = base_entry | (extra << codeword_length);
            }
        }

        let distance_codewords = canonical_codewords(distance_lengths);
        let distance_table = std::array::from_fn(|symbol| {
            entry(distance_codewords[symbol], distance_lengths[symbol])
                | (u32::from(DISTANCE_RANGES[symbol].extra_bits) << EXTRA_COUNT_SHIFT)
        });
        Self {
            litlen_table,
            distance_table,
            end_of_block_codeword: litlen_codewords[END_OF_BLOCK],
            end_of_block_length: litlen_lengths[END_OF_BLOCK],
        }
    }

    /// Writes the tokens, and then the end-of-block symbol.
    pub fn write(&self, kernel: impl EncodeKernel, tokens: &[Token], writer: &mut BitWriter) {
        let remainder = kernel.write_token_groups(self, tokens, writer);
        kernel.run(
            #[inline(always)]
            || self.write_scalar(remainder, writer),
        );
        writer.put(self.end_of_block_codeword.into(), self.end_of_block_length.into());
    }

    /// Writes the tokens one at a time.
    #[inline(always)]
    pub fn write_scalar(&self, tokens: &[Token], writer: &mut BitWriter) {
        // Moving the writer into a local variable lets the compiler keep its fields in registers.
        let mut local_writer = std::mem::take(writer);
        for &token in tokens {
            let (bits, count) = self.encode(token);
            local_writer.put(bits, count);
        }
        *writer = local_writer;
    }

    /// Returns the token's bits, with the first one lowest, and how many there are.
    #[inline(always)]
    fn encode(&self, token: Token) -> (u64, u32) {
        let litlen_entry = self.litlen_table[token.litlen_value()];
        let symbol = distance_symbol(token.distance_minus_one()) as usize % DISTANCE_SYMBOLS;
        let distance_entry =
            std::hint::select_unpredictable(token.is_match(), self.distance_table[symbol], 0);

        let litlen_count = litlen_entry >> BIT_COUNT_SHIFT;
        let codeword_count = distance_entry >> BIT_COUNT_SHIFT;
        let extra_count = (distance_entry >> EXTRA_COUNT_SHIFT) & 0xff;
        let extra_bits = token.distance_minus_one() & !(u32::MAX << extra_count);
        let distance_bits = (distance_entry & 0xffff) | (extra_bits << codeword_count);
        let litlen_bits = litlen_entry % (1 << BIT_COUNT_SHIFT);
        let bits = u64::from(litlen_bits) | (u64::from(distance_bits) << litlen_count);
        (bits, litlen_count + codeword_count + extra_count)
    }
}
