//! The errors in a gzip member's header and trailer.

use std::io::{self, Read};

use super::header::RESERVED_FLAGS;

/// What is wrong with a gzip file. Errors inside a DEFLATE stream come from the inflater instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum GzipError {
    #[error("not in gzip format")]
    NotGzip,
    #[error("unexpected end of file: the gzip {0} is cut short")]
    Truncated(&'static str),
    #[error("unknown compression method {0}")]
    UnknownMethod(u8),
    #[error("the header has reserved flag bit 5 set, which old versions of gzip used for encryption")]
    Encrypted,
    /// Holds all of the header's flags.
    #[error("the header has reserved flag bits set ({:#04x})", .0 & RESERVED_FLAGS)]
    ReservedFlags(u8),
    #[error("the header's {0} is too long")]
    FieldTooLong(&'static str),
    #[error("damaged header: its checksum is {computed:#06x}, but {stored:#06x} is stored")]
    HeaderCrc { stored: u16, computed: u16 },
    #[error("damaged data: CRC error: the checksum is {computed:08x}, but {stored:08x} is stored")]
    Crc { stored: u32, computed: u32, is_length_wrong: bool },
    #[error("damaged data: length error: there are {computed} bytes, but {stored} are declared")]
    Length { stored: u32, computed: u32 },
}

impl From<GzipError> for io::Error {
    fn from(error: GzipError) -> Self {
        let kind = match error {
            GzipError::Truncated(_) => io::ErrorKind::UnexpectedEof,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// Like `read_exact`, but the error for a short read names the `part` of the member that is truncated.
pub fn read_exact_in(part: &'static str, input: &mut impl Read, buffer: &mut [u8]) -> io::Result<()> {
    input.read_exact(buffer).map_err(|error| {
        // An error with a message of its own comes from an underlying decoder, and is more informative.
        let is_plain_eof = error.kind() == io::ErrorKind::UnexpectedEof && error.get_ref().is_none();
        if is_plain_eof { GzipError::Truncated(part).into() } else { error }
    })
}
