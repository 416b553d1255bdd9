//! The parsers' vector operations in AVX2, where a vector or a comparand is one 256-bit register.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, BitAnd, BitOr, Mul, Not, Sub};

use crate::cpu::{Cpu, Tier, with_avx2};
use crate::deflate::compress::kernel::{
    COMPARE_BYTES, Comparand, EqualRange, Kernel, MAX_SKIPPED, PerLane, STORE_GROUP, Vector,
};
use crate::deflate::compress::token::F32_EXPONENT_BIAS;

/// The kernel for [`Tier::Avx2`]. Only [`Avx2::new`] can make one, so a value proves that the processor has
/// the tier's features.
#[derive(Clone, Copy)]
pub struct Avx2(());

/// A vector in an AVX2 register. Only an [`Avx2`] can make one, so it also proves processor support.
#[derive(Clone, Copy)]
pub struct Avx2Vector(__m256i);

/// AVX2's pack instructions work within each 128-bit half of a register, which leaves the two middle 64-bit
/// quarters of the result swapped. This permutation swaps them back.
const SWAP_MIDDLE_QUARTERS: i32 = 0b11_01_10_00;

impl Avx2 {
    /// Returns `None` if `cpu` is below the AVX2 tier.
    pub fn new(cpu: Cpu) -> Option<Self> {
        cpu.has(Tier::Avx2).then_some(Self(()))
    }
}

impl Kernel for Avx2 {
    type Vector = Avx2Vector;

    #[inline(always)]
    fn run<T>(self, body: impl FnOnce() -> T) -> T {
        // SAFETY: `self` proves that the processor has every feature of the AVX2 tier.
        unsafe { with_avx2(body) }
    }

    #[inline(always)]
    fn common_prefix_len(self, first: &Comparand, second: &Comparand) -> usize {
        self.compare(first, second).trailing_ones() as usize
    }

    /// The result has one bit for each byte, which is set if the bytes are equal.
    #[inline(always)]
    fn compare(self, first: &Comparand, second: &Comparand) -> u32 {
        // SAFETY: `self` proves AVX2 support, and the references cover the 32 bytes of each load.
        unsafe {
            let first = _mm256_loadu_si256(first.as_ptr().cast());
            let second = _mm256_loadu_si256(second.as_ptr().cast());
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(first, second)) as u32
        }
    }

    /// The end of a range is the index of the lowest zero bit of a comparison, apart from the bits of the
    /// bytes that may be skipped. AVX2 cannot count trailing bits, so this isolates that bit and converts it
    /// to a float, whose exponent is the index.
    #[inline(always)]
    fn equal_ranges(self, comparisons: &PerLane<u32>) -> EqualRange<Avx2Vector> {
        // SAFETY: `self` proves AVX2 support, and every bit pattern is valid in a register.
        let (skipped_differences, exponents) = unsafe {
            let skippable = _mm256_set1_epi32((1 << MAX_SKIPPED) - 1);
            // Sixteen 32-bit comparisons fill two registers.
            let halves = transmute::<PerLane<u32>, [__m256i; 2]>(*comparisons);
            let mut differences = halves;
            let mut exponents = halves;
            for half in 0..2 {
                // Adding one clears the lowest run of ones, and sets the zero bit above it.
                let equal = _mm256_or_si256(halves[half], skippable);
                let end_bit = _mm256_andnot_si256(equal, _mm256_add_epi32(equal, _mm256_set1_epi32(1)));
                exponents[half] = _mm256_srli_epi32::<23>(_mm256_castps_si256(_mm256_cvtepi32_ps(end_bit)));
                differences[half] = _mm256_andnot_si256(halves[half], skippable);
            }
            let differences = _mm256_packs_epi32(differences[0], differences[1]);
            let exponents = _mm256_packs_epi32(exponents[0], exponents[1]);
            (
                _mm256_permute4x64_epi64::<SWAP_MIDDLE_QUARTERS>(differences),
                _mm256_permute4x64_epi64::<SWAP_MIDDLE_QUARTERS>(exponents),
            )
        };
        // Keeping eight bits drops the float's sign, which bit 31 sets. If all bytes are equal the float is
        // zero, and the index comes out as 129, which `min` reduces to the length of the comparison.
        let end = (Avx2Vector(exponents) - self.splat(F32_EXPONENT_BIAS as i16)) & self.splat(0xff);
        EqualRange {
            // The differences 0b00, 0b01, 0b10 and 0b11 give the starts 0, 1, 2 and 2.
            start: Avx2Vector(skipped_differences).min(self.splat(MAX_SKIPPED as i16)),
            end: end.min(self.splat(COMPARE_BYTES as i16)),
        }
    }

    #[inline(always)]
    fn store_group(self, values: [u16; STORE_GROUP], target: &mut [u16; STORE_GROUP]) {
        let [a, b, c, d, e, f, g, h] = values.map(u16::cast_signed);
        // SAFETY: `self` proves AVX2 support, and the reference covers the 16 bytes of the store.
        unsafe { _mm_storeu_si128(target.as_mut_ptr().cast(), _mm_setr_epi16(a, b, c, d, e, f, g, h)) }
    }

    #[inline(always)]
    fn load(self, values: &PerLane<u16>) -> Avx2Vector {
        // SAFETY: `self` proves AVX2 support, and the reference covers the 32 bytes of the load.
        Avx2Vector(unsafe { _mm256_loadu_si256(values.as_ptr().cast()) })
    }
}

