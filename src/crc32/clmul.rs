//! The x86-64 kernels: folding with carry-less multiplies.
//!
//! Sixteen bytes that lie `n` bytes before some others leave the same remainder as their product
//! with x^(8n), added to those others. Folding so, over several independent accumulators, turns
//! any amount of data into sixteen bytes with the same remainder.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::polynomial::x_to_the;
use crate::cpu::{Cpu, Tier};

/// Enough accumulators to cover the multiplier's latency.
const ACCUMULATORS: usize = 4;

/// Sixteen bytes, and the input that follows them.
type Folded<'a> = ([u8; 16], &'a [u8]);

/// Folds `remainder` and most of `bytes`. `None` if they are too few, or `cpu` has no kernel.
pub fn fold(cpu: Cpu, remainder: u32, bytes: &[u8]) -> Option<Folded<'_>> {
    if cpu.has(Tier::Vpclmul) && bytes.len() >= 32 * ACCUMULATORS {
        // SAFETY: `cpu` proves that the processor has the features.
        unsafe { fold_256(remainder, bytes) }
    } else if cpu.has(Tier::Avx2) {
        // SAFETY: `cpu` proves that the processor has the features.
        unsafe { fold_128(remainder, bytes) }
    } else {
        None
    }
}

/// The factors that move the two halves of a vector `distance` bytes on. A product of bit-reversed
/// operands comes out 33 places too high, which the exponents take back.
const fn factors(distance: usize) -> [i64; 2] {
    let bits = 8 * distance as u64;
    [x_to_the(bits + 64 - 33) as i64, x_to_the(bits - 33) as i64]
}

#[target_feature(enable = "avx2,pclmulqdq")]
fn fold_128(remainder: u32, bytes: &[u8]) -> Option<Folded<'_>> {
    let (rows, rest) = bytes.as_chunks::<{ 16 * ACCUMULATORS }>();
    let (first, rows) = rows.split_first()?;
    let column = |row: &[u8], index: usize| load_128(&row.as_chunks().0[index]);

    let mut sums: [__m128i; ACCUMULATORS] = std::array::from_fn(|index| column(first, index));
    sums[0] = _mm_xor_si128(sums[0], _mm_cvtsi32_si128(remainder as i32));
    for row in rows {
        for (index, sum) in sums.iter_mut().enumerate() {
            *sum = step_128(*sum, const { factors(16 * ACCUMULATORS) }, column(row, index));
        }
    }
    Some(finish(&sums, rest))
}

#[target_feature(enable = "avx2,pclmulqdq,vpclmulqdq")]
fn fold_256(remainder: u32, bytes: &[u8]) -> Option<Folded<'_>> {
    let (rows, rest) = bytes.as_chunks::<{ 32 * ACCUMULATORS }>();
    let (first, rows) = rows.split_first()?;
    let column = |row: &[u8], index: usize| load_256(&row.as_chunks().0[index]);
    let [low, high] = const { factors(32 * ACCUMULATORS) };
    let by = _mm256_set_epi64x(high, low, high, low);

    let mut sums: [__m256i; ACCUMULATORS] = std::array::from_fn(|index| column(first, index));
    sums[0] = _mm256_xor_si256(sums[0], _mm256_set_epi64x(0, 0, 0, i64::from(remainder)));
    for row in rows {
        for (index, sum) in sums.iter_mut().enumerate() {
            let moved = _mm256_xor_si256(
                _mm256_clmulepi64_epi128::<0x00>(*sum, by),
                _mm256_clmulepi64_epi128::<0x11>(*sum, by),
            );
            *sum = _mm256_xor_si256(moved, column(row, index));
        }
    }
    let halves = sums.map(|sum| [_mm256_castsi256_si128(sum), _mm256_extracti128_si256::<1>(sum)]);
    Some(finish(halves.as_flattened(), rest))
}

/// Folds the accumulators into one, and then the whole vectors of `rest` into that.
#[target_feature(enable = "avx2,pclmulqdq")]
fn finish<'a>(sums: &[__m128i], rest: &'a [u8]) -> Folded<'a> {
    let (vectors, rest) = rest.as_chunks::<16>();
    let mut sum = _mm_setzero_si128();
    for next in sums.iter().copied().chain(vectors.iter().map(load_128)) {
        sum = step_128(sum, const { factors(16) }, next);
    }
    let halves = [_mm_cvtsi128_si64(sum), _mm_extract_epi64::<1>(sum)];
    let value = u128::from(halves[0] as u64) | u128::from(halves[1] as u64) << 64;
    (value.to_le_bytes(), rest)
}

#[inline]
#[target_feature(enable = "avx2,pclmulqdq")]
fn step_128(sum: __m128i, [low, high]: [i64; 2], next: __m128i) -> __m128i {
    let by = _mm_set_epi64x(high, low);
    let moved = _mm_xor_si128(_mm_clmulepi64_si128::<0x00>(sum, by), _mm_clmulepi64_si128::<0x11>(sum, by));
    _mm_xor_si128(moved, next)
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
