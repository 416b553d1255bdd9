//! CRC-32 kernels that *fold* the data with carry-less multiplication (PCLMULQDQ and VPCLMULQDQ).
//!
//! Suppose that the 16-byte vector A starts `n` bytes before the vector B. The remainder of the data does
//! not change if A is replaced by zeros and B by A × x^(8n) + B, with the power of x taken modulo the CRC
//! polynomial. Repeating that fold reduces any amount of data to one vector with the same remainder.
//!
//! The kernels read the data as rows of [`ACCUMULATORS`] vectors, and fold each column separately, so that
//! one multiplication need not wait for another.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use crate::cpu::{Cpu, Tier};
use crate::crc32::polynomial::power_of_x;

/// The number of columns that are folded independently. Fewer would leave the multiplier idle during its
/// latency. More would lengthen the final fold, and leave longer inputs to the table code.
const ACCUMULATORS: usize = 4;

/// A short input, `sum` followed by `tail`, that has the same remainder as a long one.
pub struct Folded<'a> {
    pub sum: [u8; 16],
    /// The last bytes of the long input, too few to fill a vector.
    pub tail: &'a [u8],
}

/// Folds `bytes`, and `remainder` from the data before them. Returns `None` if `bytes` is shorter than one
/// row, or if `cpu` supports neither kernel.
pub fn fold(cpu: Cpu, remainder: u32, bytes: &[u8]) -> Option<Folded<'_>> {
    if cpu.has(Tier::Vpclmul) && bytes.len() >= 32 * ACCUMULATORS {
        // SAFETY: `cpu` proves that the processor has the kernel's features.
        unsafe { fold_rows_256(remainder, bytes) }
    } else if cpu.has(Tier::Avx2) {
        // SAFETY: `cpu` proves that the processor has the kernel's features.
        unsafe { fold_rows_128(remainder, bytes) }
    } else {
        None
    }
}

/// Returns the factors by which to multiply the low and the high half of a 16-byte vector, to fold it onto
/// the vector `distance` bytes later.
const fn fold_factors(distance: usize) -> [i64; 2] {
    // The low half comes first in the data, so it has 64 bits farther to move than the high half.
    const HALF_BITS: u64 = 64;
    // The carry-less product of these bit-reversed operands has an extra factor of x³³.
    const EXCESS_BITS: u64 = 33;
    let bits = 8 * distance as u64;
    [power_of_x(bits + HALF_BITS - EXCESS_BITS) as i64, power_of_x(bits - EXCESS_BITS) as i64]
}

/// The kernel for 128-bit multiplication.
#[target_feature(enable = "avx2,pclmulqdq")]
fn fold_rows_128(remainder: u32, bytes: &[u8]) -> Option<Folded<'_>> {
    let (rows, rest) = bytes.as_chunks::<{ 16 * ACCUMULATORS }>();
    let (first_row, rows) = rows.split_first()?;
    let load = |row: &[u8], column: usize| load_128(&row.as_chunks().0[column]);

    let mut sums: [__m128i; ACCUMULATORS] = std::array::from_fn(|column| load(first_row, column));
    sums[0] = _mm_xor_si128(sums[0], _mm_cvtsi32_si128(remainder as i32));
    for row in rows {
        for (column, sum) in sums.iter_mut().enumerate() {
            *sum = fold_vector(*sum, const { fold_factors(16 * ACCUMULATORS) }, load(row, column));
        }
    }
    Some(finish(&sums, rest))
}

/// The kernel for 256-bit multiplication, in which each accumulator is two 16-byte vectors side by side.
#[target_feature(enable = "avx2,pclmulqdq,vpclmulqdq")]
fn fold_rows_256(remainder: u32, bytes: &[u8]) -> Option<Folded<'_>> {
    let (rows, rest) = bytes.as_chunks::<{ 32 * ACCUMULATORS }>();
    let (first_row, rows) = rows.split_first()?;
    let load = |row: &[u8], column: usize| load_256(&row.as_chunks().0[column]);
    let [low, high] = const { fold_factors(32 * ACCUMULATORS) };
    let factors = _mm256_set_epi64x(high, low, high, low);

    let mut sums: [__m256i; ACCUMULATORS] = std::array::from_fn(|column| load(first_row, column));
    sums[0] = _mm256_xor_si256(sums[0], _mm256_set_epi64x(0, 0, 0, i64::from(remainder)));
    for row in rows {
        for (column, sum) in sums.iter_mut().enumerate() {
            let product = _mm256_xor_si256(
                _mm256_clmulepi64_epi128::<0x00>(*sum, factors),
                _mm256_clmulepi64_epi128::<0x11>(*sum, factors),
            );
            *sum = _mm256_xor_si256(product, load(row, column));
        }
    }
    let halves = sums.map(|sum| [_mm256_castsi256_si128(sum), _mm256_extracti128_si256::<1>(sum)]);
    Some(finish(halves.as_flattened(), rest))
}

/// Folds the accumulators, and then every complete vector in `rest`, into a single vector.
#[target_feature(enable = "avx2,pclmulqdq")]
fn finish<'a>(sums: &[__m128i], rest: &'a [u8]) -> Folded<'a> {
    let (vectors, tail) = rest.as_chunks::<16>();
    let mut sum = _mm_setzero_si128();
    for next in sums.iter().copied().chain(vectors.iter().map(load_128)) {
        sum = fold_vector(sum, const { fold_factors(16) }, next);
    }
    let low = _mm_cvtsi128_si64(sum) as u64;
    let high = _mm_extract_epi64::<1>(sum) as u64;
    Folded { sum: (u128::from(low) | (u128::from(high) << 64)).to_le_bytes(), tail }
}

/// Folds `sum` onto `next`, given the [`fold_factors`] for the distance between them.
#[inline]
#[target_feature(enable = "avx2,pclmulqdq")]
fn fold_vector(sum: __m128i, [low, high]: [i64; 2], next: __m128i) -> __m128i {
    let factors = _mm_set_epi64x(high, low);
    // The selector 0x00 multiplies the low halves of the operands, and 0x11 the high halves.
    let low_product = _mm_clmulepi64_si128::<0x00>(sum, factors);
    let high_product = _mm_clmulepi64_si128::<0x11>(sum, factors);
    _mm_xor_si128(_mm_xor_si128(low_product, high_product), next)
}

#[inline]
fn load_128(bytes: &[u8; 16]) -> __m128i {
    // SAFETY: the reference covers the 16 bytes, and the load needs no alignment.
    unsafe { _mm_loadu_si128(bytes.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn load_256(bytes: &[u8; 32]) -> __m256i {
    // SAFETY: the reference covers the 32 bytes, and the load needs no alignment.
    unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
}
