//! Turns a row of links into a row of matches.

use super::lanes::Lanes;
use crate::deflate::compress::kernel::{Kernel, LANES, PROBE, Row};
use crate::deflate::compress::window::{View, Window};
use crate::deflate::format::WINDOW;

/// The bytes from some position on. Rows hold offsets from that origin.
#[derive(Clone, Copy)]
pub struct Strip<'a, K> {
    pub kernel: K,
    pub view: View<'a, K>,
    origin: i16,
    /// By how much the history at the origin falls short of a window.
    shortfall: i16,
}

/// A run of equal bytes in each lane, from `start` to `end` bytes past the lane's offset.
#[derive(Clone, Copy)]
pub struct Candidate<R> {
    pub start: R,
    pub end: R,
    pub gap: R,
    /// A mask of the lanes where the run lies within the history.
    pub valid: R,
}

impl<'a, K: Kernel> Strip<'a, K> {
    /// There must be some history at `origin`.
    #[inline(always)]
    pub fn new(window: &Window<'a, K>, origin: usize) -> Self {
        let shortfall = (WINDOW - window.reach(origin)) as i16;
        Self { kernel: window.kernel, view: window.view(origin), origin: origin as i16, shortfall }
    }

    /// The low bits of the offsets' positions, as links have them.
    #[inline(always)]
    pub fn positions(&self, offsets: K::Row) -> K::Row {
        offsets + self.kernel.splat(self.origin)
    }

    /// The sources that `links` stand for, seen from the positions whose chains they are on. A link
    /// that has left the window comes out as some other place inside it, which is cheaper than
    /// testing for it and does no harm.
    #[inline(always)]
    pub fn sources(&self, positions: K::Row, links: K::Row) -> K::Row {
        (links - positions) & self.kernel.splat((WINDOW - 1) as i16)
    }

    /// A mask of the sources that lie within the history.
    #[inline(always)]
    pub fn reaches(&self, offsets: K::Row, sources: K::Row) -> K::Row {
        !(self.kernel.splat(self.shortfall) - offsets).above(sources)
    }

    /// Compares each active lane with each of its sources. Also returns the lanes' next two bytes.
    #[inline(always)]
    pub fn candidates<const N: usize>(
        &self,
        lanes: &Lanes,
        sources: [K::Row; N],
    ) -> ([Candidate<K::Row>; N], K::Row) {
        let (k, at) = (self.kernel, self.kernel.load(&lanes.at));
        let (mut indexes, mut comparisons, mut pairs) = ([[0; LANES]; N], [[0; LANES]; N], [0; LANES]);
        for (indexes, &source) in indexes.iter_mut().zip(&sources) {
            *indexes = (at + source).values();
        }
        for lane in lanes.active() {
            for (comparisons, indexes) in comparisons.iter_mut().zip(&indexes) {
                comparisons[lane] = self.view.compare(lanes.at[lane], indexes[lane]);
            }
            pairs[lane] = self.view.pair(lanes.at[lane]);
        }

        let mut candidates = [Candidate { start: at, end: at, gap: at, valid: at }; N];
        let (mut ends, mut long) = ([[0; LANES]; N], 0u128);
        for (rank, source) in sources.into_iter().enumerate() {
            let (runs, gap) = (k.runs(&comparisons[rank]), k.splat((WINDOW - 1) as i16) - source);
            candidates[rank] =
                Candidate { start: runs.start, end: runs.end, gap, valid: self.reaches(at, source) };
            ends[rank] = runs.end.values();
            long |= u128::from(lanes.those(runs.end.equals(k.splat(PROBE as i16)))) << (rank * LANES);
        }
        // Runs that fill their probe go on. One loop takes all ranks, as its end is mispredicted.
        if long != 0 {
            while long != 0 {
                let place = long.trailing_zeros() as usize;
                let end = self.view.match_end(lanes.at[place % LANES], indexes.as_flattened()[place], 1);
                ends.as_flattened_mut()[place] = end as u16;
                long &= long - 1;
            }
            for (candidate, ends) in candidates.iter_mut().zip(&ends) {
                candidate.end = k.load(ends);
            }
        }
        (candidates, k.load(&pairs))
    }
}
