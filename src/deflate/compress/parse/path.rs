//! The cheapest way through some data, under given prices.

use std::ops::Range;

use super::matches::Matches;
use super::prices::Prices;
use crate::deflate::compress::kernel::Kernel;
use crate::deflate::compress::token::{Token, distance_symbol};
use crate::deflate::compress::window::Window;
use crate::deflate::format::{MAX_MATCH, MIN_MATCH};

/// A *bid* is a price above the length of the step that has it, so the least bid names its step.
const LENGTH_BITS: u32 = 9;
/// Too high to win, and low enough not to overflow.
const NO_BID: i32 = i32::MAX / 2;

#[derive(Clone, Default)]
pub struct PathFinder {
    /// From each position: the price of the rest, shifted as in a bid. It wraps round, which does
    /// no harm, since only differences between positions near each other are used.
    rest: Vec<i32>,
    /// The first step of the cheapest way from each position.
    steps: Vec<Token>,
}

impl PathFinder {
    /// Appends the cheapest tokens for this `range` of offsets in the data.
    pub fn find(
        &mut self,
        window: &Window<impl Kernel>,
        matches: &Matches,
        range: Range<usize>,
        prices: &Prices,
        tokens: &mut Vec<Token>,
    ) {
        let mut length_bids = [0; MAX_MATCH + 1];
        for (length, bid) in length_bids.iter_mut().enumerate().skip(MIN_MATCH) {
            *bid = (prices.length(length) << LENGTH_BITS) as i32 + length as i32;
        }
        let count = range.len();
        self.rest.resize(count + 1, 0);
        self.rest[count] = 0;
        self.steps.resize(count, Token::default());
        let (rest, steps) = (&mut self.rest[..], &mut self.steps[..]);
        let data = &window.bytes[window.data()];
        window.kernel.run(
            #[inline(always)]
            move || {
                let (mut base, mut in_run) = (0, false);
                for (at, &byte) in data[range.clone()].iter().enumerate().rev() {
                    let (mut best, mut best_gap) = ((prices.literal(byte) << LENGTH_BITS) as i32, 0);
                    let own = matches.at(range.start + at);
                    // Deep in a long run only the longest step is tried. The run's end has the rest.
                    let longest = at + MAX_MATCH <= count
                        && own.first().is_some_and(|first| usize::from(first.length) == MAX_MATCH);
                    let mut shortest = if std::mem::replace(&mut in_run, longest) && longest {
                        MAX_MATCH
                    } else {
                        MIN_MATCH
                    };
                    for found in own {
                        let end = usize::from(found.length).min(count - at) + 1;
                        let distance = prices.distance[distance_symbol(found.gap.into()) as usize % 32];
                        let bid = least_bid(&rest[at..], base, &length_bids, shortest..end)
                            + (distance << LENGTH_BITS) as i32;
                        best_gap = std::hint::select_unpredictable(bid < best, found.gap, best_gap);
                        (best, shortest) = (best.min(bid), end);
                    }
                    let length = best & ((1 << LENGTH_BITS) - 1);
                    base = base.wrapping_add(best - length);
                    rest[at] = base;
                    steps[at] = std::hint::select_unpredictable(
                        length == 0,
                        Token::literal(byte),
                        Token::matched(length as u32, best_gap.into()),
                    );
                }
            },
        );
        let mut at = 0;
        while let Some(&token) = self.steps.get(at) {
            tokens.push(token);
            at += token.length() as usize;
        }
    }
}

/// The least bid among `lengths`, without the price of the distance, and relative to `base`.
#[inline(always)]
fn least_bid(rest: &[i32], base: i32, length_bids: &[i32], lengths: Range<usize>) -> i32 {
    let mut least = NO_BID;
    for (rest, bid) in
        rest[lengths.start.min(lengths.end)..lengths.end].iter().zip(&length_bids[lengths.start..])
    {
        least = least.min(rest.wrapping_sub(base).wrapping_add(*bid));
    }
    least
}
