//! The few SIMD operations that the parsers are written in.
//!
//! A [`Kernel`] compares strings of bytes and makes [`Vector`]s of sixteen 16-bit numbers. [`Portable`]
//! implements both traits in safe code for any processor, and is the reference for what each operation
//! means. A kernel for one architecture, such as `x86_64::Avx2`, does most operations in one or two
//! instructions, and must give the same results.
//!
//! A kernel can be constructed only if the processor supports it. Holding a kernel, or a vector that it
//! made, therefore proves that its instructions can run, and the traits' methods are safe to call.

mod portable;

use std::ops::{Add, BitAnd, BitOr, Mul, Not, Sub};

pub use portable::Portable;

/// How many numbers a [`Vector`] holds: as many as fill a 256-bit register. The parsers divide their work by
/// this number, so it is the same for every kernel, or else their outputs would differ.
pub const LANES: usize = 16;
/// An array with one value for each lane.
pub type PerLane<T> = [T; LANES];

/// How many bytes one comparison covers: one 256-bit register. Longer matches need further comparisons.
pub const COMPARE_BYTES: usize = 32;
/// One side of a comparison.
pub type Comparand = [u8; COMPARE_BYTES];

/// How many bytes at the start of a comparison may differ without ending its [`EqualRange`]. This lets one
/// comparison find a match that starts up to two bytes late. Each skipped byte becomes a literal, and a
/// parser's step has room for two tokens.
pub const MAX_SKIPPED: usize = 2;

/// How many values [`Kernel::store_group`] stores: as many as fill a 128-bit register.
pub const STORE_GROUP: usize = 8;

/// For each lane, the range of bytes that a comparison found equal.
#[derive(Clone, Copy)]
pub struct EqualRange<V> {
    /// The index after the last difference among the first [`MAX_SKIPPED`] bytes, or 0 if they are equal.
    pub start: V,
    /// The index of the first difference after those bytes, or [`COMPARE_BYTES`] if there is none.
    pub end: V,
}

/// The operations of one instruction set. The value itself is empty: it only proves processor support.
pub trait Kernel: Copy {
    type Vector: Vector;

    /// Runs `body` in a function of its own that is compiled for this kernel's instruction set.
    ///
    /// The closure and everything that it calls must be `#[inline(always)]`, because only code that is
    /// inlined into that function is compiled with the extra instructions.
    fn run<T>(self, body: impl FnOnce() -> T) -> T;

    /// How many leading bytes are equal.
    fn common_prefix_len(self, first: &Comparand, second: &Comparand) -> usize;

    /// Compares the bytes of one lane. The format of the result is private to the kernel: pass it to
    /// [`Self::equal_ranges`], which finishes the work for all lanes at once.
    fn compare(self, first: &Comparand, second: &Comparand) -> u32;

    /// Decodes one result of [`Self::compare`] for each lane.
    fn equal_ranges(self, comparisons: &PerLane<u32>) -> EqualRange<Self::Vector>;

    /// Copies `values` to `target`, with a single store if the instruction set allows. In a loop that is
    /// limited by its number of stores, collecting the values in a register first is faster.
    #[inline(always)]
    fn store_group(self, values: [u16; STORE_GROUP], target: &mut [u16; STORE_GROUP]) {
        *target = values;
    }

    fn load(self, values: &PerLane<u16>) -> Self::Vector;

    /// A vector with `value` in every lane.
    #[inline(always)]
    fn splat(self, value: i16) -> Self::Vector {
        self.load(&[value as u16; LANES])
    }
}

/// [`LANES`] signed 16-bit numbers. Operations work lane by lane, and arithmetic wraps around.
///
/// Comparing two vectors gives a *mask*: a vector with all bits set (-1) in the lanes where the condition
/// is true, and 0 in the others.
pub trait Vector:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + Not<Output = Self>
{
    fn to_array(self) -> PerLane<u16>;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn equals(self, other: Self) -> Self;
    fn greater_than(self, other: Self) -> Self;
    /// A logical shift, which fills with zeros.
    fn shift_right<const BITS: i32>(self) -> Self;

    /// Takes `if_set` in the lanes where this mask is set, and `if_clear` in the others.
    fn select(self, if_set: Self, if_clear: Self) -> Self;
    /// Packs this mask into one bit for each lane, with lane 0 in the lowest bit.
    fn to_bitmask(self) -> u16;

    /// Transposes the vectors `[a, b, c, d]`, giving `[a | b << 16, c | d << 16]` for each lane.
    fn interleave(vectors: [Self; 4]) -> PerLane<[u32; 2]>;
}
