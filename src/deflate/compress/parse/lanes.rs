//! Runs a parser on sixteen parts of a tile at once, in the lanes of SIMD vectors on one core.
//!
//! Each step of the textbook parser depends on the one before: it cannot search until it knows where the
//! previous match ended. That chain of cache misses and unpredictable branches leaves the processor mostly
//! idle. So a tile is cut into sixteen parts, each part is given to a *lane*, and all lanes take each step
//! together. Their memory loads are independent, so the cache misses overlap, and their decisions are
//! branchless vector arithmetic.
//!
//! Each lane writes its tokens to its own region of a [`LaneBuffer`], and the regions are concatenated at
//! the end. A lane's last match may run into the next part, whose first tokens are then trimmed to fit.

use std::ops::Range;

use super::hash_chains::MAX_TILE_BYTES;
use super::lane_state::LaneState;
use super::vector_matcher::VectorMatcher;
use crate::deflate::compress::kernel::{Kernel, LANES, PerLane, Vector};
use crate::deflate::compress::token::{Token, TokenVector};
use crate::deflate::compress::window::SearchWindow;
use crate::deflate::format::MAX_MATCH;

/// The longest tile that [`LaneBuffer::parse_tile`] accepts. In a tile of this length, each part is a
/// multiple of the longest match, so a run that fills the tile is cut only where a match would end anyway.
/// Longer tiles have fewer cuts for their size, and 7 is the largest multiple that the limits below allow.
pub const TILE_BYTES: usize = LANES * 7 * MAX_MATCH;
const _: () = assert!(TILE_BYTES <= MAX_TILE_BYTES, "the hash chains must cover a tile and its window");
const _: () = assert!(TILE_BYTES + 2 * MAX_MATCH < 1 << 15, "every offset must fit in a signed lane");

/// A short tile uses fewer lanes rather than parts shorter than this. Cuts cost almost nothing in output
/// size, but starting and joining shorter parts takes more time than running them together saves.
const MIN_PART_BYTES: usize = 32;
/// The buffer has room for two tokens at any 16-bit index, so that writing them needs no bounds check.
const BUFFER_LEN: usize = u16::MAX as usize + 2;

/// A parser that advances all lanes together.
pub trait LaneParser<K: Kernel> {
    /// Searches at each lane's offset, and decides what to emit there. It may change the lanes' pending
    /// matches, but leaves advancing the offsets to the caller.
    fn step(&self, matcher: &VectorMatcher<K>, lanes: &mut LaneState) -> StepOutput<K::Vector>;
}

/// What one step emits in each lane.
pub struct StepOutput<V> {
    pub tokens: [TokenVector<V>; 2],
    /// How many of `tokens` are real: 0, 1 or 2.
    pub token_count: V,
    /// How many bytes of input the real tokens stand for.
    pub input_len: V,
}

/// Where the parse of one part ended.
#[derive(Clone, Copy, Default)]
struct PartEnd {
    /// The index in the lane buffer after the part's last token.
    token_index: u16,
    /// The offset in the tile after the last byte that the part's tokens cover.
    offset: u16,
}

/// The buffer in which lanes write their tokens before these are concatenated. Empty until first used.
#[derive(Clone, Default)]
pub struct LaneBuffer(Vec<u32>);

