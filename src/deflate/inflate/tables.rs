//! Builds the fast loop's look-up tables from a block's Huffman codes.
//!
//! A table is indexed by the next bits of input. An entry that consumes fewer bits than the index has is
//! repeated for every value of the remaining bits. [`super::table_entry`] describes the entries.
//!
//! There are no subtables for long codewords. A Huffman code gives those to rare symbols, so the fast loop
//! can afford to decode them with [`super::huffman::CanonicalCode::decode`].

use super::huffman::BlockCodes;
use super::table_entry::{COPY_BYTES, FirstEntry, SecondEntry};
use super::variant::Variant;
use crate::deflate::format::{END_OF_BLOCK, MAX_MATCH};

/// The number of input bits that index the first table. A wider table holds more pairs of symbols, but takes
/// longer to build for each block and crowds the cache.
pub const FIRST_TABLE_BITS: usize = 11;
/// The number of input bits that index the second tables. Wider tables miss fewer codewords, but take longer
/// to build for each block and crowd the cache.
pub const SECOND_TABLE_BITS: usize = 9;

/// A table for the second look-up of an iteration.
pub type SecondTable = [SecondEntry; 1 << SECOND_TABLE_BITS];

/// The look-up tables for one block, aligned to a cache line.
#[repr(C, align(64))]
pub struct DecodeTables {
    /// The table for the first look-up.
    pub first: [FirstEntry; 1 << FIRST_TABLE_BITS],
    /// The table for the second look-up when the first found no match.
    pub literals: SecondTable,
    /// The table for the second look-up when the first found a match length.
    pub distances: SecondTable,
    /// Scratch space: the literals that can start a [`FirstEntry`].
    prefixes: FragmentsByWidth,
    /// Scratch space: the literals and short lengths that can follow a literal in a [`FirstEntry`].
    suffixes: FragmentsByWidth,
}

/// A single literal or short length, from which a [`FirstEntry`] for two symbols can be made.
#[derive(Clone, Copy)]
struct Fragment {
    /// The input bits that encode it: the codeword, followed by any extra bits.
    bits: usize,
    entry: FirstEntry,
}

/// Lists of fragments, indexed by the number of input bits that each consumes.
type FragmentsByWidth = [Vec<Fragment>; FIRST_TABLE_BITS + 1];

impl DecodeTables {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            first: [FirstEntry::NOT_IN_TABLE; _],
            literals: [SecondEntry::NO_LITERAL; _],
            distances: [SecondEntry::NOT_IN_TABLE; _],
            prefixes: Default::default(),
            suffixes: Default::default(),
        })
    }

    /// Overwrites all three tables with those for `codes`.
    pub fn build(&mut self, codes: &BlockCodes, variant: Variant) {
        self.build_first_table(codes, variant);
        fill_by_doubling(&mut self.literals, SecondEntry::NO_LITERAL, |table, width| {
            for literal in &self.prefixes[width] {
                table[literal.bits] = SecondEntry::literal(literal.entry.literals[0], width as u8);
            }
        });
        fill_by_doubling(&mut self.distances, SecondEntry::NOT_IN_TABLE, |table, width| {
            for (symbol, codeword) in codes.distance.codewords(width) {
                if let Some(&range) = variant.distance_ranges().get(symbol) {
                    table[codeword] = SecondEntry::distance_symbol(range, width as u8);
                }
            }
        });
    }

    fn build_first_table(&mut self, codes: &BlockCodes, variant: Variant) {
        let Self { first, prefixes, suffixes, .. } = self;
        prefixes.iter_mut().chain(suffixes.iter_mut()).for_each(Vec::clear);
        fill_by_doubling(first, FirstEntry::NOT_IN_TABLE, |table, width| {
            // Add the single symbols whose codewords have `width` bits.
            for (symbol, codeword) in codes.litlen.codewords(width) {
                if symbol < END_OF_BLOCK {
                    let entry = FirstEntry::literal(symbol as u8, width);
                    table[codeword] = entry;
                    prefixes[width].push(Fragment { bits: codeword, entry });
                    let entry = FirstEntry::second_literal(symbol as u8, width);
                    suffixes[width].push(Fragment { bits: codeword, entry });
                    continue;
                }
                let Some(range) = variant.length_range(symbol) else { continue };
                // The fast loop's output margin does not cover Deflate64's long matches.
                if range.last() > MAX_MATCH {
                    continue;
                }
                table[codeword] = FirstEntry::length_escape(range, width as u8);

                // If the extra bits also fit in the index, each short length gets an entry of its own.
                let base = usize::from(range.base);
                let total_bits = width + usize::from(range.extra_bits);
                if let Some(fragments) = suffixes.get_mut(total_bits) {
                    for length in base..=range.last().min(COPY_BYTES) {
                        let bits = codeword | ((length - base) << width);
                        fragments
                            .push(Fragment { bits, entry: FirstEntry::short_length(length, total_bits) });
                    }
                }
            }
            // Add the short lengths whose codeword and extra bits total `width` bits. They overwrite escapes.
            for length in suffixes[width].iter().filter(|fragment| fragment.entry.has_match()) {
                table[length.bits] = length.entry;
            }
            // Add the pairs of a literal and a second symbol that take `width` bits together.
            for prefix_width in 1..width {
                for &suffix in &suffixes[width - prefix_width] {
                    for &prefix in &prefixes[prefix_width] {
                        table[prefix.bits | (suffix.bits << prefix_width)] =
                            prefix.entry.followed_by(suffix.entry);
                    }
                }
            }
        });
    }
}

/// Fills a table that is indexed by the next bits of input, widening the index by one bit at a time.
///
/// Two copies of the table for `width - 1` bits make a correct table for `width` bits, except for the entries
/// that consume exactly `width` bits. `add_entries(table, width)` then writes each of those once, so all
/// repetition is done by bulk copies. An entry that is never written is `default`.
#[inline]
pub fn fill_by_doubling<T: Copy, const N: usize>(
    table: &mut [T; N],
    default: T,
    mut add_entries: impl FnMut(&mut [T; N], usize),
) {
    table[0] = default;
    for width in 1..=N.ilog2() as usize {
        let half = 1 << (width - 1);
        table.copy_within(..half, half);
        add_entries(table, width);
    }
}
