//! The fastest parser: one candidate for every two positions, taken if it is long enough.
//!
//! Only odd positions have links. From an even one the parser follows the next one's, and sees
//! whether that match happens to start a byte sooner.

use super::lanes::{Lanes, Rounds, STRIP_BYTES, Step, Strip};
use super::links::Chains;
use super::survey::Survey;
use super::{Parse, Tables};
use crate::deflate::compress::kernel::{Each, Kernel, Row};
use crate::deflate::compress::token::Tokens;
use crate::deflate::compress::window::Window;

/// With so little search, a shorter match is seldom worth more than its literals.
const SHORTEST: i16 = 4;

/// A bit more makes the output half a percent smaller, and crowds the cache.
const HASH_BITS: u32 = 15;

pub fn parse(window: &Window<impl Kernel>, tables: &mut Tables, parse: &mut Parse) {
    let Tables { links: [links, ..], slate } = tables;
    links.reset(window, Survey::of(window).short_hash + 1, HASH_BITS);
    while let Some(strip) = parse.next_strip(window, STRIP_BYTES) {
        links.cover_odd(window, &strip);
        if !parse.skip_if_barren(window, links.chains(), &strip) {
            let greedy =
                Greedy { chains: links.chains(), comparisons: [0; _], sources: [0; _], pairs: [0; _] };
            let end = slate.parse(window, greedy, strip, &mut parse.tokens);
            parse.advance(window, end);
        }
    }
}

struct Greedy<'a> {
    chains: Chains<'a>,
    comparisons: Each<u32>,
    sources: Each<u16>,
    pairs: Each<u16>,
}

impl<K: Kernel> Rounds<K> for Greedy<'_> {
    #[inline(always)]
    fn round(&mut self, strip: &Strip<K>, lanes: &mut Lanes) -> Step<K::Row> {
        let k = strip.kernel;
        let (at, one) = (k.load(&lanes.at), k.splat(1));
        let position = at + k.splat(strip.origin as i16);
        let anchors = (position | one).values();
        for lane in lanes.active() {
            self.sources[lane] = self.chains.before(anchors[lane]).wrapping_sub(anchors[lane]);
        }
        for lane in lanes.active() {
            let view = strip.views.get(lanes.at[lane]);
            self.comparisons[lane] = view.compare(self.sources[lane]);
            self.pairs[lane] = view.pair();
        }
        let (runs, source) = (k.runs(&self.comparisons), k.load(&self.sources));
        let mut ends = [runs.end];
        strip.extend(lanes, &[source], &mut ends);

        let ((gap, valid), length) = (strip.gaps(at, source), ends[0] - runs.start);
        let take = valid & length.above(k.splat(SHORTEST - 1)) & k.splat(2).above(runs.start);
        let [first, second] = Tokens::literals(k, k.load(&self.pairs));
        let literals = k.splat(2) - (position & one);
        Step {
            tokens: [
                first.or_matches(k, take & one.above(runs.start), length, gap),
                second.or_matches(k, take, length, gap),
            ],
            count: take.select(one + runs.start, literals),
            length: take.select(ends[0], literals),
        }
    }
}
