//! Trades a little in codewords for more in the header.
//!
//! A header is short when neighbouring symbols have codewords of one length. Giving a stretch of
//! similar counts their mean makes that so, at a small cost in the fit of the code.

use super::Coding;
use crate::deflate::compress::histogram::Histogram;

/// How far a count may lie from its stretch's mean: so much, and this many sixteenths of the mean.
const TOLERANCES: [(u32, u32); 8] = [(1, 0), (2, 2), (3, 4), (5, 2), (4, 8), (8, 4), (14, 4), (8, 10)];
/// A repeat in the header needs this many equal lengths.
const SHORTEST_STRETCH: usize = 4;
/// So many unused symbols in a row are cheap to give as they are.
const LONG_GAP: usize = 4;

/// The shortest coding that any of the tolerances leads to.
pub fn best_coding(histogram: &Histogram) -> Coding {
    let plain = Coding::shaped_by(histogram, histogram, true).or(Coding::of(histogram));
    TOLERANCES.iter().fold(plain, |best, &tolerance| {
        let mut shape = histogram.clone();
        smooth(&mut shape.litlen, tolerance);
        smooth(&mut shape.distance, tolerance);
        Coding::shaped_by(&shape, histogram, true).or(best)
    })
}

/// A symbol that occurs keeps a count, and none past the last that occurs gains one.
fn smooth(counts: &mut [u32], (slack, sixteenths): (u32, u32)) {
    let used = counts.iter().rposition(|&count| count != 0).map_or(0, |last| last + 1);
    let mut rest = &mut counts[..used];
    while let Some(start) = rest.iter().position(|&count| count != 0) {
        rest = &mut rest[start..];
        let (mut length, mut sum) = (1, rest[0]);
        while let Some(&count) = rest.get(length) {
            let mean = sum / length as u32;
            if count.abs_diff(mean) > slack + mean * sixteenths / 16
                || rest[length..].starts_with(&[0; LONG_GAP])
            {
                break;
            }
            (length, sum) = (length + 1, sum + count);
        }
        if length >= SHORTEST_STRETCH {
            rest[..length].fill(((sum + length as u32 / 2) / length as u32).max(1));
        } else {
            length = 1;
        }
        rest = &mut rest[length..];
    }
}
