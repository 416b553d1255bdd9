//! A fast path for data with hardly any matches, such as random or already compressed data.
//!
//! The other parsers are slowest on such data, because no match lets them skip any searches. This parser is
//! the textbook's greedy one, but it tries a single candidate at every fourth position, and extends a match
//! backwards to recover the bytes that it stepped over. If it finds enough matches to make a full search
//! worthwhile, it leaves the tile to the level's own parser.

use std::ops::Range;

use super::hash_chains::Links;
use super::token_buffer::TokenBuffer;
use crate::deflate::compress::kernel::Kernel;
use crate::deflate::compress::token::Token;
use crate::deflate::compress::window::SearchWindow;
use crate::deflate::format::{MAX_MATCH, WINDOW_SIZE};

/// The step between searches. A longer stride is faster, but a match is sure to be looked up only if it is
/// about this much longer than the hash key. The stride is even so that every search is at an odd position:
/// the greedy parser's hash chains have no links at even ones.
const STRIDE: usize = 4;
/// The parser gives up on a tile once matches cover one in this many of its bytes. A higher number loses
/// less to missed matches, and lets less data take the fast path.
const GIVE_UP_RATIO: usize = 32;

/// Tries to parse `tile`, provided that the previous tile had hardly any matches. Returns whether it did. If
/// not, `output` is unchanged.
pub fn try_parse_tile(
    window: &SearchWindow<impl Kernel>,
    links: Links,
    tile: &Range<usize>,
    output: &mut TokenBuffer,
) -> bool {
    if !output.matches_are_rare() {
        return false;
    }
    let Some(end) = parse_or_give_up(window, links, tile, &mut output.tokens) else { return false };
    output.finish_tile(window, end);
    true
}

/// Appends tokens for `tile` and returns the position at which they end, which may be past the tile. On
/// giving up, it removes those tokens again and returns `None`.
fn parse_or_give_up(
    window: &SearchWindow<impl Kernel>,
    links: Links,
    tile: &Range<usize>,
    tokens: &mut Vec<Token>,
) -> Option<usize> {
    let bytes = window.bytes;
    let initial_token_count = tokens.len();
    let literals = |range: Range<usize>| bytes[range].iter().copied().map(Token::literal);
    let four_bytes = |position: usize| bytes[position..].first_chunk::<4>();
    let mut parsed_end = tile.start;
    let mut matched_bytes = 0;
    let mut position = tile.start | 1;
    while position < tile.end {
        // A link that has left the window wraps to some distance inside it, which saves a branch.
        let link_distance = (position as u16).wrapping_sub(links.previous(position as u16));
        let distance = usize::from(link_distance.wrapping_sub(1)) % WINDOW_SIZE + 1;
        if four_bytes(position) != four_bytes(position - distance) || distance > window.max_distance(position)
        {
            position += STRIDE;
            continue;
        }

        let earliest_start = parsed_end.max(window.history_start + distance);
        let mut start = position;
        while start > earliest_start && bytes[start - 1] == bytes[start - 1 - distance] {
            start -= 1;
        }
        let forward_length = window.view(position).match_length(0, (WINDOW_SIZE - distance) as u16, 0);
        let length = MAX_MATCH.min(position - start + forward_length);
        matched_bytes += length;
        if matched_bytes * GIVE_UP_RATIO > tile.len() {
            tokens.truncate(initial_token_count);
            return None;
        }
        tokens.extend(literals(parsed_end..start));
        tokens.push(Token::new_match(length as u32, distance as u32 - 1));
        parsed_end = start + length;
        position = parsed_end | 1;
    }
    tokens.extend(literals(parsed_end.min(tile.end)..tile.end));
    Some(parsed_end.max(tile.end))
}
