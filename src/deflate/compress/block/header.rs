//! Builds and writes the header of a dynamic block (RFC 1951, section 3.2.7).
//!
//! The header describes the block's two codes by listing their codeword lengths. The list is run-length
//! encoded, and the result is written in a third Huffman code, the *precode*.
//!
//! | field | bits | meaning |
//! | --- | --- | --- |
//! | HLIT | 5 | how many literal/length codeword lengths are listed, minus 257 |
//! | HDIST | 5 | how many distance codeword lengths are listed, minus 1 |
//! | HCLEN | 4 | how many precode codeword lengths follow, minus 4 |
//! | | 3 each | the precode's codeword lengths, in [`PRECODE_ORDER`] |
//! | | varies | the list, as precode codewords with their extra bits |
//!
//! Precode symbols 0 to 15 each stand for one codeword length. Symbol 16 repeats the previous length 3 to 6
//! times, symbol 17 stands for 3 to 10 zeros, and symbol 18 for 11 to 138 zeros.

use super::bits::BitWriter;
use super::huffman::{canonical_codewords, code_lengths, coded_bits};
use crate::deflate::format::{
    DISTANCE_SYMBOLS, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS, MAX_PRECODE_BITS, PRECODE_ORDER, PRECODE_SYMBOLS,
    REPEAT_PREVIOUS, REPEAT_RANGES,
};

const HLIT_BITS: u32 = 5;
const HDIST_BITS: u32 = 5;
const HCLEN_BITS: u32 = 4;
const PRECODE_LENGTH_BITS: u32 = 3;
/// The header always gives at least this many of the precode's codeword lengths.
const MIN_PRECODE_LENGTHS: usize = 4;
/// The longest that the list of codeword lengths can be.
const MAX_LIST_LEN: usize = LITLEN_SYMBOLS + DISTANCE_SYMBOLS;

// The indexes in `REPEAT_RANGES` of precode symbols 16, 17 and 18.
const PREVIOUS_LENGTH_RUN: usize = 0;
const SHORT_ZERO_RUN: usize = 1;
const LONG_ZERO_RUN: usize = 2;

/// How many extra bits follow each precode symbol.
const EXTRA_BITS: [u8; PRECODE_SYMBOLS] = {
    let mut bits = [0; _];
    let mut kind = 0;
    while kind < REPEAT_RANGES.len() {
        bits[REPEAT_PREVIOUS + kind] = REPEAT_RANGES[kind].extra_bits;
        kind += 1;
    }
    bits
};

/// How the run-length encoding of the list is chosen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RunSearch {
    /// Always take the longest run. This is fast.
    Greedy,
    /// Start from the greedy runs. Then choose the cheapest runs under the precode and rebuild the precode,
    /// for as long as the header gets shorter.
    Iterative,
}

/// One item of the run-length encoded list.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct PrecodeItem {
    symbol: u8,
    /// The value of the symbol's extra bits.
    extra: u8,
}

impl PrecodeItem {
    fn single(length: u8) -> Self {
        Self { symbol: length, extra: 0 }
    }

    /// A run of `count` lengths. `kind` is an index into [`REPEAT_RANGES`].
    fn run(kind: usize, count: usize) -> Self {
        Self {
            symbol: (REPEAT_PREVIOUS + kind) as u8,
            extra: (count - usize::from(REPEAT_RANGES[kind].base)) as u8,
        }
    }
}

/// The cheapest encoding of the list from some index to its end. The derived order compares the size first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct SuffixEncoding {
    bits: u32,
    first_item: PrecodeItem,
    /// How many codeword lengths `first_item` stands for.
    first_count: usize,
}

/// The header of a dynamic block, ready to be written.
#[derive(Clone)]
pub struct DynamicHeader {
    /// How many codeword lengths of each code are listed. Trailing zeros are left out.
    litlen_count: usize,
    distance_count: usize,
    items: [PrecodeItem; MAX_LIST_LEN],
    item_count: usize,
    precode_lengths: [u8; PRECODE_SYMBOLS],
    /// The size of the header, without the three bits that every block starts with.
    pub size_bits: u32,
}

impl DynamicHeader {
    /// Builds the header for the codes with these codeword lengths.
    pub fn new(
        litlen_lengths: &[u8; LITLEN_SYMBOLS],
        distance_lengths: &[u8; DISTANCE_SYMBOLS],
        run_search: RunSearch,
    ) -> Self {
        let trimmed_len =
            |lengths: &[u8]| lengths.iter().rposition(|&length| length != 0).map_or(0, |last| last + 1);
        let litlen_count = trimmed_len(litlen_lengths);
        let distance_count = trimmed_len(distance_lengths);
        // The two codes form one list, so a run may continue from the first into the second.
        let mut list = [0; MAX_LIST_LEN];
        list[..LITLEN_SYMBOLS].copy_from_slice(litlen_lengths);
        list[litlen_count..][..DISTANCE_SYMBOLS].copy_from_slice(distance_lengths);
        let list = &list[..litlen_count + distance_count];

        let mut header = Self {
            litlen_count,
            distance_count,
            items: [PrecodeItem::default(); _],
            item_count: 0,
            precode_lengths: [0; _],
            size_bits: 0,
        };
        header.encode_longest_runs(list);
        header.build_precode();
        if run_search == RunSearch::Iterative {
            loop {
                let mut trial = header.clone();
                trial.encode_cheapest_runs(list);
                trial.build_precode();
                if trial.size_bits >= header.size_bits {
                    break;
                }
                header = trial;
            }
        }
        header
    }

