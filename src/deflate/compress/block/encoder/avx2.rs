//! The x86-64 encoder: it makes the bits of eight tokens at once, and joins them in pairs.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{EXTRA_SHIFT, Encoder, WIDTH_SHIFT};
use crate::cpu::{Cpu, Tier};
use crate::deflate::compress::block::bits::{BitWriter, MAX_PUT, PLACED_BYTES, Placed};
use crate::deflate::compress::token::Token;

const GROUP: usize = 8;
/// Pairs wait in memory until this many groups are ready, so that reading them back is cheap.
const BATCH: usize = PLACED_BYTES / (GROUP / 2 * size_of::<u64>());

/// Writes the whole groups of `tokens` if `cpu` can, and returns the rest.
pub fn write_most<'a>(
    cpu: Cpu,
    encoder: &Encoder,
    tokens: &'a [Token],
    writer: &mut BitWriter,
) -> &'a [Token] {
    if !cpu.has(Tier::Avx2) {
        return tokens;
    }
    let (groups, rest) = tokens.as_chunks();
    // SAFETY: `cpu` proves that the processor has the features.
    unsafe { write_groups(encoder, groups, writer) };
    rest
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
fn write_groups(encoder: &Encoder, groups: &[[Token; GROUP]], writer: &mut BitWriter) {
    let (mut placed, zero, seven) =
        ([Placed::default(); BATCH], _mm256_setzero_si256(), _mm256_set1_epi64x(7));
    for batch in groups.chunks(BATCH) {
        let (mut widest, mut end) = (zero, _mm256_set1_epi64x(writer.partial_bits().into()));
        for (group, placed) in batch.iter().zip(&mut placed) {
            let (value, width) = encode_pairs(encoder, group);
            widest = _mm256_max_epi32(widest, width);
            // Where each pair ends is a running sum: first within each half, then across them.
            let sums = _mm256_add_epi64(width, _mm256_slli_si256::<8>(width));
            let sums = _mm256_add_epi64(
                sums,
                _mm256_blend_epi32::<0xf0>(zero, _mm256_permute4x64_epi64::<0b01_01_01_01>(sums)),
            );
            let ends = _mm256_add_epi64(end, sums);
            end = _mm256_add_epi64(end, _mm256_permute4x64_epi64::<0b11_11_11_11>(sums));

            let starts = _mm256_sub_epi64(ends, width);
            let within = _mm256_and_si256(starts, seven);
            let completed = _mm256_andnot_si256(seven, _mm256_add_epi64(within, width));
            let places = _mm256_or_si256(_mm256_srli_epi64::<3>(starts), _mm256_slli_epi64::<16>(completed));
            // SAFETY: `Placed` is plain numbers, laid out as these two registers are.
            *placed =
                unsafe { transmute::<[__m256i; 2], Placed>([_mm256_sllv_epi64(value, within), places]) };
        }
        if _mm256_movemask_epi8(_mm256_cmpgt_epi32(widest, _mm256_set1_epi32(MAX_PUT as i32))) == 0 {
            writer.put_placed(&placed[..batch.len()], _mm256_cvtsi256_si32(end) as u32);
        } else {
            encoder.write_plainly(batch.as_flattened(), writer);
        }
    }
}

/// The bits of four pairs of tokens and their numbers. Bits past the 64th are lost.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn encode_pairs(encoder: &Encoder, group: &[Token; GROUP]) -> (__m256i, __m256i) {
    let splat = |value: u32| _mm256_set1_epi32(value as i32);
    // SAFETY: tokens are plain numbers, and any bits are valid in a register.
    let (tokens, heads, table) = unsafe {
        (
            transmute::<[Token; GROUP], __m256i>(*group),
            transmute::<[u32; GROUP], __m256i>(group.map(|token| encoder.heads[token.head()])),
            transmute::<[u32; 32], [__m256i; 4]>(encoder.distances),
        )
    };

    // As in `distance_symbol`.
    let gap = _mm256_srli_epi32::<16>(tokens);
    let float = _mm256_srli_epi32::<22>(_mm256_castps_si256(_mm256_cvtepi32_ps(gap)));
    let symbol = _mm256_max_epi32(_mm256_sub_epi32(float, splat(2 * 127)), _mm256_min_epi32(gap, splat(1)));
    // A permute picks by the symbol's low three bits, and blends by its other two.
    let [a, b, c, d] = table.map(|eighth| _mm256_castsi256_ps(_mm256_permutevar8x32_epi32(eighth, symbol)));
    let (bit_3, bit_4) = (
        _mm256_castsi256_ps(_mm256_slli_epi32::<28>(symbol)),
        _mm256_castsi256_ps(_mm256_slli_epi32::<27>(symbol)),
    );
    let entry = _mm256_castps_si256(_mm256_blendv_ps(
        _mm256_blendv_ps(a, b, bit_3),
        _mm256_blendv_ps(c, d, bit_3),
        bit_4,
    ));
    let entry = _mm256_and_si256(entry, _mm256_cmpgt_epi32(tokens, splat(255)));

    let word_width = _mm256_srli_epi32::<{ WIDTH_SHIFT as i32 }>(entry);
    let extra_width = _mm256_and_si256(_mm256_srli_epi32::<{ EXTRA_SHIFT as i32 }>(entry), splat(0xf));
    let extra = _mm256_andnot_si256(_mm256_sllv_epi32(splat(u32::MAX), extra_width), gap);
    let distance =
        _mm256_or_si256(_mm256_and_si256(entry, splat(0xffff)), _mm256_sllv_epi32(extra, word_width));

    // A token has up to 48 bits, so it is made as a low and a high half.
    let head_width = _mm256_srli_epi32::<{ WIDTH_SHIFT as i32 }>(heads);
    let head = _mm256_and_si256(heads, splat((1 << WIDTH_SHIFT) - 1));
    let low = _mm256_or_si256(head, _mm256_sllv_epi32(distance, head_width));
    let high = _mm256_srlv_epi32(distance, _mm256_sub_epi32(splat(32), head_width));
    let width = _mm256_add_epi32(head_width, _mm256_add_epi32(word_width, extra_width));

    let first = _mm256_blend_epi32::<0b1010_1010>(low, _mm256_slli_epi64::<32>(high));
    let second = _mm256_blend_epi32::<0b1010_1010>(_mm256_srli_epi64::<32>(low), high);
    let first_width = _mm256_blend_epi32::<0b1010_1010>(width, _mm256_setzero_si256());
    let value = _mm256_or_si256(first, _mm256_sllv_epi64(second, first_width));
    (value, _mm256_add_epi64(first_width, _mm256_srli_epi64::<32>(width)))
}
