//! The optimal parser, which the highest levels use.
//!
//! Where the textbook parser takes the longest match, this one takes the sequence of tokens that costs the
//! fewest bits. Given the cost of each symbol, [`super::shortest_path`] finds that sequence among the matches
//! in a [`MatchCache`].
//!
//! The costs are not known in advance, though. The best tokens depend on the Huffman codes, the best codes
//! depend on the tokens, and both depend on where blocks end. So the parser iterates, and its result is near
//! the optimum rather than provably at it:
//!
//! 1. It starts from the blocks of a faster parser.
//! 2. It parses each block with the costs that the block's previous tokens imply, and splits the new tokens
//!    into blocks afresh. This is repeated [`OptimalEffort::split_rounds`] times.
//! 3. With the boundaries fixed, it parses each block up to [`OptimalEffort::block_passes`] more times, and
//!    writes the shortest version.

use super::costs::SymbolCosts;
use super::match_cache::MatchCache;
use super::shortest_path::PathFinder;
use super::token_buffer::{ShortSegment, TokenBuffer};
use super::workspace::Workspace;
use crate::deflate::compress::block::split::{self, Segment};
use crate::deflate::compress::block::{BlockCodes, BlockWriter, EncodeKernel, rle_tuning};
use crate::deflate::compress::histogram::Histogram;
use crate::deflate::compress::kernel::Kernel;
use crate::deflate::compress::level::OptimalEffort;
use crate::deflate::compress::token::Token;
use crate::deflate::compress::window::SearchWindow;

/// The optimal parser, with the buffers that it reuses for each chunk.
#[derive(Clone, Default)]
pub struct OptimalParser {
    matches: MatchCache,
    path_finder: PathFinder,
    /// The best tokens so far for the current block.
    best_tokens: Vec<Token>,
    /// The tokens of the current pass over the block.
    trial_tokens: Vec<Token>,
}

impl OptimalParser {
    /// Parses the window's data and passes its blocks to `writer`. On entry, `parsed` must hold a faster
    /// parser's blocks for the same data.
    pub fn write_blocks<K: EncodeKernel>(
        &mut self,
        window: &SearchWindow<K>,
        effort: OptimalEffort,
        workspace: &mut Workspace,
        parsed: &mut TokenBuffer,
        writer: &mut BlockWriter<K>,
    ) {
        self.matches.fill(window, &mut workspace.hash_chains, effort.max_candidates);
        for _ in 0..effort.split_rounds {
            self.parse_and_split(window, effort.segment_tokens, parsed);
        }

        let mut offset = 0;
        for block in &parsed.segments {
            self.best_tokens.clear();
            self.best_tokens.extend_from_slice(&parsed.tokens[block.tokens.clone()]);
            let codes = self.refine_block(window, offset, block, effort.block_passes);
            writer.write_block(block.input_len, &self.best_tokens, &codes);
            offset += block.input_len;
        }
    }

    /// Does one round of step 2, which replaces the tokens and the blocks in `parsed`.
    fn parse_and_split(
        &mut self,
        window: &SearchWindow<impl Kernel>,
        segment_tokens: usize,
        parsed: &mut TokenBuffer,
    ) {
        let previous_blocks = std::mem::take(&mut parsed.segments);
        parsed.reset(segment_tokens);
        let mut offset = 0;
        for block in previous_blocks {
            let costs = SymbolCosts::from_histogram(&block.histogram);
            let offsets = offset..offset + block.input_len;
            self.path_finder.find(window, &self.matches, offsets, &costs, &mut parsed.tokens);
            parsed.make_segments(window.kernel, ShortSegment::Allow);
            offset += block.input_len;
        }
        // Estimated sizes are fast enough for the many segments. Exact sizes then decide about the few left.
        parsed.merge_segments(window.kernel);
        split::merge_segments(&mut parsed.segments, |histogram| BlockCodes::choose(histogram).block_bits);
    }

    /// Does step 3 for the block at `offset` in the data. It improves `self.best_tokens`, which must hold
    /// the block's tokens on entry, and returns the codes for them.
    fn refine_block(
        &mut self,
        window: &SearchWindow<impl Kernel>,
        offset: usize,
        block: &Segment,
        passes: u32,
    ) -> BlockCodes {
        let mut best_codes = BlockCodes::choose(&block.histogram);
        let mut best_histogram = block.histogram.clone();
        // Costs from the histogram have fractions of a bit and follow every change in the counts, so they
        // lead to better tokens. Costs from the real codes then fit the tokens to codewords of whole bits.
        // The real codes are used in the last pass, and in every pass once the histogram stops helping.
        let mut use_real_codes = false;
        for pass in 1..=passes {
            if pass == passes {
                use_real_codes = true;
            }
            let costs = if use_real_codes {
                SymbolCosts::from_code_lengths(&best_codes.litlen_lengths, &best_codes.distance_lengths)
            } else {
                SymbolCosts::from_histogram(&best_histogram)
            };
            self.trial_tokens.clear();
            let offsets = offset..offset + block.input_len;
            self.path_finder.find(window, &self.matches, offsets, &costs, &mut self.trial_tokens);

            let histogram = Histogram::from_tokens(&self.trial_tokens);
            let codes = BlockCodes::choose(&histogram);
            if codes.block_bits < best_codes.block_bits {
                best_codes = codes;
                best_histogram = histogram;
                std::mem::swap(&mut self.best_tokens, &mut self.trial_tokens);
            } else if use_real_codes {
                break;
            } else {
                use_real_codes = true;
            }
        }
        rle_tuning::shortest_codes(&best_histogram)
    }
}