    pub fn write(&self, writer: &mut BitWriter) {
        let listed_symbols = self.listed_precode_symbols();
        writer.put((self.litlen_count - FIRST_LENGTH_SYMBOL) as u64, HLIT_BITS);
        writer.put(self.distance_count as u64 - 1, HDIST_BITS);
        writer.put((listed_symbols.len() - MIN_PRECODE_LENGTHS) as u64, HCLEN_BITS);
        for &symbol in listed_symbols {
            writer.put(self.precode_lengths[symbol].into(), PRECODE_LENGTH_BITS);
        }
        let codewords = canonical_codewords(&self.precode_lengths);
        for item in &self.items[..self.item_count] {
            let symbol = usize::from(item.symbol);
            let codeword_length = self.precode_lengths[symbol];
            let bits = u64::from(codewords[symbol]) | (u64::from(item.extra) << codeword_length);
            writer.put(bits, (codeword_length + EXTRA_BITS[symbol]).into());
        }
    }

    /// Fills the empty `items` by always taking the longest run.
    fn encode_longest_runs(&mut self, list: &[u8]) {
        for run in list.chunk_by(|a, b| a == b) {
            let length = run[0];
            let mut remaining = run.len();
            // A length other than zero has to be given once before it can be repeated.
            if length != 0 {
                self.push(PrecodeItem::single(length));
                remaining -= 1;
            }
            while remaining >= usize::from(REPEAT_RANGES[PREVIOUS_LENGTH_RUN].base) {
                let kind = if length != 0 {
                    PREVIOUS_LENGTH_RUN
                } else if remaining <= REPEAT_RANGES[SHORT_ZERO_RUN].last() {
                    SHORT_ZERO_RUN
                } else {
                    LONG_ZERO_RUN
                };
                let count = remaining.min(REPEAT_RANGES[kind].last());
                self.push(PrecodeItem::run(kind, count));
                remaining -= count;
            }
            for _ in 0..remaining {
                self.push(PrecodeItem::single(length));
            }
        }
    }

    /// Replaces `items` with the encoding that is cheapest under the current precode, which is found by
    /// dynamic programming from the end of the list to its start.
    fn encode_cheapest_runs(&mut self, list: &[u8]) {
        // A symbol without a codeword may still be chosen, but costs more than any symbol that has one.
        let symbol_bits =
            self.precode_lengths.map(|bits| if bits == 0 { MAX_PRECODE_BITS as u8 + 1 } else { bits });
        let mut best = [SuffixEncoding::default(); MAX_LIST_LEN + 1];
        // How many equal lengths start at `index`.
        let mut run_len = 0;
        for (index, &length) in list.iter().enumerate().rev() {
            run_len = if list.get(index + 1) == Some(&length) { run_len + 1 } else { 1 };
            let starting_with = |first_item: PrecodeItem, first_count: usize| {
                let symbol = usize::from(first_item.symbol);
                let item_bits = u32::from(symbol_bits[symbol] + EXTRA_BITS[symbol]);
                SuffixEncoding { bits: item_bits + best[index + first_count].bits, first_item, first_count }
            };
            let repeats_previous = index > 0 && list[index - 1] == length;
            let mut cheapest = starting_with(PrecodeItem::single(length), 1);
            for (kind, counts) in REPEAT_RANGES.iter().enumerate() {
                let is_allowed = if kind == PREVIOUS_LENGTH_RUN { repeats_previous } else { length == 0 };
                if is_allowed {
                    for count in counts.base.into()..=counts.last().min(run_len) {
                        cheapest = cheapest.min(starting_with(PrecodeItem::run(kind, count), count));
                    }
                }
            }
            best[index] = cheapest;
        }

        self.item_count = 0;
        let mut index = 0;
        while index < list.len() {
            self.push(best[index].first_item);
            index += best[index].first_count;
        }
    }

    fn push(&mut self, item: PrecodeItem) {
        self.items[self.item_count] = item;
        self.item_count += 1;
    }

    /// Builds the precode for the current `items`, and computes the size of the header.
    fn build_precode(&mut self) {
        let mut counts = [0; PRECODE_SYMBOLS];
        for item in &self.items[..self.item_count] {
            counts[usize::from(item.symbol)] += 1;
        }
        self.precode_lengths = code_lengths(&counts, MAX_PRECODE_BITS);
        let precode_bits = PRECODE_LENGTH_BITS * self.listed_precode_symbols().len() as u32;
        let list_bits = coded_bits(&counts, &self.precode_lengths) + coded_bits(&counts, &EXTRA_BITS);
        self.size_bits = HLIT_BITS + HDIST_BITS + HCLEN_BITS + precode_bits + list_bits;
    }

    /// The precode symbols whose codeword lengths the header gives: [`PRECODE_ORDER`] without the unused
    /// symbols at its end.
    fn listed_precode_symbols(&self) -> &'static [usize] {
        let last_used =
            PRECODE_ORDER.iter().rposition(|&symbol| self.precode_lengths[symbol] != 0).unwrap_or(0);
        &PRECODE_ORDER[..MIN_PRECODE_LENGTHS.max(last_used + 1)]
    }
}
