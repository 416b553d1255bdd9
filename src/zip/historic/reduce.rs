//! Reduce (methods 2 to 5): LZ77 written in bytes, each then coded by what usually follows the last.

use std::io::{self, BufRead};

use super::lz77::{NextStep, Step};
use crate::stream::bits::BitReader;
use crate::zip::{Error, Method};

/// The byte that begins a copy. Followed by zero, it stands for itself.
const ESCAPE: u8 = 144;
const MAX_FOLLOWERS: u32 = 32;

pub struct Steps<R> {
    bits: BitReader<R>,
    method: Method,
    /// How many bits of a copy's first byte belong to the distance.
    factor: u32,
    /// For each byte, those that often come after it.
    followers: Vec<Vec<u8>>,
    last: u8,
}

impl<R: BufRead> Steps<R> {
    pub fn new(mut bits: BitReader<R>, method: Method, factor: u32) -> io::Result<Self> {
        let mut followers = vec![Vec::new(); 256];
        for set in followers.iter_mut().rev() {
            let count = bits.take(6)?;
            if count > MAX_FOLLOWERS {
                return Err(Error::Data(method, "a follower set is too large").into());
            }
            for _ in 0..count {
                set.push(bits.take(8)? as u8);
            }
        }
        Ok(Self { bits, method, factor, followers, last: 0 })
    }

    fn next_byte(&mut self) -> io::Result<u8> {
        let set = &self.followers[usize::from(self.last)];
        self.last = if set.is_empty() || self.bits.take(1)? == 1 {
            self.bits.take(8)? as u8
        } else {
            // A set of one still takes a bit, whatever the appnote says.
            let index = self.bits.take(set.len().next_power_of_two().ilog2().max(1))?;
            *set.get(index as usize).ok_or(Error::Data(self.method, "a follower is not in its set"))?
        };
        Ok(self.last)
    }
}

impl<R: BufRead> NextStep for Steps<R> {
    fn next_step(&mut self) -> io::Result<Step> {
        let byte = self.next_byte()?;
        if byte != ESCAPE {
            return Ok(Step::Literal(byte));
        }
        let first = u32::from(self.next_byte()?);
        if first == 0 {
            return Ok(Step::Literal(ESCAPE));
        }
        let length_mask = 0xff >> self.factor;
        let more = if first & length_mask == length_mask { self.next_byte()? } else { 0 };
        let distance = (first >> (8 - self.factor) << 8 | u32::from(self.next_byte()?)) + 1;
        Ok(Step::Copy { distance, len: 3 + (first & length_mask) + u32::from(more) })
    }
}
