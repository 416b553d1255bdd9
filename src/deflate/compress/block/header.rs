//! A dynamic block's header (RFC 1951, section 3.2.7): two codes, given by their codeword lengths,
//! run-length coded and then Huffman coded with the precode.

use super::bits::BitWriter;
use super::huffman::{code_lengths, coded_bits, codewords};
use crate::deflate::format::{
    DISTANCE_SYMBOLS, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS, MAX_PRECODE_BITS, PRECODE_ORDER, PRECODE_SYMBOLS,
    REPEAT_PREVIOUS, REPEATS,
};

const MOST_LENGTHS: usize = LITLEN_SYMBOLS + DISTANCE_SYMBOLS;
/// The header always gives at least this many of the precode's lengths.
const FEWEST_PRECODE_LENGTHS: usize = 4;

/// A precode symbol, and the value of its extra bits.
type Item = (u8, u8);

#[derive(Clone)]
pub struct Header {
    litlen_count: usize,
    distance_count: usize,
    items: [Item; MOST_LENGTHS],
    item_count: usize,
    precode: [u8; PRECODE_SYMBOLS],
    /// The size of the header, without the three bits that every block starts with.
    pub bits: u32,
}

impl Header {
    /// The header that uses every repeat it can. With `refine`, the runs are then chosen again
    /// by what each symbol costs, for as long as that helps.
    pub fn new(litlen: &[u8; LITLEN_SYMBOLS], distance: &[u8; DISTANCE_SYMBOLS], refine: bool) -> Self {
        let in_use = |lengths: &[u8]| lengths.iter().rposition(|&bits| bits != 0).map_or(0, |last| last + 1);
        let (litlen_count, distance_count) = (in_use(litlen), in_use(distance));
        let mut lengths = [0; MOST_LENGTHS];
        lengths[..LITLEN_SYMBOLS].copy_from_slice(litlen);
        lengths[litlen_count..][..DISTANCE_SYMBOLS].copy_from_slice(distance);
        let lengths = &lengths[..litlen_count + distance_count];

        let mut header = Self {
            litlen_count,
            distance_count,
            items: [(0, 0); _],
            item_count: 0,
            precode: [0; _],
            bits: 0,
        };
        header.take_longest_runs(lengths);
        header.choose_precode();
        if refine {
            loop {
                let mut other = header.clone();
                other.take_cheapest_runs(lengths);
                other.choose_precode();
                if other.bits >= header.bits {
                    break;
                }
                header = other;
            }
        }
        header
    }

    pub fn write(&self, writer: &mut BitWriter) {
        let order = self.precode_order();
        writer.put((self.litlen_count - FIRST_LENGTH_SYMBOL) as u64, 5);
        writer.put(self.distance_count as u64 - 1, 5);
        writer.put((order.len() - FEWEST_PRECODE_LENGTHS) as u64, 4);
        order.iter().for_each(|&symbol| writer.put(self.precode[symbol].into(), 3));
        let codewords = codewords(&self.precode);
        for &(symbol, extra) in &self.items[..self.item_count] {
            let (symbol, width) = (usize::from(symbol), self.precode[usize::from(symbol)]);
            let value = u64::from(codewords[symbol]) | u64::from(extra) << width;
            writer.put(value, (width + EXTRA_BITS[symbol]).into());
        }
    }

    fn take_longest_runs(&mut self, lengths: &[u8]) {
        for run in lengths.chunk_by(|a, b| a == b) {
            let (length, mut left) = (run[0], run.len());
            if length != 0 {
                self.push((length, 0));
                left -= 1;
            }
            while left >= usize::from(REPEATS[0].base) {
                let kind = if length != 0 { 0 } else { 1 + usize::from(left > REPEATS[1].last()) };
                let count = left.min(REPEATS[kind].last());
                self.push(repeat(kind, count));
                left -= count;
            }
            (0..left).for_each(|_| self.push((length, 0)));
        }
    }

    /// A shortest path through the lengths, under the current precode.
    fn take_cheapest_runs(&mut self, lengths: &[u8]) {
        let precode = self.precode.map(|bits| if bits == 0 { MAX_PRECODE_BITS as u8 + 1 } else { bits });
        let price =
            |(symbol, _): Item| u32::from(precode[usize::from(symbol)] + EXTRA_BITS[usize::from(symbol)]);
        // From each position: the bits to the end, the first item, and the lengths that it covers.
        let mut best = [(0, (0, 0), 0); MOST_LENGTHS + 1];
        let mut run = 0;
        for (at, &length) in lengths.iter().enumerate().rev() {
            run = if lengths.get(at + 1) == Some(&length) { run + 1 } else { 1 };
            best[at] = (price((length, 0)) + best[at + 1].0, (length, 0), 1);
            let allowed = [at > 0 && lengths[at - 1] == length, length == 0, length == 0];
            for (kind, span) in REPEATS.iter().enumerate().filter(|&(kind, _)| allowed[kind]) {
                for count in span.base.into()..=span.last().min(run) {
                    let item = repeat(kind, count);
                    best[at] = best[at].min((price(item) + best[at + count].0, item, count));
                }
            }
        }
        self.item_count = 0;
        let mut at = 0;
        while at < lengths.len() {
            self.push(best[at].1);
            at += best[at].2;
        }
    }

    fn push(&mut self, item: Item) {
        self.items[self.item_count] = item;
        self.item_count += 1;
    }

    fn choose_precode(&mut self) {
        let mut counts = [0; PRECODE_SYMBOLS];
        self.items[..self.item_count].iter().for_each(|&(symbol, _)| counts[usize::from(symbol)] += 1);
        self.precode = code_lengths(&counts, MAX_PRECODE_BITS);
        let items = coded_bits(&counts, &self.precode) + coded_bits(&counts, &EXTRA_BITS);
        self.bits = 5 + 5 + 4 + 3 * self.precode_order().len() as u32 + items;
    }

    /// The precode symbols whose lengths the header gives.
    fn precode_order(&self) -> &'static [usize] {
        let last = PRECODE_ORDER.iter().rposition(|&symbol| self.precode[symbol] != 0).unwrap_or(0);
        &PRECODE_ORDER[..FEWEST_PRECODE_LENGTHS.max(last + 1)]
    }
}

/// The extra bits of each precode symbol.
const EXTRA_BITS: [u8; PRECODE_SYMBOLS] = {
    let mut bits = [0; _];
    let mut kind = 0;
    while kind < REPEATS.len() {
        bits[REPEAT_PREVIOUS + kind] = REPEATS[kind].extra_bits;
        kind += 1;
    }
    bits
};

fn repeat(kind: usize, count: usize) -> Item {
    ((REPEAT_PREVIOUS + kind) as u8, (count - usize::from(REPEATS[kind].base)) as u8)
}
