//! From tokens to bits.
//!
//! [`split`] decides where blocks end. A [`Coding`] is a block's two Huffman codes, which
//! [`huffman`] builds and [`header`] describes. [`BlockWriter`] then writes the block, through an
//! [`Encoder`], unless storing its bytes would be shorter.

mod bits;
mod coding;
mod encoder;
mod header;
pub mod huffman;
pub mod smooth;
pub mod split;

use super::histogram::Histogram;
use super::token::Token;
use crate::cpu::Cpu;
use crate::deflate::format::{BLOCK_DYNAMIC, BLOCK_FIXED, BLOCK_STORED};
use bits::BitStream;
use encoder::Encoder;

pub use coding::Coding;

/// Every block starts with a bit that marks the last one, and two for its type.
const START_BITS: u32 = 3;
const MOST_STORED: usize = u16::MAX as usize;

/// Joins blocks into a chunk's part of the stream.
pub struct BlockWriter<'a> {
    cpu: Cpu,
    stream: BitStream<'a>,
    data: &'a [u8],
    /// Whether the chunk ends the stream.
    last: bool,
    /// `data[written..covered]` is to be stored. It waits, so that neighbours share their headers.
    written: usize,
    covered: usize,
}

impl<'a> BlockWriter<'a> {
    pub fn new(cpu: Cpu, data: &'a [u8], last: bool, out: &'a mut Vec<u8>) -> Self {
        Self { cpu, stream: BitStream::new(out), data, last, written: 0, covered: 0 }
    }

    /// Adds the next `length` bytes of the data, which `tokens` stand for.
    pub fn block(&mut self, length: usize, tokens: &[Token], coding: &Coding) {
        // Going back to stored blocks would cost a header too, so a gain must be worth one.
        const STORED_HEADER_BITS: u32 = 40;
        let joins_stored = self.written < self.covered;
        let stored_bits = 8 * length as u32 + STORED_HEADER_BITS;
        if coding.bits + 2 * STORED_HEADER_BITS * u32::from(joins_stored) >= stored_bits {
            self.covered += length;
            return;
        }
        self.write_stored();
        self.covered += length;
        self.written = self.covered;
        self.write_coded(tokens, coding);
    }

    /// Stores whatever no block has covered, and ends on a byte boundary.
    pub fn finish(mut self) {
        self.covered = self.data.len();
        self.write_stored();
        if self.last && self.data.is_empty() {
            self.write_coded(&[], &Coding::fixed(&Histogram::EMPTY));
        } else if !self.last && self.stream.partial_bits() != 0 {
            // Only a stored block can pad the stream, so an empty one does.
            self.write_stored_piece(&[]);
        }
    }

    fn write_coded(&mut self, tokens: &[Token], coding: &Coding) {
        let start = self.start_bits(if coding.header.is_some() { BLOCK_DYNAMIC } else { BLOCK_FIXED });
        let encoder = Encoder::new(&coding.litlen, &coding.distance);
        let cpu = self.cpu;
        self.stream.append(coding.bits, |writer| {
            writer.put(start, START_BITS);
            if let Some(header) = &coding.header {
                header.write(writer);
            }
            encoder.write(cpu, tokens, writer);
        });
    }

    fn write_stored(&mut self) {
        for piece in self.data[self.written..self.covered].chunks(MOST_STORED) {
            self.written += piece.len();
            self.write_stored_piece(piece);
        }
    }

    fn write_stored_piece(&mut self, piece: &[u8]) {
        let (start, length) = (self.start_bits(BLOCK_STORED), piece.len() as u16);
        self.stream.append(START_BITS, |writer| writer.put(start, START_BITS));
        self.stream.append_aligned([length.to_le_bytes(), (!length).to_le_bytes()].as_flattened());
        self.stream.append_aligned(piece);
    }

    /// The first bits of the block that ends at `written`.
    fn start_bits(&self, kind: u32) -> u64 {
        u64::from(kind << 1) | u64::from(self.last && self.written == self.data.len())
    }
}
