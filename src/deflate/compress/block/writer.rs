//! Writes the blocks of one chunk, and falls back to stored blocks for data that does not compress.
//!
//! Every block starts with the BFINAL bit, which marks the stream's last block, and the two BTYPE bits
//! (RFC 1951, section 3.2.3). The rest depends on the type:
//!
//! | type | after the first three bits |
//! | --- | --- |
//! | stored | padding to a byte boundary, LEN and its complement NLEN (16 bits each), LEN bytes |
//! | fixed | the tokens in the fixed codes, the end-of-block symbol |
//! | dynamic | a header that describes two codes, the tokens in those codes, the end-of-block symbol |

use super::bits::BitStream;
use super::codes::{BLOCK_START_BITS, BlockCodes};
use super::encoder::{EncodeKernel, TokenEncoder};
use crate::deflate::compress::histogram::Histogram;
use crate::deflate::compress::token::Token;
use crate::deflate::format::{BLOCK_DYNAMIC, BLOCK_FIXED, BLOCK_STORED};

/// The most bytes that a stored block's 16-bit length allows.
const MAX_STORED_LEN: usize = u16::MAX as usize;
/// The overhead of a stored block: one byte for the first three bits and the padding, then LEN and NLEN.
const STORED_HEADER_BITS: u32 = 40;

/// Writes one chunk's part of a DEFLATE stream. Call [`Self::write_block`] for consecutive pieces of the
/// data, and then [`Self::finish`].
pub struct BlockWriter<'a, K> {
    kernel: K,
    stream: BitStream<'a>,
    data: &'a [u8],
    is_last_chunk: bool,
    /// How many bytes of `data` have been written to the stream.
    written_len: usize,
    /// How many bytes of `data` the caller has given blocks for. The bytes from `written_len` to here are
    /// going to be stored. They are held back so that consecutive stored blocks can share one header.
    accepted_len: usize,
}

impl<'a, K: EncodeKernel> BlockWriter<'a, K> {
    pub fn new(kernel: K, data: &'a [u8], is_last_chunk: bool, out: &'a mut Vec<u8>) -> Self {
        Self { kernel, stream: BitStream::new(out), data, is_last_chunk, written_len: 0, accepted_len: 0 }
    }

    /// Adds the next `input_len` bytes of the data: as `tokens` in `codes`, or stored if that is shorter.
    pub fn write_block(&mut self, input_len: usize, tokens: &[Token], codes: &BlockCodes) {
        // Directly after stored data, these bytes could share its header, and so could any stored data after
        // them. A Huffman block in between gives up both savings, so it has to win by two stored headers.
        let follows_stored = self.written_len < self.accepted_len;
        let required_saving = if follows_stored { 2 * STORED_HEADER_BITS } else { 0 };
        let stored_bits = 8 * input_len as u32 + STORED_HEADER_BITS;
        if codes.block_bits + required_saving >= stored_bits {
            self.accepted_len += input_len;
            return;
        }
        self.flush_stored();
        self.accepted_len += input_len;
        self.written_len = self.accepted_len;
        self.write_huffman_block(tokens, codes);
    }

    /// Stores any data that no block has covered, and ends the output on a byte boundary.
    pub fn finish(mut self) {
        self.accepted_len = self.data.len();
        self.flush_stored();
        if self.is_last_chunk && self.data.is_empty() {
            // The stream still needs a final block, and an empty fixed block is the shortest.
            self.write_huffman_block(&[], &BlockCodes::fixed(&Histogram::EMPTY));
        } else if !self.is_last_chunk && !self.stream.is_byte_aligned() {
            // In the middle of a stream only a stored block can pad to a byte boundary.
            self.write_stored_block(&[]);
        }
    }

    fn write_huffman_block(&mut self, tokens: &[Token], codes: &BlockCodes) {
        let start = self.block_start(if codes.header.is_some() { BLOCK_DYNAMIC } else { BLOCK_FIXED });
        let encoder = TokenEncoder::new(&codes.litlen_lengths, &codes.distance_lengths);
        let kernel = self.kernel;
        self.stream.append(codes.block_bits, |writer| {
            writer.put(start, BLOCK_START_BITS);
            if let Some(header) = &codes.header {
                header.write(writer);
            }
            encoder.write(kernel, tokens, writer);
        });
    }

    /// Writes the bytes that were held back, in as few stored blocks as possible.
    fn flush_stored(&mut self) {
        for bytes in self.data[self.written_len..self.accepted_len].chunks(MAX_STORED_LEN) {
            self.written_len += bytes.len();
            self.write_stored_block(bytes);
        }
    }

    fn write_stored_block(&mut self, bytes: &[u8]) {
        let start = self.block_start(BLOCK_STORED);
        let len = bytes.len() as u16;
        self.stream.append(BLOCK_START_BITS, |writer| writer.put(start, BLOCK_START_BITS));
        self.stream.append_aligned([len.to_le_bytes(), (!len).to_le_bytes()].as_flattened());
        self.stream.append_aligned(bytes);
    }

    /// The BFINAL and BTYPE bits of a block whose data ends at `written_len`.
    fn block_start(&self, block_type: u32) -> u64 {
        let is_final = self.is_last_chunk && self.written_len == self.data.len();
        u64::from(block_type << 1) | u64::from(is_final)
    }
}
