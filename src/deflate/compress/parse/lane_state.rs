//! The state of sixteen parses that advance together. [`super::lanes`] explains the method.

use std::ops::Range;

use crate::deflate::compress::kernel::{LANES, PerLane, Vector};

/// Where each lane stands in its part of a tile. Each field is an array, so that it loads as one vector.
///
/// The active lanes, which have not finished their parts, come first. The others hold stale values that take
/// part in vector arithmetic, but their results are ignored.
pub struct LaneState {
    /// The first byte that has no token yet, as an offset in the tile.
    pub offset: PerLane<u16>,
    /// The length of a match at `offset` that the lazy parser has found but not emitted, or 0.
    pub pending_length: PerLane<u16>,
    pub pending_distance_minus_one: PerLane<u16>,
    /// The offset at which the lane's part ends.
    pub end_offset: PerLane<u16>,
    /// The index in the lane buffer at which the lane's next token goes.
    pub token_index: PerLane<u16>,
    /// Which part of the tile the lane is parsing. It differs from the lane's number once lanes have moved.
    pub part: PerLane<u16>,
    pub active_count: usize,
}

impl LaneState {
    /// The numbers of the active lanes.
    #[inline(always)]
    pub fn active(&self) -> Range<usize> {
        // The `min` changes nothing, but shows the compiler that indexing by lane needs no bounds check.
        0..self.active_count.min(LANES)
    }

    /// One bit for each active lane in which `mask` is set.
    #[inline(always)]
    pub fn active_bitmask(&self, mask: impl Vector) -> u32 {
        u32::from(mask.to_bitmask()) & ((1 << self.active_count) - 1)
    }

    /// Removes `lane` from the active lanes, by moving the last active lane into its place.
    #[inline(always)]
    pub fn swap_remove(&mut self, lane: usize) {
        self.active_count -= 1;
        let Self {
            offset,
            pending_length,
            pending_distance_minus_one,
            end_offset,
            token_index,
            part,
            active_count,
        } = self;
        for field in [offset, pending_length, pending_distance_minus_one, end_offset, token_index, part] {
            field[lane] = field[*active_count];
        }
    }
}
