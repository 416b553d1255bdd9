//! Reads bits, lowest first, from input that arrives in pieces.

/// Bits taken from the input and not yet used. They carry over from one piece to the next.
#[derive(Clone, Copy, Default)]
pub struct Held {
    /// Above `count` this holds zeros, or the true bits that follow.
    pub bits: u64,
    pub count: u32,
}

pub struct BitReader<'a> {
    pub input: &'a [u8],
    /// How many bytes of `input` have been taken.
    pub taken: usize,
    pub held: Held,
}

impl BitReader<'_> {
    /// Holds at least 56 bits, or all that are left, and returns them.
    #[inline(always)]
    pub fn peek(&mut self) -> u64 {
        let rest = &self.input[self.taken..];
        let bytes = (63 - self.held.count as usize) / 8;
        let (word, bytes) = match rest.first_chunk() {
            Some(word) => (u64::from_le_bytes(*word), bytes),
            None => {
                let word = rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
                (word, bytes.min(rest.len()))
            }
        };
        self.held.bits |= word << self.held.count;
        self.held.count += 8 * bytes as u32;
        self.taken += bytes;
        self.held.bits
    }

    /// Uses up `count` of the bits from [`Self::peek`]; `None`, using none, if there are fewer.
    #[inline(always)]
    pub fn skip(&mut self, count: u32) -> Option<()> {
        self.held.count = self.held.count.checked_sub(count)?;
        self.held.bits >>= count;
        Some(())
    }

    #[inline(always)]
    pub fn take(&mut self, count: u32) -> Option<usize> {
        let value = low_bits(self.peek(), count);
        self.skip(count).map(|()| value)
    }

    pub fn align_to_byte(&mut self) {
        self.held.bits >>= self.held.count % 8;
        self.held.count &= !7;
    }

    /// Puts whole held bytes back, so that the input is left just past the last bit used.
    ///
    /// Bits from an earlier piece are only ever held because a field needed them all, so once
    /// that field is read, every whole byte held came from this piece.
    pub fn give_back(&mut self) {
        let bytes = self.taken.min(self.held.count as usize / 8);
        self.taken -= bytes;
        self.held.count -= 8 * bytes as u32;
        self.held.bits &= (1 << self.held.count) - 1;
    }
}

#[inline(always)]
pub fn low_bits(bits: u64, count: u32) -> usize {
    (bits & ((1 << count) - 1)) as usize
}
