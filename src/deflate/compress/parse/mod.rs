//! The first stage of compression: LZ77 parsers, which choose the literals and matches for a chunk's data.
//!
//! Start with `textbook.rs`. It is the plain algorithm: at each position, try every distance, take the
//! longest match, and continue after it. It is too slow to use, and serves as the tests' oracle. Every other
//! parser changes two things about it:
//!
//! | parser | where it searches | which matches it takes |
//! | --- | --- | --- |
//! | `textbook` | every distance, once for each token | the longest |
//! | [`greedy`] | one candidate, once for every one or two tokens | any that is long enough |
//! | [`lazy`] | a few candidates, again until a match is not beaten | the best by a rough cost model |
//! | [`single_pass`] | a few candidates, at every position | the cheapest sequence, found once |
//! | [`optimal`] | many candidates, at every position | the cheapest sequence, found repeatedly |
//! | [`strided`] | one candidate, at every fourth position | any; for data with hardly any matches |
//!
//! A *candidate* is an earlier position that probably starts with the same bytes. All the fast parsers get
//! theirs from [`hash_chains`], and work through the data in *tiles* of 8 to 28 KiB, so that the chains and
//! the new tokens stay in cache.
//!
//! The other files support the parsers:
//!
//! - [`byte_statistics`] samples the data to choose how many bytes to hash.
//! - [`token_buffer`] hands out the tiles, collects their tokens and counts the symbols.
//! - [`workspace`] holds the memory that is reused for each chunk.
//! - [`lanes`] runs the greedy or the lazy parser on sixteen parts of a tile at once. Its state is in
//!   [`lane_state`], and [`vector_matcher`] compares the candidates of all the lanes.
//! - [`shallow_search`] finds the [`packed_match`]es that the single-pass parser chooses from.
//! - [`match_cache`] finds the matches for the optimal parser, and [`shortest_path`] chooses among them.
//! - [`costs`] says how many bits each token is expected to take.

#[cfg(test)]
pub mod textbook;

pub mod greedy;
pub mod lazy;
mod optimal;
mod single_pass;
mod strided;

mod byte_statistics;
mod costs;
mod hash_chains;
mod lane_state;
mod lanes;
mod match_cache;
mod packed_match;
mod shallow_search;
mod shortest_path;
mod token_buffer;
mod vector_matcher;
mod workspace;

pub use optimal::OptimalParser;
pub use single_pass::SinglePassParser;
pub use token_buffer::TokenBuffer;
pub use workspace::Workspace;
