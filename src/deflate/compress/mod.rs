//! Compression.

mod bits;
mod block;
mod chunk;
mod encoder;
mod header;
mod histogram;
mod huffman;
mod level;
mod links;
mod split;
#[cfg(test)]
mod tests;
mod token;
mod window;

use crate::cpu::Cpu;
use block::{BlockWriter, Coding};
use links::{Links, MOST_AHEAD, gap_to};
use split::Segment;
use token::Token;
use window::{Kernel, PROBE, Window};

pub use chunk::Chunk;
pub use level::Level;

/// Compresses chunks, keeping its tables from one to the next. It allocates them on first use.
#[derive(Clone)]
pub struct Compressor {
    cpu: Cpu,
    level: Level,
    links: Links,
    tokens: Vec<Token>,
}

impl Compressor {
    pub fn new(level: Level) -> Self {
        Self { cpu: Cpu::detect(), level, links: Links::default(), tokens: Vec::new() }
    }

    /// Appends the chunk's blocks to `out`, ending on a byte boundary. `last` ends the stream.
    /// The bytes depend on nothing but the level, the chunk and `last`.
    pub fn compress(&mut self, chunk: &Chunk, last: bool, out: &mut Vec<u8>) {
        let mut writer = BlockWriter::new(self.cpu, chunk.data(), last, out);
        if self.level.get() != 0 && !chunk.data().is_empty() {
            self.dispatch(chunk, &mut writer);
        }
        writer.finish();
    }

    fn dispatch(&mut self, chunk: &Chunk, writer: &mut BlockWriter) {
        #[cfg(target_arch = "x86_64")]
        if let Some(kernel) = window::Avx2::new(self.cpu) {
            return kernel.run(|| self.write_blocks(Window::new(kernel, chunk), writer));
        }
        self.write_blocks(Window::new(window::Words, chunk), writer);
    }

    #[inline(always)]
    fn write_blocks(&mut self, window: Window<impl Kernel>, writer: &mut BlockWriter) {
        self.links.reset(4, 15, window.end);
        self.tokens.clear();
        let mut at = window.start;
        while at < window.end {
            let end = window.end.min(at + MOST_AHEAD);
            self.links.extend(window.bytes(), end);
            while at < end {
                let (mut best, mut link) = ((0, 0), at as u16);
                for _ in 0..at.min(16) {
                    link = self.links.chains().before(link);
                    let gap = gap_to(at, link);
                    let length = window.short_match(at, gap);
                    let length = if length == PROBE { window.long_match(at, gap) } else { length };
                    if length > best.0 {
                        best = (length.min((window.end - at) as u32), gap);
                    }
                }
                let token = if best.0 < 4 {
                    Token::literal(window.bytes()[at])
                } else {
                    Token::matched(best.0, best.1)
                };
                self.tokens.push(token);
                at += token.length() as usize;
            }
        }
        let count = self.tokens.len();
        let ranges = (0..count).step_by(2048).map(|start| start..count.min(start + 2048));
        let mut segments = ranges.map(|range| Segment::of(&mut self.tokens, range)).collect();
        split::join_similar(&mut segments, histogram::Histogram::estimate);
        for segment in segments {
            writer.block(segment.length, &self.tokens[segment.tokens], &Coding::of(&segment.histogram));
        }
    }
}
