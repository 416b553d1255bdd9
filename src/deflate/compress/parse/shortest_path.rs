//! Finds the cheapest sequence of tokens for some data, given the cost of every symbol.
//!
//! Think of the positions as the nodes of a graph. A literal is an edge to the next position, a match of
//! length `n` is an edge to the position `n` further on, and an edge weighs as much as its token costs. Every
//! parse is a path from the first position to the end, and the best parse is the shortest path.
//!
//! All edges point forwards, so one backward pass of dynamic programming finds that path:
//!
//! ```text
//! cost_to_end[p] = the minimum, over all tokens t at p, of cost(t) + cost_to_end[p + length(t)]
//! ```

use std::hint::select_unpredictable;
use std::ops::Range;

use super::costs::SymbolCosts;
use super::match_cache::MatchCache;
use crate::deflate::compress::kernel::Kernel;
use crate::deflate::compress::token::{Token, distance_symbol};
use crate::deflate::compress::window::SearchWindow;
use crate::deflate::format::{DISTANCE_SYMBOLS, MAX_MATCH, MIN_MATCH};

/// A *tagged cost* is `cost << LENGTH_BITS | length`, where the length is that of a match, or 0 for a
/// literal. The minimum of tagged costs gives both the lowest cost and the length that has it, so the loop
/// over lengths is a plain minimum, which the compiler vectorises.
const LENGTH_BITS: u32 = 9;
/// A tagged cost that is too high to be chosen, but too low to overflow when a distance's cost is added.
const INFINITE_COST: i32 = i32::MAX / 2;

/// The arrays of the shortest-path search, which are reused from one search to the next.
#[derive(Clone, Default)]
pub struct PathFinder {
    /// The cost of the cheapest way from each position to the end, shifted left by [`LENGTH_BITS`]. The
    /// values may wrap around. That is harmless, because only differences between nearby ones are used.
    cost_to_end: Vec<i32>,
    /// The first token of the cheapest way from each position.
    choices: Vec<Token>,
}

impl PathFinder {
    /// Appends the cheapest tokens that cover exactly the bytes at `offsets` in the window's data.
    pub fn find(
        &mut self,
        window: &SearchWindow<impl Kernel>,
        matches: &MatchCache,
        offsets: Range<usize>,
        costs: &SymbolCosts,
        tokens: &mut Vec<Token>,
    ) {
        let mut tagged_length_costs = [0; MAX_MATCH + 1];
        for (length, tagged) in tagged_length_costs.iter_mut().enumerate().skip(MIN_MATCH) {
            *tagged = (costs.length(length) << LENGTH_BITS) as i32 + length as i32;
        }
        let len = offsets.len();
        self.cost_to_end.resize(len + 1, 0);
        self.cost_to_end[len] = 0;
        self.choices.resize(len, Token::default());
        let cost_to_end = &mut self.cost_to_end[..];
        let choices = &mut self.choices[..];
        let data = &window.bytes[window.data_range()];
        window.kernel.run(
            #[inline(always)]
            move || {
                // The `cost_to_end` of the next position. The costs that are compared are relative to it.
                let mut next_cost = 0;
                let mut next_is_in_run = false;
                for (index, &byte) in data[offsets.clone()].iter().enumerate().rev() {
                    let mut best = (costs.literal(byte) << LENGTH_BITS) as i32;
                    let mut best_distance_minus_one = 0;
                    let matches_here = matches.matches_at(offsets.start + index);

                    // A *run* is a stretch of positions whose nearest match has the maximum length. Trying
                    // all 256 lengths at each would be slow, so only the longest is tried, except near the
                    // run's end.
                    let is_in_run = index + MAX_MATCH <= len
                        && matches_here.first().is_some_and(|first| usize::from(first.length) == MAX_MATCH);
                    let mut min_length = if next_is_in_run && is_in_run { MAX_MATCH } else { MIN_MATCH };
                    next_is_in_run = is_in_run;

                    // Each match is tried at the lengths that no nearer match reaches.
                    for found in matches_here {
                        let lengths_end = usize::from(found.length).min(len - index) + 1;
                        // The symbol is always in range: the `%` only removes the bounds check.
                        let symbol =
                            distance_symbol(found.distance_minus_one.into()) as usize % DISTANCE_SYMBOLS;
                        let distance_cost = (costs.distance[symbol] << LENGTH_BITS) as i32;
                        let lengths = min_length..lengths_end;
                        let tagged =
                            cheapest_length(&cost_to_end[index..], next_cost, &tagged_length_costs, lengths)
                                + distance_cost;
                        best_distance_minus_one = select_unpredictable(
                            tagged < best,
                            found.distance_minus_one,
                            best_distance_minus_one,
                        );
                        best = best.min(tagged);
                        min_length = lengths_end;
                    }

                    let length = best & ((1 << LENGTH_BITS) - 1);
                    next_cost = next_cost.wrapping_add(best - length);
                    cost_to_end[index] = next_cost;
                    choices[index] = select_unpredictable(
                        length == 0,
                        Token::literal(byte),
                        Token::new_match(length as u32, best_distance_minus_one.into()),
                    );
                }
            },
        );

        let mut index = 0;
        while let Some(&token) = self.choices.get(index) {
            tokens.push(token);
            index += token.length() as usize;
        }
    }
}

/// The lowest tagged cost of taking a match with one of `lengths` and going on from its end, relative to
/// `base_cost` and without the cost of the distance. `cost_to_end` starts at the match's position.
#[inline(always)]
fn cheapest_length(
    cost_to_end: &[i32],
    base_cost: i32,
    tagged_length_costs: &[i32],
    lengths: Range<usize>,
) -> i32 {
    let costs_after_match = &cost_to_end[lengths.start.min(lengths.end)..lengths.end];
    let mut cheapest = INFINITE_COST;
    for (cost_after, length_cost) in costs_after_match.iter().zip(&tagged_length_costs[lengths.start..]) {
        cheapest = cheapest.min(cost_after.wrapping_sub(base_cost).wrapping_add(*length_cost));
    }
    cheapest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deflate::compress::histogram::Histogram;
    use crate::deflate::compress::kernel::Portable;
    use crate::deflate::compress::parse::textbook;
    use crate::deflate::{Chunk, samples};

    fn total_cost(tokens: &[Token], costs: &SymbolCosts) -> u32 {
        let cost = |token: &Token| {
            if token.is_match() {
                let symbol = distance_symbol(token.distance_minus_one()) as usize;
                costs.length(token.length() as usize) + costs.distance[symbol]
            } else {
                costs.literal(token.litlen_value() as u8)
            }
        };
        tokens.iter().map(cost).sum()
    }

    /// The textbook parse is one of the paths in the graph, so the shortest path cannot cost more.
    #[test]
    fn the_shortest_path_never_costs_more_than_the_textbook_parse() {
        for (name, data) in samples::all(12, 3000) {
            let textbook_tokens = textbook::parse(&data);
            let costs = SymbolCosts::from_histogram(&Histogram::from_tokens(&textbook_tokens));

            let mut chunk = Chunk::default();
            chunk.push(&data);
            let window = SearchWindow::new(Portable, &chunk);
            let mut matches = MatchCache::default();
            matches.fill(&window, &mut Default::default(), u32::MAX);
            let mut tokens = Vec::new();
            PathFinder::default().find(&window, &matches, 0..data.len(), &costs, &mut tokens);

            assert!(textbook::expand(&tokens) == data, "{name}");
            assert!(total_cost(&tokens, &costs) <= total_cost(&textbook_tokens, &costs), "{name}");
        }
    }
}
