//! The second stage of compression: from tokens to the bits of DEFLATE blocks.
//!
//! 1. [`split`] decides where blocks end.
//! 2. [`codes`] chooses each block's two Huffman codes and computes its exact size. It uses [`huffman`] to
//!    build the codes and [`header`] to describe them. At the highest levels, [`rle_tuning`] looks for
//!    codes with a shorter header.
//! 3. [`writer`] writes the block, or stores its bytes if that is shorter. It uses [`encoder`] to turn
//!    tokens into codewords, and [`bits`] to pack them into bytes.

pub mod bits;
mod codes;
pub mod encoder;
mod header;
pub mod huffman;
pub mod rle_tuning;
pub mod split;
mod writer;

pub use codes::BlockCodes;
pub use encoder::EncodeKernel;
pub use writer::BlockWriter;
