//! The few vector operations that the parsers are written in.
//!
//! A [`Kernel`] compares bytes, and makes [`Row`]s: a 16-bit number for each lane of a parser.
//! [`Portable`] is all safe code and defines what each operation means; `Avx2` does the same in one
//! or two instructions. Holding a kernel, or a row that it made, proves that it can run here.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;
#[cfg(test)]
mod tests;

use std::ops::{Add, BitAnd, BitOr, Mul, Not, Sub};

#[cfg(target_arch = "x86_64")]
pub use avx2::Avx2;
pub use portable::Portable;

/// The numbers in a row: as many as fill a 256-bit register.
pub const LANES: usize = 16;
/// A value for each lane.
pub type Each<T> = [T; LANES];

/// The bytes that one comparison covers.
pub const PROBE: usize = 32;
pub type Probe = [u8; PROBE];

/// How many bytes at the start of a probe may differ without ending its run: see [`Runs`].
pub const MOST_SKIPPED: usize = 2;

/// See [`Kernel::store_together`].
pub const TOGETHER: usize = 8;

/// For each lane, a run of equal bytes in a pair of probes.
#[derive(Clone, Copy)]
pub struct Runs<R> {
    /// Just past the last difference among the first [`MOST_SKIPPED`] bytes, or 0.
    pub start: R,
    /// The first difference after those bytes, or [`PROBE`].
    pub end: R,
}

pub trait Kernel: Copy {
    type Row: Row;

    /// Runs `body` as a function of its own, compiled for this kernel: see [`crate::cpu::Cpu::run`].
    fn run<T>(self, body: impl FnOnce() -> T) -> T;

    /// How many leading bytes are equal.
    fn agreement(self, first: &Probe, second: &Probe) -> usize;

    /// The half of finding a run that is done lane by lane. Only [`Self::runs`] can read the result.
    fn compare(self, first: &Probe, second: &Probe) -> u32;

    fn runs(self, comparisons: &Each<u32>) -> Runs<Self::Row>;

    /// Stores values that come from single loads, if possible in one go: where stores are what
    /// limits a loop, gathering them in a register first is quicker.
    #[inline(always)]
    fn store_together(self, values: [u16; TOGETHER], target: &mut [u16; TOGETHER]) {
        *target = values;
    }

    fn load(self, values: &Each<u16>) -> Self::Row;

    #[inline(always)]
    fn splat(self, value: i16) -> Self::Row {
        self.load(&[value as u16; LANES])
    }
}

/// Signed numbers that wrap round. A comparison gives a *mask*: -1 where it holds, 0 elsewhere.
pub trait Row:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + Not<Output = Self>
{
    fn values(self) -> Each<u16>;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn equals(self, other: Self) -> Self;
    fn above(self, other: Self) -> Self;
    /// Shifts zeros in.
    fn shift_right<const BITS: i32>(self) -> Self;

    /// Of a mask: `yes` where it holds, and `no` elsewhere.
    fn select(self, yes: Self, no: Self) -> Self;
    /// Of a mask: a bit for each lane where it holds.
    fn bits(self) -> u16;

    /// Each lane's numbers from four rows, joined in pairs with the first of a pair lowest.
    fn join(rows: [Self; 4]) -> Each<[u32; 2]>;
}
