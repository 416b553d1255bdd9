//! The methods that came before Deflate, from PKZIP 0.9 to 1.1 and PKWARE's compression library.
//!
//! Most have no end marker: they stop when the entry's size is reached. Three of the four are
//! LZ77 with different codes, so they only yield [`lz77::Step`]s to one shared window.

mod dcl;
mod implode;
mod lz77;
mod reduce;
mod shannon_fano;
mod shrink;

use std::io::{self, BufRead, Read};

use super::{Header, Method};
use crate::stream::bits::BitReader;

/// The decoder for `method`, if it is one of these.
pub fn decoder<'a>(
    method: Method,
    header: &Header,
    input: impl BufRead + 'a,
) -> io::Result<Option<Box<dyn Read + 'a>>> {
    let bits = BitReader::new(input);
    let decoder: Box<dyn Read> = match (method, method.reduce_factor()) {
        // Writers of these formats stored nothing at all for an empty file.
        (Method::SHRINK | Method::IMPLODE, _) | (_, Some(_)) if header.size == 0 => Box::new(io::empty()),
        (Method::SHRINK, _) => Box::new(shrink::Unshrink::new(bits)),
        (Method::IMPLODE, _) => Box::new(lz77::Expander::new(implode::Steps::new(bits, header)?)),
        (Method::DCL_IMPLODE, _) => Box::new(lz77::Expander::new(dcl::Steps::new(bits)?)),
        (_, Some(factor)) => Box::new(lz77::Expander::new(reduce::Steps::new(bits, method, factor)?)),
        _ => return Ok(None),
    };
    Ok(Some(Box::new(decoder.take(header.size))))
}
