//! The compressors that wrap a tar or a single file.

use std::io::{self, BufReader, Read};
use std::sync::{Arc, Mutex};

use super::format::strip_suffix;
use crate::stream::{BUFFER_BYTES, Lookahead, ReadAhead, Source};
use crate::{foreign, gzip, lzw};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
    Compress,
}

/// What a gzip layer says about itself.
pub struct GzipFacts {
    pub header: gzip::Header,
    pub summary: Arc<Mutex<gzip::Summary>>,
}

impl Layer {
    /// Enough to tell any layer by.
    pub const MAGIC_BYTES: usize = 10;

    pub fn detect(bytes: &[u8]) -> Option<Self> {
        match bytes {
            _ if bytes.starts_with(&gzip::MAGIC) => Some(Self::Gzip),
            _ if bytes.starts_with(&lzw::MAGIC) => Some(Self::Compress),
            // The digits of pi begin a block, and those of its square root end the stream.
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, 0x26, ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, 0x45, 0x38, ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // pzstd begins with a frame that is to be skipped.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
            Self::Compress => "compress (.Z)",
        }
    }

    pub fn strip_any_suffix(name: &[u8]) -> Option<&[u8]> {
        ["gz", "gzip", "bgz", "bz2", "xz", "zst", "zstd", "Z"]
            .iter()
            .find_map(|suffix| strip_suffix(name, suffix))
    }

    /// The bytes inside the layer. With more than one thread they are decoded ahead of their use.
    pub fn decode(
        self,
        input: Lookahead<Box<dyn Source>>,
        threads: usize,
        skipped: &foreign::Skipped,
    ) -> io::Result<(Box<dyn Source>, Option<GzipFacts>)> {
        fn buffered(decoder: impl Read + Send + 'static) -> Box<dyn Source> {
            Box::new(BufReader::with_capacity(BUFFER_BYTES, decoder))
        }
        let mut facts = None;
        let source = match self {
            Self::Gzip => {
                let reader = gzip::Reader::new(input, threads)?;
                facts = Some(GzipFacts { header: reader.header().clone(), summary: reader.summary() });
                Box::new(reader)
            }
            Self::Bzip2 => buffered(foreign::bzip2(input, Arc::clone(skipped))),
            Self::Xz => buffered(foreign::xz(input)),
            Self::Zstd => buffered(foreign::zstd(input, Arc::clone(skipped))?),
            Self::Compress => buffered(lzw::Reader::new(input)?),
        };
        Ok((if threads > 1 { Box::new(ReadAhead::new(source)) } else { source }, facts))
    }
}
