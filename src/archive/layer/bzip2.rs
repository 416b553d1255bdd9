//! The bzip2 layer, through the `bzip2` crate.

use std::io::{self, Write};
use std::sync::Arc;

use bzip2::Compression;
use bzip2::write::BzEncoder;

use super::compressor::{Compressor, Encoder, EncoderOptions, buffered};
use crate::foreign_decoders;
use crate::stream::ByteSink;

pub const COMPRESSOR: Compressor = Compressor {
    name: "bzip2",
    suffixes: &["bz2"],
    tar_suffixes: &["tar.bz2", "tbz2", "tbz", "tb2", "tz2"],
    has_levels: true,
    has_magic,
    decoder: |input, _, notes| Ok(buffered(foreign_decoders::bzip2(input, Arc::clone(&notes.skipped)))),
    encoder: |out, options| Ok(Box::new(BzEncoder::new(out, block_size(options)))),
};

/// `BZh` and a digit could begin a text, so the start of the magic number that follows is checked too.
fn has_magic(start: &[u8]) -> bool {
    const BLOCK_MAGIC: &[u8] = &[0x31, 0x41, 0x59, 0x26];
    const END_OF_STREAM_MAGIC: &[u8] = &[0x17, 0x72, 0x45, 0x38];
    let [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] = start else { return false };
    rest.starts_with(BLOCK_MAGIC) || rest.starts_with(END_OF_STREAM_MAGIC)
}

/// bzip2's level is its block size, from 1 to 9. arc's default level, 6, maps to bzip2's default, 9.
fn block_size(options: EncoderOptions) -> Compression {
    let level = options.native_level.map_or(i32::from(options.level.get()) * 3 / 2, |native| native.number);
    Compression::new(level.clamp(1, 9).unsigned_abs())
}

impl<W: Write> ByteSink for BzEncoder<W> {}

impl<W: Write> Encoder for BzEncoder<W> {
    fn finish(self: Box<Self>) -> io::Result<()> {
        BzEncoder::finish(*self).map(drop)
    }
}
