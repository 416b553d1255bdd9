//! The greedy parser, which is the fastest.
//!
//! Like the textbook parser, it takes a match as soon as it finds one. It saves time in three ways:
//!
//! - It tries one candidate instead of every distance: the latest position with the same hash.
//! - Between matches, it searches once for every two positions. Only odd positions have a link to a
//!   candidate. At an even position the parser uses the link of the next one, and the comparison shows
//!   whether that match also covers the byte before it.
//! - It parses sixteen parts of the data at once, as [`super::lanes`] explains.

use super::byte_statistics::ByteStatistics;
use super::hash_chains::Links;
use super::lane_state::LaneState;
use super::lanes::{self, LaneParser, StepOutput};
use super::strided;
use super::token_buffer::TokenBuffer;
use super::vector_matcher::{Candidate, VectorMatcher};
use super::workspace::Workspace;
use crate::deflate::compress::kernel::{Kernel, Vector};
use crate::deflate::compress::token::TokenVector;
use crate::deflate::compress::window::SearchWindow;

/// The shortest match that is taken. DEFLATE allows 3, but with so little searching a match of 3 bytes
/// seldom costs less than its literals.
const MIN_LENGTH: i16 = 4;

/// One more bit makes the output half a percent smaller, but doubles the hash table and crowds the cache.
const HASH_BITS: u32 = 15;

/// Appends tokens for all of the window's data to `output`.
pub fn parse(window: &SearchWindow<impl Kernel>, workspace: &mut Workspace, output: &mut TokenBuffer) {
    let Workspace { hash_chains: [chains, ..], lane_buffer } = workspace;
    chains.reset(window, ByteStatistics::sample(window).min_useful_length + 1, HASH_BITS);
    while let Some(tile) = output.next_tile(window, lanes::TILE_BYTES) {
        chains.insert_tile_with_odd_links(window, &tile);
        if strided::try_parse_tile(window, chains.links(), &tile, output) {
            continue;
        }
        let end = lane_buffer.parse_tile(window, Greedy { links: chains.links() }, tile, &mut output.tokens);
        output.finish_tile(window, end);
    }
}

struct Greedy<'a> {
    links: Links<'a>,
}

impl<K: Kernel> LaneParser<K> for Greedy<'_> {
    /// In each lane this yields a match, a literal and then a match, or the literals up to the next even
    /// position.
    #[inline(always)]
    fn step(&self, matcher: &VectorMatcher<K>, lanes: &mut LaneState) -> StepOutput<K::Vector> {
        let kernel = matcher.kernel;
        let one = kernel.splat(1);
        let two = kernel.splat(2);
        let position = matcher.positions(kernel.load(&lanes.offset));
        let odd_position = position | one;
        let window_offset =
            matcher.window_offsets(odd_position, self.links.previous_each(kernel, odd_position));
        let ([candidate], byte_pairs) = matcher.compare_candidates(lanes, [window_offset]);
        let Candidate { start, end, distance_minus_one, in_history } = candidate;

        let length = end - start;
        let take_match =
            in_history & length.greater_than(kernel.splat(MIN_LENGTH - 1)) & two.greater_than(start);
        let match_comes_first = take_match & one.greater_than(start);
        let [first_literal, second_literal] = TokenVector::literals(kernel, byte_pairs);
        let literal_count = two - (position & one);
        StepOutput {
            tokens: [
                first_literal.with_matches(kernel, match_comes_first, length, distance_minus_one),
                second_literal.with_matches(kernel, take_match, length, distance_minus_one),
            ],
            token_count: take_match.select(one + start, literal_count),
            input_len: take_match.select(end, literal_count),
        }
    }
}
