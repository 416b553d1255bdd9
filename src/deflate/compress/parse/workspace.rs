//! The memory that the parsers share, and reuse from one chunk to the next.

use super::hash_chains::HashChains;
use super::lanes::LaneBuffer;

/// Scratch memory for the parsers, each part of which is allocated on first use. No parser's output depends
/// on what an earlier chunk left here.
#[derive(Clone, Default)]
pub struct Workspace {
    /// A parser uses up to three hash tables, each keyed on a different number of bytes.
    pub(super) hash_chains: [HashChains; 3],
    /// Where the greedy and lazy parsers put each SIMD lane's tokens before joining them. See
    /// [`super::lanes`].
    pub(super) lane_buffer: LaneBuffer,
}
