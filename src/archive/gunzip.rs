//! Decodes gzip, `.Z`, or the first entry of a zip as one stream, as gzip(1) does.
//!
//! Unlike [`Reader`](super::Reader), this removes exactly one layer and never looks inside it.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::{Arc, PoisonError};

use super::detect::peek_signature;
use super::input::Spooler;
use super::layer::{Layer, LayerInput};
use super::signature::Signature;
use crate::stream::{BUFFER_BYTES, ByteSource, Lookahead, ReadAhead, for_each_buffer};
use crate::{gzip, lzw, zip};

/// An input whose format has been recognised, ready to be decompressed.
pub struct Gunzip {
    decoder: Decoder,
    threads: usize,
    copies_plain_data: bool,
}

enum Decoder {
    Gzip(Box<gzip::Reader<Box<dyn ByteSource>>>),
    Compress(lzw::Reader<LayerInput>),
    Zip(Box<zip::Reader>),
    Plain(LayerInput),
}

/// The compression methods that `gzip -l` distinguishes.
#[derive(Clone, Copy, Default)]
pub enum GunzipMethod {
    #[default]
    Deflate,
    Lzw,
    Stored,
}

/// What decompressing an input has shown about it.
pub struct GunzipOutcome {
    pub method: GunzipMethod,
    /// The number of bytes written.
    pub size: u64,
    /// The CRC-32 of the last member, if the format has one.
    pub crc32: Option<u32>,
    /// The length of the header and the trailer of a gzip file that has one member, and otherwise 0.
    pub overhead: u64,
    /// Whether bytes after the last gzip member were ignored.
    pub has_trailing_garbage: bool,
}

impl Gunzip {
    /// Recognises the format and reads its header. With `copies_plain_data`, as for `zcat -f`, input in any
    /// other format is copied unchanged, and so is whatever follows the last gzip member.
    pub fn open(
        input: impl Read + Send + 'static,
        threads: usize,
        copies_plain_data: bool,
        spool: Spooler,
    ) -> io::Result<Self> {
        let source = Box::new(BufReader::with_capacity(BUFFER_BYTES, input));
        let mut input: LayerInput =
            Lookahead::new(if threads > 1 { Box::new(ReadAhead::new(source)) } else { source });
        let decoder = match peek_signature(&mut input)? {
            Signature::Compressed(Layer::Gzip) => Decoder::Gzip(Box::new(gzip::Reader::new(input, threads)?)),
            Signature::Compressed(Layer::Compress) => Decoder::Compress(lzw::Reader::new(input)?),
            Signature::Zip => {
                let options = zip::ReaderOptions {
                    threads: 1,
                    charset: None,
                    password: Arc::new(|| None),
                    salvage: false,
                };
                Decoder::Zip(Box::new(zip::Reader::open(spool(&mut input)?, &zip::NoOtherParts, options)?))
            }
            _ if copies_plain_data => Decoder::Plain(input),
            Signature::Compressed(other) => {
                return Err(not_gzip(&format!("; it is {}, which `arc x` opens", other.name())));
            }
            _ => {
                let ends_inside_magic = gzip::MAGIC.starts_with(input.peek(gzip::MAGIC.len())?);
                if ends_inside_magic {
                    return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "unexpected end of file"));
                }
                return Err(not_gzip(""));
            }
        };
        Ok(Self { decoder, threads, copies_plain_data })
    }

    /// The first member's header, if the input is gzip.
    pub fn header(&self) -> Option<&gzip::Header> {
        match &self.decoder {
            Decoder::Gzip(reader) => Some(reader.header()),
            _ => None,
        }
    }

    /// Whether the input is a zip with entries beyond the first, which [`Gunzip::copy_to`] ignores.
    pub fn has_more_entries(&self) -> bool {
        matches!(&self.decoder, Decoder::Zip(zip) if zip.entry_count() > 1)
    }

    /// Decompresses the input into `out`.
    pub fn copy_to(self, out: &mut dyn Write) -> io::Result<GunzipOutcome> {
        let outcome = |method, size, crc32| GunzipOutcome {
            method,
            size,
            crc32,
            overhead: 0,
            has_trailing_garbage: false,
        };
        match self.decoder {
            Decoder::Gzip(mut reader) => {
                let overhead = gzip_overhead(reader.header());
                let summary = reader.summary();
                let size = if self.copies_plain_data {
                    copy(&mut *reader, out)? + copy(&mut reader.into_input(), out)?
                } else if self.threads > 1 {
                    // One thread inflates while this one writes.
                    copy(&mut ReadAhead::new(reader), out)?
                } else {
                    copy(&mut *reader, out)?
                };
                let summary = summary.lock().unwrap_or_else(PoisonError::into_inner);
                Ok(GunzipOutcome {
                    overhead: if summary.members == 1 { overhead } else { 0 },
                    has_trailing_garbage: summary.trailing_garbage && !self.copies_plain_data,
                    ..outcome(GunzipMethod::Deflate, size, Some(summary.last_crc))
                })
            }
            Decoder::Compress(reader) => {
                let size = copy(&mut BufReader::with_capacity(BUFFER_BYTES, reader), out)?;
                Ok(outcome(GunzipMethod::Lzw, size, None))
            }
            Decoder::Zip(mut zip) => {
                let handle = zip.next()?.ok_or(zip::Error::NoCentralDirectory)?.handle;
                let size = copy(&mut zip.decoder().open(&handle)?, out)?;
                let is_stored = handle.header.method == zip::Method::STORED;
                let method = if is_stored { GunzipMethod::Stored } else { GunzipMethod::Deflate };
                Ok(outcome(method, size, Some(handle.header.crc)))
            }
            Decoder::Plain(mut input) => Ok(outcome(GunzipMethod::Stored, copy(&mut input, out)?, None)),
        }
    }
}

/// The length of the header and the trailer of a gzip member that has this header.
pub fn gzip_overhead(header: &gzip::Header) -> u64 {
    const FIXED_HEADER_AND_TRAILER_BYTES: usize = 10 + 8;
    let with_nul = |text: &Option<Vec<u8>>| text.as_ref().map_or(0, |text| text.len() + 1);
    let extra_with_length = header.extra.as_ref().map_or(0, |extra| extra.len() + 2);
    let header_crc = if header.has_header_crc { 2 } else { 0 };
    let optional_fields = extra_with_length + with_nul(&header.name) + with_nul(&header.comment) + header_crc;
    (FIXED_HEADER_AND_TRAILER_BYTES + optional_fields) as u64
}

fn copy(input: &mut dyn BufRead, out: &mut dyn Write) -> io::Result<u64> {
    for_each_buffer(input, |piece| out.write_all(piece))
}

fn not_gzip(hint: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("not in gzip format{hint}"))
}
