//! Shrink (method 1): LZW whose table is never cleared whole. It drops only its leaves, and their
//! codes are used again, lowest first.

use std::io::{self, BufRead, Read};

use crate::stream::bits::BitReader;
use crate::zip::{Error, Method};

const MIN_WIDTH: u32 = 9;
const MAX_WIDTH: u32 = 13;
const CODES: usize = 1 << MAX_WIDTH;
/// This code is followed by an order.
const CONTROL: usize = 256;
const WIDEN: u32 = 1;
const DROP_LEAVES: u32 = 2;
/// Dropping leaves visits the whole table. A real writer does it when the table is full; this
/// many times in a row without new codes can only be an attempt to waste time.
const MAX_IDLE_DROPS: usize = 64;

pub struct Unshrink<R> {
    bits: BitReader<R>,
    width: u32,
    /// For each code in use, the code of all its string but the last byte, and that byte.
    table: Vec<Option<(u16, u8)>>,
    /// No code below this one is free.
    next_free: usize,
    /// The last code read, and the first byte of its string.
    previous: Option<(u16, u8)>,
    idle_drops: usize,
    /// The current string, backwards.
    pending: Vec<u8>,
}

fn damaged(problem: &'static str) -> io::Error {
    Error::Data(Method::SHRINK, problem).into()
}

impl<R: BufRead> Unshrink<R> {
    pub fn new(bits: BitReader<R>) -> Self {
        let table = vec![None; CODES];
        Self {
            bits,
            width: MIN_WIDTH,
            table,
            next_free: CONTROL + 1,
            previous: None,
            idle_drops: 0,
            pending: Vec::new(),
        }
    }

    fn obey(&mut self) -> io::Result<()> {
        match self.bits.take(self.width)? {
            WIDEN if self.width < MAX_WIDTH => self.width += 1,
            DROP_LEAVES if self.idle_drops < MAX_IDLE_DROPS => {
                let mut is_prefix = vec![false; CODES];
                self.table.iter().flatten().for_each(|&(prefix, _)| is_prefix[usize::from(prefix)] = true);
                self.table
                    .iter_mut()
                    .zip(is_prefix)
                    .filter(|(_, is_prefix)| !is_prefix)
                    .for_each(|(leaf, _)| *leaf = None);
                self.next_free = CONTROL + 1;
                self.idle_drops += 1;
            }
            _ => return Err(damaged("a control code is not valid")),
        }
        Ok(())
    }

    fn expand(&mut self, code: usize) -> io::Result<()> {
        while self.table.get(self.next_free).is_some_and(Option::is_some) {
            self.next_free += 1;
        }
        // The new code is the previous string and the first byte of this one. This one may be
        // built on the new code, and then both begin alike; so it is defined first and mended after.
        let new = self.previous.filter(|_| self.next_free < CODES).map(|previous| {
            self.table[self.next_free] = Some(previous);
            (self.next_free, previous.0)
        });
        let mut walk = code;
        while walk > CONTROL {
            let (prefix, byte) = self.table[walk].ok_or_else(|| damaged("a code is not defined"))?;
            self.pending.push(byte);
            walk = prefix.into();
            if self.pending.len() > CODES {
                return Err(damaged("a code is its own prefix"));
            }
        }
        let first = walk as u8;
        self.pending.push(first);
        if let Some((new, prefix)) = new {
            self.table[new] = Some((prefix, first));
        }
        self.previous = Some((code as u16, first));
        self.idle_drops = 0;
        Ok(())
    }
}

impl<R: BufRead> Read for Unshrink<R> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        for slot in target.iter_mut() {
            *slot = loop {
                if let Some(byte) = self.pending.pop() {
                    break byte;
                }
                match self.bits.take(self.width)? as usize {
                    CONTROL => self.obey()?,
                    code => self.expand(code)?,
                }
            };
        }
        Ok(target.len())
    }
}
