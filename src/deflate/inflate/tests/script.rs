//! Writes streams symbol by symbol, to reach the cases that no compressor makes.

use fastrand::Rng;

use crate::deflate::Variant;
use crate::deflate::format::{
    BLOCK_DYNAMIC, BLOCK_FIXED, BLOCK_STORED, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, FIXED_DISTANCE_BITS,
    FIXED_LITLEN_BITS, MAX_CODE_BITS, PRECODE_ORDER, Span, USED_LITLEN_SYMBOLS,
};

/// Each symbol's codeword and its length.
type Code = Vec<(usize, u8)>;

#[derive(Default)]
pub struct Script {
    pub stream: Vec<u8>,
    bit_count: usize,
    /// What the stream stands for.
    data: Vec<u8>,
    /// The codes of the block that is open, if one is.
    litlen: Code,
    distance: Code,
}

impl Script {
    pub fn bits(&mut self, value: usize, count: u8) {
        for bit in 0..count {
            self.stream.resize(self.bit_count / 8 + 1, 0);
            self.stream[self.bit_count / 8] |= ((value >> bit & 1) as u8) << (self.bit_count % 8);
            self.bit_count += 1;
        }
    }

    pub fn start_block(&mut self, kind: u32) {
        self.end_block();
        self.bits((kind << 1) as usize, 3);
    }

    pub fn stored_block(&mut self, bytes: &[u8]) {
        self.start_block(BLOCK_STORED);
        self.bit_count = 8 * self.stream.len();
        self.bits(bytes.len() | !bytes.len() << 16, 32);
        bytes.iter().for_each(|&byte| self.bits(byte.into(), 8));
        self.data.extend(bytes);
    }

    pub fn fixed_block(&mut self) {
        self.start_block(BLOCK_FIXED);
        (self.litlen, self.distance) = (code(&FIXED_LITLEN_BITS), code(&FIXED_DISTANCE_BITS));
    }

    /// The header gives each length in four bits, and uses no repeats.
    pub fn dynamic_block(&mut self, litlen: &[u8], distance: &[u8]) {
        self.start_block(BLOCK_DYNAMIC);
        self.bits((litlen.len() - FIRST_LENGTH_SYMBOL) | (distance.len() - 1) << 5 | 15 << 10, 14);
        PRECODE_ORDER.iter().for_each(|&symbol| self.bits(if symbol < 16 { 4 } else { 0 }, 3));
        litlen.iter().chain(distance).for_each(|&length| self.codeword((length.into(), 4)));
        (self.litlen, self.distance) = (code(litlen), code(distance));
    }

    pub fn random_block(&mut self, rng: &mut Rng, variant: Variant) {
        self.dynamic_block(
            &random_lengths(rng, USED_LITLEN_SYMBOLS),
            &random_lengths(rng, variant.distances().len()),
        );
    }

    /// Codewords alone, valid or not.
    pub fn symbols(&mut self, litlen: usize, distance: Option<usize>) {
        self.codeword(self.litlen[litlen]);
        distance.into_iter().for_each(|symbol| self.codeword(self.distance[symbol]));
    }

    pub fn literal(&mut self, byte: u8) {
        self.symbols(byte.into(), None);
        self.data.push(byte);
    }

    pub fn copy(&mut self, variant: Variant, length: usize, distance: usize) {
        let covers = |span: Span, value| (span.base.into()..=span.last()).contains(&value);
        let mut lengths =
            (0..USED_LITLEN_SYMBOLS).filter_map(|symbol| Some((symbol, variant.lengths(symbol)?)));
        // Where two symbols cover a length, both get their turn.
        let fits = |&(_, span): &(usize, Span)| covers(span, length);
        let (symbol, span) =
            if distance.is_multiple_of(3) { lengths.rfind(fits) } else { lengths.find(fits) }.unwrap();
        self.codeword(self.litlen[symbol]);
        self.bits(length - usize::from(span.base), span.extra_bits);

        let symbol = variant.distances().iter().position(|&span| covers(span, distance)).unwrap();
        let span = variant.distances()[symbol];
        self.codeword(self.distance[symbol]);
        self.bits(distance - usize::from(span.base), span.extra_bits);
        (0..length).for_each(|_| self.data.push(self.data[self.data.len() - distance]));
    }

    /// Half of the literals are among those with the shortest codewords, which share table entries.
    pub fn random_tokens(&mut self, rng: &mut Rng, count: usize, variant: Variant) {
        let mut bytes: Vec<u8> = (0..=u8::MAX).collect();
        bytes.sort_by_key(|&byte| self.litlen[usize::from(byte)].1);
        for _ in 0..count {
            let reach = self.data.len().min(variant.window() >> rng.u32(..15));
            if reach == 0 || rng.u8(..3) != 0 {
                let choices = if rng.bool() { 4 } else { bytes.len() };
                self.literal(bytes[rng.usize(..choices)]);
            } else {
                let length = 3 + (rng.usize(..256) >> rng.u32(..8));
                self.copy(variant, length, rng.usize(1..=reach));
            }
        }
    }

    /// Adds an empty last block, and returns the stream and its data.
    pub fn finish(mut self) -> (Vec<u8>, Vec<u8>) {
        self.end_block();
        self.bits((BLOCK_FIXED << 1 | 1) as usize, 10);
        (self.stream, self.data)
    }

    fn end_block(&mut self) {
        if let Some(&codeword) = std::mem::take(&mut self.litlen).get(END_OF_BLOCK) {
            self.codeword(codeword);
        }
    }

    fn codeword(&mut self, (word, length): (usize, u8)) {
        (0..length).rev().for_each(|bit| self.bits(word >> bit, 1));
    }
}

fn code(lengths: &[u8]) -> Code {
    let (mut code, mut next) = (vec![(0, 0); lengths.len()], 0);
    for length in 1..=MAX_CODE_BITS as u8 {
        next *= 2;
        for (entry, _) in code.iter_mut().zip(lengths).filter(|&(_, &own)| own == length) {
            *entry = (next, length);
            next += 1;
        }
    }
    code
}

/// A complete code, grown by splitting leaves. The more often the newest is split, the deeper it is.
fn random_lengths(rng: &mut Rng, symbols: usize) -> Vec<u8> {
    let (mut lengths, skew) = (vec![0], rng.f32());
    while lengths.len() < symbols {
        let leaf = if rng.f32() < skew { lengths.len() - 1 } else { rng.usize(..lengths.len()) };
        if usize::from(lengths[leaf]) < MAX_CODE_BITS {
            lengths[leaf] += 1;
            lengths.push(lengths[leaf]);
        }
    }
    rng.shuffle(&mut lengths);
    lengths
}
