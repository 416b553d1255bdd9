//! tar: 512-byte header blocks, each followed by its entry's data.
//!
//! Forty years of dialects share that frame. [`block`] knows where the fields lie, and [`number`]
//! how they are spelt. What does not fit a block goes in a pseudo-entry before it: GNU's long
//! names, or [`pax`] records. [`preamble`] gathers all those blocks into one entry, [`Reader`]
//! walks from entry to entry, and [`encode`] picks the plainest blocks that hold an entry for
//! [`Writer`].

mod acl;
mod block;
mod encode;
mod error;
mod number;
mod pax;
mod preamble;
mod reader;
mod sparse;
mod writer;

pub use block::{BLOCK_BYTES, has_magic, is_header};
pub use error::{Error, Unfit, Warning};
pub use reader::{Member, Options, Reader, begins_with_continuation};
pub use writer::Writer;

/// Tape drives wrote twenty blocks at a time, and archives are still padded to that.
pub const RECORD_BYTES: u64 = 20 * BLOCK_BYTES as u64;

/// The most that the blocks describing one entry may take: pax records, long names, a sparse map.
const MAX_PREAMBLE_BYTES: u64 = 64 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// Seventh Edition Unix: names of 99 bytes; files, directories and links only.
    V7,
    /// POSIX.1-1988: names of up to 256 bytes, owners' names, devices.
    Ustar,
    /// GNU tar's own: any name, base-256 numbers, holes.
    Gnu,
    /// POSIX.1-2001: ustar, with records for whatever does not fit.
    #[default]
    Pax,
    /// Jörg Schilling's star. It is only read.
    Star,
}

impl Dialect {
    pub fn name(self) -> &'static str {
        match self {
            Self::V7 => "v7",
            Self::Ustar => "ustar",
            Self::Gnu => "gnu",
            Self::Pax => "pax",
            Self::Star => "star",
        }
    }

    /// Whether a file's holes are written as holes, and not as zeros.
    pub fn has_holes(self) -> bool {
        matches!(self, Self::Gnu | Self::Pax)
    }
}

/// The zeros that follow `len` bytes of data, up to the next block.
fn padding(len: u64) -> u64 {
    len.wrapping_neg() % BLOCK_BYTES as u64
}
