//! Chooses chunk ends by content, so that a change to the input moves only the ends near it.
//!
//! A chunk's compressed bytes depend on that chunk and its history alone. So a window past the
//! change, the output is again what it was, and rsync or a deduplicating store need not send it.

/// Every chunk is primed with a window of history, so short ones are slow; long ones make a
/// change cost more. Chunks are this long, plus on average 2^[`CUT_BITS`] bytes.
const SHORTEST_CHUNK: usize = 16 * 1024;
const CUT_BITS: u32 = 15;

/// Spreads a byte over the whole hash.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// A rolling hash of the last 64 bytes: each is shifted out by those that follow.
#[derive(Default)]
pub struct Cutter(u64);

impl Cutter {
    /// How many of `bytes` complete a chunk that already `holds` some, if its end is among them.
    pub fn find_end(&mut self, holds: usize, bytes: &[u8]) -> Option<usize> {
        let mut ends = bytes.iter().zip(1..);
        let end = ends.find(|&(&byte, count)| {
            self.0 = (self.0 << 1).wrapping_add((u64::from(byte) + 1).wrapping_mul(MIXER));
            self.0 >> (u64::BITS - CUT_BITS) == 0 && holds + count >= SHORTEST_CHUNK
        });
        end.map(|(_, count)| count)
    }
}
