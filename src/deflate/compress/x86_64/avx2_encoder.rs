//! Turns tokens into bits with AVX2, eight tokens at a time.
//!
//! The scalar encoder in `block/encoder.rs` appends one token after another, and cannot place a token before
//! it has added up the lengths of those before it. This encoder writes the same bits in three steps:
//!
//! 1. It computes the bits of eight tokens at once, and concatenates them into four pairs.
//! 2. It finds where every pair starts in the output with a prefix sum of their lengths, and shifts each
//!    pair to its bit position within a byte.
//! 3. A scalar loop stores the pairs, which leaves only an OR and a shift between one store and the next.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::avx2_kernel::Avx2;
use crate::deflate::compress::block::bits::{BitWriter, MAX_BATCH_BYTES, MAX_PUT_BITS, OUTPUT_SLACK};
use crate::deflate::compress::block::encoder::{
    BIT_COUNT_SHIFT, EXTRA_COUNT_SHIFT, EncodeKernel, TokenEncoder,
};
use crate::deflate::compress::token::{F32_EXPONENT_BIAS, FIRST_MATCH_VALUE, Token};

/// A group is as many tokens as fill a register.
const GROUP_TOKENS: usize = 8;
const GROUP_PAIRS: usize = GROUP_TOKENS / 2;
/// Steps 1 and 2 are done for this many groups before step 3 begins. By then their vector stores have
/// completed, so reading the results back as scalars is cheap.
const BATCH_GROUPS: usize = MAX_BATCH_BYTES / (GROUP_PAIRS * size_of::<u64>());

/// The four pairs of a group after step 2, laid out as two registers.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct PositionedGroup {
    /// The bits of each pair, shifted left by the pair's bit position within its first byte.
    bits: [u64; GROUP_PAIRS],
    positions: [PairPosition; GROUP_PAIRS],
}

/// Where one pair of tokens goes in the output.
#[derive(Clone, Copy, Default)]
#[repr(C, align(8))]
struct PairPosition {
    /// The byte in which the pair starts, counted from the start of the batch.
    byte_offset: u16,
    /// Eight times the number of bytes that the pair completes.
    completed_bits: u16,
}

impl EncodeKernel for Avx2 {
    fn write_token_groups<'a>(
        self,
        encoder: &TokenEncoder,
        tokens: &'a [Token],
        writer: &mut BitWriter,
    ) -> &'a [Token] {
        let (groups, remainder) = tokens.as_chunks();
        // SAFETY: `self` proves that the processor has AVX2, BMI1 and BMI2.
        unsafe { write_groups(encoder, groups, writer) };
        remainder
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
fn write_groups(encoder: &TokenEncoder, groups: &[[Token; GROUP_TOKENS]], writer: &mut BitWriter) {
    let mut positioned = [PositionedGroup::default(); BATCH_GROUPS];
    let zero = _mm256_setzero_si256();
    let seven = _mm256_set1_epi64x(7);
    for batch in groups.chunks(BATCH_GROUPS) {
        let mut max_bit_count = zero;
        // Every lane holds the bit position at which the groups so far end.
        let mut batch_end = _mm256_set1_epi64x(writer.pending_count.into());
        for (group, positioned) in batch.iter().zip(&mut positioned) {
            let (bits, bit_count) = encode_pairs(encoder, group);
            max_bit_count = _mm256_max_epi32(max_bit_count, bit_count);

            // The prefix sum is taken within each 128-bit half, and then the low half's total is added to
            // the high half.
            let half_sums = _mm256_add_epi64(bit_count, _mm256_slli_si256::<8>(bit_count));
            let low_half_total = _mm256_permute4x64_epi64::<0b01_01_01_01>(half_sums);
            let sums = _mm256_add_epi64(half_sums, _mm256_blend_epi32::<0xf0>(zero, low_half_total));
            let ends = _mm256_add_epi64(batch_end, sums);
            batch_end = _mm256_add_epi64(batch_end, _mm256_permute4x64_epi64::<0b11_11_11_11>(sums));

            let starts = _mm256_sub_epi64(ends, bit_count);
            let bit_in_byte = _mm256_and_si256(starts, seven);
            let completed_bits = _mm256_andnot_si256(seven, _mm256_add_epi64(bit_in_byte, bit_count));
            let positions =
                _mm256_or_si256(_mm256_srli_epi64::<3>(starts), _mm256_slli_epi64::<16>(completed_bits));
            let shifted_bits = _mm256_sllv_epi64(bits, bit_in_byte);
            // SAFETY: `PositionedGroup` holds only integers, and is laid out as these two registers are.
            *positioned = unsafe { transmute::<[__m256i; 2], PositionedGroup>([shifted_bits, positions]) };
        }

        // A pair of tokens with very long codewords may not fit in one store. The scalar encoder then writes
        // the whole batch instead.
        let too_long = _mm256_cmpgt_epi32(max_bit_count, _mm256_set1_epi32(MAX_PUT_BITS as i32));
        if _mm256_movemask_epi8(too_long) == 0 {
            store_batch(&positioned[..batch.len()], _mm256_cvtsi256_si32(batch_end) as u32, writer);
        } else {
            encoder.write_scalar(batch.as_flattened(), writer);
        }
    }
}

