//! The "implode" of PKWARE's Data Compression Library (method 10): LZ77 with fixed prefix codes.
//!
//! The appnote only names it. Ben Rudiak-Gould worked the format out in 2001.

use std::io::{self, BufRead};

use super::lz77::{NextStep, Step};
use super::shannon_fano::Code;
use crate::stream::bits::BitReader;
use crate::zip::{Error, Method};

// The length of each symbol's codeword, as one hexadecimal digit.
const LITERAL_BITS: &str = "bcccccccc87cc7ccccccccccccdccccc4a8caca87789767876777787788cb79b\
                            c676657886b967667b66679899b8b9c8c566656665b756556a55558788abbccc\
                            ddddddddddddddddddddddddddddddddddddddddddddddddcccccccccccccccc\
                            ccccccccccccccccccccccccccccccccdcdddcdddcddddcdddcccddddddddddd";
const LENGTH_BITS: &str = "2333444555566677";
const DISTANCE_BITS: &str = "2445555666666666666666777777777777777777777777778888888888888888";

/// The one length that no copy has.
const END_LENGTH: u32 = 519;

pub struct Steps<R> {
    bits: BitReader<R>,
    /// Only for text; binary data has plain literals.
    literals: Option<Code>,
    lengths: Code,
    distances: Code,
    low_distance_bits: u32,
}

fn fixed_code(digits: &str) -> Code {
    let lengths = digits.chars().filter_map(|digit| digit.to_digit(16)).map(|length| length as u8);
    Code::new(lengths).expect("the fixed codes are complete")
}

impl<R: BufRead> Steps<R> {
    pub fn new(mut bits: BitReader<R>) -> io::Result<Self> {
        let (is_text @ 0..=1, low_distance_bits @ 4..=6) = (bits.take(8)?, bits.take(8)?) else {
            return Err(Error::Data(Method::DCL_IMPLODE, "its first two bytes are not valid").into());
        };
        Ok(Self {
            bits,
            literals: (is_text == 1).then(|| fixed_code(LITERAL_BITS)),
            lengths: fixed_code(LENGTH_BITS),
            distances: fixed_code(DISTANCE_BITS),
            low_distance_bits,
        })
    }
}

impl<R: BufRead> NextStep for Steps<R> {
    fn next_step(&mut self) -> io::Result<Step> {
        let bits = &mut self.bits;
        if bits.take(1)? == 0 {
            return Code::literal(self.literals.as_ref(), bits).map(Step::Literal);
        }
        let len = match self.lengths.decode(bits)? {
            0 => 3,
            1 => 2,
            symbol @ 2..=7 => symbol + 2,
            // Each further symbol covers twice as many lengths as the last.
            symbol => 8 + (1 << (symbol - 7)) + bits.take(symbol - 7)?,
        };
        if len == END_LENGTH {
            return Ok(Step::End);
        }
        let low_bits = if len == 2 { 2 } else { self.low_distance_bits };
        Ok(Step::Copy {
            distance: (self.distances.decode(bits)? << low_bits | bits.take(low_bits)?) + 1,
            len,
        })
    }
}
