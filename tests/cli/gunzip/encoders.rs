//! Encoders for pack and lzh, whose own programs are not to be had. GNU gzip judges what they write.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

/// Writes bits, the most significant first.
#[derive(Default)]
struct Bits {
    bytes: Vec<u8>,
    count: usize,
}

impl Bits {
    fn put(&mut self, value: usize, width: usize) {
        for shift in (0..width).rev() {
            self.bytes.resize(self.count / 8 + 1, 0);
            self.bytes[self.count / 8] |= ((value >> shift & 1) as u8) << (7 - self.count % 8);
            self.count += 1;
        }
    }
}

/// The length of each symbol's Huffman codeword, up to the highest symbol. It is 0 for an unused symbol, and
/// for the only one.
fn code_lengths(symbols: &[usize]) -> Vec<usize> {
    let mut counts = vec![0; symbols.iter().max().map_or(0, |highest| highest + 1)];
    symbols.iter().for_each(|&symbol| counts[symbol] += 1);
    let used = (0..counts.len()).filter(|&symbol| counts[symbol] > 0);
    let mut trees: BinaryHeap<_> = used.map(|symbol| Reverse((counts[symbol], vec![symbol]))).collect();
    let mut lengths = vec![0; counts.len()];
    while let (Some(Reverse(one)), Some(Reverse(other))) = (trees.pop(), trees.pop()) {
        let leaves = [one.1, other.1].concat();
        leaves.iter().for_each(|&symbol| lengths[symbol] += 1);
        trees.push(Reverse((one.0 + other.0, leaves)));
    }
    lengths
}

/// `content` must not be empty.
pub fn pack(content: &[u8]) -> Vec<u8> {
    const END: usize = 256;
    let symbols: Vec<usize> = content.iter().map(|&byte| byte.into()).chain([END]).collect();
    let mut lengths = code_lengths(&symbols);
    // The end has to be at the last level.
    let deepest = (0..=END).max_by_key(|&symbol| lengths[symbol]).unwrap();
    lengths.swap(deepest, END);

    let (mut bits, mut codewords, mut leaves, mut inner_nodes) =
        (Bits::default(), [0; END + 1], Vec::new(), 1);
    bits.put(0x1f1e, 16);
    bits.put(content.len(), 32);
    bits.put(lengths[END], 8);
    for level in 1..=lengths[END] {
        let at_level: Vec<usize> = (0..=END).filter(|&symbol| lengths[symbol] == level).collect();
        bits.put(at_level.len() - if level == lengths[END] { 2 } else { 0 }, 8);
        inner_nodes = 2 * inner_nodes - at_level.len();
        (inner_nodes..).zip(&at_level).for_each(|(codeword, &symbol)| codewords[symbol] = codeword);
        leaves.extend(at_level);
    }
    leaves[..leaves.len() - 1].iter().for_each(|&byte| bits.put(byte, 8));
    symbols.iter().for_each(|&symbol| bits.put(codewords[symbol], lengths[symbol]));
    bits.bytes
}

/// A canonical Huffman code for one of lzh's alphabets.
struct Code {
    lengths: Vec<usize>,
    codewords: Vec<usize>,
}

impl Code {
    fn new(symbols: &[usize]) -> Self {
        let lengths = code_lengths(symbols);
        let (mut codewords, mut next) = (vec![0; lengths.len()], 0);
        for length in 1..=16 {
            for symbol in (0..lengths.len()).filter(|&symbol| lengths[symbol] == length) {
                codewords[symbol] = next;
                next += 1;
            }
            next *= 2;
        }
        Self { lengths, codewords }
    }

    fn put(&self, bits: &mut Bits, symbol: usize) {
        bits.put(self.codewords[symbol], self.lengths[symbol]);
    }

    /// The lengths that have to be stored, which are none for a code of one symbol.
    fn stored_lengths(&self) -> &[usize] {
        if self.lengths.iter().all(|&length| length == 0) { &[] } else { &self.lengths }
    }

    fn put_count(&self, bits: &mut Bits, width: usize) {
        bits.put(self.stored_lengths().len(), width);
        if self.stored_lengths().is_empty() {
            bits.put(self.lengths.len().saturating_sub(1), width);
        }
    }

    fn put_plain_lengths(&self, bits: &mut Bits, count_width: usize, has_zero_count: bool) {
        self.put_count(bits, count_width);
        let mut rest = self.stored_lengths();
        while let Some(&length) = rest.split_off_first() {
            if length < 7 {
                bits.put(length, 3)
            } else {
                bits.put(!1, length - 3)
            }
            if has_zero_count && self.lengths.len() - rest.len() == 3 {
                let zeros = rest.iter().take(3).take_while(|&&length| length == 0).count();
                bits.put(zeros, 2);
                rest = &rest[zeros..];
            }
        }
    }
}

/// A literal or a length symbol, and for a match its distance less one.
type Token = (usize, Option<usize>);

pub fn lzh(content: &[u8]) -> Vec<u8> {
    let (mut tokens, mut last_seen, mut at) = (Vec::<Token>::new(), HashMap::new(), 0);
    while at < content.len() {
        let earlier = content.get(at..at + 3).and_then(|start| last_seen.insert(start, at));
        if let Some(earlier) = earlier.filter(|earlier| at - earlier <= 8192) {
            let len =
                content[at..].iter().zip(&content[earlier..]).take(256).take_while(|(a, b)| a == b).count();
            tokens.push((253 + len, Some(at - earlier - 1)));
            at += len;
        } else {
            tokens.push((content[at].into(), None));
            at += 1;
        }
    }
    let mut bits = Bits::default();
    bits.put(0x1fa0, 16);
    // So few tokens cannot need a codeword of over 16 bits.
    tokens.chunks(2000).for_each(|block| put_block(&mut bits, block));
    bits.put(0, 16);
    bits.bytes
}

fn put_block(bits: &mut Bits, tokens: &[Token]) {
    let width = |distance: usize| (usize::BITS - distance.leading_zeros()) as usize;
    let literals = Code::new(&tokens.iter().map(|token| token.0).collect::<Vec<_>>());
    let distances = Code::new(&tokens.iter().filter_map(|token| token.1).map(width).collect::<Vec<_>>());
    // Each is a symbol, and the value and the width of its extra bits.
    let mut runs = Vec::new();
    for run in literals.stored_lengths().chunk_by(|&one, &next| one == 0 && next == 0) {
        match (run[0], run.len()) {
            (0, len @ 3..=18) => runs.push((1, len - 3, 4)),
            (0, len @ 20..) => runs.push((2, len - 20, 9)),
            (0, len) => runs.extend(std::iter::repeat_n((0, 0, 0), len)),
            (length, _) => runs.push((length + 2, 0, 0)),
        }
    }
    let length_code = Code::new(&runs.iter().map(|run| run.0).collect::<Vec<_>>());

    bits.put(tokens.len(), 16);
    length_code.put_plain_lengths(bits, 5, true);
    literals.put_count(bits, 9);
    for (symbol, extra, extra_width) in runs {
        length_code.put(bits, symbol);
        bits.put(extra, extra_width);
    }
    distances.put_plain_lengths(bits, 4, false);
    for &(symbol, distance) in tokens {
        literals.put(bits, symbol);
        if let Some(distance) = distance {
            distances.put(bits, width(distance));
            bits.put(distance, width(distance).saturating_sub(1));
        }
    }
}
