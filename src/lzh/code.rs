//! The Huffman codes of an lzh block, and how their lengths are stored.
//!
//! Each code begins with the number of lengths that follow. If that is 0, the next number is the code's only
//! symbol, which then takes no bits.

use std::io::{self, BufRead};

use super::LzhError;
use crate::stream::msb_bits::MsbBitReader;

const MAX_CODEWORD_BITS: usize = 16;

/// The number of symbols in a code, and the width of a field that holds such a number.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Alphabet {
    symbols: usize,
    count_bits: u32,
}

/// Three kinds of run of zeros, and then the lengths from 1 to 16.
const CODE_LENGTHS: Alphabet = Alphabet { symbols: 19, count_bits: 5 };
/// The bytes, and then the lengths of a match from 3 to 256.
const LITERALS_AND_LENGTHS: Alphabet = Alphabet { symbols: 510, count_bits: 9 };
/// The width of a distance in bits, from 0 to 13.
const DISTANCE_WIDTHS: Alphabet = Alphabet { symbols: 14, count_bits: 4 };

/// A canonical Huffman code, as in DEFLATE: shorter codewords come first, and then lower symbols.
pub struct Code {
    /// The number of codewords of each length. Only a code of one symbol has one of length 0.
    counts: [u32; MAX_CODEWORD_BITS + 1],
    /// In the order of their codewords.
    symbols: Vec<u32>,
}

impl Code {
    /// Reads a block's codes: that of literals and match lengths, and that of distances.
    pub fn read_pair<R: BufRead>(bits: &mut MsbBitReader<R>) -> io::Result<(Self, Self)> {
        let length_code = Self::read(bits, CODE_LENGTHS, |bits, lengths| {
            lengths.push(plain_length(bits)?);
            // The lengths 1 to 3 are often unused, so a count of zeros follows the three kinds of run.
            if lengths.len() == 3 {
                lengths.resize(3 + bits.take(2)? as usize, 0);
            }
            Ok(())
        })?;
        let literals = Self::read(bits, LITERALS_AND_LENGTHS, |bits, lengths| {
            let (length, repeats) = match length_code.decode(bits)? {
                0 => (0, 1),
                1 => (0, 3 + bits.take(4)?),
                2 => (0, 20 + bits.take(9)?),
                symbol => (symbol as usize - 2, 1),
            };
            lengths.extend(std::iter::repeat_n(length, repeats as usize));
            Ok(())
        })?;
        let distances = Self::read(bits, DISTANCE_WIDTHS, |bits, lengths| {
            lengths.push(plain_length(bits)?);
            Ok(())
        })?;
        Ok((literals, distances))
    }

    /// `read_lengths` appends at least one length, of at most [`MAX_CODEWORD_BITS`].
    fn read<R: BufRead>(
        bits: &mut MsbBitReader<R>,
        alphabet: Alphabet,
        read_lengths: impl Fn(&mut MsbBitReader<R>, &mut Vec<usize>) -> io::Result<()>,
    ) -> io::Result<Self> {
        let mut code = Self { counts: Default::default(), symbols: Vec::new() };
        let count = bits.take(alphabet.count_bits)? as usize;
        if count == 0 {
            code.counts[0] = 1;
            code.symbols.push(bits.take(alphabet.count_bits)?);
        }
        let mut lengths = Vec::new();
        while lengths.len() < count {
            read_lengths(bits, &mut lengths)?;
        }
        for length in 1..=MAX_CODEWORD_BITS {
            for (symbol, _) in (0..).zip(&lengths).filter(|&(_, &other)| other == length) {
                code.counts[length] += 1;
                code.symbols.push(symbol);
            }
        }
        // In a complete code, the codewords' shares of all the strings of 16 bits add up to the whole.
        let shares =
            (0..=MAX_CODEWORD_BITS).map(|length| code.counts[length] << (MAX_CODEWORD_BITS - length));
        let is_complete = shares.sum::<u32>() == 1 << MAX_CODEWORD_BITS;
        if !is_complete || code.symbols.iter().any(|&symbol| symbol as usize >= alphabet.symbols) {
            return Err(LzhError::BadCode.into());
        }
        Ok(code)
    }

    pub fn decode(&self, bits: &mut MsbBitReader<impl BufRead>) -> io::Result<u32> {
        // `rank` is the position of the bits so far among the strings of their length that no shorter
        // codeword begins. The first `count` of those are codewords.
        let (mut rank, mut shorter_codewords) = (0, 0);
        for count in self.counts {
            if rank < count {
                return Ok(self.symbols[(shorter_codewords + rank) as usize]);
            }
            shorter_codewords += count;
            rank = (rank - count) << 1 | bits.take(1)?;
        }
        Err(LzhError::BadCode.into())
    }
}

/// A length of three bits. From 7 on, each further 1 bit adds one, and a 0 bit ends it.
fn plain_length(bits: &mut MsbBitReader<impl BufRead>) -> io::Result<usize> {
    let mut length = bits.take(3)? as usize;
    while length >= 7 && bits.take(1)? == 1 {
        length += 1;
        if length > MAX_CODEWORD_BITS {
            return Err(LzhError::BadCode.into());
        }
    }
    Ok(length)
}
