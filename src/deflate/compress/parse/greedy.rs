//! The fastest parser: one candidate for every two positions, taken if it is long enough.
//!
//! Only odd positions have links. From an even one the parser follows the next one's, and sees
//! whether that match happens to start a byte sooner.

use super::lanes::{Lanes, Rounds, STRIP_BYTES, Step};
use super::links::Chains;
use super::strip::{Candidate, Strip};
use super::survey::Survey;
use super::{Parse, Tables};
use crate::deflate::compress::kernel::{Kernel, Row};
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
        if !parse.skim_if_barren(window, links.chains(), &strip) {
            let end = slate.parse(window, Greedy(links.chains()), strip, &mut parse.tokens);
            parse.advance(window, end);
        }
    }
}

struct Greedy<'a>(Chains<'a>);

impl<K: Kernel> Rounds<K> for Greedy<'_> {
    #[inline(always)]
    fn round(&self, strip: &Strip<K>, lanes: &mut Lanes) -> Step<K::Row> {
        let k = strip.kernel;
        let (position, one, two) = (strip.positions(k.load(&lanes.at)), k.splat(1), k.splat(2));
        let source = strip.sources(position | one, self.0.before_each(k, position | one));
        let ([Candidate { start, end, gap, valid }], pairs) = strip.candidates(lanes, [source]);

        let length = end - start;
        let take = valid & length.above(k.splat(SHORTEST - 1)) & two.above(start);
        let [first, second] = Tokens::literals(k, pairs);
        // Without a match, literals go out up to the odd position.
        let literals = two - (position & one);
        Step {
            tokens: [
                first.or_matches(k, take & one.above(start), length, gap),
                second.or_matches(k, take, length, gap),
            ],
            count: take.select(one + start, literals),
            length: take.select(end, literals),
        }
    }
}
