//! The lazy parser, which the default level uses.
//!
//! The textbook parser takes a match at once, even if a much better one starts a byte later. A lazy parser
//! keeps the match *pending* and searches again, and emits it only when a search fails to beat it. A match
//! that beats it may start up to two bytes later, and those bytes become literals.
//!
//! The classic lazy parser (RFC 1951, section 4) makes the second search at the next byte. This one searches
//! at the *end* of the pending match:
//!
//! ```text
//! input          the quick brown fox
//! pending match  the quick br
//! hashed bytes          ck bro
//! ```
//!
//! A longer match must also cover the byte at which the pending match failed. The few bytes up to and
//! including that one are a much rarer string than the few at the match's start, so their hash chain is
//! short, and a few candidates from it are enough. Level 6 tries four in each search: three from the table
//! with a long key, and one from the table with a short key.
//!
//! Matches are compared by their estimated cost in bits rather than by length alone, and sixteen parts of
//! the data are parsed at once, as [`super::lanes`] explains.

use super::byte_statistics::ByteStatistics;
use super::costs::ONE_BIT;
use super::hash_chains::{Links, MAX_HASH_BITS};
use super::lane_state::LaneState;
use super::lanes::{self, LaneParser, StepOutput};
use super::strided;
use super::token_buffer::TokenBuffer;
use super::vector_matcher::{Candidate, VectorMatcher};
use super::workspace::Workspace;
use crate::deflate::compress::kernel::{Kernel, Vector};
use crate::deflate::compress::token::TokenVector;
use crate::deflate::compress::window::SearchWindow;
use crate::deflate::format::MIN_MATCH;

/// Appends tokens for all of the window's data to `output`.
///
/// Each search takes `short` candidates from a hash table with a short key, which finds short matches, and
/// `long` candidates from one with a long key, whose chains are not crowded with short matches.
pub fn parse(
    window: &SearchWindow<impl Kernel>,
    [short, long]: [usize; 2],
    workspace: &mut Workspace,
    output: &mut TokenBuffer,
) {
    // The parser is compiled once for each combination that a level uses, so that its loops over the
    // candidates are unrolled.
    match (short, short + long) {
        (0, 1) => parse_unrolled::<0, 1>(window, workspace, output),
        (0, 2) => parse_unrolled::<0, 2>(window, workspace, output),
        (1, 2) => parse_unrolled::<1, 2>(window, workspace, output),
        (1, 3) => parse_unrolled::<1, 3>(window, workspace, output),
        (1, 4) => parse_unrolled::<1, 4>(window, workspace, output),
        _ => unreachable!("the table of levels has a combination of candidates that is not listed here"),
    }
}

/// Each search tries `TOTAL` candidates, of which `SHORT` come from the table with the short key.
fn parse_unrolled<const SHORT: usize, const TOTAL: usize>(
    window: &SearchWindow<impl Kernel>,
    workspace: &mut Workspace,
    output: &mut TokenBuffer,
) {
    let Workspace { hash_chains: [short_chains, long_chains, _], lane_buffer } = workspace;
    let statistics = ByteStatistics::sample(window);
    let short_key_len = statistics.min_useful_length;
    // Without a short table, the long one has to find fairly short matches too.
    let long_key_len = if SHORT == 0 { short_key_len + 1 } else { short_key_len + 2 };
    if SHORT != 0 {
        short_chains.reset(window, short_key_len, MAX_HASH_BITS);
    }
    long_chains.reset(window, long_key_len, MAX_HASH_BITS);
    let costs = CostModel::new(statistics.byte_cost);

    while let Some(tile) = output.next_tile(window, lanes::TILE_BYTES) {
        long_chains.insert_tile(window, &tile);
        if strided::try_parse_tile(window, long_chains.links(), &tile, output) {
            continue;
        }
        if SHORT != 0 {
            short_chains.insert_tile(window, &tile);
        }
        // With no short candidates, the short table may be unallocated. The long one is an unread stand-in.
        let short_links = if SHORT == 0 { long_chains.links() } else { short_chains.links() };
        let parser = Lazy::<SHORT, TOTAL> {
            links: [short_links, long_chains.links()],
            key_lens: [short_key_len, long_key_len],
            costs,
        };
        let end = lane_buffer.parse_tile(window, parser, tile, &mut output.tokens);
        output.finish_tile(window, end);
    }
}

/// Rough costs, in fixed point (see [`ONE_BIT`]). They need no table, so vector arithmetic can apply them.
#[derive(Clone, Copy)]
struct CostModel {
    /// The cost of any literal.
    literal: i16,
    /// What a match gains by covering one more byte. This is less than the cost of a literal, because the
    /// next match might have covered that byte anyway.
    gain_per_byte: i16,
}

impl CostModel {
    /// The cost of a match apart from its distance. A higher value leaves more short matches to literals.
    const MATCH_BASE: i16 = 8 * ONE_BIT as i16;

    /// Derives the costs from `byte_cost`, which is what a byte would cost if there were no matches.
    ///
    /// Learning the costs from the tokens so far does no better, because it feeds back on itself: rare
    /// literals are expensive, which favours matches, which makes literals rarer still.
    fn new(byte_cost: u32) -> Self {
        // The ratios 5/4 and 11/16 are tuned. Raising the first admits shorter and farther matches, and
        // raising the second favours length over distance. The upper limit keeps the gain of the longest
        // match within an `i16`.
        let literal = (byte_cost * 5 / 4).clamp(2 * ONE_BIT, 10 * ONE_BIT) as i16;
        Self { literal, gain_per_byte: literal * 11 / 16 }
    }
}

