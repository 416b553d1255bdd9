//! Turns tokens into bits. Literals and matches take the same path, with no branch between them.

use super::bits::{BitWriter, MAX_PUT};
use super::huffman::codewords;
use crate::cpu::Cpu;
use crate::deflate::compress::token::{HEADS, LENGTH_INDEX, SLOTS, Token};
use crate::deflate::format::{
    DISTANCE_SYMBOLS, DISTANCES, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTHS, LITLEN_SYMBOLS, MAX_MATCH,
    MIN_MATCH,
};

pub struct Encoder {
    /// For each head: its codeword with any extra bits, and how many bits those are.
    head_values: [u32; HEADS],
    head_widths: [u8; HEADS],
    slots: [Slot; SLOTS],
    end_of_block: (u16, u8),
}

/// A distance symbol, or all zeros for a literal's slot.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// Added to a gap that is shifted past the codeword, this gives the codeword and extra bits.
    offset: u32,
    codeword_width: u8,
    width: u8,
}

impl Encoder {
    pub fn new(litlen: &[u8; LITLEN_SYMBOLS], distance: &[u8; DISTANCE_SYMBOLS]) -> Self {
        let words = codewords(litlen);
        let mut encoder = Self {
            head_values: [0; _],
            head_widths: [0; _],
            slots: [Slot::default(); _],
            end_of_block: (words[END_OF_BLOCK], litlen[END_OF_BLOCK]),
        };
        for byte in 0..END_OF_BLOCK {
            encoder.head_values[byte] = words[byte].into();
            encoder.head_widths[byte] = litlen[byte];
        }
        for (head, length) in (END_OF_BLOCK..).zip(MIN_MATCH..=MAX_MATCH) {
            let index = usize::from(LENGTH_INDEX[length]);
            let (span, symbol) = (LENGTHS[index], FIRST_LENGTH_SYMBOL + index);
            let extra = length as u32 - u32::from(span.base);
            encoder.head_values[head] = u32::from(words[symbol]) | extra << litlen[symbol];
            encoder.head_widths[head] = litlen[symbol] + span.extra_bits;
        }
        for (symbol, word) in codewords(distance).into_iter().enumerate() {
            let (span, codeword_width) = (DISTANCES[symbol], distance[symbol]);
            let offset = u32::from(word).wrapping_sub(u32::from(span.base - 1) << codeword_width);
            encoder.slots[symbol] = Slot { offset, codeword_width, width: codeword_width + span.extra_bits };
        }
        encoder
    }

    /// Writes the tokens and the end of the block.
    pub fn write(&self, cpu: Cpu, tokens: &[Token], writer: &mut BitWriter) {
        cpu.run(
            #[inline(always)]
            || {
                // A local copy stays in registers.
                let mut local = std::mem::take(writer);
                let (pairs, rest) = tokens.as_chunks();
                for &[first, second] in pairs {
                    let ((low, low_width), (high, high_width)) = (self.encode(first), self.encode(second));
                    if low_width + high_width <= MAX_PUT {
                        local.put(low | high << low_width, low_width + high_width);
                    } else {
                        std::hint::cold_path();
                        local.put(low, low_width);
                        local.put(high, high_width);
                    }
                }
                *writer = local;
                for (value, width) in rest.iter().map(|&token| self.encode(token)) {
                    writer.put(value, width);
                }
            },
        );
        writer.put(self.end_of_block.0.into(), self.end_of_block.1.into());
    }

    #[inline(always)]
    fn encode(&self, token: Token) -> (u64, u32) {
        let (head_width, slot) = (self.head_widths[token.head()], &self.slots[token.slot()]);
        let distance = (token.gap() << slot.codeword_width).wrapping_add(slot.offset);
        let value = u64::from(self.head_values[token.head()]) | u64::from(distance) << head_width;
        (value, u32::from(head_width) + u32::from(slot.width))
    }
}
