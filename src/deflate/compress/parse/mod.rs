//! Parsers: they choose the literals and matches that stand for a chunk's data.
//!
//! | parser | searches | chooses |
//! | --- | --- | --- |
//! | [`greedy`] | once for each token | the first match that it sees |
//! | [`lazy`] | until a match is not beaten | by a rough price |
//! | [`sweep`] | a little at every position | a shortest path, once |
//! | [`skim`] | at a few positions, where matches are rare | any match that it sees |
//! | [`optimal`] | all that [`matches`] finds | a shortest [`path`], priced again and again |
//!
//! All find candidates through [`links`]. The first four work through the data strip by strip, so
//! that links and tokens stay in cache, and a [`Parse`] collects what they yield.

pub mod greedy;
mod lanes;
pub mod lazy;
mod links;
mod matches;
mod offers;
mod optimal;
mod path;
mod prices;
mod skim;
mod strip;
mod survey;
mod sweep;

use std::ops::Range;

use super::block::split::{self, Segment};
use super::kernel::Kernel;
use super::token::Token;
use super::window::Window;
use crate::deflate::format::{MAX_MATCH, MIN_MATCH};
use links::{Chains, Links};

pub use optimal::{Effort, Optimiser};
pub use sweep::Sweeper;

/// Memory that parsers keep from one chunk to the next. No result depends on what it held.
#[derive(Clone, Default)]
pub struct Tables {
    links: [Links; 3],
    slate: lanes::Slate,
}

/// A chunk's tokens, counted in short segments as they arrive.
#[derive(Clone, Default)]
pub struct Parse {
    pub tokens: Vec<Token>,
    pub segments: Vec<Segment>,
    segment_tokens: usize,
    /// How many bytes of data the tokens cover, and how many tokens that took.
    covered: usize,
    settled: usize,
    /// Whether the last strip had next to no matches.
    barren: bool,
}

impl Parse {
    /// Starts again, with segments of about this many tokens.
    pub fn clear(&mut self, segment_tokens: usize) {
        self.tokens.clear();
        self.segments.clear();
        (self.segment_tokens, self.covered, self.settled, self.barren) = (segment_tokens, 0, 0, false);
    }

    /// Joins the segments into blocks.
    pub fn join_segments(&mut self, kernel: impl Kernel) {
        kernel.run(
            #[inline(always)]
            || {
                split::join_similar(
                    &mut self.segments,
                    #[inline(always)]
                    |histogram| histogram.estimate(),
                )
            },
        );
    }

    /// Up to `most` positions that have no tokens yet, and at least one byte of history.
    fn next_strip(&mut self, window: &Window<impl Kernel>, most: usize) -> Option<Range<usize>> {
        let data = window.data();
        if data.start + self.covered == window.floor {
            self.tokens.push(Token::literal(window.bytes[data.start]));
            self.advance(window, data.start + 1);
            self.barren = false;
        }
        self.continue_run(window);
        let start = data.start + self.covered;
        (start < data.end).then(|| start..data.end.min(start + most))
    }

    /// Where the last tokens are one longest match over and over, repeats it for as long as it
    /// holds: that is how zeros and short periods pass quickly.
    fn continue_run(&mut self, window: &Window<impl Kernel>) {
        let &[.., before, last] = &self.tokens[..] else { return };
        if before != last || last.length() as usize != MAX_MATCH {
            return;
        }
        let (data, distance) = (window.data(), last.gap() as usize + 1);
        let (start, bytes) = (data.start + self.covered, &window.bytes[..data.end]);
        let pieces = |from: usize| bytes[from..].as_chunks::<MAX_MATCH>().0;
        let count = pieces(start)
            .iter()
            .zip(pieces(start - distance))
            .take_while(|(here, there)| here == there)
            .count();
        if count != 0 {
            self.tokens.extend(std::iter::repeat_n(last, count));
            self.advance(window, start + count * MAX_MATCH);
        }
    }

    /// Takes in the tokens that were added, which reach to position `end`, and returns any new
    /// segments. Tokens that run on into the padding are cut back.
    fn advance(&mut self, window: &Window<impl Kernel>, mut end: usize) -> &[Segment] {
        /// A strip is barren if matches save fewer than one token in this many.
        const BARREN: usize = 32;
        let data = window.data();
        while end > data.end
            && let Some(token) = self.tokens.pop()
        {
            let start = end - token.length() as usize;
            append_part(token, &window.bytes[start.min(data.end)..data.end], &mut self.tokens);
            end = start.max(data.end);
        }
        let (bytes, tokens) = (end - data.start - self.covered, self.tokens.len() - self.settled);
        self.barren = (bytes - tokens) * BARREN < bytes;
        (self.covered, self.settled) = (end - data.start, self.tokens.len());
        self.count(window.kernel, end == data.end)
    }

    /// After a barren strip, lets [`skim`] try this one. Returns whether that took it.
    fn skim_if_barren(&mut self, window: &Window<impl Kernel>, chains: Chains, strip: &Range<usize>) -> bool {
        let end = if self.barren { skim::parse(window, chains, strip, &mut self.tokens) } else { None };
        end.map(|end| self.advance(window, end)).is_some()
    }

    /// Makes segments of the new tokens while they are in cache, and returns those segments.
    /// Unless told to count `all`, it lets too few for a segment wait for more.
    fn count(&mut self, kernel: impl Kernel, all: bool) -> &[Segment] {
        /// Literals alone change their statistics slowly.
        const BARREN_SEGMENT_TOKENS: usize = 16 * 1024;
        let size = if self.barren { BARREN_SEGMENT_TOKENS } else { self.segment_tokens };
        let (before, first) = (self.segments.len(), self.segments.last().map_or(0, |last| last.tokens.end));
        let new = self.tokens.len() - first;
        let pieces = ((new + size / 2) / size).max(usize::from(all && new != 0));
        kernel.run(
            #[inline(always)]
            || {
                for piece in 0..pieces {
                    let range = first + new * piece / pieces..first + new * (piece + 1) / pieces;
                    self.segments.push(Segment::of(&self.tokens, range));
                }
            },
        );
        &self.segments[before..]
    }
}

/// Appends tokens for `part` of the bytes that `token` stands for. Part of a match is a match at
/// the same distance, unless it is too short.
fn append_part(token: Token, part: &[u8], tokens: &mut Vec<Token>) {
    if part.len() >= MIN_MATCH {
        tokens.push(Token::matched(part.len() as u32, token.gap()));
    } else {
        tokens.extend(part.iter().copied().map(Token::literal));
    }
}
