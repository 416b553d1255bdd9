//! A hurried parser for strips that have next to no matches: random and already compressed data.
//!
//! The other parsers are at their slowest there, as each byte takes a search. This one tries a few
//! links only, and gives the strip back if that finds enough to make a proper search worthwhile.

use std::ops::Range;

use super::links::Chains;
use crate::deflate::compress::kernel::Kernel;
use crate::deflate::compress::token::Token;
use crate::deflate::compress::window::Window;
use crate::deflate::format::{MAX_MATCH, WINDOW};

/// Even, since only odd positions are sure to have links. Any match that is this much longer than
/// the hash is seen; a longer stride is quicker.
const STRIDE: usize = 4;
/// The strip is given back once matches cover one byte in this many. A higher number loses less
/// to missed matches, and lets less data pass quickly.
const FERTILE: usize = 32;

/// Appends tokens for `strip` and returns where they end, maybe past it; or else leaves them be.
pub fn parse(
    window: &Window<impl Kernel>,
    chains: Chains,
    strip: &Range<usize>,
    tokens: &mut Vec<Token>,
) -> Option<usize> {
    let (bytes, first_token) = (window.bytes, tokens.len());
    let literals = |range: Range<usize>| bytes[range].iter().copied().map(Token::literal);
    let word = |at: usize| bytes[at..].first_chunk::<4>();
    let (mut covered, mut at, mut matched) = (strip.start, strip.start | 1, 0);
    while at < strip.end {
        // A stale link comes out as some other place in the window, which spares a branch.
        let distance =
            usize::from((at as u16).wrapping_sub(chains.before(at as u16)).wrapping_sub(1)) % WINDOW + 1;
        if word(at) != word(at - distance) || distance > window.reach(at) {
            at += STRIDE;
            continue;
        }
        let mut start = at;
        while start > covered.max(window.floor + distance) && bytes[start - 1] == bytes[start - 1 - distance]
        {
            start -= 1;
        }
        let length = MAX_MATCH.min(at - start + window.view(at).match_end(0, (WINDOW - distance) as u16, 0));
        matched += length;
        if matched * FERTILE > strip.len() {
            tokens.truncate(first_token);
            return None;
        }
        tokens.extend(literals(covered..start));
        tokens.push(Token::matched(length as u32, distance as u32 - 1));
        covered = start + length;
        at = covered | 1;
    }
    tokens.extend(literals(covered.min(strip.end)..strip.end));
    Some(covered.max(strip.end))
}
