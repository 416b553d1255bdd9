//! Compression levels, and the one table that says what each of them does.

/// A compression level: 0 stores the data uncompressed, 1 is the fastest, and 12 gives the smallest output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(u8);

impl Level {
    pub const STORE: Self = Self(0);
    pub const DEFAULT: Self = Self(6);

    /// Returns `None` if `level` is above 12.
    pub fn new(level: u8) -> Option<Self> {
        (usize::from(level) < LEVELS.len()).then_some(Self(level))
    }

    pub fn get(self) -> u8 {
        self.0
    }

    pub(super) fn settings(self) -> Settings {
        LEVELS[usize::from(self.0)]
    }
}

/// The settings of every level. The fields of [`Settings`] and [`OptimalEffort`] say what each column
/// trades, and `docs/engine-speed.md` has the sizes and speeds that result.
///
/// The arguments of `optimal` are `max_candidates`, `segment_tokens`, `split_rounds` and `block_passes`. At
/// the levels that have them, the first parser only supplies the optimal parser's starting blocks and costs.
#[rustfmt::skip]
const LEVELS: [Settings; 13] = {
    use Parser::{Greedy, Lazy, SinglePass, Store};
    [
        //           parser                             segment_tokens     optimal
        /*  0 */ row(Store,                                          0,    None),
        /*  1 */ row(Greedy,                                      8192,    None),
        /*  2 */ row(Lazy       { short: 0,            long: 1 }, 2048,    None),
        /*  3 */ row(Lazy       { short: 0,            long: 2 }, 2048,    None),
        /*  4 */ row(Lazy       { short: 1,            long: 1 }, 2048,    None),
        /*  5 */ row(Lazy       { short: 1,            long: 2 }, 1024,    None),
        /*  6 */ row(Lazy       { short: 1,            long: 3 },  512,    None),
        /*  7 */ row(SinglePass { short: 1, medium: 0, long: 1 },  512,    None),
        /*  8 */ row(SinglePass { short: 1, medium: 1, long: 2 },  512,    None),
        /*  9 */ row(SinglePass { short: 1, medium: 2, long: 4 },  512,    None),
        /* 10 */ row(Lazy       { short: 1,            long: 3 },  512,    optimal( 24, 1024, 1, 0)),
        /* 11 */ row(Lazy       { short: 1,            long: 3 },  512,    optimal(100,  256, 2, 1)),
        /* 12 */ row(Lazy       { short: 1,            long: 3 },  512,    optimal(500,  128, 2, 4)),
    ]
};

/// One row of [`LEVELS`].
#[derive(Clone, Copy)]
pub struct Settings {
    /// The parser that runs first. Unless `optimal` is set, its tokens are the ones written.
    pub parser: Parser,
    /// Tokens (literals and matches) are cut into segments of about this many, and neighbouring segments are
    /// merged into blocks. Shorter segments place the blocks' boundaries more precisely, and take longer.
    pub segment_tokens: usize,
    /// If this is set, the optimal parser starts from the first parser's blocks and parses them again.
    pub optimal: Option<OptimalEffort>,
}

/// A parser from [`super::parse`], in order from the fastest to the one with the smallest output.
///
/// The numbers say how many candidates each search takes from the hash table that is keyed on a short, a
/// medium or a long string. Every candidate costs a comparison and may give a better match. A short key
/// finds short matches, while a long key reaches long matches in fewer steps. A table with 0 candidates is
/// not built, which saves hashing the input for it.
#[derive(Clone, Copy)]
pub enum Parser {
    /// No parser: the data goes into stored blocks.
    Store,
    /// Always tries one candidate.
    Greedy,
    /// Defers a match if a better one starts just after it.
    Lazy { short: usize, long: usize },
    /// Searches at every position, and chooses the tokens by one approximate shortest-path search.
    SinglePass { short: usize, medium: usize, long: usize },
}

/// How much work the optimal parser does.
#[derive(Clone, Copy)]
pub struct OptimalEffort {
    /// The most candidates to try at one position. More find longer matches in repetitive data, where they
    /// also take the most time.
    pub max_candidates: u32,
    /// Replaces [`Settings::segment_tokens`] when the optimal parser splits its own tokens into blocks.
    pub segment_tokens: usize,
    /// How many times the whole chunk is parsed and split into blocks. Each round costs a shortest-path
    /// search, and fits the block boundaries and the tokens better to each other.
    pub split_rounds: u32,
    /// The most times that each block is parsed again once its boundaries are fixed. Each pass costs a
    /// shortest-path search, and fits the tokens better to the block's codes.
    pub block_passes: u32,
}

const fn row(parser: Parser, segment_tokens: usize, optimal: Option<OptimalEffort>) -> Settings {
    Settings { parser, segment_tokens, optimal }
}

const fn optimal(
    max_candidates: u32,
    segment_tokens: usize,
    split_rounds: u32,
    block_passes: u32,
) -> Option<OptimalEffort> {
    Some(OptimalEffort { max_candidates, segment_tokens, split_rounds, block_passes })
}
