//! Seeded contents, and an independent gzip.

use std::io::{Read, Write};

pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Lines of made-up words, which compress to about a third.
pub fn text(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let words: Vec<String> =
        (0..600).map(|_| (0..rng.usize(2..10)).map(|_| rng.lowercase()).collect()).collect();
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let rarest = rng.usize(..words.len());
        bytes.extend(words[rng.usize(..=rarest)].bytes());
        bytes.push(if rng.u8(..10) == 0 { b'\n' } else { b' ' });
    }
    bytes.truncate(len);
    bytes
}

pub fn crc32(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}

pub fn deflate(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A gzip member with these header flags, and the optional fields that they announce.
pub fn gzip_with(flags: u8, fields: &[u8], content: &[u8]) -> Vec<u8> {
    let mut header = [&[0x1f, 0x8b, 8, flags][..], &1_000_000_000u32.to_le_bytes(), &[0, 3], fields].concat();
    if flags & 2 != 0 {
        header.extend((crc32(&header) as u16).to_le_bytes());
    }
    let trailer = [crc32(content), content.len() as u32].map(u32::to_le_bytes).concat();
    [header, deflate(content), trailer].concat()
}

pub fn gzip(content: &[u8]) -> Vec<u8> {
    gzip_with(0, b"", content)
}

pub fn gunzip(packed: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    flate2::read::MultiGzDecoder::new(packed).read_to_end(&mut bytes).unwrap();
    bytes
}

pub fn find(bytes: &[u8], needle: &[u8]) -> Option<usize> {
    bytes.windows(needle.len()).position(|window| window == needle)
}

/// `bytes` with one bit changed.
pub fn flipped(mut bytes: Vec<u8>, at: usize) -> Vec<u8> {
    bytes[at] ^= 1;
    bytes
}
