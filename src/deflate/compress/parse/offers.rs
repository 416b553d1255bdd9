//! A shallow search at every position, a row of neighbouring positions at a time.

use std::ops::Range;

use super::links::Chains;
use super::strip::Strip;
use crate::deflate::compress::kernel::{Each, Kernel, LANES, Row};
use crate::deflate::compress::token::distance_symbol;
use crate::deflate::compress::window::Window;
use crate::deflate::format::{DISTANCE_SYMBOLS, MAX_MATCH, MIN_MATCH, WINDOW};

/// Each step of the search is taken for this many rows before the next, so that its loads overlap.
const ROWS: usize = 8;
const OFFSETS: Each<u16> = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// A match that is on offer, or a length of 0. From the highest bit: its length (9), its source
/// (15) and its distance symbol (8). So the greater offer is the longer, and then the nearer.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Offer(u32);

impl Offer {
    pub const NONE: Self = Self(0);
    /// How many lengths there is room for. Arrays this long need no bounds check.
    pub const LENGTHS: usize = 1 << 9;
    const LENGTH_SHIFT: u32 = 23;

    #[inline(always)]
    fn new(length: u16, source: u16) -> Self {
        let symbol = distance_symbol(!u32::from(source) % WINDOW as u32);
        Self(u32::from(length) << Self::LENGTH_SHIFT | u32::from(source) << 8 | symbol)
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        (self.0 >> Self::LENGTH_SHIFT) as usize
    }

    #[inline(always)]
    pub fn source(self) -> usize {
        (self.0 >> 8) as usize % WINDOW
    }

    #[inline(always)]
    pub fn with_length(self, length: usize) -> Self {
        Self(((length as u32) << Self::LENGTH_SHIFT) + self.0 % (1 << Self::LENGTH_SHIFT))
    }

    #[inline(always)]
    pub fn symbol(self) -> usize {
        self.0 as usize % DISTANCE_SYMBOLS
    }

    /// The same match, ended a byte sooner.
    #[inline(always)]
    pub fn shortened(self) -> Self {
        Self(self.0.saturating_sub(1 << Self::LENGTH_SHIFT))
    }

    /// The same match, begun a byte sooner.
    #[inline(always)]
    pub fn sooner(self) -> Self {
        Self(self.0 + (u32::from(self.0 < (MAX_MATCH as u32) << Self::LENGTH_SHIFT) << Self::LENGTH_SHIFT))
    }
}

/// For each position of `strip`, finds the longest match and the longest that is nearer than that,
/// among the first few of each chain. Lengths stop at a probe's. `N` is a whole number of rows.
pub fn gather<K: Kernel, const N: usize>(
    window: &Window<K>,
    chains: [Chains; 3],
    depths: [usize; 3],
    strip: Range<usize>,
    [longest, nearer]: &mut [[Offer; N]; 2],
) {
    let window = *window;
    window.kernel.run(
        #[inline(always)]
        move || {
            for offset in (0..strip.len()).step_by(ROWS * LANES) {
                let rows = (strip.len() - offset).div_ceil(LANES).min(ROWS);
                let found = search(&window, &chains, depths, strip.start + offset, rows);
                for (offers, Found { lengths, sources }) in [&mut *longest, nearer].into_iter().zip(&found) {
                    let matches = lengths.as_flattened().iter().zip(sources.as_flattened());
                    for (offer, (&length, &source)) in
                        offers[offset..][..rows * LANES].iter_mut().zip(matches)
                    {
                        *offer = Offer::new(length, source);
                    }
                }
            }
        },
    );
}

/// A match for each position of some rows.
#[derive(Clone, Copy, Default)]
struct Found {
    lengths: [Each<u16>; ROWS],
    sources: [Each<u16>; ROWS],
}

/// The best two matches at each position in `rows` rows from `at`.
#[inline(always)]
fn search<K: Kernel>(
    window: &Window<K>,
    chains: &[Chains; 3],
    depths: [usize; 3],
    at: usize,
    rows: usize,
) -> [Found; 2] {
    let (k, strip) = (window.kernel, Strip::new(window, at));
    let offsets = |row: usize| k.load(&OFFSETS) + k.splat((row * LANES) as i16);
    let [mut longest, mut nearer] = [Found::default(); 2];
    let ([mut links, mut indexes], mut comparisons) = ([[[0; LANES]; ROWS]; 2], [[0; LANES]; ROWS]);
    for (chains, depth) in chains.iter().zip(depths) {
        for (row, links) in links.iter_mut().enumerate() {
            *links = strip.positions(offsets(row)).values();
        }
        for _ in 0..depth {
            for row in 0..rows {
                let next = chains.before_each(k, k.load(&links[row]));
                links[row] = next.values();
                indexes[row] = (offsets(row) + strip.sources(strip.positions(offsets(row)), next)).values();
            }
            let pairs = indexes[..rows].as_flattened().iter().zip(comparisons.as_flattened_mut());
            for (offset, (&index, comparison)) in pairs.enumerate() {
                *comparison = strip.view.compare(offset as u16, index);
            }
            for row in 0..rows {
                let source = k.load(&indexes[row]) - offsets(row);
                let (runs, best) = (k.runs(&comparisons[row]), k.load(&longest.lengths[row]));
                let longer = runs.end.above(best.max(k.splat(MIN_MATCH as i16 - 1)));
                let better = longer & runs.start.equals(k.splat(0)) & strip.reaches(offsets(row), source);
                let best_source = k.load(&longest.sources[row]);
                nearer.lengths[row] = better.select(best, k.load(&nearer.lengths[row])).values();
                nearer.sources[row] = better.select(best_source, k.load(&nearer.sources[row])).values();
                longest.lengths[row] = better.select(runs.end, best).values();
                longest.sources[row] = better.select(source, best_source).values();
            }
        }
    }
    [longest, nearer]
}
