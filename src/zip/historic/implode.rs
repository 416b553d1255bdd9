//! Implode (method 6): LZ77 with two or three prefix codes that are stored before the data.

use std::io::{self, BufRead};

use super::lz77::{NextStep, Step};
use super::shannon_fano::Code;
use crate::stream::bits::BitReader;
use crate::zip::header::flag;
use crate::zip::{Error, Header, Method};

const SYMBOLS: usize = 64;
/// After this length symbol, a byte adds to the length.
const LONG_LENGTH: u32 = 63;

pub struct Steps<R> {
    bits: BitReader<R>,
    literals: Option<Code>,
    lengths: Code,
    distances: Code,
    low_distance_bits: u32,
}

impl<R: BufRead> Steps<R> {
    pub fn new(mut bits: BitReader<R>, header: &Header) -> io::Result<Self> {
        Ok(Self {
            literals: header
                .has(flag::IMPLODE_LITERAL_TREE)
                .then(|| read_code(&mut bits, 256))
                .transpose()?,
            lengths: read_code(&mut bits, SYMBOLS)?,
            distances: read_code(&mut bits, SYMBOLS)?,
            low_distance_bits: if header.has(flag::IMPLODE_8K_WINDOW) { 7 } else { 6 },
            bits,
        })
    }
}

/// A count of bytes, then in each byte a length and how many symbols in a row have it.
fn read_code(bits: &mut BitReader<impl BufRead>, symbols: usize) -> io::Result<Code> {
    let mut lengths = Vec::new();
    for _ in 0..=bits.take(8)? {
        let (length, repeats) = (bits.take(4)? + 1, bits.take(4)? + 1);
        lengths.extend((0..repeats).map(|_| length as u8));
    }
    let code = (lengths.len() == symbols).then(|| Code::new(lengths)).flatten();
    Ok(code.ok_or(Error::Data(Method::IMPLODE, "a Shannon-Fano tree is not complete"))?)
}

impl<R: BufRead> NextStep for Steps<R> {
    fn next_step(&mut self) -> io::Result<Step> {
        let bits = &mut self.bits;
        if bits.take(1)? == 1 {
            return Code::literal(self.literals.as_ref(), bits).map(Step::Literal);
        }
        let distance =
            (bits.take(self.low_distance_bits)? | self.distances.decode(bits)? << self.low_distance_bits) + 1;
        let symbol = self.lengths.decode(bits)?;
        let more = if symbol == LONG_LENGTH { bits.take(8)? } else { 0 };
        let shortest = if self.literals.is_some() { 3 } else { 2 };
        Ok(Step::Copy { distance, len: shortest + symbol + more })
    }
}
