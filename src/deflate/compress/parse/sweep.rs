//! A shortest path in one sweep, over two matches for each position.
//!
//! Going forwards, each position looks at a fixed number of candidates and keeps the best two as its
//! [`offers`]. Going backwards, each position takes the cheapest of a literal and those
//! matches, given the price of the rest. On that way a long match is also carried to the positions
//! before it for as long as it holds, so it only has to be found at one of them.
//!
//! Prices come from the strips before. Nothing here branches on the data but very long matches.

use std::hint::{cold_path, select_unpredictable};
use std::ops::Range;

use super::links::Links;
use super::offers::{self, Offer};
use super::prices::{BIT, Prices};
use super::survey::Survey;
use super::{Parse, Tables};
use crate::deflate::compress::histogram::Histogram;
use crate::deflate::compress::kernel::{Kernel, LANES, PROBE};
use crate::deflate::compress::token::Token;
use crate::deflate::compress::window::Window;
use crate::deflate::format::{FIRST_LENGTH_SYMBOL, MAX_MATCH, MIN_MATCH, WINDOW};

/// Shorter strips follow changes in the data sooner, and have less to learn prices from.
const STRIP_BYTES: usize = 2 * LANES * MAX_MATCH;

/// Empty until first used.
#[derive(Clone, Default)]
pub struct Sweeper(Option<Box<Sheets>>);

/// What is known of each position in a strip.
#[derive(Clone)]
struct Sheets {
    /// The longest match, and the longest that is nearer than that.
    offers: [[Offer; STRIP_BYTES]; 2],
    /// The price of the cheapest way to the strip's end, and the first step of that way.
    rest: [i32; STRIP_BYTES + Offer::LENGTHS],
    steps: [Offer; STRIP_BYTES],
}

impl Sweeper {
    /// `depths` are the numbers of candidates to take from hashes of a short, a middle and a long length.
    pub fn parse(
        &mut self,
        window: &Window<impl Kernel>,
        depths: [usize; 3],
        tables: &mut Tables,
        parse: &mut Parse,
    ) {
        let sheets = self.0.get_or_insert_with(Sheets::new);
        let (survey, [short, middle, long]) = (Survey::of(window), &mut tables.links);
        let hashed = match (survey.short_hash, depths[1]) {
            (bytes, 0) => [bytes, 0, bytes + 2],
            (..=4, _) => [3, 4, 6],
            (bytes, _) => [bytes - 2, bytes, bytes + 2],
        };
        for (links, bytes) in [&mut *short, middle, long].into_iter().zip(hashed) {
            links.reset(window, bytes, u16::BITS);
        }

        let mut seen = None;
        while let Some(strip) = parse.next_strip(window, STRIP_BYTES) {
            long.cover(window, &strip);
            if parse.skim_if_barren(window, long.chains(), &strip) {
                continue;
            }
            short.cover(window, &strip);
            if depths[1] != 0 {
                middle.cover(window, &strip);
            }
            let chains = [&*short, middle, long].map(Links::chains);
            offers::gather(window, chains, depths, strip.clone(), &mut sheets.offers);
            let seen = seen.get_or_insert_with(|| sheets.rehearse(window, &survey, strip.clone()));
            let end = sheets.choose(window, seen, strip, &mut parse.tokens);
            // Each strip counts half as much as the next.
            seen.litlen.iter_mut().chain(&mut seen.distance).for_each(|count| *count = count.div_ceil(2));
            parse.advance(window, end).iter().for_each(|segment| seen.add(&segment.histogram));
        }
    }
}

impl Sheets {
    /// Not inlined, so that only the levels that sweep pay for this much stack.
    #[inline(never)]
    fn new() -> Box<Self> {
        Box::new(Self { offers: [[Offer::NONE; _]; _], rest: [0; _], steps: [Offer::NONE; _] })
    }

