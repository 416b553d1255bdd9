//! DEFLATE (RFC 1951) in both directions. `docs/engine.md` explains how it works.
//!
//! A [`Compressor`] turns one [`Chunk`] at a time into whole bytes of a stream, so chunks can be
//! compressed on different threads and joined. An [`Inflater`] decodes a stream that arrives in
//! pieces of any size.

mod compress;
mod format;
mod inflate;
#[cfg(test)]
pub mod samples;

pub use compress::{Chunk, Compressor, Level};
pub use inflate::{Inflater, Variant};
