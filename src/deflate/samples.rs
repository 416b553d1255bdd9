//! Seeded inputs for the engine's tests. Each kind of data exercises different paths of the engine.

use fastrand::Rng;

/// Text-like data: words from a small random vocabulary, a few of which are far more common than the rest.
pub fn text(seed: u64, len: usize) -> Vec<u8> {
    const VOCABULARY_SIZE: usize = 900;
    let mut rng = Rng::with_seed(seed);
    let word = |rng: &mut Rng| (0..rng.usize(2..11)).map(|_| rng.lowercase() as u8).chain([b' ']).collect();
    let words: Vec<Vec<u8>> = (0..VOCABULARY_SIZE).map(|_| word(&mut rng)).collect();
    let mut bytes = Vec::new();
    while bytes.len() < len {
        // Cubing a number below 1 favours the words at the start of the vocabulary.
        bytes.extend(&words[(rng.f64().powi(3) * VOCABULARY_SIZE as f64) as usize]);
    }
    bytes.truncate(len);
    bytes
}

/// Bytes drawn uniformly from `0..alphabet_size`.
pub fn random_bytes(seed: u64, len: usize, alphabet_size: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    (0..len).map(|_| rng.usize(..alphabet_size) as u8).collect()
}

/// A mixture of random bytes, text, and copies of earlier bytes. The copies have every length, and
/// distances from 1 (a run of one byte) to beyond DEFLATE's window.
pub fn mixed(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut bytes = vec![rng.u8(..)];
    while bytes.len() < len {
        let scale = 1 << rng.u32(1..13);
        let count = rng.usize(1..scale);
        match rng.u8(..40) {
            0..6 => bytes.extend(random_bytes(rng.u64(..), count, rng.usize(1..=256))),
            6 => bytes.extend(text(seed, count)),
            _ => {
                let max_distance = bytes.len().min(1 << rng.u32(..17));
                let distance = rng.usize(1..=max_distance);
                for _ in 0..count.min(600) {
                    bytes.push(bytes[bytes.len() - distance]);
                }
            }
        }
    }
    bytes.truncate(len);
    bytes
}

/// Bytes whose frequency halves with every fourth value, so that Huffman codewords reach their maximum
/// length.
pub fn skewed(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    (0..len).map(|_| rng.u64(..).trailing_zeros() as u8 * 4 + rng.u8(..4)).collect()
}

/// One sample of every kind, each with a name for failure messages.
pub fn all(seed: u64, len: usize) -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("text", text(seed, len)),
        ("random", random_bytes(seed, len, 256)),
        ("two letters", random_bytes(seed, len, 2)),
        ("zeros", vec![0; len]),
        ("period", random_bytes(seed, 7, 256).into_iter().cycle().take(len).collect()),
        ("mixed", mixed(seed, len)),
        ("skewed", skewed(seed, len)),
    ]
}
