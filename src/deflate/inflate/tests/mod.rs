//! Tests the state machine alone, and with the fast loop of each tier, against flate2 and hand-built streams.

mod stream_builder;

use std::io::{BufReader, Write};

use fastrand::Rng;

use self::stream_builder::StreamBuilder;
use super::decoder::{DecodeStatus, Decoder};
use super::error::InflateError;
use super::output::OutputBuffer;
use super::{Inflater, Variant};
use crate::cpu::Cpu;
use crate::deflate::format::{BLOCK_DYNAMIC, BLOCK_STORED, MAX_MATCH};
use crate::deflate::samples;

/// The decoded bytes, and either the length of the stream or the error that ended it.
type Decoded = (Vec<u8>, Result<usize, InflateError>);

/// Returns a decoder without the fast loop, followed by one with the fast loop of each tier.
fn decoders() -> Vec<Decoder> {
    [None].into_iter().chain(Cpu::all().map(Some)).map(Decoder::new).collect()
}

/// Decodes `stream`, offering input and output space in amounts that `next_size` chooses. It also checks that
/// the decoder writes nothing past the space that it was offered.
fn decode_in_pieces(
    decoder: &mut Decoder,
    variant: Variant,
    stream: &[u8],
    mut next_size: impl FnMut() -> usize,
) -> Decoded {
    const CANARY: [u8; 400] = [0xa5; _];
    decoder.restart(variant);
    let mut bytes = Vec::new();
    let mut input_position = 0;
    loop {
        let input = &stream[input_position..stream.len().min(input_position + next_size())];
        let position = bytes.len();
        let limit = position + next_size();
        bytes.resize(limit, 0);
        bytes.extend(CANARY);
        let mut output = OutputBuffer { bytes: &mut bytes[..limit], position };
        let (consumed, status) = decoder.decode(input, &mut output);
        let decoded_len = output.position;
        input_position += consumed;
        assert_eq!(bytes[limit..], CANARY);
        bytes.truncate(decoded_len);
        match status {
            Ok(DecodeStatus::Finished) => return (bytes, Ok(input_position)),
            Ok(DecodeStatus::NeedsInput) if input_position == stream.len() => {
                return (bytes, Err(InflateError::Truncated));
            }
            Ok(_) => {}
            Err(error) => return (bytes, Err(error)),
        }
    }
}

/// Decodes `stream` with every decoder, checks that they agree, and returns their result.
fn decode(decoders: &mut [Decoder], variant: Variant, stream: &[u8]) -> Decoded {
    let mut results =
        decoders.iter_mut().map(|decoder| decode_in_pieces(decoder, variant, stream, || 20_000));
    let reference = results.next().unwrap();
    for result in results {
        assert!(result == reference, "{:?}, not {:?}", result.1, reference.1);
    }
    reference
}

fn assert_decodes(variant: Variant, builder: StreamBuilder) {
    let (stream, data) = builder.finish();
    assert!(decode(&mut decoders(), variant, &stream) == (data, Ok(stream.len())));
}

