//! Implode, method 6 (APPNOTE 5.3): LZ77 with prefix codes that are stored before the data.
//!
//! The data begins with a tree for literals if flag bit 2 is set, then a tree for lengths and a tree for
//! distances. Tokens follow, each in one of two forms:
//!
//! ```text
//! literal  bit 1, then a literal codeword, or 8 plain bits if there is no tree for literals
//! match    bit 0, then the low 6 or 7 bits of the distance, a codeword for its high 6 bits, a codeword for
//!          the length, and 8 more bits of length if that codeword's symbol is 63
//! ```

use std::io::{self, BufRead};
use std::iter::repeat_n;

use super::lz77::{Token, TokenParser};
use super::shannon_fano::{ShannonFanoTree, read_literal};
use crate::stream::bits::BitReader;
use crate::zip::error::Error;
use crate::zip::format::{CentralDirectoryHeader, Method, flag};

const LITERAL_SYMBOLS: usize = 256;
const LENGTH_SYMBOLS: usize = 64;
const DISTANCE_SYMBOLS: usize = 64;
/// The length symbol that is followed by a byte to add to the length.
const EXTENDED_LENGTH_SYMBOL: u32 = 63;

/// Parses Implode data into tokens.
pub struct ImplodeParser<R> {
    bits: BitReader<R>,
    literal_tree: Option<ShannonFanoTree>,
    length_tree: ShannonFanoTree,
    distance_tree: ShannonFanoTree,
    /// How many bits of a distance are stored plainly: 6 for a window of 4 KiB, and 7 for one of 8 KiB.
    low_distance_bits: u32,
}

impl<R: BufRead> ImplodeParser<R> {
    /// Reads the trees. The flags in `header` say which variant of the method was used.
    pub fn new(mut bits: BitReader<R>, header: &CentralDirectoryHeader) -> io::Result<Self> {
        let mut literal_tree = None;
        if header.has_flag(flag::IMPLODE_LITERAL_TREE) {
            literal_tree = Some(read_tree(&mut bits, LITERAL_SYMBOLS)?);
        }
        let length_tree = read_tree(&mut bits, LENGTH_SYMBOLS)?;
        let distance_tree = read_tree(&mut bits, DISTANCE_SYMBOLS)?;
        let low_distance_bits = if header.has_flag(flag::IMPLODE_8K_WINDOW) { 7 } else { 6 };
        Ok(Self { bits, literal_tree, length_tree, distance_tree, low_distance_bits })
    }
}

/// Reads a tree, which is stored as its codeword lengths, run-length encoded (APPNOTE 5.3.7). One byte gives
/// the number of runs. Each run is a byte with a length in its low half and a count of symbols in its high
/// half. All three numbers are stored minus one.
fn read_tree(bits: &mut BitReader<impl BufRead>, symbol_count: usize) -> io::Result<ShannonFanoTree> {
    let mut lengths = Vec::new();
    let run_count = bits.take(8)? + 1;
    for _ in 0..run_count {
        let length = bits.take(4)? + 1;
        let repeats = bits.take(4)? + 1;
        lengths.extend(repeat_n(length as u8, repeats as usize));
    }
    if lengths.len() == symbol_count
        && let Some(tree) = ShannonFanoTree::new(lengths)
    {
        return Ok(tree);
    }
    Err(Error::DamagedData(Method::IMPLODE, "a Shannon-Fano tree is not complete").into())
}

impl<R: BufRead> TokenParser for ImplodeParser<R> {
    fn next_token(&mut self) -> io::Result<Token> {
        let bits = &mut self.bits;
        let is_literal = bits.take(1)? == 1;
        if is_literal {
            return Ok(Token::Literal(read_literal(self.literal_tree.as_ref(), bits)?));
        }
        let distance_low = bits.take(self.low_distance_bits)?;
        let distance_high = self.distance_tree.decode(bits)?;
        let distance = ((distance_high << self.low_distance_bits) | distance_low) + 1;

        let min_len = if self.literal_tree.is_some() { 3 } else { 2 };
        let length_symbol = self.length_tree.decode(bits)?;
        let extension = if length_symbol == EXTENDED_LENGTH_SYMBOL { bits.take(8)? } else { 0 };
        Ok(Token::Match { distance, len: min_len + length_symbol + extension })
    }
}
