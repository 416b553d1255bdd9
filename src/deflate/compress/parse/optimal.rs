//! The parser of the highest levels: shortest paths over all matches, priced again and again.
//!
//! The best tokens depend on the codes, the best codes on the tokens, and both on where blocks end.
//! So starting from a quicker parser's blocks, this one takes turns: it parses each block under the
//! prices of its last tokens, and splits anew. Then it goes on with the blocks fixed, and keeps the
//! shortest version of each.

use super::matches::Matches;
use super::path::PathFinder;
use super::prices::Prices;
use super::{Parse, Tables};
use crate::deflate::compress::block::split::{self, Segment};
use crate::deflate::compress::block::{BlockWriter, Coding, smooth};
use crate::deflate::compress::histogram::Histogram;
use crate::deflate::compress::kernel::Kernel;
use crate::deflate::compress::token::Token;
use crate::deflate::compress::window::Window;

#[derive(Clone, Copy)]
pub struct Effort {
    /// The most candidates to look at for one position.
    pub depth: u32,
    /// How finely block ends are placed.
    pub segment_tokens: usize,
    /// How often to parse and split.
    pub splits: u32,
    /// How often to parse each block after that.
    pub passes: u32,
}

#[derive(Clone, Default)]
pub struct Optimiser {
    matches: Matches,
    path: PathFinder,
    best: Vec<Token>,
    trial: Vec<Token>,
}

impl Optimiser {
    /// Writes the window's data. `parse` holds a first guess at its blocks.
    pub fn write_blocks(
        &mut self,
        window: &Window<impl Kernel>,
        effort: Effort,
        tables: &mut Tables,
        parse: &mut Parse,
        writer: &mut BlockWriter,
    ) {
        self.matches.find(window, &mut tables.links, effort.depth);
        for _ in 0..effort.splits {
            let (blocks, mut at) = (std::mem::take(&mut parse.segments), 0);
            parse.clear(effort.segment_tokens);
            for Segment { length, histogram, .. } in blocks {
                self.path.find(
                    window,
                    &self.matches,
                    at..at + length,
                    &Prices::of(&histogram),
                    &mut parse.tokens,
                );
                parse.count(window.kernel, true);
                at += length;
            }
            // The estimate is quick enough for many segments; true sizes then settle the few left.
            parse.join_segments(window.kernel);
            split::join_similar(&mut parse.segments, |histogram| Coding::of(histogram).bits);
        }

        let mut at = 0;
        for block in &parse.segments {
            self.best.clear();
            self.best.extend_from_slice(&parse.tokens[block.tokens.clone()]);
            let coding = self.polish(window, at, block, effort.passes);
            writer.block(block.length, &self.best, &coding);
            at += block.length;
        }
    }

    /// Improves `self.best`, the tokens of the block at offset `at`, and returns their coding.
    fn polish(&mut self, window: &Window<impl Kernel>, at: usize, block: &Segment, passes: u32) -> Coding {
        let (mut coding, mut histogram) = (Coding::of(&block.histogram), block.histogram.clone());
        // Ideal prices move freely, and so find better tokens. The code's own then fit tokens to
        // the whole bits that codewords have: they get the last pass, or all once the others stall.
        let mut ideal = true;
        for left in (0..passes).rev() {
            ideal &= left != 0;
            let prices = if ideal {
                Prices::of(&histogram)
            } else {
                Prices::of_code(&coding.litlen, &coding.distance)
            };
            self.trial.clear();
            self.path.find(window, &self.matches, at..at + block.length, &prices, &mut self.trial);
            let counts = Histogram::of(&self.trial);
            let other = Coding::of(&counts);
            if other.bits < coding.bits {
                (coding, histogram) = (other, counts);
                std::mem::swap(&mut self.best, &mut self.trial);
            } else if !std::mem::take(&mut ideal) {
                break;
            }
        }
        smooth::best_coding(&histogram)
    }
}
