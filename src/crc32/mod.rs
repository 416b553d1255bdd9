//! CRC-32, the checksum of gzip and zip (RFC 1952, section 8).
//!
//! The checksum is the remainder of the data, read as a polynomial over GF(2), divided by a fixed
//! polynomial. [`polynomial`] has that arithmetic, [`table`] the portable way to divide, and
//! `clmul` the fast one.

#[cfg(target_arch = "x86_64")]
mod clmul;
mod polynomial;
mod table;

pub use table::divide_byte;

use crate::cpu::Cpu;

/// The checksum of `bytes`.
pub fn checksum(bytes: &[u8]) -> u32 {
    extend(0, bytes)
}

/// The checksum of some data followed by `bytes`, given `crc` of that data.
pub fn extend(crc: u32, bytes: &[u8]) -> u32 {
    !divide(Cpu::detect(), !crc, bytes)
}

/// The checksum of two pieces joined, from the checksum of each and the length of the second.
pub fn combine(first: u32, second: u32, second_len: u64) -> u32 {
    polynomial::multiply(first, polynomial::shift_by_bytes(second_len)) ^ second
}

#[cfg(target_arch = "x86_64")]
fn divide(cpu: Cpu, remainder: u32, bytes: &[u8]) -> u32 {
    match clmul::fold(cpu, remainder, bytes) {
        Some((folded, rest)) => table::divide(table::divide(0, &folded), rest),
        None => table::divide(remainder, bytes),
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn divide(_: Cpu, remainder: u32, bytes: &[u8]) -> u32 {
    table::divide(remainder, bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bit_by_bit(mut remainder: u32, bytes: &[u8]) -> u32 {
        for &byte in bytes {
            remainder ^= u32::from(byte);
            for _ in 0..8 {
                remainder = (remainder >> 1) ^ ((remainder & 1) * 0xedb8_8320);
            }
        }
        remainder
    }

    #[test]
    fn gives_the_catalogued_check_value() {
        assert_eq!(checksum(b"123456789"), 0xcbf4_3926);
    }

    #[test]
    fn every_tier_agrees_with_the_definition_at_every_length() {
        let mut rng = fastrand::Rng::with_seed(1);
        let data: Vec<u8> = (0..20_000).map(|_| rng.u8(..)).collect();
        for cpu in Cpu::all() {
            for len in (0..1100).chain([4096, 19_000]) {
                let (bytes, start) = (&data[rng.usize(..64)..][..len], rng.u32(..));
                assert_eq!(divide(cpu, start, bytes), bit_by_bit(start, bytes), "{cpu:?} {len}");
            }
        }
    }

    #[test]
    fn combining_equals_checksumming_the_whole() {
        let mut rng = fastrand::Rng::with_seed(2);
        let data: Vec<u8> = (0..70_000).map(|_| rng.u8(..)).collect();
        for cut in [0, 1, 777, 65_536, 70_000] {
            let (first, second) = data.split_at(cut);
            let joined = combine(checksum(first), checksum(second), second.len() as u64);
            assert_eq!(joined, checksum(&data));
        }
    }
}
