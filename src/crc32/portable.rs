//! CRC-32 on the architectures for which arc has no kernel.

use super::table;
use crate::cpu::Cpu;

/// Continues a division whose remainder so far is `remainder` over `bytes`, and returns the new remainder.
pub fn update(_cpu: Cpu, remainder: u32, bytes: &[u8]) -> u32 {
    table::update(remainder, bytes)
}
