//! Seeded inputs for the engine's tests: one of each kind that takes its own path through it.

use fastrand::Rng;

/// Words of a small vocabulary, the first ones the most common.
pub fn text(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let word = |rng: &mut Rng| (0..rng.usize(2..11)).map(|_| rng.lowercase() as u8).chain([b' ']).collect();
    let words: Vec<Vec<u8>> = (0..900).map(|_| word(&mut rng)).collect();
    let mut bytes = Vec::new();
    while bytes.len() < len {
        bytes.extend(&words[(rng.f64().powi(3) * 900.0) as usize]);
    }
    bytes.truncate(len);
    bytes
}

/// Bytes drawn evenly from the first `letters` values.
pub fn noise(seed: u64, len: usize, letters: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    (0..len).map(|_| rng.usize(..letters) as u8).collect()
}

/// Stretches of noise, runs, text, and copies of every length from near and far.
pub fn patchwork(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut bytes = vec![rng.u8(..)];
    while bytes.len() < len {
        let scale = 1 << rng.u32(1..13);
        let count = rng.usize(1..scale);
        match rng.u8(..40) {
            0..6 => bytes.extend(noise(rng.u64(..), count, rng.usize(1..=256))),
            6 => bytes.extend(text(seed, count)),
            _ => {
                let reach = bytes.len().min(1 << rng.u32(..17));
                let distance = rng.usize(1..=reach);
                (0..count.min(600)).for_each(|_| bytes.push(bytes[bytes.len() - distance]));
            }
        }
    }
    bytes.truncate(len);
    bytes
}

/// Bytes whose counts halve from one value to the next, so that codewords reach their longest.
pub fn skewed(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    (0..len).map(|_| rng.u64(..).trailing_zeros() as u8 * 4 + rng.u8(..4)).collect()
}

/// Every kind, by name.
pub fn all(seed: u64, len: usize) -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("text", text(seed, len)),
        ("random", noise(seed, len, 256)),
        ("two letters", noise(seed, len, 2)),
        ("zeros", vec![0; len]),
        ("period", noise(seed, 7, 256).into_iter().cycle().take(len).collect()),
        ("patchwork", patchwork(seed, len)),
        ("skewed", skewed(seed, len)),
    ]
}
