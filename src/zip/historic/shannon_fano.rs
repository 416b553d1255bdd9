//! The prefix codes of both Implodes. They are Deflate's canonical codes with every bit inverted.

use std::io::{self, BufRead};

use crate::stream::bits::BitReader;

const MAX_BITS: usize = 16;

pub struct Code {
    /// The symbols with codewords of each length, from 1 bit up.
    by_length: [Vec<u8>; MAX_BITS],
}

impl Code {
    /// From each symbol's length, 1 to 16. `None` unless the codewords use up every bit pattern.
    pub fn new(lengths: impl IntoIterator<Item = u8>) -> Option<Self> {
        let mut by_length: [Vec<u8>; MAX_BITS] = Default::default();
        let mut patterns = 0;
        for (symbol, length) in lengths.into_iter().enumerate() {
            by_length.get_mut(usize::from(length).checked_sub(1)?)?.push(symbol.try_into().ok()?);
            patterns += 1 << (MAX_BITS - usize::from(length));
        }
        (patterns == 1 << MAX_BITS).then_some(Self { by_length })
    }

    pub fn decode(&self, bits: &mut BitReader<impl BufRead>) -> io::Result<u32> {
        // How far the bits so far lie past the first codeword of their length.
        let mut rank = 0;
        for symbols in &self.by_length {
            rank = 2 * rank + (bits.take(1)? ^ 1) as usize;
            match symbols.get(rank) {
                Some(&symbol) => return Ok(symbol.into()),
                None => rank -= symbols.len(),
            }
        }
        unreachable!("a complete code has a symbol for every pattern")
    }

    /// A literal by `code`, or as eight plain bits where there is none.
    pub fn literal(code: Option<&Self>, bits: &mut BitReader<impl BufRead>) -> io::Result<u8> {
        Ok(match code {
            Some(code) => code.decode(bits)?,
            None => bits.take(8)?,
        } as u8)
    }
}
