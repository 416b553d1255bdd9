//! The portable CRC-32 division, by table look-ups ("slicing by 16").
//!
//! The division is linear, so the remainder of sixteen bytes is the XOR of what each byte contributes from
//! its position. Those sixteen look-ups do not depend on each other, so the processor overlaps them.

use super::polynomial::times_x;

/// The bytes that one iteration handles. More would overlap more look-ups, but each needs another 1 KiB
/// table in the first-level cache.
const SLICE_BYTES: usize = 16;
/// The size of a remainder, which is XORed into that many of the bytes that follow it.
const REMAINDER_BYTES: usize = size_of::<u32>();

/// `REMAINDERS[n][byte]` is the remainder of `byte` followed by `n` zero bytes.
static REMAINDERS: [[u32; 256]; SLICE_BYTES] = {
    let mut tables = [[0; 256]; SLICE_BYTES];
    let mut byte = 0;
    while byte < 256 {
        let mut remainder = byte as u32;
        let mut bit = 0;
        while bit < 8 * SLICE_BYTES {
            remainder = times_x(remainder);
            tables[bit / 8][byte] = remainder;
            bit += 1;
        }
        byte += 1;
    }
    tables
};

/// Continues a division whose remainder so far is `remainder` over `bytes`, and returns the new remainder.
pub fn update(mut remainder: u32, bytes: &[u8]) -> u32 {
    let (slices, rest) = bytes.as_chunks::<SLICE_BYTES>();
    for slice in slices {
        let contribution = |index: usize, byte: u8| REMAINDERS[SLICE_BYTES - 1 - index][usize::from(byte)];
        // Only the first four bytes depend on the previous iteration, so they are added last.
        let tail =
            (REMAINDER_BYTES..SLICE_BYTES).fold(0, |sum, index| sum ^ contribution(index, slice[index]));
        let carried = remainder.to_le_bytes();
        remainder = (0..REMAINDER_BYTES)
            .fold(tail, |sum, index| sum ^ contribution(index, slice[index] ^ carried[index]));
    }
    rest.iter().fold(remainder, |remainder, &byte| update_byte(remainder, byte))
}

/// Continues a division over one byte. Neither the argument nor the result is inverted, which is the form
/// that ZipCrypto's key schedule needs.
pub fn update_byte(remainder: u32, byte: u8) -> u32 {
    (remainder >> 8) ^ REMAINDERS[0][usize::from(remainder as u8 ^ byte)]
}
