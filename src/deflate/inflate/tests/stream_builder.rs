//! Writes DEFLATE streams symbol by symbol, to reach the cases that no compressor produces.

use fastrand::Rng;

use crate::deflate::Variant;
use crate::deflate::format::{
    BLOCK_DYNAMIC, BLOCK_FIXED, BLOCK_STORED, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, FIXED_DISTANCE_CODE_LENGTHS,
    FIXED_LITLEN_CODE_LENGTHS, MAX_CODE_BITS, MIN_MATCH, PRECODE_ORDER, REPEAT_PREVIOUS, SymbolRange,
    USED_LITLEN_SYMBOLS,
};

/// A Huffman codeword of `length` bits, not reversed.
#[derive(Clone, Copy, Default)]
struct Codeword {
    value: usize,
    length: u8,
}

/// A stream under construction, together with the data that it should decode to.
#[derive(Default)]
pub struct StreamBuilder {
    pub stream: Vec<u8>,
    bit_count: usize,
    expected_data: Vec<u8>,
    /// The codeword of each litlen symbol. It is empty unless a compressed block is open.
    litlen_code: Vec<Codeword>,
    distance_code: Vec<Codeword>,
}

impl StreamBuilder {
    /// Writes the low `count` bits of `value`, least significant first.
    pub fn bits(&mut self, value: usize, count: u8) {
        for bit in 0..count {
            self.stream.resize(self.bit_count / 8 + 1, 0);
            self.stream[self.bit_count / 8] |= (((value >> bit) & 1) as u8) << (self.bit_count % 8);
            self.bit_count += 1;
        }
    }

    /// Ends the open block, and writes the header of a block that is not the final one.
    pub fn block_header(&mut self, block_type: u32) {
        self.end_block();
        self.bits(0, 1);
        self.bits(block_type as usize, 2);
    }

    /// Writes a complete stored block.
    pub fn stored_block(&mut self, bytes: &[u8]) {
        self.block_header(BLOCK_STORED);
        self.bit_count = 8 * self.stream.len();
        self.bits(bytes.len(), 16);
        self.bits(!bytes.len(), 16);
        for &byte in bytes {
            self.bits(byte.into(), 8);
        }
        self.expected_data.extend(bytes);
    }

    /// Opens a block with the fixed codes.
    pub fn fixed_block(&mut self) {
        self.block_header(BLOCK_FIXED);
        self.litlen_code = canonical_code(&FIXED_LITLEN_CODE_LENGTHS);
        self.distance_code = canonical_code(&FIXED_DISTANCE_CODE_LENGTHS);
    }

    /// Opens a dynamic block with the given code lengths. The precode gives each code length a four-bit
    /// codeword, and has no repeat symbols.
    pub fn dynamic_block(&mut self, litlen_lengths: &[u8], distance_lengths: &[u8]) {
        self.block_header(BLOCK_DYNAMIC);
        self.bits(litlen_lengths.len() - FIRST_LENGTH_SYMBOL, 5);
        self.bits(distance_lengths.len() - 1, 5);
        self.bits(PRECODE_ORDER.len() - 4, 4);
        for symbol in PRECODE_ORDER {
            self.bits(if symbol < REPEAT_PREVIOUS { 4 } else { 0 }, 3);
        }
        for &code_length in litlen_lengths.iter().chain(distance_lengths) {
            self.codeword(Codeword { value: code_length.into(), length: 4 });
        }
        self.litlen_code = canonical_code(litlen_lengths);
        self.distance_code = canonical_code(distance_lengths);
    }

    /// Opens a dynamic block with random codes, in which every valid symbol has a codeword.
    pub fn random_block(&mut self, rng: &mut Rng, variant: Variant) {
        self.dynamic_block(
            &random_code_lengths(rng, USED_LITLEN_SYMBOLS),
            &random_code_lengths(rng, variant.distance_ranges().len()),
        );
    }

    /// Writes the codewords of symbols that need not be valid. It adds no extra bits and no expected data.
    pub fn raw_symbols(&mut self, litlen: usize, distance: Option<usize>) {
        self.codeword(self.litlen_code[litlen]);
        if let Some(distance) = distance {
            self.codeword(self.distance_code[distance]);
        }
    }

