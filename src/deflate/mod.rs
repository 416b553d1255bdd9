//! DEFLATE (RFC 1951) in both directions. `docs/engine.md` explains how it works, and follows one short
//! string from bytes to bits.
//!
//! A [`Compressor`] turns one [`Chunk`] of input at a time into a whole number of output bytes, so chunks
//! can be compressed on different threads and their outputs concatenated into one stream. An [`Inflater`]
//! decodes a stream that arrives in pieces of any size. The two directions share only the constants in
//! [`format`](mod@format).

mod compress;
mod format;
mod inflate;
#[cfg(test)]
pub mod samples;

pub use compress::{Chunk, Compressor, Level};
pub use inflate::{InflateError, Inflater, Variant};
