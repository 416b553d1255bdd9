//! The single-pass parser: a cheap approximation of the optimal parser.
//!
//! The textbook parser takes the longest match, although a shorter one may let a better one follow. Choosing
//! the cheapest sequence of tokens instead is a shortest-path problem, as [`super::shortest_path`] explains.
//! This parser solves a reduced form of that problem, once for each tile:
//!
//! 1. [`shallow_search`] tries a fixed number of candidates at every position, and keeps two matches.
//! 2. A backward pass finds the cheapest way from each position to the end of the tile. It weighs only four
//!    tokens at a position: a literal, the longest match, that match less one byte, and one other match.
//! 3. A forward pass follows those choices and emits the tokens.
//!
//! The backward pass also extends each position's longest match to the positions before it, for as long as
//! the bytes agree. So a match that the search missed at its start is recovered from a later position.
//!
//! The costs of symbols are learnt from the earlier tiles. The choices are deliberately branchless, since
//! they are unpredictable: only a match of [`COMPARE_BYTES`] or more takes a branch, to be measured.

use std::hint::{cold_path, select_unpredictable};
use std::ops::Range;

use super::byte_statistics::ByteStatistics;
use super::costs::{ONE_BIT, SymbolCosts};
use super::hash_chains::{HashChains, MAX_HASH_BITS};
use super::packed_match::PackedMatch;
use super::token_buffer::TokenBuffer;
use super::workspace::Workspace;
use super::{shallow_search, strided};
use crate::deflate::compress::histogram::Histogram;
use crate::deflate::compress::kernel::{COMPARE_BYTES, Kernel, LANES};
use crate::deflate::compress::token::Token;
use crate::deflate::compress::window::SearchWindow;
use crate::deflate::format::{FIRST_LENGTH_SYMBOL, MAX_MATCH, MIN_MATCH, WINDOW_SIZE};

/// About 8 KiB. With shorter tiles the costs follow changes in the data sooner, but rest on fewer tokens.
const TILE_BYTES: usize = 2 * LANES * MAX_MATCH;

/// The single-pass parser, with the arrays that it reuses for each tile.
#[derive(Clone, Default)]
pub struct SinglePassParser {
    /// `None` until first used.
    arrays: Option<Box<TileArrays>>,
}

/// What is known about each position of the current tile, indexed by its offset in the tile.
#[derive(Clone)]
struct TileArrays {
    /// The longest match and the runner-up, from [`shallow_search::find_matches`].
    matches: [[PackedMatch; TILE_BYTES]; 2],
    /// The cost of the cheapest way from the position to the end of the tile. The array extends past the
    /// tile, because a match may end there.
    cost_to_end: [i32; TILE_BYTES + PackedMatch::LENGTH_VALUES],
    /// The first token of that cheapest way: a match, or [`PackedMatch::NONE`] for a literal.
    choices: [PackedMatch; TILE_BYTES],
}

impl SinglePassParser {
    /// Appends tokens for all of the window's data to `output`. `candidates` says how many candidates each
    /// position takes from the hash tables with a short, a medium and a long key.
    pub fn parse(
        &mut self,
        window: &SearchWindow<impl Kernel>,
        candidates: [usize; 3],
        workspace: &mut Workspace,
        output: &mut TokenBuffer,
    ) {
        let arrays = self.arrays.get_or_insert_with(TileArrays::new);
        let statistics = ByteStatistics::sample(window);
        let [short_chains, medium_chains, long_chains] = &mut workspace.hash_chains;
        let uses_medium_table = candidates[1] != 0;
        let min_length = statistics.min_useful_length;
        let [short_key_len, medium_key_len, long_key_len] = if !uses_medium_table {
            // Nothing is inserted into the medium table, so its key length does not matter.
            [min_length, 0, min_length + 2]
        } else if min_length <= 4 {
            [3, 4, 6]
        } else {
            [min_length - 2, min_length, min_length + 2]
        };
        short_chains.reset(window, short_key_len, MAX_HASH_BITS);
        medium_chains.reset(window, medium_key_len, MAX_HASH_BITS);
        long_chains.reset(window, long_key_len, MAX_HASH_BITS);

        // The symbol counts of the recent tiles, from which the next tile's costs are derived.
        let mut recent_counts = None;
        while let Some(tile) = output.next_tile(window, TILE_BYTES) {
            long_chains.insert_tile(window, &tile);
            if strided::try_parse_tile(window, long_chains.links(), &tile, output) {
                continue;
            }
            short_chains.insert_tile(window, &tile);
            if uses_medium_table {
                medium_chains.insert_tile(window, &tile);
            }
            let links = [&*short_chains, medium_chains, long_chains].map(HashChains::links);
            shallow_search::find_matches(window, links, candidates, tile.clone(), &mut arrays.matches);

            let counts =
                recent_counts.get_or_insert_with(|| arrays.trial_parse(window, &statistics, tile.clone()));
            let end = arrays.choose_tokens(window, counts, tile, &mut output.tokens);
            // Halving the counts gives each tile half the weight of the one after it.
            for count in counts.litlen.iter_mut().chain(&mut counts.distance) {
                *count = count.div_ceil(2);
            }
            for segment in output.finish_tile(window, end) {
                counts.add(&segment.histogram);
            }
        }
    }
}

impl TileArrays {
    /// The arrays are built on the stack and then moved. This function is not inlined, so that only the
    /// levels that use this parser pay for so large a stack frame.
    #[inline(never)]
    fn new() -> Box<Self> {
        Box::new(Self {
            matches: [[PackedMatch::NONE; _]; _],
            cost_to_end: [0; _],
            choices: [PackedMatch::NONE; _],
        })
    }

