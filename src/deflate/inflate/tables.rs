//! The look-up tables of the fast loop.
//!
//! Each turn of that loop makes two look-ups. The first, a [`Lead`], yields up to two literals, or
//! up to one literal and a match length. The second, a [`Follow`], yields the distance if there
//! was a length, and otherwise one more literal if one comes next. There are no subtables: a
//! codeword too long for these is rare by its nature, and [`super::code::Code`] decodes it.

use super::Variant;
use super::code::Codes;
use crate::deflate::format::{END_OF_BLOCK, MAX_MATCH, MIN_MATCH, Span};

/// Wider tables join more symbols into one entry, but take longer to build and crowd the cache.
pub const LEAD_BITS: usize = 11;
pub const FOLLOW_BITS: usize = 9;
/// The bytes that the loop copies for every match, and so the longest match that a lead holds.
pub const COPY_BYTES: usize = 32;

/// The kernel reads an entry's fields straight from the table, one load each. That takes fewer
/// instructions than shifting them out of one word, which counts on a core that is shared.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C, align(4))]
pub struct Lead {
    /// The input bits that it uses, and in the top two bits the number of literals.
    pub used: u8,
    /// For an escape: the codeword's share of the bits, and the symbol's least length less three.
    pub literals: [u8; 2],
    /// The match length, or 0. One that is over [`COPY_BYTES`] marks an *escape*.
    pub length: u8,
}

impl Lead {
    /// The escape for all else: a codeword longer than the table is wide, or the end of the block.
    pub const UNKNOWN: Self = Self { used: 0, literals: [0; 2], length: 0xff };

    /// A literal that is the entry's first (`place` 0) or second (1).
    fn literal(byte: usize, place: usize, width: usize) -> Self {
        Self { used: 1 << 6 | width as u8, literals: ((byte << (8 * place)) as u16).to_le_bytes(), length: 0 }
    }

    fn length(length: usize, width: usize) -> Self {
        Self { used: width as u8, literals: [0; 2], length: length as u8 }
    }

    fn escape(span: Span, width: u8) -> Self {
        let least = (span.base - MIN_MATCH as u16) as u8;
        Self { used: width + span.extra_bits, literals: [width, least], length: 0xfe }
    }

    /// A first literal and what follows it. No field's sum carries into the next.
    fn joined(self, second: Self) -> Self {
        let word = |Self { used, literals: [first, second], length }| {
            u32::from_le_bytes([used, first, second, length])
        };
        let [used, literals @ .., length] = (word(self) + word(second)).to_le_bytes();
        Self { used, literals, length }
    }

    #[inline(always)]
    pub fn is_escape(&self) -> bool {
        usize::from(self.length) > COPY_BYTES
    }

    /// The length that this escape and `bits`, which begin with its codeword, make.
    #[inline(always)]
    pub fn escaped_length(&self, bits: u64) -> usize {
        let [width, least] = self.literals;
        MIN_MATCH + usize::from(least) + extra_value(bits, width, self.used)
    }

    #[inline(always)]
    pub fn literal_count(&self) -> usize {
        usize::from(self.used) >> 6
    }

    #[inline(always)]
    pub fn has_match(&self) -> bool {
        self.length > 0
    }
}

#[derive(Clone, Copy)]
#[repr(C, align(4))]
pub struct Follow {
    /// The input bits that it uses.
    pub used: u8,
    /// The codeword's share of them, and in the top bit whether this is a literal.
    width: u8,
    /// The least distance, whose low byte is the literal.
    base: u16,
}

impl Follow {
    /// A distance codeword that is longer than the table is wide, or invalid. It reads as 0.
    const UNKNOWN: Self = Self { used: 0, width: 0, base: 0 };
    /// A turn without a match still copies, to no effect. From this far back, the copy does not
    /// have to wait for the latest stores.
    const NO_LITERAL: Self = Self { used: 0, width: 0, base: 256 };

    fn literal(byte: u8, width: u8) -> Self {
        Self { used: width, width: width | 0x80, base: Self::NO_LITERAL.base | u16::from(byte) }
    }

    fn distances(span: Span, width: u8) -> Self {
        Self { used: width + span.extra_bits, width, base: span.base }
    }

    #[inline(always)]
    pub fn byte(&self) -> u8 {
        self.base as u8
    }

