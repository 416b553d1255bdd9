//! The gzip format (RFC 1952): members, each a [`Header`], a DEFLATE stream and a trailer.
//!
//! [`Writer`] cuts its input into chunks and compresses them on the pool. [`Reader`] inflates
//! member after member; where they are BGZF blocks, which state their size, it does so on the pool.

mod batch;
mod bgzf;
mod header;
mod reader;
mod rsyncable;
#[cfg(test)]
mod tests;
mod trailer;
mod writer;

use std::io;

pub use header::Header;
pub use reader::{Reader, Summary};
pub use writer::{Layout, Writer};

/// The first bytes of every member.
pub const MAGIC: [u8; 2] = [0x1f, 0x8b];

/// What is wrong with a gzip file, outside its DEFLATE streams.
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
    #[error("the header has reserved flag bits set ({0:#04x})")]
    ReservedFlags(u8),
    #[error("the header's {0} is too long")]
    FieldTooLong(&'static str),
    #[error("damaged header: its checksum is {computed:#06x}, but {stored:#06x} is stored")]
    HeaderCrc { stored: u16, computed: u16 },
    #[error("damaged data: CRC error: the checksum is {computed:08x}, but {stored:08x} is stored")]
    Crc { stored: u32, computed: u32 },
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

/// Fills `bytes`, or says which `part` of the member is cut short.
fn read_part(input: &mut impl io::Read, bytes: &mut [u8], part: &'static str) -> io::Result<()> {
    input.read_exact(bytes).map_err(|error| match error.kind() {
        // An inner layer's own error says more than ours would.
        io::ErrorKind::UnexpectedEof if error.get_ref().is_none() => GzipError::Truncated(part).into(),
        _ => error,
    })
}
