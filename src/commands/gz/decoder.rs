//! The formats that gzip reads: its own, `.Z`, and a zip's first entry.

use std::io::{self, BufReader, Write};

use super::pump;
use crate::stream::{BUFFER_BYTES, Source};
use crate::ui::listing::GzipRow;
use crate::{disk, gzip, lzw, zip};

pub enum Decoder {
    Gzip(Box<gzip::Reader<Box<dyn Source>>>),
    Compress(lzw::Reader<pump::Input>),
    Zip(Box<zip::Reader>),
    /// Not compressed, and to be passed through.
    Plain(pump::Input),
}

/// The bytes of a member that are not its compressed data.
pub fn framing(header: &gzip::Header) -> u64 {
    const FIXED_AND_TRAILER: usize = 18;
    let texts = [&header.name, &header.comment].into_iter().flatten().map(|text| text.len() + 1);
    let extra = header.extra.as_ref().map_or(0, |extra| extra.len() + 2);
    (FIXED_AND_TRAILER + texts.sum::<usize>() + extra + if header.has_crc { 2 } else { 0 }) as u64
}

impl Decoder {
    pub fn open(mut input: pump::Input, threads: usize, passes_other: bool) -> io::Result<Self> {
        let start = input.peek(gzip::MAGIC.len())?;
        if start.starts_with(&gzip::MAGIC) {
            Ok(Self::Gzip(Box::new(gzip::Reader::new(input, threads)?)))
        } else if start.starts_with(&lzw::MAGIC) {
            Ok(Self::Compress(lzw::Reader::new(input)?))
        } else if input.peek(zip::signature::LOCAL.len())?.starts_with(zip::signature::LOCAL) {
            let options = zip::Options {
                threads: 1,
                charset: None,
                password: std::sync::Arc::new(|| None),
                salvage: false,
            };
            Ok(Self::Zip(Box::new(zip::Reader::open(disk::spool(&mut input)?, &zip::NoParts, options)?)))
        } else if passes_other {
            Ok(Self::Plain(input))
        } else if gzip::MAGIC.starts_with(input.peek(gzip::MAGIC.len())?) {
            Err(io::Error::new(io::ErrorKind::UnexpectedEof, "unexpected end of file"))
        } else {
            let other = crate::archive::Layer::detect(input.peek(crate::archive::Layer::MAGIC_BYTES)?);
            let hint =
                other.map_or(String::new(), |layer| format!("; it is {}, which `arc x` opens", layer.name()));
            Err(io::Error::new(io::ErrorKind::InvalidData, format!("not in gzip format{hint}")))
        }
    }

    pub fn header(&self) -> Option<&gzip::Header> {
        match self {
            Self::Gzip(reader) => Some(reader.header()),
            _ => None,
        }
    }

    pub fn has_more_entries(&self) -> bool {
        matches!(self, Self::Zip(zip) if zip.entry_count() > 1)
    }

    /// Returns what a listing shows, and whether bytes at the end were ignored.
    pub fn run(self, out: &mut dyn Write, threads: usize, passes_other: bool) -> io::Result<(GzipRow, bool)> {
        let plain = |method, size| (GzipRow { method, size, crc: u32::MAX, ..GzipRow::default() }, false);
        Ok(match self {
            Self::Gzip(reader) => {
                let framing = framing(reader.header());
                let (size, summary) = pump::decompress(*reader, out, threads, passes_other)?;
                let framing = if summary.members == 1 { framing } else { 0 };
                let row =
                    GzipRow { method: "defla", crc: summary.last_crc, size, framing, ..GzipRow::default() };
                (row, summary.trailing_garbage && !passes_other)
            }
            Self::Compress(reader) => {
                plain("compr", pump::copy(&mut BufReader::with_capacity(BUFFER_BYTES, reader), out)?)
            }
            Self::Plain(mut input) => plain("store", pump::copy(&mut input, out)?),
            Self::Zip(mut zip) => {
                let packed = zip.next()?.ok_or(zip::Error::NoDirectory)?.packed;
                let size = pump::copy(&mut zip.unpacker().open(&packed)?, out)?;
                let method = if packed.header.method == zip::Method::STORED { "store" } else { "defla" };
                (GzipRow { method, size, crc: packed.header.crc, ..GzipRow::default() }, false)
            }
        })
    }
}
