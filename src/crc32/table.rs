//! The portable division: table look-ups, sixteen bytes a step.

use super::polynomial::times_x;

const STEP: usize = 16;

/// `REMAINDERS[n][byte]` is the remainder of `byte` followed by `n` zero bytes.
static REMAINDERS: [[u32; 256]; STEP] = {
    let mut tables = [[0; 256]; STEP];
    let mut byte = 0;
    while byte < 256 {
        let mut remainder = byte as u32;
        let mut bit = 0;
        while bit < 8 * STEP {
            remainder = times_x(remainder);
            tables[bit / 8][byte] = remainder;
            bit += 1;
        }
        byte += 1;
    }
    tables
};

pub fn divide(mut remainder: u32, bytes: &[u8]) -> u32 {
    let (steps, rest) = bytes.as_chunks::<STEP>();
    for step in steps {
        // Only the first four bytes wait for the previous step, so they are added last.
        let share = |index: usize, byte: u8| REMAINDERS[STEP - 1 - index][usize::from(byte)];
        let tail = (4..STEP).fold(0, |sum, index| sum ^ share(index, step[index]));
        let carried = remainder.to_le_bytes();
        remainder = (0..4).fold(tail, |sum, index| sum ^ share(index, step[index] ^ carried[index]));
    }
    rest.iter().fold(remainder, |remainder, &byte| divide_byte(remainder, byte))
}

pub fn divide_byte(remainder: u32, byte: u8) -> u32 {
    (remainder >> 8) ^ REMAINDERS[0][usize::from(remainder as u8 ^ byte)]
}
