//! The DEFLATE compressor. It works on one [`Chunk`] at a time, in two stages:
//!
//! 1. A parser from [`parse`] turns the chunk's bytes into [`token`]s, which are literals and matches. It
//!    reads the chunk through a [`window`].
//! 2. [`block`] groups the tokens into blocks, builds Huffman codes from each block's [`histogram`], and
//!    writes the bits.
//!
//! The table in [`level`] says which parser each level uses, and how much effort each stage spends.
//!
//! Both stages are written once, over the vector operations of [`kernel`]. Code for one processor
//! architecture lives in a directory of its own (`x86_64/`), and [`dispatch`] chooses the kernel at run
//! time.

mod block;
mod chunk;
mod dispatch;
mod histogram;
mod kernel;
mod level;
mod parse;
#[cfg(test)]
mod tests;
mod token;
mod window;
#[cfg(target_arch = "x86_64")]
mod x86_64;

use crate::cpu::Cpu;
use block::{BlockCodes, BlockWriter, EncodeKernel};
use dispatch::KernelTask;
use level::Parser;
use parse::{OptimalParser, SinglePassParser, TokenBuffer, Workspace, greedy, lazy};
use window::SearchWindow;

pub use chunk::Chunk;
pub use level::Level;

/// Compresses chunks at one level. Its tables and buffers are allocated on first use and reused for later
/// chunks, so a thread should keep one compressor for all its work.
#[derive(Clone)]
pub struct Compressor {
    cpu: Cpu,
    level: Level,
    workspace: Workspace,
    single_pass: SinglePassParser,
    optimal: OptimalParser,
    /// The tokens of the current chunk.
    parsed: TokenBuffer,
}

impl Compressor {
    pub fn new(level: Level) -> Self {
        Self {
            cpu: Cpu::detect(),
            level,
            workspace: Workspace::default(),
            single_pass: SinglePassParser::default(),
            optimal: OptimalParser::default(),
            parsed: TokenBuffer::default(),
        }
    }

    /// Appends the chunk's blocks to `out`, ending on a byte boundary. If `is_last` is set, the last block
    /// is marked as the end of the stream.
    ///
    /// The output depends only on the level, the chunk and `is_last`: not on the processor, nor on the
    /// chunks that were compressed before.
    pub fn compress(&mut self, chunk: &Chunk, is_last: bool, out: &mut Vec<u8>) {
        dispatch::with_kernel(self.cpu, CompressChunk { compressor: self, chunk, is_last, out });
    }

    /// Parses the window's data, which must not be empty, and passes its blocks to `writer`.
    fn write_blocks<K: EncodeKernel>(&mut self, window: &SearchWindow<K>, writer: &mut BlockWriter<K>) {
        let Self { level, workspace, single_pass, optimal, parsed, .. } = self;
        let settings = level.settings();

        parsed.reset(settings.segment_tokens);
        match settings.parser {
            // The writer stores whatever data it is given no blocks for.
            Parser::Store => return,
            Parser::Greedy => greedy::parse(window, workspace, parsed),
            Parser::Lazy { short, long } => lazy::parse(window, [short, long], workspace, parsed),
            Parser::SinglePass { short, medium, long } => {
                single_pass.parse(window, [short, medium, long], workspace, parsed);
            }
        }
        parsed.merge_segments(window.kernel);

        if let Some(effort) = settings.optimal {
            optimal.write_blocks(window, effort, workspace, parsed, writer);
        } else {
            for block in &parsed.segments {
                let tokens = &parsed.tokens[block.tokens.clone()];
                writer.write_block(block.input_len, tokens, &BlockCodes::choose(&block.histogram));
            }
        }
    }
}

/// A call of [`Compressor::compress`], to be run with the kernel that [`dispatch`] chooses.
struct CompressChunk<'a> {
    compressor: &'a mut Compressor,
    chunk: &'a Chunk,
    is_last: bool,
    out: &'a mut Vec<u8>,
}

impl KernelTask for CompressChunk<'_> {
    fn run(self, kernel: impl EncodeKernel) {
        let Self { compressor, chunk, is_last, out } = self;
        let mut writer = BlockWriter::new(kernel, chunk.data(), is_last, out);
        if !chunk.data().is_empty() {
            compressor.write_blocks(&SearchWindow::new(kernel, chunk), &mut writer);
        }
        writer.finish();
    }
}
