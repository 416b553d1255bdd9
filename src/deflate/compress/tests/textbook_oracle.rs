//! Checks the tokens and the output size of every level against the textbook parser.

use super::{compressed_size, deflate, levels};
use crate::deflate::compress::block::BlockCodes;
use crate::deflate::compress::histogram::Histogram;
use crate::deflate::compress::parse::textbook;
use crate::deflate::{Chunk, Compressor, samples};

/// Long enough for the parsers to stop treating the input as small, and short enough for the textbook's
/// quadratic search.
const SAMPLE_LEN: usize = 10_000;

#[test]
fn every_level_reproduces_the_input_with_no_match_longer_than_the_textbook_finds() {
    for (name, data) in samples::all(13, SAMPLE_LEN) {
        let mut longest_matches = vec![None; data.len()];
        for level in levels().skip(1) {
            let mut compressor = Compressor::new(level);
            deflate(&mut compressor, &data, Chunk::CAPACITY);
            let tokens = &compressor.parsed.tokens;

            let mut position = 0;
            for token in tokens {
                let length = token.length() as usize;
                if token.is_match() {
                    let longest = longest_matches[position]
                        .get_or_insert_with(|| textbook::longest_match(&data, position));
                    let exists = longest.is_some_and(|longest| length <= longest.length);
                    assert!(exists, "{level:?} {name}: {length} bytes at {position}, textbook {longest:?}");
                }
                position += length;
            }
            assert!(textbook::expand(tokens) == data, "{level:?} {name}");
        }
    }
}

/// A parser that misses matches still produces a valid stream, so only a comparison of sizes can expose it.
#[test]
fn every_level_stays_within_a_bound_of_the_textbook_size() {
    /// For inputs that shrink to a few dozen bytes, where the cuts between lanes outweigh any percentage.
    const ALLOWANCE_BYTES: usize = 16;
    for (name, data) in samples::all(14, SAMPLE_LEN) {
        let histogram = Histogram::from_tokens(&textbook::parse(&data));
        let textbook_size = BlockCodes::choose(&histogram).block_bits.div_ceil(8) as usize;
        for level in levels().skip(1) {
            // The greedy and lazy parsers search far less than the textbook's. Those that choose by cost
            // must make up for that completely.
            let max_percent = match level.get() {
                1 => 115,
                2..=6 => 105,
                _ => 100,
            };
            let size = compressed_size(level, &data);
            assert!(
                size <= textbook_size * max_percent / 100 + ALLOWANCE_BYTES,
                "{level:?} {name}: {size} bytes, textbook {textbook_size}"
            );
        }
    }
}