fn flate2_compress(data: &[u8], level: u32, flush_every: usize) -> Vec<u8> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::new(level));
    for piece in data.chunks(flush_every) {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

fn flate2_decompress(stream: &[u8]) -> Option<Vec<u8>> {
    let mut data = Vec::with_capacity(1 << 18);
    let status =
        flate2::Decompress::new(false).decompress_vec(stream, &mut data, flate2::FlushDecompress::Finish);
    matches!(status, Ok(flate2::Status::StreamEnd)).then_some(data)
}

/// Returns small streams with each type of block. The compressed ones are long enough for the fast loop.
fn small_streams() -> [Vec<u8>; 4] {
    let mut fixed = StreamBuilder::default();
    fixed.fixed_block();
    fixed.random_tokens(&mut Rng::with_seed(1), 60, Variant::Deflate);
    [
        flate2_compress(&samples::text(1, 900), 6, 600),
        flate2_compress(&samples::mixed(3, 1500), 9, 1500),
        flate2_compress(b"stored", 0, 4),
        fixed.finish().0,
    ]
}

#[test]
fn another_engines_streams_inflate_on_every_tier() {
    let mut decoders = decoders();
    for (name, data) in samples::all(1, 100_000) {
        for (level, flush_every) in [(0, 70_000), (1, 100_000), (6, 150), (6, 3000), (9, 100_000)] {
            let stream = flate2_compress(&data, level, flush_every);
            let (ours, consumed) =
                decode(&mut decoders, Variant::Deflate, &[&stream[..], &[0xff; 40]].concat());
            assert!(ours == data && consumed == Ok(stream.len()), "{name} {level} {flush_every}");
        }
    }
}

#[test]
fn input_and_output_may_be_split_anywhere() {
    let mut rng = Rng::with_seed(2);
    for mut decoder in decoders() {
        for max_size in [1, 3, 30, 400, 5000] {
            let data = samples::mixed(rng.u64(..), 30_000);
            let stream = flate2_compress(&data, rng.u32(..10), rng.usize(500..20_000));
            let outcome =
                decode_in_pieces(&mut decoder, Variant::Deflate, &stream, || rng.usize(0..=max_size));
            assert!(outcome == (data, Ok(stream.len())), "{max_size}");
        }
    }
}

#[test]
fn every_truncation_is_reported_after_the_bytes_before_it() {
    let mut decoders = decoders();
    for stream in small_streams() {
        let complete = flate2_decompress(&stream).unwrap();
        for cut in 0..stream.len() {
            let (bytes, result) = decode(&mut decoders, Variant::Deflate, &stream[..cut]);
            assert!(
                result == Err(InflateError::Truncated) && complete.starts_with(&bytes),
                "{cut} {result:?}"
            );
        }
    }
}

#[test]
fn every_bit_flip_is_judged_as_another_engine_judges_it() {
    let mut decoders = decoders();
    for stream in small_streams() {
        for bit in 0..8 * stream.len() {
            let mut damaged = stream.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            let (bytes, result) = decode(&mut decoders, Variant::Deflate, &damaged);
            let ours = if result.is_ok() { Some(bytes) } else { None };
            assert!(ours == flate2_decompress(&damaged), "{bit} {result:?}");
        }
    }
}

#[test]
fn every_distance_is_copied() {
    for variant in [Variant::Deflate, Variant::Deflate64] {
        let mut builder = StreamBuilder::default();
        builder.stored_block(&samples::random_bytes(3, 40_000, 256));
        builder.stored_block(&samples::random_bytes(4, 40_000, 256));
        builder.fixed_block();
        for distance in 1..=variant.window_size() {
            builder.literal((distance % 251) as u8);
            builder.back_reference(variant, 3 + distance % 37, distance);
        }
        assert_decodes(variant, builder);
    }
}

#[test]
fn every_length_is_copied_from_every_near_distance() {
    let (mut builder, mut rng) = (StreamBuilder::default(), Rng::with_seed(5));
    builder.fixed_block();
    for distance in 1..=70 {
        for length in 3..=MAX_MATCH {
            (0..distance).for_each(|_| builder.literal(rng.u8(..)));
            builder.back_reference(Variant::Deflate, length, distance);
        }
    }
    assert_decodes(Variant::Deflate, builder);
}

#[test]
fn codes_of_any_shape_decode_in_both_variants() {
    let mut rng = Rng::with_seed(6);
    for variant in [Variant::Deflate, Variant::Deflate64] {
        let mut builder = StreamBuilder::default();
        for _ in 0..60 {
            builder.random_block(&mut rng, variant);
            builder.random_tokens(&mut rng, 400, variant);
        }
        assert_decodes(variant, builder);
    }
}

#[test]
fn deflate64_copies_its_longest_match_from_its_farthest_distance() {
    let mut builder = StreamBuilder::default();
    builder.stored_block(&samples::random_bytes(7, 65_535, 256));
    builder.fixed_block();
    builder.literal(7);
    (0..9).for_each(|_| builder.back_reference(Variant::Deflate64, 65_538, 65_536));
    let (stream, data) = builder.finish();
    assert!(inflate(&mut Inflater::default(), Variant::Deflate64, &stream, 999).unwrap() == data);
    assert!(inflate(&mut Inflater::default(), Variant::Deflate, &stream, 999).is_err());
}

#[test]
fn the_farthest_distance_needs_a_whole_window_and_none_is_farther() {
    for (variant, symbol, extra_bits) in [(Variant::Deflate, 29, 13), (Variant::Deflate64, 31, 14)] {
        let outcome = |written: usize, symbol| {
            let mut builder = StreamBuilder::default();
            samples::random_bytes(5, written, 256)
                .chunks(40_000)
                .for_each(|bytes| builder.stored_block(bytes));
            builder.fixed_block();
            builder.raw_symbols(257, Some(symbol));
            builder.bits((1 << extra_bits) - 1, extra_bits);
            (0..40).for_each(|_| builder.literal(b'a'));
            decode(&mut decoders(), variant, &builder.finish().0).1.map(drop)
        };
        let window = variant.window_size();
        assert_eq!(outcome(window - 1, symbol), Err(InflateError::DistanceTooFar(window)));
        assert_eq!(outcome(window, symbol), Ok(()));
        if variant == Variant::Deflate {
            assert_eq!(outcome(window, symbol + 1), Err(InflateError::BadDistanceSymbol));
        }
    }
}

#[test]
fn each_kind_of_damage_has_its_own_error() {
    use InflateError::*;
    type Damage = fn(&mut StreamBuilder);
    let cases: [(InflateError, Damage); 11] = [
        (ReservedBlockType, |builder| builder.block_header(3)),
        (StoredLengthMismatch, |builder| builder.block_header(BLOCK_STORED)),
        (TooManySymbols, |builder| builder.dynamic_block(&[8; 287], &[1])),
        (OversubscribedCode, |builder| builder.dynamic_block(&[8; 257], &[1])),
        (IncompleteCode, |builder| builder.dynamic_block(&[9; 257], &[1])),
        (NoEndOfBlock, |builder| builder.dynamic_block(&[&[8; 256][..], &[0]].concat(), &[1])),
        (BadRepeat, |builder| {
            // The precode has only symbols 16 and 17. The zero bits that follow it encode symbol 16, which
            // has no previous code length to repeat.
            builder.block_header(BLOCK_DYNAMIC);
            for (value, count) in [(0, 14), (1, 3), (1, 3), (0, 7)] {
                builder.bits(value, count);
            }
        }),
        (BadLitLenSymbol, |builder| builder.raw_symbols(286, None)),
        (BadDistanceSymbol, |builder| builder.raw_symbols(257, Some(30))),
        (DistanceTooFar(1025), |builder| builder.raw_symbols(257, Some(20))),
        (DistanceTooFar(1025), |builder| builder.raw_symbols(285, Some(20))),
    ];
    for (error, damage) in cases {
        let mut builder = StreamBuilder::default();
        builder.fixed_block();
        (0..1024).for_each(|_| builder.literal(b'a'));
        damage(&mut builder);
        (0..40).for_each(|_| builder.bits(0, 8));
        assert_eq!(
            decode(&mut decoders(), Variant::Deflate, &builder.stream),
            (vec![b'a'; 1024], Err(error))
        );
    }
}

/// Decodes `stream` through an [`Inflater`], which gets `input_size` bytes of input at a time.
fn inflate(
    inflater: &mut Inflater,
    variant: Variant,
    stream: &[u8],
    input_size: usize,
) -> std::io::Result<Vec<u8>> {
    let (mut input, mut data) = (BufReader::with_capacity(input_size, stream), Vec::new());
    inflater.reset(variant);
    // A caller may switch between `take_pending` and `consume` within one stream.
    for iteration in 0.. {
        let pending = inflater.fill(&mut input)?;
        if pending.is_empty() {
            break;
        }
        if iteration % 7 == 6 {
            data.extend(inflater.take_pending(Vec::new()).bytes());
        } else {
            let count = pending.len().min(100_000);
            data.extend(&pending[..count]);
            inflater.consume(count);
        }
    }
    Ok(data)
}

#[test]
fn the_window_keeps_its_history_through_a_long_stream() {
    let data = samples::mixed(8, 5 * Inflater::CAPACITY);
    let (stream, mut inflater) = (flate2_compress(&data, 6, data.len()), Inflater::default());
    for input_size in [700, 50_000, stream.len()] {
        assert!(
            inflate(&mut inflater, Variant::Deflate, &stream, input_size).unwrap() == data,
            "{input_size}"
        );
    }
}

#[test]
fn a_match_cannot_reach_into_the_stream_before() {
    let (mut inflater, mut builder) = (Inflater::default(), StreamBuilder::default());
    inflater.reset(Variant::Deflate);
    assert_eq!(inflater.fill(&mut &flate2_compress(b"secret", 6, 6)[..]).unwrap(), b"secret");
    builder.fixed_block();
    builder.raw_symbols(257, Some(2));
    inflater.begin_next_stream(Variant::Deflate);
    inflater.consume(6);
    let error = inflater.fill(&mut &builder.finish().0[..]).unwrap_err();
    assert_eq!(error.to_string(), InflateError::DistanceTooFar(3).to_string());
}
