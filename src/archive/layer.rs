//! The compressors that wrap a tar or a single file.

use std::io::{self, BufReader, Read, Write};
use std::num::NonZeroU64;
use std::sync::{Arc, Mutex};

use super::format::strip_suffix;
use crate::deflate::Level;
use crate::stream::{BUFFER_BYTES, Lent, Lookahead, ReadAhead, Sink, Source};
use crate::{external, gzip, lzw};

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
        skipped: &external::Skipped,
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
            Self::Bzip2 => buffered(external::bzip2(input, Arc::clone(skipped))),
            Self::Xz => buffered(external::xz(input)),
            Self::Zstd => buffered(external::zstd(input, Arc::clone(skipped))?),
            Self::Compress => buffered(lzw::Reader::new(input)?),
        };
        Ok((if threads > 1 { Box::new(ReadAhead::new(source)) } else { source }, facts))
    }
}

/// A tar's bytes on their way to the output, through a layer or none.
pub enum Encoder<W: Sink> {
    Plain(W),
    Gzip(Box<gzip::Writer<W>>),
    Bzip2(bzip2::write::BzEncoder<W>),
    Xz(Box<lzma_rust2::XzWriterMt<W>>),
    XzOnThisThread(Box<lzma_rust2::XzWriter<W>>),
    Zstd(zstd::Encoder<'static, W>),
    Compress(lzw::Writer<W>),
}

/// zstd's level for each of arc's, so that the defaults meet.
const ZSTD_LEVELS: [i32; 13] = [-5, 1, 1, 2, 2, 3, 3, 6, 9, 12, 15, 17, 19];

impl<W: Sink> Encoder<W> {
    pub fn new(out: W, layer: Option<Layer>, level: Level, threads: usize) -> io::Result<Self> {
        let number = u32::from(level.get());
        // These crates give the same bytes on any number of their own threads, but need one.
        let can_start_thread =
            || std::thread::Builder::new().spawn(|| ()).is_ok_and(|thread| thread.join().is_ok());
        Ok(match layer {
            None => Self::Plain(out),
            Some(Layer::Gzip) => Self::Gzip(Box::new(gzip::Writer::new(
                out,
                &gzip::Header::default(),
                level,
                gzip::Layout::Plain,
                threads,
            ))),
            Some(Layer::Bzip2) => Self::Bzip2(bzip2::write::BzEncoder::new(
                out,
                bzip2::Compression::new((number * 3 / 2).clamp(1, 9)),
            )),
            Some(Layer::Xz) => {
                let mut options = lzma_rust2::XzOptions::with_preset(number.min(9));
                options.set_block_size(NonZeroU64::new(3 * u64::from(options.lzma_options.dict_size)));
                match can_start_thread() {
                    true => Self::Xz(Box::new(lzma_rust2::XzWriterMt::new(out, options, threads as u32)?)),
                    false => Self::XzOnThisThread(Box::new(lzma_rust2::XzWriter::new(out, options)?)),
                }
            }
            Some(Layer::Zstd) => {
                let mut encoder = zstd::Encoder::new(out, ZSTD_LEVELS[usize::from(level.get())])?;
                encoder.include_checksum(true)?;
                encoder.multithread(if can_start_thread() { threads as u32 } else { 0 })?;
                Self::Zstd(encoder)
            }
            Some(Layer::Compress) => Self::Compress(lzw::Writer::new(out)),
        })
    }

    /// Gives a gzip layer the header of the one that it replaces, before anything is written.
    pub fn inherit(&mut self, header: &gzip::Header) {
        if let Self::Gzip(encoder) = self {
            encoder.begin(header, if header.is_bgzf() { gzip::Layout::Bgzf } else { gzip::Layout::Plain });
        }
    }

    pub fn finish(self) -> io::Result<W> {
        match self {
            Self::Plain(out) => Ok(out),
            Self::Gzip(encoder) => encoder.finish(),
            Self::Bzip2(encoder) => encoder.finish(),
            Self::Xz(encoder) => encoder.finish(),
            Self::XzOnThisThread(encoder) => encoder.finish(),
            Self::Zstd(encoder) => encoder.finish(),
            Self::Compress(encoder) => encoder.finish(),
        }
    }

    fn inner(&mut self) -> &mut dyn Write {
        match self {
            Self::Plain(out) => out,
            Self::Gzip(encoder) => encoder,
            Self::Bzip2(encoder) => encoder,
            Self::Xz(encoder) => encoder,
            Self::XzOnThisThread(encoder) => encoder,
            Self::Zstd(encoder) => encoder,
            Self::Compress(encoder) => encoder,
        }
    }
}

impl<W: Sink> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner().flush()
    }
}

impl<W: Sink> Sink for Encoder<W> {
    fn read_from(&mut self, reader: &mut dyn Read) -> io::Result<u64> {
        match self {
            Self::Plain(out) => out.read_from(reader),
            Self::Gzip(encoder) => encoder.read_from(reader),
            _ => io::copy(reader, self),
        }
    }

    fn write_lent(&mut self, bytes: Lent) -> io::Result<()> {
        match self {
            Self::Gzip(encoder) => encoder.write_lent(bytes),
            _ => self.write_all(bytes.as_slice()),
        }
    }
}