    #[inline(always)]
    pub fn literal_count(&self) -> usize {
        usize::from(self.width) >> 7
    }

    /// The distance that this entry and `bits`, which begin with its codeword, make. It is never
    /// more than the variant's window.
    #[inline(always)]
    pub fn distance(&self, bits: u64) -> usize {
        usize::from(self.base) + extra_value(bits, self.width, self.used)
    }
}

/// The extra bits that lie between the end of a codeword and the end of all that is `used`.
#[inline(always)]
fn extra_value(bits: u64, width: u8, used: u8) -> usize {
    (bits & !u64::MAX.wrapping_shl(used.into())).wrapping_shr(width.into()) as usize
}

#[repr(C, align(64))]
pub struct Tables {
    pub leads: [Lead; 1 << LEAD_BITS],
    pub literals: [Follow; 1 << FOLLOW_BITS],
    pub distances: [Follow; 1 << FOLLOW_BITS],
    /// By width: the literals, and everything that may follow a literal within one lead.
    firsts: [Vec<Part>; LEAD_BITS + 1],
    seconds: [Vec<Part>; LEAD_BITS + 1],
}

/// A pattern of bits and what it adds to a lead.
type Part = (usize, Lead);

impl Tables {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            leads: [Lead::UNKNOWN; _],
            literals: [Follow::NO_LITERAL; _],
            distances: [Follow::UNKNOWN; _],
            firsts: Default::default(),
            seconds: Default::default(),
        })
    }

    pub fn build(&mut self, codes: &Codes, variant: Variant) {
        self.build_leads(codes, variant);
        fill_by_doubling(&mut self.literals, Follow::NO_LITERAL, |table, width| {
            for &(codeword, lead) in &self.firsts[width] {
                table[codeword] = Follow::literal(lead.literals[0], width as u8);
            }
        });
        fill_by_doubling(&mut self.distances, Follow::UNKNOWN, |table, width| {
            for (symbol, codeword) in codes.distance.codewords(width) {
                if let Some(&span) = variant.distances().get(symbol) {
                    table[codeword] = Follow::distances(span, width as u8);
                }
            }
        });
    }

    fn build_leads(&mut self, codes: &Codes, variant: Variant) {
        let Self { leads, firsts, seconds, .. } = self;
        firsts.iter_mut().chain(seconds.iter_mut()).for_each(Vec::clear);
        fill_by_doubling(leads, Lead::UNKNOWN, |table, width| {
            for (symbol, codeword) in codes.litlen.codewords(width) {
                if symbol < END_OF_BLOCK {
                    let lead = Lead::literal(symbol, 0, width);
                    table[codeword] = lead;
                    firsts[width].push((codeword, lead));
                    seconds[width].push((codeword, Lead::literal(symbol, 1, width)));
                    continue;
                }
                let Some(span) = variant.lengths(symbol).filter(|span| span.last() <= MAX_MATCH) else {
                    continue;
                };
                table[codeword] = Lead::escape(span, width as u8);
                // A short length gets an entry for each value of its extra bits.
                let (base, whole) = (usize::from(span.base), width + usize::from(span.extra_bits));
                if let Some(parts) = seconds.get_mut(whole) {
                    for length in base..=span.last().min(COPY_BYTES) {
                        parts.push((codeword | (length - base) << width, Lead::length(length, whole)));
                    }
                }
            }
            for &(pattern, lead) in seconds[width].iter().filter(|(_, lead)| lead.has_match()) {
                table[pattern] = lead;
            }
            for first_width in 1..width {
                for &(pattern, second) in &seconds[width - first_width] {
                    for &(codeword, first) in &firsts[first_width] {
                        table[codeword | pattern << first_width] = first.joined(second);
                    }
                }
            }
        });
    }
}

/// Fills a table that is indexed by the next bits of input, one bit of width at a time.
///
/// A table for `width - 1` bits, repeated, is right for `width` bits but for the patterns of
/// exactly that width, which `add` then writes once each.
#[inline]
pub fn fill_by_doubling<T: Copy, const N: usize>(
    table: &mut [T; N],
    unknown: T,
    mut add: impl FnMut(&mut [T; N], usize),
) {
    table[0] = unknown;
    for width in 1..=N.ilog2() as usize {
        let half = 1 << (width - 1);
        table.copy_within(..half, half);
        add(table, width);
    }
}
