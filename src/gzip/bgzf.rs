//! BGZF, the blocked gzip of bgzip and SAMtools: small members that each state their own size in
//! an extra field, so that a reader can find them without inflating. An empty one ends the file.

use super::trailer::Trailer;
use crate::deflate::{Chunk, Compressor, Level};

/// The data in each block, as bgzip has it: little enough to fit even when it is stored.
pub const BLOCK_DATA: usize = 0xff00;
/// The most that a block may take, and the most that it may hold.
pub const BLOCK_LIMIT: usize = 1 << 16;

/// A header with no time and no system, whose one extra field, `BC`, has two bytes.
const HEADER_START: [u8; 16] = [0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff, 6, 0, b'B', b'C', 2, 0];
/// Those two bytes are the size of the block less one.
pub const HEADER_BYTES: usize = HEADER_START.len() + 2;

/// The size of the block that `bytes` begin with, if they begin with a block's header.
pub fn block_size(bytes: &[u8]) -> Option<usize> {
    let header @ [.., low, high] = bytes.first_chunk::<HEADER_BYTES>()?;
    // The time, the extra flags and the system, which lie between these, may be anything.
    let is_block = header[..4] == HEADER_START[..4] && header[10..16] == HEADER_START[10..];
    let size = usize::from(u16::from_le_bytes([*low, *high])) + 1;
    (is_block && size > HEADER_BYTES).then_some(size)
}

/// Appends a block that holds `chunk`: at most [`BLOCK_DATA`] bytes, with no history.
pub fn write_block(compressor: &mut Compressor, chunk: &Chunk, out: &mut Vec<u8>) {
    let start = out.len();
    out.extend(HEADER_START);
    out.extend([0; 2]);
    compressor.compress(chunk, true, out);
    out.extend(Trailer::of(chunk.data()).to_bytes());
    match u16::try_from(out.len() - start - 1) {
        Ok(size) => out[start + HEADER_START.len()..][..2].copy_from_slice(&size.to_le_bytes()),
        Err(_) => {
            out.truncate(start);
            write_block(&mut Compressor::new(Level::STORE), chunk, out);
        }
    }
}