/// Step 3, which has the effect of a [`BitWriter::put`] for each pair. The last pair ends `end_bit` bits
/// after the start of the writer's output.
#[inline(always)]
fn store_batch(groups: &[PositionedGroup], end_bit: u32, writer: &mut BitWriter) {
    let output = std::mem::take(&mut writer.output);
    let mut pending_bits = writer.pending_bits;
    let batch_output: &mut [u8; OUTPUT_SLACK] = output.first_chunk_mut().expect("there is slack");
    for group in groups {
        for pair in 0..GROUP_PAIRS {
            pending_bits |= group.bits[pair];
            // The `%` changes no offset. It shows the compiler that no bounds check is needed.
            let offset = usize::from(group.positions[pair].byte_offset) % MAX_BATCH_BYTES;
            batch_output[offset..][..8].copy_from_slice(&pending_bits.to_le_bytes());
            pending_bits = pending_bits.wrapping_shr(group.positions[pair].completed_bits.into());
        }
    }
    writer.output = &mut output[end_bit as usize / 8..];
    writer.pending_bits = pending_bits;
    writer.pending_count = end_bit % 8;
}

/// Step 1, the vector form of `TokenEncoder::encode`. Returns the bits of four pairs of tokens, and how many
/// bits each pair has. A pair's bits beyond the 64th are lost.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn encode_pairs(encoder: &TokenEncoder, group: &[Token; GROUP_TOKENS]) -> (__m256i, __m256i) {
    let splat = |value: u32| _mm256_set1_epi32(value as i32);
    let litlen_entries = group.map(|token| encoder.litlen_table[token.litlen_value()]);
    // SAFETY: tokens and table entries are plain integers, and every bit pattern is valid in a register.
    let (tokens, litlen_entry, distance_table) = unsafe {
        (
            transmute::<[Token; GROUP_TOKENS], __m256i>(*group),
            transmute::<[u32; GROUP_TOKENS], __m256i>(litlen_entries),
            transmute::<[u32; 32], [__m256i; 4]>(encoder.distance_table),
        )
    };

    // The distance symbol comes from the bits of a float, as `token::distance_symbol` explains.
    let distance_minus_one = _mm256_srli_epi32::<16>(tokens);
    let float_bits = _mm256_srli_epi32::<22>(_mm256_castps_si256(_mm256_cvtepi32_ps(distance_minus_one)));
    let symbol = _mm256_max_epi32(
        _mm256_sub_epi32(float_bits, splat(2 * F32_EXPONENT_BIAS)),
        _mm256_min_epi32(distance_minus_one, splat(1)),
    );

    // The distance table fills four registers. A permute looks up the symbol's low three bits in each of
    // them, and blends choose among the four results by bits 3 and 4, which are moved to the sign bit.
    let [a, b, c, d] =
        distance_table.map(|entries| _mm256_castsi256_ps(_mm256_permutevar8x32_epi32(entries, symbol)));
    let bit_3 = _mm256_castsi256_ps(_mm256_slli_epi32::<28>(symbol));
    let bit_4 = _mm256_castsi256_ps(_mm256_slli_epi32::<27>(symbol));
    let distance_entry = _mm256_castps_si256(_mm256_blendv_ps(
        _mm256_blendv_ps(a, b, bit_3),
        _mm256_blendv_ps(c, d, bit_3),
        bit_4,
    ));
    // A literal gets an entry of zero, which adds no bits.
    let is_match = _mm256_cmpgt_epi32(tokens, splat(FIRST_MATCH_VALUE as u32 - 1));
    let distance_entry = _mm256_and_si256(distance_entry, is_match);

    let codeword_count = _mm256_srli_epi32::<{ BIT_COUNT_SHIFT as i32 }>(distance_entry);
    let extra_count =
        _mm256_and_si256(_mm256_srli_epi32::<{ EXTRA_COUNT_SHIFT as i32 }>(distance_entry), splat(0xf));
    let extra_bits = _mm256_andnot_si256(_mm256_sllv_epi32(splat(u32::MAX), extra_count), distance_minus_one);
    let codeword = _mm256_and_si256(distance_entry, splat(0xffff));
    let distance_bits = _mm256_or_si256(codeword, _mm256_sllv_epi32(extra_bits, codeword_count));

    // A token has up to 48 bits, so it is built as a low and a high 32-bit half.
    let litlen_count = _mm256_srli_epi32::<{ BIT_COUNT_SHIFT as i32 }>(litlen_entry);
    let litlen_bits = _mm256_and_si256(litlen_entry, splat((1 << BIT_COUNT_SHIFT) - 1));
    let low = _mm256_or_si256(litlen_bits, _mm256_sllv_epi32(distance_bits, litlen_count));
    let high = _mm256_srlv_epi32(distance_bits, _mm256_sub_epi32(splat(32), litlen_count));
    let bit_count = _mm256_add_epi32(litlen_count, _mm256_add_epi32(codeword_count, extra_count));

    // Each 64-bit lane holds two tokens. Both are widened to 64 bits, and the second is put after the first.
    const ODD_LANES: i32 = 0b1010_1010;
    let first = _mm256_blend_epi32::<ODD_LANES>(low, _mm256_slli_epi64::<32>(high));
    let second = _mm256_blend_epi32::<ODD_LANES>(_mm256_srli_epi64::<32>(low), high);
    let first_count = _mm256_blend_epi32::<ODD_LANES>(bit_count, _mm256_setzero_si256());
    let pair_bits = _mm256_or_si256(first, _mm256_sllv_epi64(second, first_count));
    (pair_bits, _mm256_add_epi64(first_count, _mm256_srli_epi64::<32>(bit_count)))
}
