//! The prefix codes of Implode and DCL implode, which the APPNOTE calls Shannon-Fano trees (APPNOTE 5.3.8).
//!
//! As in Deflate, a code is defined by the length of each symbol's codeword. The codewords are Deflate's
//! canonical ones with every bit inverted, so the shortest is all ones rather than all zeros.

use std::io::{self, BufRead};

use crate::stream::bits::BitReader;

const MAX_CODEWORD_BITS: usize = 16;

/// A complete prefix code for up to 256 symbols.
pub struct ShannonFanoTree {
    /// At index `n`, the symbols whose codewords have `n + 1` bits, in ascending order.
    symbols_by_length: [Vec<u8>; MAX_CODEWORD_BITS],
}

impl ShannonFanoTree {
    /// Builds the code from the length of each symbol's codeword, 1 to 16. Returns `None` unless the code is
    /// complete, which means that every sequence of bits begins with exactly one codeword.
    pub fn new(lengths: impl IntoIterator<Item = u8>) -> Option<Self> {
        let mut symbols_by_length: [Vec<u8>; MAX_CODEWORD_BITS] = Default::default();
        // How many of the 65,536 sequences of 16 bits begin with one of the codewords so far.
        let mut covered_sequences = 0;
        for (symbol, length) in lengths.into_iter().enumerate() {
            let length = usize::from(length);
            if !(1..=MAX_CODEWORD_BITS).contains(&length) {
                return None;
            }
            symbols_by_length[length - 1].push(u8::try_from(symbol).ok()?);
            covered_sequences += 1 << (MAX_CODEWORD_BITS - length);
        }
        (covered_sequences == 1 << MAX_CODEWORD_BITS).then_some(Self { symbols_by_length })
    }

    /// Reads one codeword, a bit at a time, and returns its symbol.
    pub fn decode(&self, bits: &mut BitReader<impl BufRead>) -> io::Result<u32> {
        // Codewords of one length are consecutive numbers. `index` is the value of the bits read so far,
        // minus that of the first codeword of the same length.
        let mut index = 0;
        for symbols in &self.symbols_by_length {
            let inverted_bit = bits.take(1)? ^ 1;
            index = 2 * index + inverted_bit as usize;
            if let Some(&symbol) = symbols.get(index) {
                return Ok(symbol.into());
            }
            index -= symbols.len();
        }
        unreachable!("a complete code has a symbol for every pattern")
    }
}

/// Reads a literal: a codeword of `tree` if the data has a tree for literals, and otherwise eight plain bits.
pub fn read_literal(tree: Option<&ShannonFanoTree>, bits: &mut BitReader<impl BufRead>) -> io::Result<u8> {
    let literal = match tree {
        Some(tree) => tree.decode(bits)?,
        None => bits.take(8)?,
    };
    Ok(literal as u8)
}
