//! Compression, in two stages. A parser from [`parse`] turns a [`Chunk`] into [`token`]s, literals
//! and matches; then [`block`] groups these into blocks and gives each block its Huffman codes.
//! The level only chooses the parser, and how much effort each stage spends.

mod block;
mod chunk;
mod histogram;
mod kernel;
mod level;
mod parse;
#[cfg(test)]
mod tests;
mod token;
mod window;

use crate::cpu::Cpu;
use block::{BlockWriter, Coding};
use kernel::Kernel;
use parse::{Effort, Optimiser, Parse, Sweeper, Tables, greedy, lazy};
use window::Window;

pub use chunk::Chunk;
pub use level::Level;

/// Compresses chunks, keeping its tables from one to the next. It allocates them on first use.
#[derive(Clone)]
pub struct Compressor {
    cpu: Cpu,
    level: Level,
    tables: Tables,
    sweeper: Sweeper,
    optimiser: Optimiser,
    parse: Parse,
}

impl Compressor {
    pub fn new(level: Level) -> Self {
        Self {
            cpu: Cpu::detect(),
            level,
            tables: Tables::default(),
            sweeper: Sweeper::default(),
            optimiser: Optimiser::default(),
            parse: Parse::default(),
        }
    }

    /// Appends the chunk's blocks to `out`, ending on a byte boundary. `last` ends the stream.
    /// The bytes depend on nothing but the level, the chunk and `last`.
    pub fn compress(&mut self, chunk: &Chunk, last: bool, out: &mut Vec<u8>) {
        let mut writer = BlockWriter::new(self.cpu, chunk.data(), last, out);
        if self.level != Level::STORE && !chunk.data().is_empty() {
            self.dispatch(chunk, &mut writer);
        }
        writer.finish();
    }

    fn dispatch(&mut self, chunk: &Chunk, writer: &mut BlockWriter) {
        #[cfg(target_arch = "x86_64")]
        if let Some(kernel) = kernel::Avx2::new(self.cpu) {
            return self.write_blocks(&Window::new(kernel, chunk), writer);
        }
        self.write_blocks(&Window::new(kernel::Portable, chunk), writer);
    }

    fn write_blocks(&mut self, window: &Window<impl Kernel>, writer: &mut BlockWriter) {
        let Self { tables, sweeper, parse, .. } = self;
        let level = self.level.get();
        // Shorter segments find better block ends, and take longer to join.
        parse.clear(match level {
            1 => 8192,
            2..=4 => 2048,
            5 => 1024,
            _ => 512,
        });
        // The numbers say how many candidates each search looks at.
        match level {
            1 => greedy::parse(window, tables, parse),
            2 => lazy::parse::<0, 1>(window, tables, parse),
            3 => lazy::parse::<0, 2>(window, tables, parse),
            4 => lazy::parse::<1, 2>(window, tables, parse),
            5 => lazy::parse::<1, 3>(window, tables, parse),
            7 => sweeper.parse(window, [1, 0, 1], tables, parse),
            8 => sweeper.parse(window, [1, 1, 2], tables, parse),
            9 => sweeper.parse(window, [1, 2, 4], tables, parse),
            _ => lazy::parse::<1, 4>(window, tables, parse),
        }
        parse.join_segments(window.kernel);

        let effort = match level {
            10 => Effort { depth: 24, segment_tokens: 1024, splits: 1, passes: 0 },
            11 => Effort { depth: 100, segment_tokens: 256, splits: 2, passes: 1 },
            12 => Effort { depth: 500, segment_tokens: 128, splits: 2, passes: 4 },
            _ => {
                for block in &parse.segments {
                    writer.block(
                        block.length,
                        &parse.tokens[block.tokens.clone()],
                        &Coding::of(&block.histogram),
                    );
                }
                return;
            }
        };
        self.optimiser.write_blocks(window, effort, tables, parse, writer);
    }
}
