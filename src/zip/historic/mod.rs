//! Decoders for the compression methods that came before Deflate, from PKZIP 0.9 to 1.1 and from PKWARE's
//! Data Compression Library. arc does not write them.
//!
//! | method | name | APPNOTE | kind |
//! | --- | --- | --- | --- |
//! | 1 | [`shrink`] | 5.1 | LZW |
//! | 2 to 5 | [`reduce`] | 5.2 | LZ77, with each byte predicted from the one before |
//! | 6 | [`implode`] | 5.3 | LZ77, with prefix codes that are stored with the data |
//! | 10 | [`dcl`] | named in 5.13 | LZ77, with fixed prefix codes |
//!
//! The three LZ77 methods only parse their bits into tokens, and [`lz77`] turns those into bytes. Implode and
//! DCL share [`shannon_fano`]. All read the bits of each byte from the least significant up. Only DCL marks
//! the end of its data, so the output is cut off at the entry's uncompressed size.

mod dcl;
mod implode;
mod lz77;
mod reduce;
mod shannon_fano;
mod shrink;

use std::io::{self, BufRead, Read};

use self::dcl::DclParser;
use self::implode::ImplodeParser;
use self::lz77::Lz77Decoder;
use self::reduce::ReduceParser;
use self::shrink::ShrinkDecoder;
use super::format::{CentralDirectoryHeader, Method};
use crate::stream::bits::BitReader;

/// The decoder for an entry that was compressed by `method`, or `None` if that is not a historic method.
pub fn decoder<'a>(
    method: Method,
    header: &CentralDirectoryHeader,
    input: impl BufRead + 'a,
) -> io::Result<Option<Box<dyn Read + 'a>>> {
    let bits = BitReader::new(input);
    let is_pkzip_method = (Method::SHRINK..=Method::IMPLODE).contains(&method);
    let decoder: Box<dyn Read> = if is_pkzip_method && header.uncompressed_size == 0 {
        // For an empty file, the writers of these methods stored nothing, not even their tables.
        Box::new(io::empty())
    } else if method == Method::SHRINK {
        Box::new(ShrinkDecoder::new(bits))
    } else if let Some(factor) = method.reduce_factor() {
        Box::new(Lz77Decoder::new(ReduceParser::new(bits, method, factor)?))
    } else if method == Method::IMPLODE {
        Box::new(Lz77Decoder::new(ImplodeParser::new(bits, header)?))
    } else if method == Method::DCL_IMPLODE {
        Box::new(Lz77Decoder::new(DclParser::new(bits)?))
    } else {
        return Ok(None);
    };
    Ok(Some(Box::new(decoder.take(header.uncompressed_size))))
}
