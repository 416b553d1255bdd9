//! Tests of the compressor as a whole. Those in this file check that streams decode to their input, and that
//! the output is reproducible.

mod kernels;
mod textbook_oracle;
mod worked_example;

use std::io::Read;

use super::*;
use crate::deflate::format::WINDOW_SIZE;
use crate::deflate::{Inflater, Variant, samples};

fn levels() -> impl Iterator<Item = Level> {
    (0..).map_while(Level::new)
}

/// Compresses `data` into one stream, in chunks of `chunk_len` bytes.
fn deflate(compressor: &mut Compressor, data: &[u8], chunk_len: usize) -> Vec<u8> {
    let mut previous = Chunk::default();
    let mut chunk = Chunk::default();
    let mut out = Vec::new();
    let mut rest = data;
    loop {
        chunk.start_after(&previous);
        rest = &rest[chunk.push(&rest[..rest.len().min(chunk_len)])..];
        compressor.compress(&chunk, rest.is_empty(), &mut out);
        if rest.is_empty() {
            return out;
        }
        std::mem::swap(&mut previous, &mut chunk);
    }
}

fn compressed_size(level: Level, data: &[u8]) -> usize {
    deflate(&mut Compressor::new(level), data, Chunk::CAPACITY).len()
}

/// Checks that both arc's inflater and flate2's consume all of `stream` and produce `data`.
fn assert_inflates_to(stream: &[u8], data: &[u8], case: &str) {
    let mut theirs = Vec::new();
    let mut input = stream;
    flate2::bufread::DeflateDecoder::new(&mut input).read_to_end(&mut theirs).expect(case);
    assert!(theirs == data && input.is_empty(), "{case}");

    let mut inflater = Inflater::default();
    let mut ours = Vec::new();
    let mut input = stream;
    inflater.reset(Variant::Deflate);
    while let piece @ [_, ..] = inflater.fill(&mut input).expect(case) {
        ours.extend_from_slice(piece);
        inflater.consume(usize::MAX / 2);
    }
    assert!(ours == data && input.is_empty(), "{case}");
}

#[test]
fn every_level_round_trips_every_kind_of_data() {
    for level in levels() {
        let mut compressor = Compressor::new(level);
        for (name, data) in samples::all(level.get().into(), 80_000) {
            let stream = deflate(&mut compressor, &data, Chunk::CAPACITY);
            assert_inflates_to(&stream, &data, &format!("{level:?} {name}"));
        }
    }
}

#[test]
fn every_level_round_trips_every_small_size() {
    for level in levels() {
        let mut compressor = Compressor::new(level);
        for len in (0..70).chain(255..263).chain([1031, 1032, 1033, 4127, 4129]) {
            for data in
                [vec![0; len], samples::random_bytes(len as u64, len, 3), samples::mixed(len as u64, len)]
            {
                assert_inflates_to(&deflate(&mut compressor, &data, len), &data, &format!("{level:?} {len}"));
            }
        }
    }
}

#[test]
fn chunks_of_any_size_join_into_one_stream() {
    let mut rng = fastrand::Rng::with_seed(5);
    for level in levels() {
        let mut compressor = Compressor::new(level);
        for (len, chunk_len) in [(60, 1), (5000, rng.usize(100..900)), (150_000, rng.usize(20_000..70_000))] {
            let data = samples::mixed(rng.u64(..), len);
            assert_inflates_to(
                &deflate(&mut compressor, &data, chunk_len),
                &data,
                &format!("{level:?} {chunk_len}"),
            );
        }
    }
}

#[test]
fn the_bytes_depend_neither_on_the_tier_nor_on_earlier_work() {
    for level in levels() {
        let mut reused_compressors: Vec<_> =
            Cpu::all().map(|cpu| Compressor { cpu, ..Compressor::new(level) }).collect();
        for (seed, len) in [(1, 90_000), (2, 700), (3, 20_000)] {
            let data = [samples::mixed(seed, len), samples::text(seed, len / 2)].concat();
            let expected = deflate(&mut Compressor::new(level), &data, 100_000);
            for reused in &mut reused_compressors {
                assert!(deflate(reused, &data, 100_000) == expected, "{level:?} {:?}", reused.cpu);
            }
        }
    }
}

#[test]
fn the_earlier_content_of_a_reused_chunk_does_not_affect_the_output() {
    let mut used = Chunk::default();
    let mut fresh = Chunk::default();
    used.push(&samples::text(6, 9000));
    used.clear();
    assert_eq!(used.fill_from(&mut &samples::text(6, 5000)[..]).unwrap(), 5000);
    fresh.push(&samples::text(6, 5000));
    for level in levels() {
        let [mut first, mut second] = [Vec::new(), Vec::new()];
        Compressor::new(level).compress(&used, true, &mut first);
        Compressor::new(level).compress(&fresh, true, &mut second);
        assert!(first == second, "{level:?}");
    }
}

#[test]
fn a_chunk_fills_to_its_capacity_and_no_further() {
    let data = samples::random_bytes(7, Chunk::CAPACITY + 10, 256);
    let mut first = Chunk::default();
    let mut second = Chunk::default();
    let mut input = &data[..];
    assert_eq!(first.fill_from(&mut input).unwrap(), Chunk::CAPACITY);
    assert!(first.is_full() && first.push(b"more") == 0);
    second.start_after(&first);
    assert_eq!(second.fill_from(&mut input).unwrap(), 10);
    assert!([first.data(), second.data()].concat() == data);
}

#[test]
fn random_bytes_grow_by_less_than_a_five_thousandth() {
    let data = samples::random_bytes(8, Chunk::CAPACITY + 100_000, 256);
    for level in levels() {
        assert!(compressed_size(level, &data) < data.len() + data.len() / 5000, "{level:?}");
    }
}

#[test]
fn matches_reach_a_whole_window_back_into_the_history() {
    let data = samples::random_bytes(9, WINDOW_SIZE, 256).repeat(3);
    for level in levels().skip(1) {
        let stream = deflate(&mut Compressor::new(level), &data, WINDOW_SIZE);
        assert_inflates_to(&stream, &data, &format!("{level:?}"));
        assert!(stream.len() < WINDOW_SIZE + WINDOW_SIZE / 8, "{level:?} {}", stream.len());
    }
}
