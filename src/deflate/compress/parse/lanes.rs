//! Parses many stretches of a strip at once, on one core.
//!
//! Each step of a parser depends on the last: it cannot look for a match before it knows where the
//! previous one ended. Alone, that chain of cache misses and coin-toss branches leaves the
//! processor idle. So a strip is cut into lanes, and a *round* takes one step in every lane, as a
//! few short loops over them: those that fetch overlap their misses, and those that decide have no
//! branches and work on all lanes at once.
//!
//! A lane's last match may run on into the next lane, whose first tokens are then cut to fit.

use std::ops::Range;

use super::append_part;
use super::links::LONGEST_STRIP;
use super::strip::Strip;
use crate::deflate::compress::kernel::{Each, Kernel, LANES, Row};
use crate::deflate::compress::token::{Token, Tokens};
use crate::deflate::compress::window::Window;
use crate::deflate::format::MAX_MATCH;

/// The most that one call parses. A lane is a multiple of the longest match, so that long runs are
/// cut only where they would be anyway.
pub const STRIP_BYTES: usize = LANES * 7 * MAX_MATCH;
// Links reach far enough ahead, and offsets within a strip fit in a row.
const _: () = assert!(STRIP_BYTES <= LONGEST_STRIP && STRIP_BYTES + 2 * MAX_MATCH < 1 << 15);
/// Joins cost next to nothing in size, but lanes shorter than this cost more time than they save.
const SHORTEST_LANE: usize = 32;
/// Room for two tokens at any 16-bit index, which spares a bounds check.
const SLATE: usize = u16::MAX as usize + 2;

/// The state of the lanes. Those that are still at work come first; the rest hold leftovers that
/// rows compute with, and that nothing else looks at.
pub struct Lanes {
    /// The first byte that has no token yet, as an offset in the strip.
    pub at: Each<u16>,
    /// A match there that may yet be beaten, or a length of 0.
    pub held_length: Each<u16>,
    pub held_gap: Each<u16>,
    end: Each<u16>,
    /// Where on the slate the next token goes.
    next: Each<u16>,
    /// Which stretch of the strip the lane works on.
    stretch: Each<u16>,
    active: usize,
}

/// What a round yields in each lane: the first `count` of two tokens, which cover `length` bytes.
pub struct Step<R> {
    pub tokens: [Tokens<R>; 2],
    pub count: R,
    pub length: R,
}

/// A parser that works in rounds.
pub trait Rounds<K: Kernel> {
    fn round(&self, strip: &Strip<K>, lanes: &mut Lanes) -> Step<K::Row>;
}

impl Lanes {
    #[inline(always)]
    pub fn active(&self) -> Range<usize> {
        0..self.active.min(LANES)
    }

    /// A bit for each active lane where `mask` holds.
    #[inline(always)]
    pub fn those(&self, mask: impl Row) -> u32 {
        u32::from(mask.bits()) & ((1 << self.active) - 1)
    }

    /// Runs the lanes to their ends. Returns where each stretch's tokens and its bytes end.
    #[inline(always)]
    fn run<K: Kernel>(
        &mut self,
        strip: Strip<K>,
        parser: impl Rounds<K>,
        slate: &mut [u32; SLATE],
    ) -> Each<(u16, u16)> {
        let (kernel, mut ends) = (strip.kernel, [(0, 0); LANES]);
        while self.active != 0 {
            let Step { tokens: [first, second], count, length } = parser.round(&strip, self);
            let at = kernel.load(&self.at) + length;
            self.at = at.values();
            let pairs = Row::join([first.low, first.high, second.low, second.high]);
            for lane in self.active() {
                slate[self.next[lane].into()..][..2].copy_from_slice(&pairs[lane]);
            }
            self.next = (kernel.load(&self.next) + count).values();

            let mut finished = self.those(!kernel.load(&self.end).above(at));
            while let Some(lane) = finished.checked_ilog2() {
                finished ^= 1 << lane;
                let stretch = usize::from(self.stretch[lane as usize]);
                ends[stretch] = self.retire(lane as usize, slate);
            }
        }
        ends
    }

    /// Writes out what a lane holds, and gives its place to the last active one.
    #[inline(always)]
    fn retire(&mut self, lane: usize, slate: &mut [u32]) -> (u16, u16) {
        let (next, length) = (self.next[lane], self.held_length[lane]);
        if length != 0 {
            slate[usize::from(next)] = Token::matched(length.into(), self.held_gap[lane].into()).0;
        }
        let ends = (next + u16::from(length != 0), self.at[lane] + length);
        self.active -= 1;
        let Self { at, held_length, held_gap, end, next, stretch, active } = self;
        for field in [at, held_length, held_gap, end, next, stretch] {
            field[lane] = field[*active];
        }
        ends
    }
}

/// Where lanes write their tokens before these are joined. Empty until first used.
#[derive(Clone, Default)]
pub struct Slate(Vec<u32>);

impl Slate {
    /// Appends tokens for `range`, which has some history, and returns where they end: maybe past it.
    pub fn parse<K: Kernel>(
        &mut self,
        window: &Window<K>,
        parser: impl Rounds<K>,
        range: Range<usize>,
        tokens: &mut Vec<Token>,
    ) -> usize {
        let (origin, length) = (range.start, range.len());
        let strip = Strip::new(window, origin);
        let span = length.div_ceil(LANES).max(SHORTEST_LANE);
        // A step may yield a token past its lane's end, and leave a match held.
        let (active, room) = (length.div_ceil(span), span + 2);
        let start = |stretch: usize| length.min(stretch * span);
        let mut lanes = Lanes {
            at: std::array::from_fn(|lane| start(lane) as u16),
            held_length: [0; _],
            held_gap: [0; _],
            end: std::array::from_fn(|lane| start(lane + 1) as u16),
            next: std::array::from_fn(|lane| (lane * room) as u16),
            stretch: std::array::from_fn(|lane| lane as u16),
            active,
        };
        if self.0.is_empty() {
            self.0 = vec![0; SLATE];
        }
        let slate = &mut self.0.as_chunks_mut().0[0];
        let ends = window.kernel.run(
            #[inline(always)]
            move || lanes.run(strip, parser, slate),
        );

        let mut covered = origin;
        for (stretch, &(next, end)) in ends[..active].iter().enumerate() {
            let (mut own, mut at) = (&self.0[stretch * room..next.into()], origin + start(stretch));
            while at < covered
                && let Some(token) = own.split_off_first().copied().map(Token)
            {
                at += token.length() as usize;
                append_part(token, &window.bytes[covered.min(at)..at], tokens);
            }
            tokens.extend(own.iter().copied().map(Token));
            covered = covered.max(origin + usize::from(end));
        }
        covered
    }
}
