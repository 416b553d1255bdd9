//! CRC-32 on x86-64.
//!
//! The kernels in [`clmul`] reduce a long input to sixteen bytes and a short tail, and the portable
//! [`table`] code divides what is left.

mod clmul;

use super::table;
use crate::cpu::Cpu;

/// Continues a division whose remainder so far is `remainder` over `bytes`, and returns the new remainder.
pub fn update(cpu: Cpu, remainder: u32, bytes: &[u8]) -> u32 {
    match clmul::fold(cpu, remainder, bytes) {
        // `remainder` has been folded into `sum`, so the division of `sum` starts from zero.
        Some(folded) => table::update(table::update(0, &folded.sum), folded.tail),
        None => table::update(remainder, bytes),
    }
}