impl LaneBuffer {
    /// Appends tokens for `tile` and returns the position at which they end, which may be past the tile. At
    /// least one byte of history or data must precede the tile.
    pub fn parse_tile<K: Kernel>(
        &mut self,
        window: &SearchWindow<K>,
        parser: impl LaneParser<K>,
        tile: Range<usize>,
        tokens: &mut Vec<Token>,
    ) -> usize {
        let matcher = VectorMatcher::new(window, tile.start);
        let part_len = tile.len().div_ceil(LANES).max(MIN_PART_BYTES);
        let part_count = tile.len().div_ceil(part_len);
        let part_start = |part: usize| tile.len().min(part * part_len);
        // A part needs a token for each byte, and two more: its last step may emit a literal beyond its
        // end, and may leave a match pending.
        let region_len = part_len + 2;
        let mut lanes = LaneState {
            offset: std::array::from_fn(|lane| part_start(lane) as u16),
            pending_length: [0; _],
            pending_distance_minus_one: [0; _],
            end_offset: std::array::from_fn(|lane| part_start(lane + 1) as u16),
            token_index: std::array::from_fn(|lane| (lane * region_len) as u16),
            part: std::array::from_fn(|lane| lane as u16),
            active_count: part_count,
        };
        if self.0.is_empty() {
            self.0 = vec![0; BUFFER_LEN];
        }
        let buffer = &mut self.0.as_chunks_mut().0[0];
        let part_ends = window.kernel.run(
            #[inline(always)]
            move || run_lanes(&mut lanes, matcher, parser, buffer),
        );

        let mut parsed_end = tile.start;
        for (part, part_end) in part_ends[..part_count].iter().enumerate() {
            let mut part_tokens = &self.0[part * region_len..part_end.token_index.into()];
            // Drop or shorten the first tokens, as far as earlier parts have covered their bytes.
            let mut position = tile.start + part_start(part);
            while position < parsed_end
                && let Some(token) = part_tokens.split_off_first().copied().map(Token)
            {
                position += token.length() as usize;
                token.push_part(&window.bytes[parsed_end.min(position)..position], tokens);
            }
            tokens.extend(part_tokens.iter().copied().map(Token));
            parsed_end = parsed_end.max(tile.start + usize::from(part_end.offset));
        }
        parsed_end
    }
}

/// Takes steps until every lane has reached the end of its part. The result is indexed by part.
#[inline(always)]
fn run_lanes<K: Kernel>(
    lanes: &mut LaneState,
    matcher: VectorMatcher<K>,
    parser: impl LaneParser<K>,
    buffer: &mut [u32; BUFFER_LEN],
) -> PerLane<PartEnd> {
    let kernel = matcher.kernel;
    let mut part_ends = [PartEnd::default(); LANES];
    while lanes.active_count != 0 {
        let StepOutput { tokens: [first, second], token_count, input_len } = parser.step(&matcher, lanes);
        let offsets = kernel.load(&lanes.offset) + input_len;
        lanes.offset = offsets.to_array();

        // To avoid a branch, both tokens are always stored, and the index advances past the real ones only.
        let token_pairs = Vector::interleave([
            first.litlen_value,
            first.distance_minus_one,
            second.litlen_value,
            second.distance_minus_one,
        ]);
        for lane in lanes.active() {
            buffer[lanes.token_index[lane].into()..][..2].copy_from_slice(&token_pairs[lane]);
        }
        lanes.token_index = (kernel.load(&lanes.token_index) + token_count).to_array();

        // The highest finished lane is removed first, so that the lane moved into its place is unfinished.
        let mut finished = lanes.active_bitmask(!kernel.load(&lanes.end_offset).greater_than(offsets));
        while let Some(lane) = finished.checked_ilog2() {
            finished ^= 1 << lane;
            let part = usize::from(lanes.part[lane as usize]);
            part_ends[part] = finish_lane(lanes, lane as usize, buffer);
        }
    }
    part_ends
}

/// Emits the lane's pending match, if it has one, and removes the lane from the active ones.
#[inline(always)]
fn finish_lane(lanes: &mut LaneState, lane: usize, buffer: &mut [u32]) -> PartEnd {
    let token_index = lanes.token_index[lane];
    let pending_length = lanes.pending_length[lane];
    if pending_length != 0 {
        let token = Token::new_match(pending_length.into(), lanes.pending_distance_minus_one[lane].into());
        buffer[usize::from(token_index)] = token.0;
    }
    let part_end = PartEnd {
        token_index: token_index + u16::from(pending_length != 0),
        offset: lanes.offset[lane] + pending_length,
    };
    lanes.swap_remove(lane);
    part_end
}
