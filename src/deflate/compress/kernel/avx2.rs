//! The x86-64 kernel: a probe or a row is one 256-bit register.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, BitAnd, BitOr, Mul, Not, Sub};

use super::{Each, Kernel, MOST_SKIPPED, PROBE, Probe, Row, Runs, TOGETHER};
use crate::cpu::{Cpu, Tier, with_avx2};

#[derive(Clone, Copy)]
pub struct Avx2(());

/// Only an [`Avx2`] makes one, so it too proves that the processor has AVX2.
#[derive(Clone, Copy)]
pub struct Register(__m256i);

/// Packing works within each half of a register. This order of quarters puts the lanes back.
const UNMIX_HALVES: i32 = 0b11_01_10_00;

impl Avx2 {
    pub fn new(cpu: Cpu) -> Option<Self> {
        cpu.has(Tier::Avx2).then_some(Self(()))
    }
}

impl Kernel for Avx2 {
    type Row = Register;

    #[inline(always)]
    fn run<T>(self, body: impl FnOnce() -> T) -> T {
        // SAFETY: `self` proves the tier.
        unsafe { with_avx2(body) }
    }

    #[inline(always)]
    fn agreement(self, first: &Probe, second: &Probe) -> usize {
        self.compare(first, second).trailing_ones() as usize
    }

    /// A bit for each byte that is equal.
    #[inline(always)]
    fn compare(self, first: &Probe, second: &Probe) -> u32 {
        // SAFETY: `self` proves AVX2, and the references cover the 32 bytes of each load.
        unsafe {
            let first = _mm256_loadu_si256(first.as_ptr().cast());
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(first, _mm256_loadu_si256(second.as_ptr().cast()))) as u32
        }
    }

    #[inline(always)]
    fn runs(self, comparisons: &Each<u32>) -> Runs<Register> {
        // SAFETY: `self` proves AVX2, and any bits are valid in a register.
        let (skipped, exponents) = unsafe {
            let skippable = _mm256_set1_epi32((1 << MOST_SKIPPED) - 1);
            let [mut skipped, mut exponents] = [transmute::<Each<u32>, [__m256i; 2]>(*comparisons); 2];
            for half in 0..2 {
                // Adding one clears the lowest run of ones and sets the bit above it. AVX2 cannot
                // count zeros, but it can make a float of that bit, whose exponent is its index.
                let equal = _mm256_or_si256(exponents[half], skippable);
                let bit = _mm256_andnot_si256(equal, _mm256_add_epi32(equal, _mm256_set1_epi32(1)));
                exponents[half] = _mm256_srli_epi32::<23>(_mm256_castps_si256(_mm256_cvtepi32_ps(bit)));
                skipped[half] = _mm256_andnot_si256(skipped[half], skippable);
            }
            (
                _mm256_permute4x64_epi64::<UNMIX_HALVES>(_mm256_packs_epi32(skipped[0], skipped[1])),
                _mm256_permute4x64_epi64::<UNMIX_HALVES>(_mm256_packs_epi32(exponents[0], exponents[1])),
            )
        };
        // The mask drops the float's sign, and makes the exponent of zero too large for an index.
        let index = (Register(exponents) - self.splat(127)) & self.splat(0xff);
        Runs {
            start: Register(skipped).min(self.splat(MOST_SKIPPED as i16)),
            end: index.min(self.splat(PROBE as i16)),
        }
    }

    #[inline(always)]
    fn store_together(self, values: [u16; TOGETHER], target: &mut [u16; TOGETHER]) {
        let [a, b, c, d, e, f, g, h] = values.map(u16::cast_signed);
        // SAFETY: `self` proves AVX2, and the reference covers the 16 bytes.
        unsafe { _mm_storeu_si128(target.as_mut_ptr().cast(), _mm_setr_epi16(a, b, c, d, e, f, g, h)) }
    }

    #[inline(always)]
    fn load(self, values: &Each<u16>) -> Register {
        // SAFETY: `self` proves AVX2, and the reference covers the 32 bytes.
        Register(unsafe { _mm256_loadu_si256(values.as_ptr().cast()) })
    }
}

macro_rules! instruction {
    ($method:ident, $intrinsic:ident) => {
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            // SAFETY: `self` proves AVX2.
            Self(unsafe { $intrinsic(self.0, other.0) })
        }
    };
    ($trait:ident, $method:ident, $intrinsic:ident) => {
        impl $trait for Register {
            type Output = Self;
            instruction!($method, $intrinsic);
        }
    };
}

instruction!(Add, add, _mm256_add_epi16);
instruction!(Sub, sub, _mm256_sub_epi16);
instruction!(Mul, mul, _mm256_mullo_epi16);
instruction!(BitAnd, bitand, _mm256_and_si256);
instruction!(BitOr, bitor, _mm256_or_si256);

impl Not for Register {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        // SAFETY: `self` proves AVX2.
        Self(unsafe { _mm256_xor_si256(self.0, _mm256_set1_epi16(-1)) })
    }
}

impl Row for Register {
    instruction!(min, _mm256_min_epi16);
    instruction!(max, _mm256_max_epi16);
    instruction!(equals, _mm256_cmpeq_epi16);
    instruction!(above, _mm256_cmpgt_epi16);

    #[inline(always)]
    fn values(self) -> Each<u16> {
        // SAFETY: any bits are valid numbers.
        unsafe { transmute(self.0) }
    }

    #[inline(always)]
    fn shift_right<const BITS: i32>(self) -> Self {
        // SAFETY: `self` proves AVX2.
        Self(unsafe { _mm256_srli_epi16::<BITS>(self.0) })
    }

    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        // SAFETY: `self` proves AVX2.
        Self(unsafe { _mm256_blendv_epi8(no.0, yes.0, self.0) })
    }

    #[inline(always)]
    fn bits(self) -> u16 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let bytes =
                _mm_packs_epi16(_mm256_castsi256_si128(self.0), _mm256_extracti128_si256::<1>(self.0));
            _mm_movemask_epi8(bytes) as u16
        }
    }

    #[inline(always)]
    fn join([Self(a), Self(b), Self(c), Self(d)]: [Self; 4]) -> Each<[u32; 2]> {
        // SAFETY: the rows prove AVX2, and any bits are valid numbers.
        unsafe {
            let (low_ab, high_ab) = (_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b));
            let (low_cd, high_cd) = (_mm256_unpacklo_epi16(c, d), _mm256_unpackhi_epi16(c, d));
            // Each of these has two lanes of the first eight, and two of the last eight.
            let (first, second) =
                (_mm256_unpacklo_epi32(low_ab, low_cd), _mm256_unpackhi_epi32(low_ab, low_cd));
            let (third, fourth) =
                (_mm256_unpacklo_epi32(high_ab, high_cd), _mm256_unpackhi_epi32(high_ab, high_cd));
            transmute([
                _mm256_permute2x128_si256::<0x20>(first, second),
                _mm256_permute2x128_si256::<0x20>(third, fourth),
                _mm256_permute2x128_si256::<0x31>(first, second),
                _mm256_permute2x128_si256::<0x31>(third, fourth),
            ])
        }
    }
}
