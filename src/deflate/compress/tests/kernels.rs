//! Checks every kernel that this processor can run, against plain code or against the portable kernel.

use fastrand::Rng;

use crate::cpu::Cpu;
use crate::deflate::compress::block::bits::BitStream;
use crate::deflate::compress::block::encoder::{EncodeKernel, TokenEncoder};
use crate::deflate::compress::block::huffman::code_lengths;
use crate::deflate::compress::dispatch::{KernelTask, with_kernel};
use crate::deflate::compress::kernel::{
    COMPARE_BYTES, Comparand, Kernel, LANES, MAX_SKIPPED, PerLane, Portable, Vector,
};
use crate::deflate::compress::token::Token;

/// Calls the generic function `$check` with the kernel of every tier.
macro_rules! check_every_kernel {
    ($check:ident) => {
        struct Check;
        impl KernelTask for Check {
            fn run(self, kernel: impl EncodeKernel) {
                $check(kernel);
            }
        }
        Cpu::all().for_each(|cpu| with_kernel(cpu, Check));
    };
}

#[test]
fn every_kernel_finds_the_ranges_of_equal_bytes() {
    fn check(kernel: impl Kernel) {
        let mut rng = Rng::with_seed(4);
        for _ in 0..2000 {
            let mut comparisons = [0; LANES];
            let mut starts = [0; LANES];
            let mut ends = [0; LANES];
            for lane in 0..LANES {
                let first: Comparand = std::array::from_fn(|_| rng.u8(..));
                let mut second = first;
                for _ in 0..rng.u8(..4) {
                    second[rng.usize(..COMPARE_BYTES)] ^= 1 << rng.u8(..8);
                }
                let differs = |&index: &usize| first[index] != second[index];
                let prefix_len = (0..COMPARE_BYTES).find(differs).unwrap_or(COMPARE_BYTES);
                assert_eq!(kernel.common_prefix_len(&first, &second), prefix_len);
                comparisons[lane] = kernel.compare(&first, &second);
                starts[lane] = (0..MAX_SKIPPED).rfind(differs).map_or(0, |index| index as u16 + 1);
                ends[lane] = (MAX_SKIPPED..COMPARE_BYTES).find(differs).unwrap_or(COMPARE_BYTES) as u16;
            }
            let ranges = kernel.run(|| kernel.equal_ranges(&comparisons));
            assert_eq!((ranges.start.to_array(), ranges.end.to_array()), (starts, ends));
        }
    }
    check_every_kernel!(check);
}

#[test]
fn every_kernel_computes_the_same_vectors_as_the_portable_one() {
    fn results_of_every_operation(kernel: impl Kernel, inputs: &[PerLane<u16>; 4]) -> String {
        let [a, b, c, d] = inputs.each_ref().map(|values| kernel.load(values));
        let mask = a.greater_than(b);
        let arithmetic = [a + b, a - b, a * b, a & b, a | b, !a, a.shift_right::<5>()].map(Vector::to_array);
        let comparisons = [a.min(b), a.max(b), a.equals(b), mask, mask.select(c, d)].map(Vector::to_array);
        format!("{:?}", (arithmetic, comparisons, mask.to_bitmask(), Vector::interleave([a, b, c, d])))
    }
    fn check(kernel: impl Kernel) {
        let mut rng = Rng::with_seed(5);
        // Keeping only the highest and the lowest bit makes equal lanes and extreme values common.
        for kept_bits in [0xffff, 0x8001].repeat(200) {
            let inputs = std::array::from_fn(|_| std::array::from_fn(|_| rng.u16(..) & kept_bits));
            assert_eq!(
                results_of_every_operation(kernel, &inputs),
                results_of_every_operation(Portable, &inputs)
            );
        }
    }
    check_every_kernel!(check);
}

#[test]
fn every_kernel_writes_the_same_bits_even_with_the_longest_codewords() {
    /// Encodes the tokens after `leading_bits` other bits, so that they start in the middle of a byte.
    fn encode(
        kernel: impl EncodeKernel,
        encoder: &TokenEncoder,
        tokens: &[Token],
        leading_bits: u32,
    ) -> Vec<u8> {
        let mut bytes = Vec::new();
        BitStream::new(&mut bytes).append(leading_bits + 48 * tokens.len() as u32 + 15, |writer| {
            writer.put(1, leading_bits);
            encoder.write(kernel, tokens, writer);
        });
        bytes
    }
    fn check(kernel: impl EncodeKernel) {
        let mut rng = Rng::with_seed(10);
        for round in 0..300 {
            // The more the counts differ, the longer the longest codewords are.
            let mut random_count = || 1 << rng.u32(..=round % 15);
            let litlen_lengths = code_lengths(&std::array::from_fn(|_| random_count()), 15);
            let distance_lengths = code_lengths(&std::array::from_fn(|_| random_count()), 15);
            let encoder = TokenEncoder::new(&litlen_lengths, &distance_lengths);
            let random_token = |_| match rng.u32(..3) {
                0 => Token::literal(rng.u8(..)),
                _ => Token::new_match(rng.u32(3..=258), rng.u32(..1 << 15) >> rng.u32(..16)),
            };
            let tokens: Vec<_> = (0..round * 3).map(random_token).collect();
            let leading_bits = 1 + round % 7;
            let expected = encode(Portable, &encoder, &tokens, leading_bits);
            assert!(encode(kernel, &encoder, &tokens, leading_bits) == expected, "{round}");
        }
    }
    check_every_kernel!(check);
}
