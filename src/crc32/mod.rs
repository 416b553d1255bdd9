//! CRC-32, the checksum of gzip and zip (RFC 1952, section 8).
//!
//! The data is read as a polynomial over GF(2), one coefficient for each bit, and is divided by a fixed
//! polynomial of degree 32. The checksum is the remainder. The division starts from a remainder of all ones,
//! so that leading zero bytes affect the result, and the final remainder is inverted.
//!
//! [`polynomial`] has the arithmetic, and [`table`] the portable division. An architecture with a faster way
//! has a directory of its own, such as `x86_64/`, and all the others share `portable.rs`. Each provides one
//! function, `update`, which takes the remainder so far and more bytes, and returns the new remainder.

#[cfg_attr(target_arch = "x86_64", path = "x86_64/mod.rs")]
#[cfg_attr(not(target_arch = "x86_64"), path = "portable.rs")]
mod arch;
mod polynomial;
mod table;

pub use table::update_byte;

use crate::cpu::Cpu;

/// Returns the CRC-32 of `bytes`.
pub fn checksum(bytes: &[u8]) -> u32 {
    extend(0, bytes)
}

/// Given the CRC-32 of some data, returns the CRC-32 of that data followed by `bytes`.
pub fn extend(crc: u32, bytes: &[u8]) -> u32 {
    !arch::update(Cpu::detect(), !crc, bytes)
}

/// Returns the CRC-32 of two concatenated pieces of data, given the CRC-32 of each and the length of the
/// second. Threads can therefore checksum the chunks of one stream independently.
pub fn combine(first: u32, second: u32, second_len: u64) -> u32 {
    polynomial::multiply(first, polynomial::byte_shift_factor(second_len)) ^ second
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The textbook division, which every faster one must agree with.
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
                assert_eq!(arch::update(cpu, start, bytes), bit_by_bit(start, bytes), "{cpu:?} {len}");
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