    /// The counts of a trial run over the first strip, under guessed prices.
    fn rehearse(&mut self, window: &Window<impl Kernel>, survey: &Survey, strip: Range<usize>) -> Histogram {
        let (mut guess, mut tokens) = (survey.sample.clone(), Vec::new());
        // Some matches, and the shorter the more. Few where bytes are cheap.
        let matches = survey.sample_bytes * survey.byte_price.min(4 * BIT).pow(2) / (4 * BIT).pow(2);
        guess.litlen[FIRST_LENGTH_SYMBOL..]
            .iter_mut()
            .zip(4..)
            .for_each(|(count, rank)| *count = matches / 2 / rank);
        self.rest[0] = 0;
        self.choose(window, &guess, strip, &mut tokens);
        Histogram::of(&tokens)
    }

    /// Appends the cheapest tokens for `strip`, and returns where they end: maybe past it.
    fn choose(
        &mut self,
        window: &Window<impl Kernel>,
        seen: &Histogram,
        strip: Range<usize>,
        tokens: &mut Vec<Token>,
    ) -> usize {
        // A byte that a match covers past the end is worth about what bytes cost in the last sweep.
        let worth = if strip.end == window.data().end { 0 } else { self.rest[0] / STRIP_BYTES as i32 };
        self.rest[strip.len()..]
            .iter_mut()
            .zip(0..=MAX_MATCH as i32)
            .for_each(|(rest, past)| *rest = -past * worth);
        let (window, mut at) = (*window, strip.start);
        window.kernel.run(
            #[inline(always)]
            || self.sweep(&window, &Prices::of(seen), strip.clone()),
        );
        while at < strip.end {
            let step = self.steps[at - strip.start];
            let matched = Token::matched(step.length() as u32, (WINDOW - 1 - step.source()) as u32);
            tokens.push(select_unpredictable(step.length() == 0, Token::literal(window.bytes[at]), matched));
            at += step.length().max(1);
        }
        at
    }

    #[inline(always)]
    fn sweep(&mut self, window: &Window<impl Kernel>, prices: &Prices, strip: Range<usize>) {
        const IMPOSSIBLE: i32 = 1 << 28;
        let mut length_prices = [IMPOSSIBLE; Offer::LENGTHS];
        (MIN_MATCH..=MAX_MATCH).for_each(|length| length_prices[length] = prices.length(length) as i32);
        let count = strip.len().min(STRIP_BYTES);
        // The next position's own longest offer, the longest that it knew of, and its `rest`.
        let (mut next_own, mut carried, mut rest) = (Offer::NONE, Offer::NONE, 0);
        let (view, floor) = (window.view(strip.start), window.floor + WINDOW);
        for offset in (0..count).rev() {
            let (at, mut own) = (strip.start + offset, self.offers[0][offset]);
            if own.length() == PROBE {
                own = if own == next_own.with_length(next_own.length().min(PROBE)) {
                    next_own.sooner()
                } else {
                    cold_path();
                    own.with_length(view.match_end(offset as u16, (offset + own.source()) as u16, 1))
                };
            }
            let byte = view.byte((offset + WINDOW) as u16);
            let holds =
                (view.byte((offset + carried.source()) as u16) == byte) & (at + carried.source() >= floor);
            carried = select_unpredictable(holds, carried.sooner(), Offer::NONE);
            let second = select_unpredictable(carried > own, own, self.offers[1][offset]);
            (next_own, carried) = (own, carried.max(own));

            // Ending a byte early often lets a better match start.
            let (mut best, mut step) = (IMPOSSIBLE, Offer::NONE);
            for offer in [carried, carried.shortened(), second] {
                let distance = prices.distance[offer.symbol()] as i32;
                let price =
                    self.rest[offset + offer.length()].wrapping_add(length_prices[offer.length()] + distance);
                (best, step) = (best.min(price), select_unpredictable(price < best, offer, step));
            }
            let literal = rest + prices.literal(byte) as i32;
            rest = best.min(literal);
            self.rest[offset] = rest;
            self.steps[offset] = select_unpredictable(best < literal, step, Offer::NONE);
        }
    }
}
