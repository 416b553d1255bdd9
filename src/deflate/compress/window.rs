//! The bytes that parsers search, and the one kernel that they all share: how far do two places agree?

#![allow(unsafe_code)]

use super::chunk::{Chunk, PADDING};
use crate::cpu::{Cpu, Tier};
use crate::deflate::format::MAX_MATCH;

/// The bytes that one comparison covers.
pub const PROBE: u32 = 32;
type Probe = [u8; PROBE as usize];

/// A way to compare bytes. Holding a value proves that this processor can run it.
pub trait Kernel: Copy {
    /// How many leading bytes are equal.
    fn agreement(self, first: &Probe, second: &Probe) -> u32;

    /// Runs `body` as a function of its own, compiled for this kernel: see [`Cpu::run`].
    fn run<T>(self, body: impl FnOnce() -> T) -> T;
}

/// The portable kernel, which compares machine words.
#[derive(Clone, Copy)]
pub struct Words;

impl Kernel for Words {
    #[inline(always)]
    fn agreement(self, first: &Probe, second: &Probe) -> u32 {
        let half = |at: usize| {
            let word = |bytes: &Probe| u128::from_le_bytes(bytes.as_chunks().0[at]);
            (word(first) ^ word(second)).trailing_zeros() / 8
        };
        let low = half(0);
        if low < PROBE / 2 { low } else { low + half(1) }
    }

    #[inline(never)]
    fn run<T>(self, body: impl FnOnce() -> T) -> T {
        body()
    }
}

/// The kernel that compares a whole probe in one instruction.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub struct Avx2(());

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    pub fn new(cpu: Cpu) -> Option<Self> {
        cpu.has(Tier::Avx2).then_some(Self(()))
    }
}

#[cfg(target_arch = "x86_64")]
impl Kernel for Avx2 {
    #[inline(always)]
    fn agreement(self, first: &Probe, second: &Probe) -> u32 {
        use std::arch::x86_64::{_mm256_cmpeq_epi8, _mm256_loadu_si256, _mm256_movemask_epi8};
        // SAFETY: `self` proves AVX2, and the references cover the 32 bytes of each load.
        let equal = unsafe {
            let (first, second) = (first.as_ptr().cast(), second.as_ptr().cast());
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(first), _mm256_loadu_si256(second)))
        };
        equal.trailing_ones()
    }

    #[inline(always)]
    fn run<T>(self, body: impl FnOnce() -> T) -> T {
        // SAFETY: `self` proves the tier.
        unsafe { crate::cpu::with_avx2(body) }
    }
}

/// A chunk's history, data and padding. Positions count from the start of the history.
#[derive(Clone, Copy)]
pub struct Window<'a, K> {
    pub kernel: K,
    bytes: &'a [u8],
    /// The last position from which a probe can be read.
    last: usize,
    /// Where the data lies.
    pub start: usize,
    pub end: usize,
}

impl<'a, K: Kernel> Window<'a, K> {
    pub fn new(kernel: K, chunk: &'a Chunk) -> Self {
        let (bytes, start) = chunk.padded();
        let end = bytes.len().checked_sub(PADDING).expect("a chunk with data is padded");
        Self { kernel, bytes, last: bytes.len() - PROBE as usize, start, end }
    }

    #[inline(always)]
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    #[inline(always)]
    pub fn probe(&self, at: usize) -> &'a Probe {
        assert!(at <= self.last);
        // SAFETY: `last` lies a whole probe before the end of the bytes.
        unsafe { &*self.bytes.as_ptr().add(at).cast() }
    }

    /// The length, up to [`PROBE`], of the match at `at` with this gap. It may run into the padding.
    #[inline(always)]
    pub fn short_match(&self, at: usize, gap: u32) -> u32 {
        self.kernel.agreement(self.probe(at), self.probe(at.wrapping_sub(1).wrapping_sub(gap as usize)))
    }

    /// The whole length of a match whose first [`PROBE`] bytes are known to agree.
    #[inline(always)]
    pub fn long_match(&self, at: usize, gap: u32) -> u32 {
        let mut length = PROBE;
        loop {
            let more = self.short_match(at + length as usize, gap);
            length += more;
            if more < PROBE || length >= MAX_MATCH as u32 {
                return length.min(MAX_MATCH as u32);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finds_the_first_difference(kernel: impl Kernel) {
        let mut rng = fastrand::Rng::with_seed(4);
        for expected in (0..=PROBE).cycle().take(3000) {
            let first: Probe = std::array::from_fn(|_| rng.u8(..));
            let mut second = first;
            for (index, byte) in second.iter_mut().skip(expected as usize).enumerate() {
                *byte ^= if index == 0 { 1 << rng.u8(..8) } else { rng.u8(..2) };
            }
            assert_eq!(kernel.run(|| kernel.agreement(&first, &second)), expected);
        }
    }

    #[test]
    fn every_kernel_finds_the_first_difference() {
        finds_the_first_difference(Words);
        #[cfg(target_arch = "x86_64")]
        Cpu::all().filter_map(Avx2::new).for_each(finds_the_first_difference);
    }
}
