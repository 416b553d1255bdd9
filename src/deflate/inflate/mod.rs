//! Decompression of DEFLATE (RFC 1951) and Deflate64. [`super::format`] shows the layout of a stream.
//!
//! The [`Inflater`] is the public face: it owns the output buffer, and feeds input to the [`decoder`]. That
//! is a state machine in safe code, which can stop at any bit of input and any byte of output, and which can
//! decode any stream by itself. It is the file to read first. Whenever there is plenty of both input and
//! output space, the decoder calls the [`fast`] loop, which decodes the bulk of a typical stream.
//!
//! | file | job |
//! | --- | --- |
//! | [`bit_reader`], [`output`] | the decoder's input and output |
//! | [`dynamic_header`] | reads the code lengths at the start of a dynamic block |
//! | [`huffman`] | turns code lengths into a code, and decodes it without look-up tables |
//! | [`table_entry`], [`tables`] | the layout of the fast loop's look-up tables, and their construction |
//! | [`variant`] | the differences between DEFLATE and Deflate64 |
//! | [`error`] | the ways in which a stream can be invalid |
//!
//! Nothing here is specific to one processor. [`crate::cpu::Cpu::run`] compiles the fast loop for more than
//! one instruction set where that helps, and chooses a copy at run time.

mod bit_reader;
mod decoder;
mod dynamic_header;
mod error;
mod fast;
mod huffman;
mod inflater;
mod output;
mod table_entry;
mod tables;
#[cfg(test)]
mod tests;
mod variant;

pub use error::InflateError;
pub use inflater::Inflater;
pub use variant::Variant;
