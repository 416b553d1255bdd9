//! A canonical Huffman code, decoded without a look-up table.
//!
//! Codewords of one length are consecutive numbers, and longer ones are larger (RFC 1951, section
//! 3.2.2). So a codeword's length is found by comparing it with the last of each length.

use super::InflateError;
use crate::deflate::format::{LITLEN_SYMBOLS, MAX_CODE_BITS, reverse_codeword};

/// One more than the longest codeword, so that arrays can be indexed by length.
const WIDTHS: usize = MAX_CODE_BITS + 1;
/// All the codewords of a complete code, in units of the longest one.
const CODE_SPACE: u32 = 1 << MAX_CODE_BITS;

pub struct Code {
    /// The symbols in the order of their codewords.
    symbols: [u16; LITLEN_SYMBOLS],
    /// Where the symbols of each length start in `symbols`.
    starts: [u16; WIDTHS + 1],
    /// The first 15-bit pattern that begins with no codeword of this length or a shorter one.
    limits: [u16; WIDTHS],
}

impl Code {
    pub const EMPTY: Self =
        Self { symbols: [0; LITLEN_SYMBOLS], starts: [0; WIDTHS + 1], limits: [0; WIDTHS] };

    /// Becomes the code in which each symbol has the given length, 0 for an unused one.
    pub fn assign(&mut self, lengths: &[u8]) -> Result<(), InflateError> {
        let used = || lengths.iter().enumerate().filter(|&(_, &bits)| bits != 0);
        let mut counts = [0u16; WIDTHS];
        for (_, &bits) in used() {
            counts[usize::from(bits) % WIDTHS] += 1;
        }
        let mut space = 0;
        for (bits, &count) in counts.iter().enumerate() {
            space += u32::from(count) << (MAX_CODE_BITS - bits);
            self.limits[bits] = space as u16;
            self.starts[bits + 1] = self.starts[bits] + count;
        }
        // A block with one distance, or none, cannot have a complete code.
        let trivial = self.starts[WIDTHS] == counts[1] && counts[1] <= 1;
        if space > CODE_SPACE {
            return Err(InflateError::OversubscribedCode);
        } else if space < CODE_SPACE && !trivial {
            return Err(InflateError::IncompleteCode);
        }

        let mut next = self.starts;
        for (symbol, &bits) in used() {
            let slot = &mut next[usize::from(bits) % WIDTHS];
            self.symbols[usize::from(*slot)] = symbol as u16;
            *slot += 1;
        }
        Ok(())
    }

    /// The symbol that `bits` begin with and its codeword's length, if they begin with one.
    #[inline(always)]
    pub fn decode(&self, bits: u64) -> Option<(usize, u32)> {
        let pattern = reverse_codeword(bits as u16, 16) >> 1;
        let width: u16 = self.limits.iter().map(|&limit| u16::from(limit <= pattern)).sum();
        let width = usize::from(width);
        if width > MAX_CODE_BITS {
            return None;
        }
        let rank = (pattern - self.limits[width - 1]) >> (MAX_CODE_BITS - width);
        let symbol = self.symbols[usize::from(self.starts[width] + rank)];
        Some((usize::from(symbol), width as u32))
    }

    /// Each symbol with a codeword of `width` bits, and that codeword as the stream has it.
    #[inline]
    pub fn codewords(&self, width: usize) -> impl Iterator<Item = (usize, usize)> {
        let first = self.limits[width - 1] >> (MAX_CODE_BITS - width);
        let symbols = &self.symbols[usize::from(self.starts[width])..usize::from(self.starts[width + 1])];
        symbols.iter().zip(first..).map(move |(&symbol, codeword)| {
            (usize::from(symbol), usize::from(reverse_codeword(codeword, width)))
        })
    }
}

/// The two codes of a block.
pub struct Codes {
    pub litlen: Code,
    pub distance: Code,
}
