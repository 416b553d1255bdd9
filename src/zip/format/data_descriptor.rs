//! The data descriptor, which follows an entry's data if flag bit 3 is set (APPNOTE 4.3.9). It lets a writer
//! that cannot seek, such as one that writes to a pipe, state the CRC-32 and the sizes once it knows them.
//!
//! ```text
//! standard      Zip64
//! offset  size  offset  size  field
//! 0       4     0       4     signature, "PK\x07\x08"; some writers leave it out
//! 4       4     4       4     CRC-32
//! 8       4     8       8     compressed size
//! 12      4     16      8     uncompressed size
//! ```
//!
//! The central directory has the same values, so arc reads descriptors only to salvage a zip, and to find
//! where an entry ends when it edits one.

use super::bytes::{FieldReader, FieldWriter, saturate_u32};
use super::{SizeFormat, signature};

/// The values in a data descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataDescriptor {
    pub crc: u32,
    pub compressed_size: u64,
    pub uncompressed_size: u64,
}

impl DataDescriptor {
    /// The length of the longest form, which has a signature and Zip64 sizes.
    pub const MAX_BYTES: usize = signature::BYTES + Self::len_without_signature(SizeFormat::Zip64);

    pub const fn len_without_signature(size_format: SizeFormat) -> usize {
        match size_format {
            SizeFormat::Standard => 12,
            SizeFormat::Zip64 => 20,
        }
    }

    /// Parses the descriptor whose CRC-32 is at the start of `bytes`. The caller skips any signature.
    pub fn parse(bytes: &[u8], size_format: SizeFormat) -> Option<Self> {
        let mut fields = FieldReader::new(bytes);
        let crc = fields.u32()?;
        let mut read_size = || match size_format {
            SizeFormat::Standard => fields.u32().map(u64::from),
            SizeFormat::Zip64 => fields.u64(),
        };
        Some(Self { crc, compressed_size: read_size()?, uncompressed_size: read_size()? })
    }

    /// Appends the descriptor to `out`, with its signature.
    pub fn write(&self, out: &mut Vec<u8>, size_format: SizeFormat) {
        out.put_bytes(signature::DATA_DESCRIPTOR);
        out.put_u32(self.crc);
        for size in [self.compressed_size, self.uncompressed_size] {
            match size_format {
                SizeFormat::Standard => out.put_u32(saturate_u32(size)),
                SizeFormat::Zip64 => out.put_u64(size),
            }
        }
    }
}
