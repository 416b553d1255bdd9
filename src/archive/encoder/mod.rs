//! Compresses a tar on its way to the output.

mod memory;
mod xz;
mod zstd;

use std::io::{self, Read, Write};

pub use self::memory::Memory;
use super::Layer;
use crate::deflate::Level;
use crate::stream::{Lent, Sink};
use crate::{gzip, lzw};

/// A tar's bytes on their way to the output, through a layer or none.
pub enum Encoder<W: Sink> {
    Plain(W),
    Gzip(Box<gzip::Writer<W>>),
    Bzip2(bzip2::write::BzEncoder<W>),
    Xz(Box<xz::Writer<W>>),
    Zstd(zstd::Writer<W>),
    Compress(lzw::Writer<W>),
}

impl<W: Sink> Encoder<W> {
    /// `memory` is asked only for xz and zstd, whose threads each take tens or hundreds of MiB.
    pub fn new(
        out: W,
        layer: Option<Layer>,
        level: Level,
        threads: usize,
        memory: fn() -> Memory,
    ) -> io::Result<Self> {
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
                bzip2::Compression::new((u32::from(level.get()) * 3 / 2).clamp(1, 9)),
            )),
            Some(Layer::Xz) => Self::Xz(Box::new(xz::Writer::new(out, level, threads, memory())?)),
            Some(Layer::Zstd) => Self::Zstd(zstd::Writer::new(out, level, threads, memory())),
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