    pub fn literal(&mut self, byte: u8) {
        self.raw_symbols(byte.into(), None);
        self.expected_data.push(byte);
    }

    /// Writes a match.
    pub fn back_reference(&mut self, variant: Variant, length: usize, distance: usize) {
        let contains = |range: SymbolRange, value| (range.base.into()..=range.last()).contains(&value);
        let mut candidates = (0..USED_LITLEN_SYMBOLS)
            .filter_map(|symbol| Some((symbol, variant.length_range(symbol)?)))
            .filter(|&(_, range)| contains(range, length));
        // Two symbols can encode some lengths. Choosing by the distance exercises both.
        let chosen = if distance.is_multiple_of(3) { candidates.next_back() } else { candidates.next() };
        let (symbol, range) = chosen.unwrap();
        self.codeword(self.litlen_code[symbol]);
        self.bits(length - usize::from(range.base), range.extra_bits);

        let symbol = variant.distance_ranges().iter().position(|&range| contains(range, distance)).unwrap();
        let range = variant.distance_ranges()[symbol];
        self.codeword(self.distance_code[symbol]);
        self.bits(distance - usize::from(range.base), range.extra_bits);
        for _ in 0..length {
            self.expected_data.push(self.expected_data[self.expected_data.len() - distance]);
        }
    }

    /// Writes `count` random literals and matches. Half of the literals are drawn from the four with the
    /// shortest codewords, because those are the ones that get paired in a table entry.
    pub fn random_tokens(&mut self, rng: &mut Rng, count: usize, variant: Variant) {
        let mut bytes: Vec<u8> = (0..=u8::MAX).collect();
        bytes.sort_by_key(|&byte| self.litlen_code[usize::from(byte)].length);
        for _ in 0..count {
            let max_distance = self.expected_data.len().min(variant.window_size() >> rng.u32(..15));
            if max_distance == 0 || rng.u8(..3) != 0 {
                let choices = if rng.bool() { 4 } else { bytes.len() };
                self.literal(bytes[rng.usize(..choices)]);
            } else {
                let length = MIN_MATCH + (rng.usize(..256) >> rng.u32(..8));
                self.back_reference(variant, length, rng.usize(1..=max_distance));
            }
        }
    }

    /// Adds an empty final block, and returns the stream and the data that it should decode to.
    pub fn finish(mut self) -> (Vec<u8>, Vec<u8>) {
        self.end_block();
        self.bits(1, 1);
        self.bits(BLOCK_FIXED as usize, 2);
        // The fixed codeword for the end of a block is seven zeros.
        self.bits(0, 7);
        (self.stream, self.expected_data)
    }

    fn end_block(&mut self) {
        if let Some(&codeword) = std::mem::take(&mut self.litlen_code).get(END_OF_BLOCK) {
            self.codeword(codeword);
        }
    }

    fn codeword(&mut self, codeword: Codeword) {
        for bit in (0..codeword.length).rev() {
            self.bits(codeword.value >> bit, 1);
        }
    }
}

/// Assigns each symbol its codeword in the canonical code (RFC 1951, section 3.2.2).
fn canonical_code(code_lengths: &[u8]) -> Vec<Codeword> {
    let mut code = vec![Codeword::default(); code_lengths.len()];
    let mut value = 0;
    for length in 1..=MAX_CODE_BITS as u8 {
        value *= 2;
        for symbol in (0..code.len()).filter(|&symbol| code_lengths[symbol] == length) {
            code[symbol] = Codeword { value, length };
            value += 1;
        }
    }
    code
}

/// Returns the code lengths of a random complete code, which is grown by splitting the leaves of its tree.
/// `skew` is the chance of splitting the newest leaf, so a high value gives a deep tree.
fn random_code_lengths(rng: &mut Rng, symbol_count: usize) -> Vec<u8> {
    let mut lengths = vec![0];
    let skew = rng.f32();
    while lengths.len() < symbol_count {
        let leaf = if rng.f32() < skew { lengths.len() - 1 } else { rng.usize(..lengths.len()) };
        if usize::from(lengths[leaf]) < MAX_CODE_BITS {
            lengths[leaf] += 1;
            lengths.push(lengths[leaf]);
        }
    }
    rng.shuffle(&mut lengths);
    lengths
}