/// The cost of a distance, which is about its base-2 logarithm in bits. That curve is approximated by the
/// lowest of four straight lines, because those need only shifts and additions.
#[inline(always)]
fn distance_cost<K: Kernel>(kernel: K, distance_minus_one: K::Vector) -> K::Vector {
    (distance_minus_one.shift_right::<1>() + kernel.splat(56))
        .min(distance_minus_one.shift_right::<4>() + kernel.splat(108))
        .min(distance_minus_one.shift_right::<7>() + kernel.splat(156))
        .min(distance_minus_one.shift_right::<10>() + kernel.splat(206))
}

struct Lazy<'a, const SHORT: usize, const TOTAL: usize> {
    /// The links of the short table and of the long table.
    links: [Links<'a>; 2],
    /// How many bytes each of the two tables hashes.
    key_lens: [usize; 2],
    costs: CostModel,
}

impl<const SHORT: usize, const TOTAL: usize> Lazy<'_, SHORT, TOTAL> {
    /// Follows the hash chains, and returns the window offsets of each lane's candidates.
    #[inline(always)]
    fn find_candidates<K: Kernel>(
        &self,
        matcher: &VectorMatcher<K>,
        lanes: &LaneState,
    ) -> [K::Vector; TOTAL] {
        let kernel = matcher.kernel;
        let position = matcher.positions(kernel.load(&lanes.offset));
        let pending_length = kernel.load(&lanes.pending_length);
        // The initial values are all overwritten.
        let mut window_offsets = [position; TOTAL];
        let (from_short, from_long) = window_offsets.split_at_mut(SHORT);
        for (table, window_offsets) in [from_short, from_long].into_iter().enumerate() {
            // With a pending match, the key ends with the byte after the match, but starts no earlier than
            // the match's second byte. With none, the length is 0 and the key starts at the position.
            let key_start = (pending_length - kernel.splat(self.key_lens[table] as i16 - 1))
                .max(pending_length.min(kernel.splat(1)));
            let key_position = position + key_start;
            let mut candidate = key_position;
            for window_offset in window_offsets {
                candidate = self.links[table].previous_each(kernel, candidate);
                *window_offset = matcher.window_offsets(key_position, candidate);
            }
        }
        window_offsets
    }
}

impl<K: Kernel, const SHORT: usize, const TOTAL: usize> LaneParser<K> for Lazy<'_, SHORT, TOTAL> {
    /// Makes one search in each lane. All decisions are masks, since the lanes decide differently.
    #[inline(always)]
    fn step(&self, matcher: &VectorMatcher<K>, lanes: &mut LaneState) -> StepOutput<K::Vector> {
        /// A match of this length always costs less than its literals. Counting no more literals than this
        /// keeps their cost within an `i16`.
        const ALWAYS_PROFITABLE_LENGTH: i16 = 64;
        let kernel = matcher.kernel;
        let (candidates, byte_pairs) =
            matcher.compare_candidates(lanes, self.find_candidates(matcher, lanes));
        let zero = kernel.splat(0);
        let one = kernel.splat(1);
        let literal_cost = kernel.splat(self.costs.literal);
        let gain_per_byte = kernel.splat(self.costs.gain_per_byte);
        let pending_length = kernel.load(&lanes.pending_length);
        let pending_distance_minus_one = kernel.load(&lanes.pending_distance_minus_one);

        // A match's score is the gain for the bytes up to its end, minus the cost of its distance and of any
        // literals before it. A candidate has to beat the score of the pending match.
        let has_pending = pending_length.greater_than(zero);
        let pending_score =
            pending_length * gain_per_byte - distance_cost(kernel, pending_distance_minus_one);
        let mut best_score = has_pending.select(pending_score, kernel.splat(i16::MIN));
        let mut best_start = zero;
        let mut best_length = zero;
        let mut best_distance_minus_one = zero;
        for Candidate { start, end, distance_minus_one, in_history } in candidates {
            let length = end - start;
            let cost = distance_cost(kernel, distance_minus_one);
            let cost_as_literals = length.min(kernel.splat(ALWAYS_PROFITABLE_LENGTH)) * literal_cost;
            let is_profitable = cost_as_literals.greater_than(cost + kernel.splat(CostModel::MATCH_BASE));
            let is_long_enough = length.greater_than(kernel.splat(MIN_MATCH as i16 - 1));
            let score = end * gain_per_byte - start * literal_cost - cost;
            let is_better = in_history & is_profitable & is_long_enough & score.greater_than(best_score);
            best_score = is_better.select(score, best_score);
            best_start = is_better.select(start, best_start);
            best_length = is_better.select(length, best_length);
            best_distance_minus_one = is_better.select(distance_minus_one, best_distance_minus_one);
        }

        // If a candidate won, it becomes the pending match, and only the literals before it are emitted.
        // Otherwise the pending match is emitted, or one literal if no match is pending.
        lanes.pending_length = best_length.to_array();
        lanes.pending_distance_minus_one = best_distance_minus_one.to_array();
        let has_winner = best_length.greater_than(zero);
        let emit_pending = has_pending & !has_winner;
        let [first_literal, second_literal] = TokenVector::literals(kernel, byte_pairs);
        StepOutput {
            tokens: [
                first_literal.with_matches(kernel, emit_pending, pending_length, pending_distance_minus_one),
                second_literal,
            ],
            token_count: has_winner.select(best_start, one),
            input_len: has_winner.select(best_start, pending_length.max(one)),
        }
    }
}
