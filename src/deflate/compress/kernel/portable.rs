//! The kernel for any processor: machine words, and loops that the compiler may vectorise.

use std::ops::{Add, BitAnd, BitOr, Mul, Not, Sub};

use super::{Each, Kernel, LANES, MOST_SKIPPED, Probe, Row, Runs};

#[derive(Clone, Copy)]
pub struct Portable;

#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct Numbers(Each<i16>);

/// The bits in which the `index`th words of two probes differ.
#[inline(always)]
fn difference(first: &Probe, second: &Probe, index: usize) -> u64 {
    u64::from_le_bytes(first.as_chunks().0[index]) ^ u64::from_le_bytes(second.as_chunks().0[index])
}

/// The first byte that differs, given the difference of the first words.
#[inline(always)]
fn first_difference(low: u64, first: &Probe, second: &Probe) -> u32 {
    let within = |low: u64, high: u64| (u128::from(high) << 64 | u128::from(low)).trailing_zeros() / 8;
    match within(low, difference(first, second, 1)) {
        16 => 16 + within(difference(first, second, 2), difference(first, second, 3)),
        early => early,
    }
}

impl Kernel for Portable {
    type Row = Numbers;

    #[inline(never)]
    fn run<T>(self, body: impl FnOnce() -> T) -> T {
        body()
    }

    #[inline(always)]
    fn agreement(self, first: &Probe, second: &Probe) -> usize {
        first_difference(difference(first, second, 0), first, second) as usize
    }

    /// The run's end, above the difference of the first two bytes.
    #[inline(always)]
    fn compare(self, first: &Probe, second: &Probe) -> u32 {
        const { assert!(MOST_SKIPPED == size_of::<u16>()) };
        let low = difference(first, second, 0);
        first_difference(low & !0xffff, first, second) << 16 | u32::from(low as u16)
    }

    #[inline(always)]
    fn runs(self, comparisons: &Each<u32>) -> Runs<Numbers> {
        let (skipped, one) = (Numbers::each(|lane| comparisons[lane] as i16), self.splat(1));
        let start = skipped.shift_right::<8>().min(one) - !skipped.equals(self.splat(0));
        Runs { start, end: Numbers::each(|lane| (comparisons[lane] >> 16) as i16) }
    }

    #[inline(always)]
    fn load(self, values: &Each<u16>) -> Numbers {
        Numbers::each(|lane| values[lane] as i16)
    }
}

impl Numbers {
    #[inline(always)]
    fn each(value: impl Fn(usize) -> i16) -> Self {
        let mut values = [0; LANES];
        for (lane, slot) in values.iter_mut().enumerate() {
            *slot = value(lane);
        }
        Self(values)
    }
}

macro_rules! lane_by_lane {
    ($method:ident, $operation:expr) => {
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            Self::each(|lane| $operation(self.0[lane], other.0[lane]))
        }
    };
    ($trait:ident, $method:ident, $operation:expr) => {
        impl $trait for Numbers {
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

impl Not for Numbers {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self::each(|lane| !self.0[lane])
    }
}

impl Row for Numbers {
    lane_by_lane!(min, i16::min);
    lane_by_lane!(max, i16::max);
    lane_by_lane!(equals, |a, b| -i16::from(a == b));
    lane_by_lane!(above, |a, b| -i16::from(a > b));

    #[inline(always)]
    fn values(self) -> Each<u16> {
        self.0.map(i16::cast_unsigned)
    }

    #[inline(always)]
    fn shift_right<const BITS: i32>(self) -> Self {
        Self::each(|lane| (self.0[lane] as u16 >> BITS) as i16)
    }

    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        self & yes | !self & no
    }

    #[inline(always)]
    fn bits(self) -> u16 {
        (self & Self::each(|lane| 1 << lane)).values().into_iter().fold(0, u16::bitor)
    }

    #[inline(always)]
    fn join(rows: [Self; 4]) -> Each<[u32; 2]> {
        let mut joined = [[0; 2]; LANES];
        for (lane, pairs) in joined.iter_mut().enumerate() {
            let number = |row: usize| u32::from(rows[row].0[lane] as u16);
            *pairs = [number(0) | number(1) << 16, number(2) | number(3) << 16];
        }
        joined
    }
}
