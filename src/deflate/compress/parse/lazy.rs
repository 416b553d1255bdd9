//! The lazy parser: it holds a match back for as long as another search beats it.
//!
//! The classic lazy parser searches again at the next byte. This one searches at the held match's
//! *end*. Whatever beats that match must also cover the byte at which it failed, and the few bytes
//! up to that one are a much rarer string than the few at its start. So their chain is short, and
//! three candidates from it do what thirty do otherwise. A winner may start up to two bytes later
//! than the held match; those bytes become literals.

use super::lanes::{Lanes, Rounds, STRIP_BYTES, Step};
use super::links::Chains;
use super::prices::BIT;
use super::strip::{Candidate, Strip};
use super::survey::Survey;
use super::{Parse, Tables};
use crate::deflate::compress::kernel::{Kernel, Row};
use crate::deflate::compress::token::Tokens;
use crate::deflate::compress::window::Window;
use crate::deflate::format::MIN_MATCH;

/// Each search looks at `ALL` candidates: `SHORT` of them by a short hash, which finds short
/// matches, and the rest by a long one, whose chain is not crowded with those.
pub fn parse<const SHORT: usize, const ALL: usize>(
    window: &Window<impl Kernel>,
    tables: &mut Tables,
    parse: &mut Parse,
) {
    let (Tables { links: [short, long, _], slate }, survey) = (tables, Survey::of(window));
    let hashed = [survey.short_hash, survey.short_hash + if SHORT == 0 { 1 } else { 2 }];
    if SHORT != 0 {
        short.reset(window, hashed[0], u16::BITS);
    }
    long.reset(window, hashed[1], u16::BITS);
    let tariff = Tariff::new(survey.byte_price);
    while let Some(strip) = parse.next_strip(window, STRIP_BYTES) {
        long.cover(window, &strip);
        if parse.skim_if_barren(window, long.chains(), &strip) {
            continue;
        }
        if SHORT != 0 {
            short.cover(window, &strip);
        }
        let chains = [if SHORT == 0 { &*long } else { &*short }.chains(), long.chains()];
        let end =
            slate.parse(window, Lazy::<SHORT, ALL> { chains, hashed, tariff }, strip, &mut parse.tokens);
        parse.advance(window, end);
    }
}

/// Rough prices that need no table, so that a row can work them out.
#[derive(Clone, Copy)]
struct Tariff {
    literal: i16,
    /// What it is worth to cover one byte more: less than a literal, as the next match might have.
    byte: i16,
}

impl Tariff {
    /// What a match costs besides the logarithm of its distance. More leaves more to literals.
    const MATCH: i16 = 8 * BIT as i16;

    /// From what bytes would cost if there were no matches. Prices learnt from the tokens so far
    /// do no better: rare literals are dear, which favours matches, which makes literals rarer.
    fn new(byte_price: u32) -> Self {
        // At its highest, the worth of the longest match still fits a row.
        let literal = (byte_price * 5 / 4).clamp(2 * BIT, 10 * BIT) as i16;
        Self { literal, byte: literal * 11 / 16 }
    }
}

/// About the logarithm of a distance, in [`BIT`]s: the least of four tangents to that curve.
#[inline(always)]
fn distance_price<K: Kernel>(k: K, gap: K::Row) -> K::Row {
    let near = (gap.shift_right::<1>() + k.splat(56)).min(gap.shift_right::<4>() + k.splat(108));
    near.min(gap.shift_right::<7>() + k.splat(156)).min(gap.shift_right::<10>() + k.splat(206))
}

struct Lazy<'a, const SHORT: usize, const ALL: usize> {
    /// By the short hash and by the long one, and the bytes that each covers.
    chains: [Chains<'a>; 2],
    hashed: [usize; 2],
    tariff: Tariff,
}

impl<const SHORT: usize, const ALL: usize> Lazy<'_, SHORT, ALL> {
    #[inline(always)]
    fn sources<K: Kernel>(&self, strip: &Strip<K>, lanes: &Lanes) -> [K::Row; ALL] {
        let k = strip.kernel;
        let (position, held) = (strip.positions(k.load(&lanes.at)), k.load(&lanes.held_length));
        let mut sources = [position; ALL];
        let (short, long) = sources.split_at_mut(SHORT);
        for (table, sources) in [short, long].into_iter().enumerate() {
            // The hashed bytes end just past a held match, if there is one, but start after it does.
            let ahead = (held - k.splat(self.hashed[table] as i16 - 1)).max(held.min(k.splat(1)));
            let mut links = position + ahead;
            for source in sources {
                links = self.chains[table].before_each(k, links);
                *source = strip.sources(position + ahead, links);
            }
        }
        sources
    }
}

impl<K: Kernel, const SHORT: usize, const ALL: usize> Rounds<K> for Lazy<'_, SHORT, ALL> {
    #[inline(always)]
    fn round(&self, strip: &Strip<K>, lanes: &mut Lanes) -> Step<K::Row> {
        /// Any match this long pays, and its literals' price still fits a row.
        const SURELY_PAYS: i16 = 64;
        let (k, (candidates, pairs)) = (strip.kernel, strip.candidates(lanes, self.sources(strip, lanes)));
        let (zero, one) = (k.splat(0), k.splat(1));
        let (literal, byte) = (k.splat(self.tariff.literal), k.splat(self.tariff.byte));
        let (held_length, held_gap) = (k.load(&lanes.held_length), k.load(&lanes.held_gap));

        let held = held_length.above(zero);
        let mut best = held.select(held_length * byte - distance_price(k, held_gap), k.splat(i16::MIN));
        let (mut best_start, mut best_length, mut best_gap) = (zero, zero, zero);
        for Candidate { start, end, gap, valid } in candidates {
            let (length, price) = (end - start, distance_price(k, gap));
            let pays = (length.min(k.splat(SURELY_PAYS)) * literal).above(price + k.splat(Tariff::MATCH));
            let worth = end * byte - start * literal - price;
            let better = valid & pays & length.above(k.splat(MIN_MATCH as i16 - 1)) & worth.above(best);
            best = better.select(worth, best);
            best_start = better.select(start, best_start);
            best_length = better.select(length, best_length);
            best_gap = better.select(gap, best_gap);
        }

        // A winner is held in its turn. Without one, the held match or else a literal goes out.
        (lanes.held_length, lanes.held_gap) = (best_length.values(), best_gap.values());
        let (won, [first, second]) = (best_length.above(zero), Tokens::literals(k, pairs));
        Step {
            tokens: [first.or_matches(k, held & !won, held_length, held_gap), second],
            count: won.select(best_start, one),
            length: won.select(best_start, held_length.max(one)),
        }
    }
}
