//! The "implode" of PKWARE's Data Compression Library (DCL), method 10: LZ77 with fixed prefix codes. Its
//! format differs from that of method 6, despite the name.
//!
//! The APPNOTE only names the method (APPNOTE 5.13). Ben Rudiak-Gould worked the format out in 2001.
//!
//! ```text
//! offset  size  field
//! 0       1     0 if literals are plain bytes, or 1 if they use a code that suits text
//! 1       1     how many low bits of a distance are stored plainly: 4, 5 or 6
//! 2       any   tokens
//!
//! literal  bit 0, then a literal codeword or 8 plain bits
//! match    bit 1, then a length codeword and any extra bits of length, a codeword for the high 6 bits of the
//!          distance, and its low bits
//! ```

use std::io::{self, BufRead};

use super::lz77::{Token, TokenParser};
use super::shannon_fano::{ShannonFanoTree, read_literal};
use crate::stream::bits::BitReader;
use crate::zip::error::Error;
use crate::zip::format::Method;

// The three fixed codes. Each hexadecimal digit is the length of one symbol's codeword.
const LITERAL_CODEWORD_BITS: &str = "\
    bcccccccc87cc7ccccccccccccdccccc4a8caca87789767876777787788cb79b\
    c676657886b967667b66679899b8b9c8c566656665b756556a55558788abbccc\
    ddddddddddddddddddddddddddddddddddddddddddddddddcccccccccccccccc\
    ccccccccccccccccccccccccccccccccdcdddcdddcddddcdddcccddddddddddd";
const LENGTH_CODEWORD_BITS: &str = "2333444555566677";
const DISTANCE_CODEWORD_BITS: &str = "2445555666666666666666777777777777777777777777778888888888888888";

/// The match length that marks the end of the data instead.
const END_LENGTH: u32 = 519;

/// Parses DCL implode data into tokens.
pub struct DclParser<R> {
    bits: BitReader<R>,
    /// `None` if literals are plain bytes.
    literal_tree: Option<ShannonFanoTree>,
    length_tree: ShannonFanoTree,
    distance_tree: ShannonFanoTree,
    low_distance_bits: u32,
}

fn fixed_tree(codeword_bits: &str) -> ShannonFanoTree {
    let lengths = codeword_bits.chars().filter_map(|digit| digit.to_digit(16)).map(|length| length as u8);
    ShannonFanoTree::new(lengths).expect("the fixed codes are complete")
}

impl<R: BufRead> DclParser<R> {
    /// Reads the two bytes that begin the data.
    pub fn new(mut bits: BitReader<R>) -> io::Result<Self> {
        let literal_mode = bits.take(8)?;
        let low_distance_bits = bits.take(8)?;
        if literal_mode > 1 || !(4..=6).contains(&low_distance_bits) {
            return Err(Error::DamagedData(Method::DCL_IMPLODE, "its first two bytes are not valid").into());
        }
        Ok(Self {
            bits,
            literal_tree: (literal_mode == 1).then(|| fixed_tree(LITERAL_CODEWORD_BITS)),
            length_tree: fixed_tree(LENGTH_CODEWORD_BITS),
            distance_tree: fixed_tree(DISTANCE_CODEWORD_BITS),
            low_distance_bits,
        })
    }
}

impl<R: BufRead> TokenParser for DclParser<R> {
    fn next_token(&mut self) -> io::Result<Token> {
        let bits = &mut self.bits;
        let is_literal = bits.take(1)? == 0;
        if is_literal {
            return Ok(Token::Literal(read_literal(self.literal_tree.as_ref(), bits)?));
        }
        let len = match self.length_tree.decode(bits)? {
            0 => 3,
            1 => 2,
            symbol @ 2..=7 => symbol + 2,
            // Symbol 8 covers the lengths 10 and 11, and each later one covers twice as many as the last.
            symbol => {
                let extra_bits = symbol - 7;
                8 + (1 << extra_bits) + bits.take(extra_bits)?
            }
        };
        if len == END_LENGTH {
            return Ok(Token::End);
        }
        // A match of two bytes can reach back only 256 bytes, and so has a shorter distance.
        let low_bits = if len == 2 { 2 } else { self.low_distance_bits };
        let distance_high = self.distance_tree.decode(bits)?;
        let distance_low = bits.take(low_bits)?;
        Ok(Token::Match { distance: ((distance_high << low_bits) | distance_low) + 1, len })
    }
}
