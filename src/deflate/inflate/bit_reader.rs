//! Reads bits, least significant first (RFC 1951, section 3.1.1), from input that arrives in slices.

use crate::deflate::format::SymbolRange;

/// Bits that have been loaded from the input but not consumed. They carry over from one slice to the next.
#[derive(Clone, Copy, Default)]
pub struct BitBuffer {
    /// The next bit of the stream is bit 0. Each bit above the low `count` is either zero or the correct
    /// bit of the stream, so a refill can OR the input in without clearing them first.
    pub bits: u64,
    pub count: u32,
}

/// A reader of the bits in one slice of input, preceded by any that earlier slices left in `buffer`.
pub struct SliceBitReader<'a> {
    pub input: &'a [u8],
    /// The index of the first byte of `input` that has not been loaded into `buffer`.
    pub position: usize,
    pub buffer: BitBuffer,
}

impl SliceBitReader<'_> {
    /// Refills the buffer to at least 56 bits, or with all the input that is left, and returns its bits.
    #[inline(always)]
    pub fn peek(&mut self) -> u64 {
        let rest = &self.input[self.position..];
        let free_bytes = (63 - self.buffer.count as usize) / 8;
        let (word, loaded_bytes) = match rest.first_chunk() {
            Some(word) => (u64::from_le_bytes(*word), free_bytes),
            None => {
                let word = rest.iter().rev().fold(0, |word, &byte| (word << 8) | u64::from(byte));
                (word, free_bytes.min(rest.len()))
            }
        };
        self.buffer.bits |= word << self.buffer.count;
        self.buffer.count += 8 * loaded_bytes as u32;
        self.position += loaded_bytes;
        self.buffer.bits
    }

    /// Consumes `count` of the bits that [`Self::peek`] returned. If the buffer holds fewer, consumes
    /// nothing and returns `false`.
    #[inline(always)]
    #[must_use]
    pub fn try_consume(&mut self, count: u32) -> bool {
        let Some(remaining) = self.buffer.count.checked_sub(count) else { return false };
        self.buffer.count = remaining;
        self.buffer.bits >>= count;
        true
    }

    /// Reads a number of `count` bits. If the input ends first, consumes nothing and returns `None`.
    #[inline(always)]
    pub fn try_read(&mut self, count: u32) -> Option<usize> {
        let value = low_bits(self.peek(), count);
        if self.try_consume(count) { Some(value) } else { None }
    }

    /// Discards the bits up to the next byte boundary.
    pub fn align_to_byte(&mut self) {
        self.buffer.bits >>= self.buffer.count % 8;
        self.buffer.count &= !7;
    }

    /// Returns every whole byte in the buffer to the input, so that `position` is just past the byte that
    /// held the last consumed bit.
    ///
    /// Bytes of an earlier slice could not be returned, but they never need to be. They are carried over
    /// only when a field needs all of them, so once that field is read, the rest came from this slice.
    pub fn unread_whole_bytes(&mut self) {
        let bytes = self.position.min(self.buffer.count as usize / 8);
        self.position -= bytes;
        self.buffer.count -= 8 * bytes as u32;
        self.buffer.bits &= (1 << self.buffer.count) - 1;
    }
}

/// Returns the low `count` bits of `bits`.
#[inline(always)]
pub fn low_bits(bits: u64, count: u32) -> usize {
    (bits & ((1 << count) - 1)) as usize
}

/// Returns the value in `range` that is selected by the extra bits at the start of `bits`.
#[inline(always)]
pub fn value_in_range(range: SymbolRange, bits: u64) -> usize {
    usize::from(range.base) + low_bits(bits, range.extra_bits.into())
}
