//! BGZF, the blocked gzip of bgzip and SAMtools (SAM specification, section 4.1, "The BGZF compression
//! format").
//!
//! A BGZF file is a valid gzip file whose members, called blocks, are small and state their own size, so a
//! reader can find each block without inflating the one before. An empty block marks the end of the file.
//!
//! ```text
//! offset  size  field      value
//!      0     2  ID1, ID2   1f 8b
//!      2     1  CM         8
//!      3     1  FLG        4 (FEXTRA)
//!      4     4  MTIME      any; written as 0
//!      8     1  XFL        any; written as 0
//!      9     1  OS         any; written as 255 (unknown)
//!     10     2  XLEN       6
//!     12     2  SI1, SI2   "BC"
//!     14     2  SLEN       2
//!     16     2  BSIZE      the size of the whole block, minus 1
//!     18        CDATA      a DEFLATE stream, followed by the usual CRC32 and ISIZE
//! ```

use std::ops::Range;

use super::trailer::Trailer;
use crate::deflate::{Chunk, Compressor, Level};

/// The format's limit on the size of a block, and also on the size of its uncompressed data.
pub const MAX_BLOCK_BYTES: usize = 1 << 16;

/// How much data is written in each block; bgzip uses the same amount. Smaller blocks would compress worse,
/// and much larger ones would exceed [`MAX_BLOCK_BYTES`] when their data is incompressible.
pub const DATA_BYTES_PER_BLOCK: usize = 0xff00;

pub const HEADER_BYTES: usize = 18;

/// The header that is written, with `BSIZE` yet to be filled in.
const HEADER_TEMPLATE: [u8; HEADER_BYTES] =
    [0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff, 6, 0, b'B', b'C', 2, 0, 0, 0];

const ID1_TO_FLG: Range<usize> = 0..4;
const XLEN_TO_SLEN: Range<usize> = 10..16;
const BSIZE: Range<usize> = 16..18;

/// If `bytes` begin with the header of a BGZF block, returns the size of that whole block. Only the layout
/// above is recognised. A block with further subfields is valid BGZF, but is read as an ordinary member.
pub fn block_size(bytes: &[u8]) -> Option<usize> {
    let header @ [.., bsize_low, bsize_high] = bytes.first_chunk::<HEADER_BYTES>()?;
    let is_bgzf = header[ID1_TO_FLG] == HEADER_TEMPLATE[ID1_TO_FLG]
        && header[XLEN_TO_SLEN] == HEADER_TEMPLATE[XLEN_TO_SLEN];
    let size = usize::from(u16::from_le_bytes([*bsize_low, *bsize_high])) + 1;
    if is_bgzf && size > HEADER_BYTES { Some(size) } else { None }
}

/// Appends one block to `out`. `chunk` must hold at most [`DATA_BYTES_PER_BLOCK`] bytes, and no history.
pub fn write_block(compressor: &mut Compressor, chunk: &Chunk, out: &mut Vec<u8>) {
    let start = out.len();
    out.extend(HEADER_TEMPLATE);
    // Each block is a complete DEFLATE stream.
    let is_last_chunk = true;
    compressor.compress(chunk, is_last_chunk, out);
    out.extend(Trailer::of(chunk.data()).to_bytes());
    if let Ok(bsize) = u16::try_from(out.len() - start - 1) {
        out[start..][BSIZE].copy_from_slice(&bsize.to_le_bytes());
    } else {
        // Compression made the data too large for a block. Stored uncompressed, it always fits.
        out.truncate(start);
        write_block(&mut Compressor::new(Level::STORE), chunk, out);
    }
}
