//! Collects a chunk's tokens tile by tile, and counts their symbols while they are still in cache.

use std::ops::Range;

use crate::deflate::compress::block::split::{self, Segment};
use crate::deflate::compress::kernel::Kernel;
use crate::deflate::compress::token::Token;
use crate::deflate::compress::window::SearchWindow;
use crate::deflate::format::MAX_MATCH;

/// Matches count as rare in a tile if they save less than one token in this many bytes. A lower number
/// offers more tiles to the strided parser, which is faster but misses matches.
const RARE_MATCH_RATIO: usize = 32;
/// The length of a segment where matches are rare. The statistics of such data change slowly, so shorter
/// segments would take longer to merge without giving better block boundaries.
const RARE_MATCH_SEGMENT_TOKENS: usize = 16 * 1024;

/// The tokens that a parser has produced for a chunk so far, divided into segments for the block splitter.
///
/// A parser repeats three steps: it gets a tile from [`Self::next_tile`], appends the tile's tokens to
/// [`Self::tokens`], and calls [`Self::finish_tile`].
#[derive(Clone, Default)]
pub struct TokenBuffer {
    pub tokens: Vec<Token>,
    /// After [`Self::merge_segments`], each segment is a block.
    pub segments: Vec<Segment>,
    /// About how many tokens a new segment gets.
    segment_tokens: usize,
    /// How many bytes of data the finished tiles cover.
    finished_bytes: usize,
    /// How many tokens the finished tiles have.
    finished_tokens: usize,
    /// Whether the last finished tile had hardly any matches.
    matches_are_rare: bool,
}

/// What to do with new tokens that are too few for a segment of the usual length.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ShortSegment {
    /// Leave them until more tokens have arrived.
    Postpone,
    /// Make a segment of them anyway.
    Allow,
}

impl TokenBuffer {
    /// Empties the buffer. New segments will have about `segment_tokens` tokens.
    pub fn reset(&mut self, segment_tokens: usize) {
        self.tokens.clear();
        self.segments.clear();
        self.segment_tokens = segment_tokens;
        self.finished_bytes = 0;
        self.finished_tokens = 0;
        self.matches_are_rare = false;
    }

    /// Merges the segments into blocks, by their estimated sizes.
    pub fn merge_segments(&mut self, kernel: impl Kernel) {
        kernel.run(
            #[inline(always)]
            || {
                split::merge_segments(
                    &mut self.segments,
                    #[inline(always)]
                    |histogram| histogram.estimate_bits(),
                )
            },
        );
    }

    /// Whether the last finished tile had hardly any matches.
    pub(super) fn matches_are_rare(&self) -> bool {
        self.matches_are_rare
    }

    /// The next positions to parse, at most `max_len` of them, or `None` at the end of the data. At least
    /// one byte always precedes the tile.
    pub(super) fn next_tile(
        &mut self,
        window: &SearchWindow<impl Kernel>,
        max_len: usize,
    ) -> Option<Range<usize>> {
        let data = window.data_range();
        if data.start + self.finished_bytes == window.history_start {
            // The first byte of a stream can only be a literal, and says nothing about matches being rare.
            self.tokens.push(Token::literal(window.bytes[data.start]));
            self.finish_tile(window, data.start + 1);
            self.matches_are_rare = false;
        }
        self.extend_run(window);
        let start = data.start + self.finished_bytes;
        if start < data.end { Some(start..data.end.min(start + max_len)) } else { None }
    }

    /// If the last two tokens are the same match of maximum length, repeats that match for as long as the
    /// data allows. Long runs of zeros or of a short pattern are thus parsed without hashing or searching.
    fn extend_run(&mut self, window: &SearchWindow<impl Kernel>) {
        let &[.., previous, last] = &self.tokens[..] else { return };
        if previous != last || last.length() as usize != MAX_MATCH {
            return;
        }
        let data = window.data_range();
        let distance = last.distance_minus_one() as usize + 1;
        let start = data.start + self.finished_bytes;
        let bytes = &window.bytes[..data.end];
        let pieces_from = |position: usize| bytes[position..].as_chunks::<MAX_MATCH>().0;
        let repeats = pieces_from(start)
            .iter()
            .zip(pieces_from(start - distance))
            .take_while(|(current, source)| current == source)
            .count();
        if repeats != 0 {
            self.tokens.extend(std::iter::repeat_n(last, repeats));
            self.finish_tile(window, start + repeats * MAX_MATCH);
        }
    }

    /// Accounts for the tokens appended since the last call, which cover the data up to position `end`.
    /// Returns the segments that were made of them, which may be none.
    ///
    /// To save a test in their inner loops, parsers let tokens run past the end of the data into the
    /// padding. Those tokens are trimmed here.
    pub(super) fn finish_tile(&mut self, window: &SearchWindow<impl Kernel>, mut end: usize) -> &[Segment] {
        let data = window.data_range();
        while end > data.end
            && let Some(token) = self.tokens.pop()
        {
            let start = end - token.length() as usize;
            token.push_part(&window.bytes[start.min(data.end)..data.end], &mut self.tokens);
            end = start.max(data.end);
        }

        let new_bytes = end - data.start - self.finished_bytes;
        let new_tokens = self.tokens.len() - self.finished_tokens;
        self.matches_are_rare = (new_bytes - new_tokens) * RARE_MATCH_RATIO < new_bytes;
        self.finished_bytes = end - data.start;
        self.finished_tokens = self.tokens.len();
        let short_segment = if end == data.end { ShortSegment::Allow } else { ShortSegment::Postpone };
        self.make_segments(window.kernel, short_segment)
    }

    /// Divides the tokens that are in no segment yet into segments of equal length, and returns those.
    pub(super) fn make_segments(&mut self, kernel: impl Kernel, short_segment: ShortSegment) -> &[Segment] {
        let target_len = if self.matches_are_rare { RARE_MATCH_SEGMENT_TOKENS } else { self.segment_tokens };
        let first_segment = self.segments.len();
        let first_token = self.segments.last().map_or(0, |last| last.tokens.end);
        let token_count = self.tokens.len() - first_token;
        let mut segment_count = (token_count + target_len / 2) / target_len;
        if short_segment == ShortSegment::Allow && token_count != 0 {
            segment_count = segment_count.max(1);
        }
        kernel.run(
            #[inline(always)]
            || {
                for index in 0..segment_count {
                    let start = first_token + token_count * index / segment_count;
                    let end = first_token + token_count * (index + 1) / segment_count;
                    self.segments.push(Segment::new(&self.tokens, start..end));
                }
            },
        );
        &self.segments[first_segment..]
    }
}
