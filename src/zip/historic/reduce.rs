//! Reduce, methods 2 to 5 (APPNOTE 5.2). It has two layers, which are undone in this order.
//!
//! The outer layer predicts each byte from the one before. The data begins with a "follower set" for each of
//! the 256 byte values, which lists the bytes that often come next. Then each byte is coded as:
//!
//! ```text
//! 8 plain bits                       if the follower set of the previous byte is empty
//! bit 1, then 8 plain bits           if the byte is not in that set
//! bit 0, then an index into the set  if it is
//! ```
//!
//! The inner layer is LZ77, written in whole bytes:
//!
//! ```text
//! any byte but 144  a literal
//! 144, 0            the literal 144
//! 144, V, [L], D    a match. The high bits of V and the byte D give the distance. The low bits of V give the
//!                   length, and if they are all ones, the byte L is added to it.
//! ```

use std::io::{self, BufRead};

use super::lz77::{Token, TokenParser};
use crate::stream::bits::BitReader;
use crate::zip::error::Error;
use crate::zip::format::Method;

/// The byte that begins a match. The APPNOTE calls it DLE.
const ESCAPE: u8 = 144;
const FOLLOWER_COUNT_BITS: u32 = 6;
const MAX_FOLLOWERS: u32 = 32;
const MIN_MATCH_LEN: u32 = 3;

/// Parses Reduce data into tokens.
pub struct ReduceParser<R> {
    bits: BitReader<R>,
    /// Which of the four methods this is, for error messages.
    method: Method,
    /// The compression factor, 1 to 4: how many bits of a match's byte V belong to the distance.
    factor: u32,
    /// For each byte value, the bytes that often follow it.
    follower_sets: Vec<Vec<u8>>,
    previous_byte: u8,
}

impl<R: BufRead> ReduceParser<R> {
    /// Reads the follower sets, which are stored from that of byte 255 down to that of byte 0.
    pub fn new(mut bits: BitReader<R>, method: Method, factor: u32) -> io::Result<Self> {
        let mut follower_sets = vec![Vec::new(); 256];
        for followers in follower_sets.iter_mut().rev() {
            let count = bits.take(FOLLOWER_COUNT_BITS)?;
            if count > MAX_FOLLOWERS {
                return Err(Error::DamagedData(method, "a follower set is too large").into());
            }
            for _ in 0..count {
                followers.push(bits.take(8)? as u8);
            }
        }
        Ok(Self { bits, method, factor, follower_sets, previous_byte: 0 })
    }

    /// Decodes one byte of the outer layer.
    fn next_byte(&mut self) -> io::Result<u8> {
        let followers = &self.follower_sets[usize::from(self.previous_byte)];
        let is_plain = followers.is_empty() || self.bits.take(1)? == 1;
        let byte = if is_plain {
            self.bits.take(8)? as u8
        } else {
            // By APPNOTE 5.2.4 an index into a set of one byte would take no bits, but real files use one.
            let index_bits = followers.len().next_power_of_two().ilog2().max(1);
            let index = self.bits.take(index_bits)? as usize;
            *followers.get(index).ok_or(Error::DamagedData(self.method, "a follower is not in its set"))?
        };
        self.previous_byte = byte;
        Ok(byte)
    }
}

impl<R: BufRead> TokenParser for ReduceParser<R> {
    fn next_token(&mut self) -> io::Result<Token> {
        let byte = self.next_byte()?;
        if byte != ESCAPE {
            return Ok(Token::Literal(byte));
        }
        let distance_and_length = u32::from(self.next_byte()?);
        if distance_and_length == 0 {
            return Ok(Token::Literal(ESCAPE));
        }
        let length_bits = 8 - self.factor;
        let length_mask = (1 << length_bits) - 1;
        let mut len = distance_and_length & length_mask;
        if len == length_mask {
            len += u32::from(self.next_byte()?);
        }
        let distance_high = distance_and_length >> length_bits;
        let distance_low = u32::from(self.next_byte()?);
        Ok(Token::Match { distance: ((distance_high << 8) | distance_low) + 1, len: MIN_MATCH_LEN + len })
    }
}
