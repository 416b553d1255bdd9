//! Recomputes the example in `docs/engine.md` with the compressor's own code, so that the page stays true.

use super::{assert_inflates_to, deflate};
use crate::deflate::compress::block::huffman::canonical_codewords;
use crate::deflate::compress::parse::textbook;
use crate::deflate::compress::token::{LENGTH_INDEX, Token, distance_symbol};
use crate::deflate::format::{
    DISTANCE_RANGES, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, FIXED_DISTANCE_CODE_LENGTHS,
    FIXED_LITLEN_CODE_LENGTHS, LENGTH_RANGES,
};
use crate::deflate::{Chunk, Compressor, Level};

const PAGE: &str = include_str!("../../../../docs/engine.md");
const INPUT: &[u8] = b"blah blah blah blah!";

/// The low `count` bits of `value` in the order in which they enter the stream, which is lowest first.
fn stream_order(value: usize, count: u8) -> String {
    (0..count).map(|bit| if (value >> bit) & 1 == 1 { '1' } else { '0' }).collect()
}

/// One row of the page's table: a symbol, with its codeword and its extra bits in stream order.
struct Row {
    meaning: String,
    symbol: usize,
    codeword: String,
    extra_bits: String,
}

impl Row {
    fn new<const N: usize>(meaning: String, symbol: usize, code: &[u8; N], extra_bits: String) -> Self {
        let codeword = stream_order(canonical_codewords(code)[symbol].into(), code[symbol]);
        Self { meaning, symbol, codeword, extra_bits }
    }
}

/// The symbols of a fixed block that holds `tokens`.
fn rows(tokens: &[Token]) -> Vec<Row> {
    let mut rows = Vec::new();
    for token in tokens {
        if token.is_match() {
            let length = token.length() as usize;
            let index = usize::from(LENGTH_INDEX[length]);
            let extra = stream_order(
                length - usize::from(LENGTH_RANGES[index].base),
                LENGTH_RANGES[index].extra_bits,
            );
            rows.push(Row::new(
                format!("length {length}"),
                FIRST_LENGTH_SYMBOL + index,
                &FIXED_LITLEN_CODE_LENGTHS,
                extra,
            ));

            let distance = token.distance_minus_one() as usize + 1;
            let symbol = distance_symbol(token.distance_minus_one()) as usize;
            let extra = stream_order(
                distance - usize::from(DISTANCE_RANGES[symbol].base),
                DISTANCE_RANGES[symbol].extra_bits,
            );
            rows.push(Row::new(format!("distance {distance}"), symbol, &FIXED_DISTANCE_CODE_LENGTHS, extra));
        } else {
            let byte = token.litlen_value();
            rows.push(Row::new(
                format!("'{}'", byte as u8 as char),
                byte,
                &FIXED_LITLEN_CODE_LENGTHS,
                String::new(),
            ));
        }
    }
    rows.push(Row::new("end of block".into(), END_OF_BLOCK, &FIXED_LITLEN_CODE_LENGTHS, String::new()));
    rows
}

#[test]
fn the_example_in_the_engine_page_is_what_the_compressor_does() {
    let mut compressor = Compressor::new(Level::DEFAULT);
    let stream = deflate(&mut compressor, INPUT, Chunk::CAPACITY);
    assert_inflates_to(&stream, INPUT, "the example");
    assert_eq!(compressor.parsed.tokens, textbook::parse(INPUT));

    // The block starts with BFINAL = 1 and BTYPE = 1.
    let mut bits = stream_order(1, 1) + &stream_order(1, 2);
    let mut table = String::new();
    for Row { meaning, symbol, codeword, extra_bits } in rows(&compressor.parsed.tokens) {
        table += &format!("| {meaning} | {symbol} | {codeword} | {extra_bits} |\n");
        bits += &(codeword + &extra_bits);
    }
    let byte_bits: Vec<_> = stream.iter().map(|&byte| stream_order(byte.into(), 8)).collect();
    assert_eq!(byte_bits.concat(), format!("{bits:0<width$}", width = bits.len().next_multiple_of(8)));

    let byte_values: Vec<_> = stream.iter().map(|byte| format!("{byte:02x}")).collect();
    for expected in [table, byte_bits.join(" "), byte_values.join(" ")] {
        assert!(PAGE.contains(&expected), "docs/engine.md should contain:\n{expected}");
    }
}
