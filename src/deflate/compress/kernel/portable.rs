//! The kernel for any processor. It compares bytes as 64-bit words, and its vector operations are plain
//! loops that the compiler can vectorise with the target's baseline instructions.

use std::ops::{Add, BitAnd, BitOr, Mul, Not, Sub};

use super::{Comparand, EqualRange, Kernel, LANES, MAX_SKIPPED, PerLane, Vector};

/// The kernel that needs no processor features.
#[derive(Clone, Copy)]
pub struct Portable;

/// The portable kernel's vector: an array that is aligned for 128-bit registers.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct ArrayVector(PerLane<i16>);

/// The XOR of the 64-bit words number `index` of the comparands. It has a zero byte wherever they are equal.
#[inline(always)]
fn xor_words(first: &Comparand, second: &Comparand, index: usize) -> u64 {
    u64::from_le_bytes(first.as_chunks().0[index]) ^ u64::from_le_bytes(second.as_chunks().0[index])
}

/// The index of the first byte that differs, or 32 if none does. The caller passes the XOR of the first
/// words, so that it can hide differences in them.
#[inline(always)]
fn first_difference(first_xor: u64, first: &Comparand, second: &Comparand) -> u32 {
    let zero_bytes = |low: u64, high: u64| ((u128::from(high) << 64) | u128::from(low)).trailing_zeros() / 8;
    match zero_bytes(first_xor, xor_words(first, second, 1)) {
        16 => 16 + zero_bytes(xor_words(first, second, 2), xor_words(first, second, 3)),
        index => index,
    }
}

impl Kernel for Portable {
    type Vector = ArrayVector;

    #[inline(never)]
    fn run<T>(self, body: impl FnOnce() -> T) -> T {
        body()
    }

    #[inline(always)]
    fn common_prefix_len(self, first: &Comparand, second: &Comparand) -> usize {
        first_difference(xor_words(first, second, 0), first, second) as usize
    }

    /// The result has the end of the equal range in its high half, and the XOR of the first two bytes in its
    /// low half.
    #[inline(always)]
    fn compare(self, first: &Comparand, second: &Comparand) -> u32 {
        const { assert!(MAX_SKIPPED == size_of::<u16>()) };
        let first_xor = xor_words(first, second, 0);
        (first_difference(first_xor & !0xffff, first, second) << 16) | u32::from(first_xor as u16)
    }

    #[inline(always)]
    fn equal_ranges(self, comparisons: &PerLane<u32>) -> EqualRange<ArrayVector> {
        let skipped_xor = ArrayVector::from_fn(|lane| comparisons[lane] as i16);
        // The start is 1 if either byte differs, plus 1 if the second does. Subtracting a mask adds 1.
        let second_differs = skipped_xor.shift_right::<8>().min(self.splat(1));
        let either_differs_mask = !skipped_xor.equals(self.splat(0));
        EqualRange {
            start: second_differs - either_differs_mask,
            end: ArrayVector::from_fn(|lane| (comparisons[lane] >> 16) as i16),
        }
    }

    #[inline(always)]
    fn load(self, values: &PerLane<u16>) -> ArrayVector {
        ArrayVector::from_fn(|lane| values[lane] as i16)
    }
}

impl ArrayVector {
    #[inline(always)]
    fn from_fn(value_of_lane: impl Fn(usize) -> i16) -> Self {
        let mut values = [0; LANES];
        for (lane, value) in values.iter_mut().enumerate() {
            *value = value_of_lane(lane);
        }
        Self(values)
    }
}

/// Defines a method, or a whole operator trait, that applies `$operation` to each lane of two vectors.
macro_rules! lane_by_lane {
    ($method:ident, $operation:expr) => {
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            Self::from_fn(|lane| $operation(self.0[lane], other.0[lane]))
        }
    };
    ($trait:ident, $method:ident, $operation:expr) => {
        impl $trait for ArrayVector {
            type Output = Self;
            lane_by_lane!($method, $operation);
        }
    };
}

lane_by_lane!(Add, add, i16::wrapping_add);
lane_by_lane!(Sub, sub, i16::wrapping_sub);
lane_by_lane!(Mul, mul, i16::wrapping_mul);
lane_by_lane!(BitAnd, bitand, i16::bitand);
lane_by_lane!(BitOr, bitor, i16::bitor);

impl Not for ArrayVector {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self::from_fn(|lane| !self.0[lane])
    }
}

impl Vector for ArrayVector {
    lane_by_lane!(min, i16::min);
    lane_by_lane!(max, i16::max);
    lane_by_lane!(equals, |a, b| -i16::from(a == b));
    lane_by_lane!(greater_than, |a, b| -i16::from(a > b));

    #[inline(always)]
    fn to_array(self) -> PerLane<u16> {
        self.0.map(i16::cast_unsigned)
    }

    #[inline(always)]
    fn shift_right<const BITS: i32>(self) -> Self {
        Self::from_fn(|lane| (self.0[lane] as u16 >> BITS) as i16)
    }

    #[inline(always)]
    fn select(self, if_set: Self, if_clear: Self) -> Self {
        (self & if_set) | (!self & if_clear)
    }

    #[inline(always)]
    fn to_bitmask(self) -> u16 {
        (self & Self::from_fn(|lane| 1 << lane)).to_array().into_iter().fold(0, u16::bitor)
    }

    #[inline(always)]
    fn interleave(vectors: [Self; 4]) -> PerLane<[u32; 2]> {
        let mut interleaved = [[0; 2]; LANES];
        for (lane, words) in interleaved.iter_mut().enumerate() {
            let half = |vector: usize| u32::from(vectors[vector].0[lane] as u16);
            *words = [half(0) | (half(1) << 16), half(2) | (half(3) << 16)];
        }
        interleaved
    }
}