/// Defines a method, or a whole operator trait, that applies one intrinsic to two vectors.
macro_rules! binary_intrinsic {
    ($method:ident, $intrinsic:ident) => {
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            // SAFETY: `self` proves AVX2 support.
            Self(unsafe { $intrinsic(self.0, other.0) })
        }
    };
    ($trait:ident, $method:ident, $intrinsic:ident) => {
        impl $trait for Avx2Vector {
            type Output = Self;
            binary_intrinsic!($method, $intrinsic);
        }
    };
}

binary_intrinsic!(Add, add, _mm256_add_epi16);
binary_intrinsic!(Sub, sub, _mm256_sub_epi16);
binary_intrinsic!(Mul, mul, _mm256_mullo_epi16);
binary_intrinsic!(BitAnd, bitand, _mm256_and_si256);
binary_intrinsic!(BitOr, bitor, _mm256_or_si256);

impl Not for Avx2Vector {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        // SAFETY: `self` proves AVX2 support.
        Self(unsafe { _mm256_xor_si256(self.0, _mm256_set1_epi16(-1)) })
    }
}

impl Vector for Avx2Vector {
    binary_intrinsic!(min, _mm256_min_epi16);
    binary_intrinsic!(max, _mm256_max_epi16);
    binary_intrinsic!(equals, _mm256_cmpeq_epi16);
    binary_intrinsic!(greater_than, _mm256_cmpgt_epi16);

    #[inline(always)]
    fn to_array(self) -> PerLane<u16> {
        // SAFETY: every bit pattern is a valid array of integers.
        unsafe { transmute(self.0) }
    }

    #[inline(always)]
    fn shift_right<const BITS: i32>(self) -> Self {
        // SAFETY: `self` proves AVX2 support.
        Self(unsafe { _mm256_srli_epi16::<BITS>(self.0) })
    }

    #[inline(always)]
    fn select(self, if_set: Self, if_clear: Self) -> Self {
        // SAFETY: `self` proves AVX2 support.
        Self(unsafe { _mm256_blendv_epi8(if_clear.0, if_set.0, self.0) })
    }

    #[inline(always)]
    fn to_bitmask(self) -> u16 {
        // SAFETY: `self` proves AVX2 support.
        unsafe {
            let bytes =
                _mm_packs_epi16(_mm256_castsi256_si128(self.0), _mm256_extracti128_si256::<1>(self.0));
            _mm_movemask_epi8(bytes) as u16
        }
    }

    #[inline(always)]
    fn interleave([Self(a), Self(b), Self(c), Self(d)]: [Self; 4]) -> PerLane<[u32; 2]> {
        // SAFETY: the vectors prove AVX2 support, and every bit pattern is a valid array of integers.
        unsafe {
            let low_ab = _mm256_unpacklo_epi16(a, b);
            let high_ab = _mm256_unpackhi_epi16(a, b);
            let low_cd = _mm256_unpacklo_epi16(c, d);
            let high_cd = _mm256_unpackhi_epi16(c, d);
            // Unpacking works within each 128-bit half, so the lanes have to be put in order afterwards.
            let lanes_0_1_8_9 = _mm256_unpacklo_epi32(low_ab, low_cd);
            let lanes_2_3_10_11 = _mm256_unpackhi_epi32(low_ab, low_cd);
            let lanes_4_5_12_13 = _mm256_unpacklo_epi32(high_ab, high_cd);
            let lanes_6_7_14_15 = _mm256_unpackhi_epi32(high_ab, high_cd);
            const LOW_HALVES: i32 = 0x20;
            const HIGH_HALVES: i32 = 0x31;
            transmute([
                _mm256_permute2x128_si256::<LOW_HALVES>(lanes_0_1_8_9, lanes_2_3_10_11),
                _mm256_permute2x128_si256::<LOW_HALVES>(lanes_4_5_12_13, lanes_6_7_14_15),
                _mm256_permute2x128_si256::<HIGH_HALVES>(lanes_0_1_8_9, lanes_2_3_10_11),
                _mm256_permute2x128_si256::<HIGH_HALVES>(lanes_4_5_12_13, lanes_6_7_14_15),
            ])
        }
    }
}
