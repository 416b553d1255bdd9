mod script;

use std::io::{BufReader, Write};

use fastrand::Rng;

use self::script::Script;
use super::decoder::{Decoder, Stop};
use super::*;
use crate::cpu::Cpu;
use crate::deflate::format::MAX_MATCH;
use crate::deflate::samples;

/// What was decoded, and how many bytes of input that took or what went wrong.
type Outcome = (Vec<u8>, Result<usize, InflateError>);

/// The careful loop alone, and then with each tier's kernel.
fn decoders() -> Vec<Decoder> {
    [None].into_iter().chain(Cpu::all().map(Some)).map(Decoder::new).collect()
}

/// Offers input and room in pieces of the sizes that `piece` gives. The bytes just past the room
/// must stay as they are.
fn decode_in_pieces(
    decoder: &mut Decoder,
    variant: Variant,
    stream: &[u8],
    mut piece: impl FnMut() -> usize,
) -> Outcome {
    const FENCE: [u8; 400] = [0xa5; _];
    decoder.restart(variant);
    let (mut bytes, mut end, mut taken) = (Vec::new(), 0, 0);
    loop {
        let (input, limit) = (&stream[taken..stream.len().min(taken + piece())], end + piece());
        bytes.resize(limit, 0);
        bytes.extend(FENCE);
        let mut output = Output { bytes: &mut bytes[..limit], end };
        let (used, stop) = decoder.decode(input, &mut output);
        (end, taken) = (output.end, taken + used);
        assert_eq!(bytes[limit..], FENCE);
        bytes.truncate(end);
        match stop {
            Ok(Stop::Finished) => return (bytes, Ok(taken)),
            Ok(Stop::NeedsInput) if taken == stream.len() => return (bytes, Err(InflateError::Truncated)),
            Ok(_) => {}
            Err(error) => return (bytes, Err(error)),
        }
    }
}

/// The outcome, on which every decoder must agree.
fn decode(decoders: &mut [Decoder], variant: Variant, stream: &[u8]) -> Outcome {
    let mut outcomes =
        decoders.iter_mut().map(|decoder| decode_in_pieces(decoder, variant, stream, || 20_000));
    let careful = outcomes.next().unwrap();
    outcomes.for_each(|outcome| assert!(outcome == careful, "{:?}, not {:?}", outcome.1, careful.1));
    careful
}

fn assert_decodes(variant: Variant, script: Script) {
    let (stream, data) = script.finish();
    assert!(decode(&mut decoders(), variant, &stream) == (data, Ok(stream.len())));
}

