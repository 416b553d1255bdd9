//! Content-defined chunking for `--rsyncable`, so that a local change to the input changes the output only
//! locally.
//!
//! A chunk's compressed bytes depend only on that chunk and the 32 KiB window before it. With chunks of a
//! fixed size, inserting one byte would shift every later chunk. Here a chunk ends wherever a hash of the
//! latest bytes has a certain form, so the boundaries move with the content. Soon after a change, the output
//! is again the same as before, and rsync or a deduplicating store need not transfer it.

/// The minimum size of a chunk. The compressor must index a window of history for every chunk, so shorter
/// chunks are slower. Longer ones make each change to the input alter more of the output.
const MIN_CHUNK_BYTES: usize = 16 * 1024;

/// A chunk ends where this many top bits of the hash are zero, which on average is 2^15 bytes after its
/// minimum size. The trade-off is that of [`MIN_CHUNK_BYTES`].
const BOUNDARY_BITS: u32 = 15;

/// 2^64 divided by the golden ratio. Multiplying by it spreads a byte over all the bits of the hash.
const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// Finds chunk boundaries in a stream of bytes.
#[derive(Default)]
pub struct BoundaryFinder {
    /// A rolling hash of the last 64 bytes. Each new byte shifts it left by one bit, so older bytes drop out.
    hash: u64,
}

impl BoundaryFinder {
    /// Scans `bytes`, which follow the `chunk_len` bytes already in the current chunk. If the chunk should
    /// end among them, stops there and returns how many of them belong to the chunk.
    pub fn find_boundary(&mut self, chunk_len: usize, bytes: &[u8]) -> Option<usize> {
        for (&byte, count) in bytes.iter().zip(1..) {
            self.hash = (self.hash << 1).wrapping_add((u64::from(byte) + 1).wrapping_mul(HASH_MULTIPLIER));
            if self.hash >> (u64::BITS - BOUNDARY_BITS) == 0 && chunk_len + count >= MIN_CHUNK_BYTES {
                return Some(count);
            }
        }
        None
    }
}
