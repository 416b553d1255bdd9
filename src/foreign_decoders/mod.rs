//! Decoders that come from other crates, for zip entries and for the layers around a tar.
//!
//! Each is wrapped in a [`Checked`](checked::Checked) decoder, so that all report errors alike, and each is
//! held to the same limit on its window.

mod bzip2;
mod checked;
mod lzma;
mod zstd;

pub use self::bzip2::bzip2;
pub use self::checked::FirstSkipped;
pub use self::lzma::{lzma, xz};
pub use self::zstd::zstd;