fn their_deflate(data: &[u8], level: u32, flush_every: usize) -> Vec<u8> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::new(level));
    for piece in data.chunks(flush_every) {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

fn their_inflate(stream: &[u8]) -> Option<Vec<u8>> {
    let mut data = Vec::with_capacity(1 << 18);
    let status =
        flate2::Decompress::new(false).decompress_vec(stream, &mut data, flate2::FlushDecompress::Finish);
    matches!(status, Ok(flate2::Status::StreamEnd)).then_some(data)
}

/// Small streams with each kind of block, long enough for the kernel to run.
fn small_streams() -> [Vec<u8>; 4] {
    let mut fixed = Script::default();
    fixed.fixed_block();
    fixed.random_tokens(&mut Rng::with_seed(1), 60, Variant::Deflate);
    [
        their_deflate(&samples::text(1, 900), 6, 600),
        their_deflate(&samples::patchwork(3, 1500), 9, 1500),
        their_deflate(b"stored", 0, 4),
        fixed.finish().0,
    ]
}

#[test]
fn another_engines_streams_inflate_on_every_tier() {
    let mut decoders = decoders();
    for (name, data) in samples::all(1, 100_000) {
        for (level, flush_every) in [(0, 70_000), (1, 100_000), (6, 150), (6, 3000), (9, 100_000)] {
            let stream = their_deflate(&data, level, flush_every);
            let (ours, used) = decode(&mut decoders, Variant::Deflate, &[&stream[..], &[0xff; 40]].concat());
            assert!(ours == data && used == Ok(stream.len()), "{name} {level} {flush_every}");
        }
    }
}

#[test]
fn input_and_output_may_be_split_anywhere() {
    let mut rng = Rng::with_seed(2);
    for mut decoder in decoders() {
        for most in [1, 3, 30, 400, 5000] {
            let data = samples::patchwork(rng.u64(..), 30_000);
            let stream = their_deflate(&data, rng.u32(..10), rng.usize(500..20_000));
            let outcome = decode_in_pieces(&mut decoder, Variant::Deflate, &stream, || rng.usize(0..=most));
            assert!(outcome == (data, Ok(stream.len())), "{most}");
        }
    }
}

#[test]
fn every_truncation_is_reported_after_the_bytes_before_it() {
    let mut decoders = decoders();
    for stream in small_streams() {
        let whole = their_inflate(&stream).unwrap();
        for cut in 0..stream.len() {
            let (bytes, result) = decode(&mut decoders, Variant::Deflate, &stream[..cut]);
            assert!(result == Err(InflateError::Truncated) && whole.starts_with(&bytes), "{cut} {result:?}");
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
            assert!(result.is_ok().then_some(bytes) == their_inflate(&damaged), "{bit} {result:?}");
        }
    }
}

#[test]
fn every_distance_is_copied() {
    for variant in [Variant::Deflate, Variant::Deflate64] {
        let mut script = Script::default();
        script.stored_block(&samples::noise(3, 40_000, 256));
        script.stored_block(&samples::noise(4, 40_000, 256));
        script.fixed_block();
        for distance in 1..=variant.window() {
            script.literal((distance % 251) as u8);
            script.copy(variant, 3 + distance % 37, distance);
        }
        assert_decodes(variant, script);
    }
}

#[test]
fn every_length_is_copied_from_every_near_distance() {
    let (mut script, mut rng) = (Script::default(), Rng::with_seed(5));
    script.fixed_block();
    for distance in 1..=70 {
        for length in 3..=MAX_MATCH {
            (0..distance).for_each(|_| script.literal(rng.u8(..)));
            script.copy(Variant::Deflate, length, distance);
        }
    }
    assert_decodes(Variant::Deflate, script);
}

#[test]
fn codes_of_any_shape_decode_in_both_variants() {
    let mut rng = Rng::with_seed(6);
    for variant in [Variant::Deflate, Variant::Deflate64] {
        let mut script = Script::default();
        for _ in 0..60 {
            script.random_block(&mut rng, variant);
            script.random_tokens(&mut rng, 400, variant);
        }
        assert_decodes(variant, script);
    }
}

#[test]
fn deflate64_copies_its_longest_match_from_its_farthest_distance() {
    let mut script = Script::default();
    script.stored_block(&samples::noise(7, 65_535, 256));
    script.fixed_block();
    script.literal(7);
    (0..9).for_each(|_| script.copy(Variant::Deflate64, 65_538, 65_536));
    let (stream, data) = script.finish();
    assert!(inflate(&mut Inflater::default(), Variant::Deflate64, &stream, 999).unwrap() == data);
    assert!(inflate(&mut Inflater::default(), Variant::Deflate, &stream, 999).is_err());
}

#[test]
fn the_farthest_distance_needs_a_whole_window_and_none_is_farther() {
    for (variant, symbol, extra_bits) in [(Variant::Deflate, 29, 13), (Variant::Deflate64, 31, 14)] {
        let outcome = |written: usize, symbol| {
            let mut script = Script::default();
            samples::noise(5, written, 256).chunks(40_000).for_each(|bytes| script.stored_block(bytes));
            script.fixed_block();
            script.symbols(257, Some(symbol));
            script.bits((1 << extra_bits) - 1, extra_bits);
            (0..40).for_each(|_| script.literal(b'a'));
            decode(&mut decoders(), variant, &script.finish().0).1.map(drop)
        };
        let window = variant.window();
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
    type Damage = fn(&mut Script);
    let cases: [(InflateError, Damage); 11] = [
        (ReservedBlockType, |script| script.start_block(3)),
        (StoredLength, |script| script.start_block(0)),
        (TooManySymbols, |script| script.dynamic_block(&[8; 287], &[1])),
        (OversubscribedCode, |script| script.dynamic_block(&[8; 257], &[1])),
        (IncompleteCode, |script| script.dynamic_block(&[9; 257], &[1])),
        (NoEndOfBlock, |script| script.dynamic_block(&[&[8; 256][..], &[0]].concat(), &[1])),
        (BadRepeat, |script| {
            // A precode of symbols 16 and 17, and then 16 with nothing before it to repeat.
            script.start_block(2);
            [(0, 14), (1, 3), (1, 3), (0, 7)]
                .into_iter()
                .for_each(|(value, count)| script.bits(value, count));
        }),
        (BadLitLenSymbol, |script| script.symbols(286, None)),
        (BadDistanceSymbol, |script| script.symbols(257, Some(30))),
        (DistanceTooFar(1025), |script| script.symbols(257, Some(20))),
        (DistanceTooFar(1025), |script| script.symbols(285, Some(20))),
    ];
    for (error, damage) in cases {
        let mut script = Script::default();
        script.fixed_block();
        (0..1024).for_each(|_| script.literal(b'a'));
        damage(&mut script);
        (0..40).for_each(|_| script.bits(0, 8));
        assert_eq!(decode(&mut decoders(), Variant::Deflate, &script.stream), (vec![b'a'; 1024], Err(error)));
    }
}

fn inflate(
    inflater: &mut Inflater,
    variant: Variant,
    stream: &[u8],
    piece: usize,
) -> std::io::Result<Vec<u8>> {
    let (mut input, mut data) = (BufReader::with_capacity(piece, stream), Vec::new());
    inflater.reset(variant);
    // Taking bytes in their buffer and consuming them in place must mix.
    for turn in 0.. {
        match inflater.fill(&mut input)? {
            [] => break,
            _ if turn % 7 == 6 => data.extend(inflater.take_pending(Vec::new()).bytes()),
            pending => {
                let count = pending.len().min(100_000);
                data.extend(&pending[..count]);
                inflater.consume(count);
            }
        }
    }
    Ok(data)
}

#[test]
fn the_window_keeps_its_history_through_a_long_stream() {
    let data = samples::patchwork(8, 5 * Inflater::CAPACITY);
    let (stream, mut inflater) = (their_deflate(&data, 6, data.len()), Inflater::default());
    for piece in [700, 50_000, stream.len()] {
        assert!(inflate(&mut inflater, Variant::Deflate, &stream, piece).unwrap() == data, "{piece}");
    }
}

#[test]
fn a_match_cannot_reach_into_the_stream_before() {
    let (mut inflater, mut script) = (Inflater::default(), Script::default());
    inflater.reset(Variant::Deflate);
    assert_eq!(inflater.fill(&mut &their_deflate(b"secret", 6, 6)[..]).unwrap(), b"secret");
    script.fixed_block();
    script.symbols(257, Some(2));
    inflater.begin_next(Variant::Deflate);
    inflater.consume(6);
    let error = inflater.fill(&mut &script.finish().0[..]).unwrap_err();
    assert_eq!(error.to_string(), InflateError::DistanceTooFar(3).to_string());
}
