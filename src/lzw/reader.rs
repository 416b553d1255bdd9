//! Decodes `.Z`.

use std::io::{self, BufRead, Read};

use super::{CLEAR, CLEARS_FLAG, GROUP_CODES, MAX_WIDTH, MIN_WIDTH, WIDTH_MASK};
use crate::stream::bits::BitReader;

#[derive(Debug, thiserror::Error)]
enum Error {
    #[error("the .Z data has codes of {0} bits; 9 to 16 are possible")]
    Width(u32),
    #[error("the .Z data is damaged: code {0} is not defined")]
    Undefined(u32),
    #[error("the .Z data is truncated")]
    Truncated,
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::new(io::ErrorKind::InvalidData, error)
    }
}

pub struct Reader<R> {
    bits: BitReader<R>,
    max_width: u32,
    width: u32,
    clears: bool,
    codes_in_group: u32,
    /// For each code, the code of all its string but the last byte, and that byte.
    table: Vec<(u16, u8)>,
    /// The last code read, and the first byte of its string.
    previous: Option<(u32, u8)>,
    /// The current string, backwards.
    pending: Vec<u8>,
}

impl<R: BufRead> Reader<R> {
    /// Reads the header, whose magic number the caller has checked.
    pub fn new(input: R) -> io::Result<Self> {
        let mut bits = BitReader::new(input);
        let [_, _, flags, _] = bits.take(24)?.to_le_bytes();
        let max_width = u32::from(flags & WIDTH_MASK);
        if !(MIN_WIDTH..=MAX_WIDTH).contains(&max_width) {
            return Err(Error::Width(max_width).into());
        }
        let clears = flags & CLEARS_FLAG != 0;
        Ok(Self {
            bits,
            max_width,
            width: MIN_WIDTH,
            clears,
            codes_in_group: 0,
            table: vec![(0, 0); 256 + usize::from(clears)],
            previous: None,
            pending: Vec::new(),
        })
    }

    fn set_width(&mut self, width: u32) -> io::Result<()> {
        while !self.codes_in_group.is_multiple_of(GROUP_CODES) && self.bits.try_take(self.width)?.is_some() {
            self.codes_in_group += 1;
        }
        (self.width, self.codes_in_group) = (width, 0);
        Ok(())
    }

    fn next_code(&mut self) -> io::Result<Option<u32>> {
        loop {
            // Even a file that names 9 bits as its greatest width moves on to 10.
            if self.table.len() >= 1 << self.width && self.width < self.max_width.max(MIN_WIDTH + 1) {
                self.set_width(self.width + 1)?;
            }
            let Some(code) = self.bits.try_take(self.width)? else {
                // A whole byte left over is the only sign of truncation that the format gives.
                let is_cut = self.codes_in_group > 0 && self.bits.unused_bits() >= 8;
                let is_padding = self.bits.try_take(self.bits.unused_bits())? == Some(0);
                return if is_cut && !is_padding { Err(Error::Truncated.into()) } else { Ok(None) };
            };
            self.codes_in_group = self.codes_in_group % GROUP_CODES + 1;
            if code != CLEAR || !self.clears {
                return Ok(Some(code));
            }
            self.set_width(MIN_WIDTH)?;
            self.table.truncate(CLEAR as usize + 1);
            self.previous = None;
        }
    }

    fn expand(&mut self, code: u32) -> Result<(), Error> {
        let has_room = self.table.len() < 1 << self.max_width;
        let mut walk = code;
        if code as usize >= self.table.len() {
            // The one code that may be used before it is defined: the previous string and its
            // own first byte.
            let is_next = code as usize == self.table.len() && has_room;
            let (previous, first) = self.previous.filter(|_| is_next).ok_or(Error::Undefined(code))?;
            self.pending.push(first);
            walk = previous;
        }
        while walk > 255 {
            let (prefix, byte) = self.table[walk as usize];
            self.pending.push(byte);
            walk = u32::from(prefix);
        }
        self.pending.push(walk as u8);
        if let Some((previous, _)) = self.previous.replace((code, walk as u8))
            && has_room
        {
            self.table.push((previous as u16, walk as u8));
        }
        Ok(())
    }
}

impl<R: BufRead> Read for Reader<R> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < target.len() {
            if let Some(byte) = self.pending.pop() {
                target[filled] = byte;
                filled += 1;
            } else if let Some(code) = self.next_code()? {
                self.expand(code)?;
            } else {
                break;
            }
        }
        Ok(filled)
    }
}
