//! Turns tokens into bits. Literals and matches take the same path, with no branch between them.

#[cfg(target_arch = "x86_64")]
mod avx2;

use super::bits::{BitWriter, MAX_PUT};
use super::huffman::codewords;
use crate::cpu::Cpu;
use crate::deflate::compress::token::{HEADS, Token, distance_symbol};
use crate::deflate::format::{
    DISTANCE_SYMBOLS, DISTANCES, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTHS, LITLEN_SYMBOLS, MIN_MATCH,
};

/// Where a table entry keeps its numbers of bits. A codeword with extra bits lies below both.
const WIDTH_SHIFT: u32 = 27;
const EXTRA_SHIFT: u32 = 16;

pub struct Encoder {
    /// For each head: its codeword with any extra bits, and how many bits those are.
    heads: [u32; HEADS],
    /// For each distance symbol: its codeword, the number of extra bits, and the codeword's width.
    distances: [u32; DISTANCE_SYMBOLS],
    end_of_block: (u16, u8),
}

impl Encoder {
    pub fn new(litlen: &[u8; LITLEN_SYMBOLS], distance: &[u8; DISTANCE_SYMBOLS]) -> Self {
        let entry = |word: u16, width: u8| u32::from(word) | u32::from(width) << WIDTH_SHIFT;
        let (words, mut heads) = (codewords(litlen), [0; HEADS]);
        for byte in 0..END_OF_BLOCK {
            heads[byte] = entry(words[byte], litlen[byte]);
        }
        // The last symbol comes last, and so takes the longest match from the one before it.
        for (symbol, span) in (FIRST_LENGTH_SYMBOL..).zip(LENGTHS) {
            let own =
                END_OF_BLOCK + usize::from(span.base) - MIN_MATCH..=END_OF_BLOCK + span.last() - MIN_MATCH;
            for (head, extra) in heads[own].iter_mut().zip(0..) {
                *head = entry(words[symbol], litlen[symbol] + span.extra_bits) | extra << litlen[symbol];
            }
        }
        let distance_words = codewords(distance);
        let distances = std::array::from_fn(|symbol| {
            entry(distance_words[symbol], distance[symbol])
                | u32::from(DISTANCES[symbol].extra_bits) << EXTRA_SHIFT
        });
        Self { heads, distances, end_of_block: (words[END_OF_BLOCK], litlen[END_OF_BLOCK]) }
    }

    /// Writes the tokens and the end of the block.
    pub fn write(&self, cpu: Cpu, tokens: &[Token], writer: &mut BitWriter) {
        #[cfg(target_arch = "x86_64")]
        let tokens = avx2::write_most(cpu, self, tokens, writer);
        cpu.run(
            #[inline(always)]
            || self.write_plainly(tokens, writer),
        );
        writer.put(self.end_of_block.0.into(), self.end_of_block.1.into());
    }

    #[inline(always)]
    fn write_plainly(&self, tokens: &[Token], writer: &mut BitWriter) {
        // A local copy stays in registers.
        let mut local = std::mem::take(writer);
        for &token in tokens {
            let (value, width) = self.encode(token);
            local.put(value, width);
        }
        *writer = local;
    }

    #[inline(always)]
    fn encode(&self, token: Token) -> (u64, u32) {
        const _: () = assert!(15 + 5 + 15 + 13 <= MAX_PUT);
        let head = self.heads[token.head()];
        let entry = self.distances[distance_symbol(token.gap()) as usize % DISTANCE_SYMBOLS];
        let entry = std::hint::select_unpredictable(token.is_match(), entry, 0);
        let (head_width, word_width, extra_width) =
            (head >> WIDTH_SHIFT, entry >> WIDTH_SHIFT, entry >> EXTRA_SHIFT & 0xff);
        let distance = entry & 0xffff | (token.gap() & !(u32::MAX << extra_width)) << word_width;
        let value = u64::from(head % (1 << WIDTH_SHIFT)) | u64::from(distance) << head_width;
        (value, head_width + word_width + extra_width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deflate::compress::block::bits::BitStream;
    use crate::deflate::compress::block::huffman::code_lengths;

    #[test]
    fn every_tier_writes_the_same_bits_even_with_the_longest_codewords() {
        let mut rng = fastrand::Rng::with_seed(10);
        for turn in 0..300 {
            let mut count = || 1 << rng.u32(..=turn % 15);
            let litlen = code_lengths(&std::array::from_fn(|_| count()), 15);
            let encoder = Encoder::new(&litlen, &code_lengths(&std::array::from_fn(|_| count()), 15));
            let token = |_| match rng.u32(..3) {
                0 => Token::literal(rng.u8(..)),
                _ => Token::matched(rng.u32(3..=258), rng.u32(..1 << 15) >> rng.u32(..16)),
            };
            let tokens: Vec<_> = (0..turn * 3).map(token).collect();
            let written = |cpu| {
                let mut bytes = Vec::new();
                BitStream::new(&mut bytes).append(48 * turn * 3 + 22, |writer| {
                    writer.put(1, 1 + turn % 7);
                    encoder.write(cpu, &tokens, writer);
                });
                bytes
            };
            let all: Vec<_> = Cpu::all().map(written).collect();
            assert!(all.iter().all(|bytes| *bytes == all[0]), "{turn}");
        }
    }
}