    /// Provides symbol counts for the first tile, which has no earlier tiles to learn from, by parsing it
    /// once with guessed counts.
    fn trial_parse(
        &mut self,
        window: &SearchWindow<impl Kernel>,
        statistics: &ByteStatistics,
        tile: Range<usize>,
    ) -> Histogram {
        /// Where a byte costs less than this, the guess has fewer matches, since fewer of them would pay.
        const CHEAP_BYTE_COST: u32 = 4 * ONE_BIT;
        let match_count =
            statistics.sample_len * statistics.byte_cost.min(CHEAP_BYTE_COST).pow(2) / CHEAP_BYTE_COST.pow(2);
        // The guess takes its literals from the sample, and makes each length symbol rarer than the last.
        let mut guess = statistics.histogram.clone();
        for (count, divisor) in guess.litlen[FIRST_LENGTH_SYMBOL..].iter_mut().zip(4..) {
            *count = match_count / 2 / divisor;
        }
        // `choose_tokens` reads this as the previous tile's cost, which must not come from another chunk.
        self.cost_to_end[0] = 0;
        let mut tokens = Vec::new();
        self.choose_tokens(window, &guess, tile, &mut tokens);
        Histogram::from_tokens(&tokens)
    }

    /// Appends the tokens for `tile` that are cheapest if symbols occur as often as `counts` says. Returns
    /// the position at which they end, which may be past the tile.
    fn choose_tokens(
        &mut self,
        window: &SearchWindow<impl Kernel>,
        counts: &Histogram,
        tile: Range<usize>,
        tokens: &mut Vec<Token>,
    ) -> usize {
        // A match that ends past the tile saves the next tile some work. For each such byte it is credited
        // with the average cost of a byte in the previous tile.
        let is_last_tile = tile.end == window.data_range().end;
        let credit_per_byte = if is_last_tile { 0 } else { self.cost_to_end[0] / TILE_BYTES as i32 };
        for (cost, bytes_past_end) in self.cost_to_end[tile.len()..].iter_mut().zip(0..=MAX_MATCH as i32) {
            *cost = -bytes_past_end * credit_per_byte;
        }
        let window = *window;
        window.kernel.run(
            #[inline(always)]
            || self.backward_pass(&window, &SymbolCosts::from_histogram(counts), tile.clone()),
        );

        let mut position = tile.start;
        while position < tile.end {
            let choice = self.choices[position - tile.start];
            let as_match = Token::new_match(choice.length() as u32, choice.distance_minus_one() as u32);
            let as_literal = Token::literal(window.bytes[position]);
            tokens.push(select_unpredictable(choice.length() == 0, as_literal, as_match));
            position += choice.length().max(1);
        }
        position
    }

    /// Fills `cost_to_end` and `choices`, from the last position of the tile to the first.
    #[inline(always)]
    fn backward_pass(&mut self, window: &SearchWindow<impl Kernel>, costs: &SymbolCosts, tile: Range<usize>) {
        /// The cost of a length that no match can have: too high to be chosen, but too low to overflow.
        const INFINITE_COST: i32 = 1 << 28;
        let mut length_costs = [INFINITE_COST; PackedMatch::LENGTH_VALUES];
        (MIN_MATCH..=MAX_MATCH).for_each(|length| length_costs[length] = costs.length(length) as i32);
        // The `min` changes nothing, but shows the compiler that the arrays need no bounds checks.
        let tile_len = tile.len().min(TILE_BYTES);
        let view = window.view(tile.start);
        // A source is in the history if its window offset plus the match's position is at least this.
        let history_limit = window.history_start + WINDOW_SIZE;

        // At the start of each iteration, these three describe the position after the current one: the
        // longest match that the search found there, the longest match known there, and its `cost_to_end`.
        let mut next_found = PackedMatch::NONE;
        let mut longest = PackedMatch::NONE;
        let mut cost_to_end = 0;
        for offset in (0..tile_len).rev() {
            let position = tile.start + offset;
            let mut found = self.matches[0][offset];
            if found.length() == COMPARE_BYTES {
                // The search stopped measuring here. If the next position has a long match at the same
                // distance, this one is a byte longer. Otherwise it has to be measured.
                found = if found == next_found.with_length(next_found.length().min(COMPARE_BYTES)) {
                    next_found.one_longer()
                } else {
                    cold_path();
                    let source_index = (offset + found.window_offset()) as u16;
                    found.with_length(view.match_length(offset as u16, source_index, COMPARE_BYTES))
                };
            }

            // The longest match of the next position extends back to this one if one more byte agrees.
            let byte = view.byte((offset + WINDOW_SIZE) as u16);
            let can_extend = (view.byte((offset + longest.window_offset()) as u16) == byte)
                & (position + longest.window_offset() >= history_limit);
            let extended = select_unpredictable(can_extend, longest.one_longer(), PackedMatch::NONE);
            let runner_up = select_unpredictable(extended > found, found, self.matches[1][offset]);
            longest = extended.max(found);
            next_found = found;

            // The shortened match is tried because ending a byte early often lets a better match start.
            let mut match_cost = INFINITE_COST;
            let mut best_match = PackedMatch::NONE;
            for option in [longest, longest.one_shorter(), runner_up] {
                let token_cost =
                    length_costs[option.length()] + costs.distance[option.distance_symbol()] as i32;
                let cost = self.cost_to_end[offset + option.length()].wrapping_add(token_cost);
                best_match = select_unpredictable(cost < match_cost, option, best_match);
                match_cost = match_cost.min(cost);
            }
            let literal_cost = cost_to_end + costs.literal(byte) as i32;
            cost_to_end = match_cost.min(literal_cost);
            self.cost_to_end[offset] = cost_to_end;
            self.choices[offset] =
                select_unpredictable(match_cost < literal_cost, best_match, PackedMatch::NONE);
        }
    }
}
