//! The `.Z` layer of Unix `compress`, on arc's own LZW codec.

use std::io::{self, Write};

use super::compressor::{Compressor, Encoder, buffered};
use crate::lzw;
use crate::stream::ByteSink;

pub const COMPRESSOR: Compressor = Compressor {
    name: "compress (.Z)",
    suffixes: &["Z"],
    tar_suffixes: &["tar.Z"],
    has_levels: false,
    has_magic: |start| start.starts_with(&lzw::MAGIC),
    decoder: |input, _, _| Ok(buffered(lzw::Reader::new(input)?)),
    encoder: |out, _| Ok(Box::new(lzw::Writer::new(out))),
};

impl<W: Write> ByteSink for lzw::Writer<W> {}

impl<W: Write> Encoder for lzw::Writer<W> {
    fn finish(self: Box<Self>) -> io::Result<()> {
        lzw::Writer::finish(*self).map(drop)
    }
}
