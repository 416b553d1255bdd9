//! The end of central directory record, which is the last record of every zip (APPNOTE 4.3.16).
//!
//! ```text
//! offset  size  field
//! 0       4     signature, "PK\x05\x06"
//! 4       2     number of this disk
//! 6       2     number of the disk on which the central directory starts
//! 8       2     number of central directory headers on this disk
//! 10      2     number of central directory headers in all
//! 12      4     size of the central directory
//! 16      4     offset of the central directory on its first disk
//! 20      2     comment length, n
//! 22      n     comment on the whole archive
//! ```

use super::bytes::{FieldReader, FieldWriter};
use super::signature;

/// The fixed part of an end of central directory record. Where a value does not fit, its field is all ones
/// and the Zip64 end record has the value.
pub struct EndOfCentralDirectory {
    pub this_disk: u16,
    pub central_directory_disk: u16,
    pub entries_on_this_disk: u16,
    pub total_entries: u16,
    pub central_directory_size: u32,
    pub central_directory_offset: u32,
    pub comment_len: u16,
}

impl EndOfCentralDirectory {
    /// The length of the part before the comment.
    pub const FIXED_BYTES: usize = 22;
    /// The length of a record with the longest possible comment.
    pub const MAX_BYTES: usize = Self::FIXED_BYTES + u16::MAX as usize;

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = FieldReader::new(bytes);
        fields.expect(signature::END_OF_CENTRAL_DIRECTORY)?;
        Some(Self {
            this_disk: fields.u16()?,
            central_directory_disk: fields.u16()?,
            entries_on_this_disk: fields.u16()?,
            total_entries: fields.u16()?,
            central_directory_size: fields.u32()?,
            central_directory_offset: fields.u32()?,
            comment_len: fields.u16()?,
        })
    }

    /// Appends the fixed part to `out`. The caller appends the comment.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.put_bytes(signature::END_OF_CENTRAL_DIRECTORY);
        out.put_u16(self.this_disk);
        out.put_u16(self.central_directory_disk);
        out.put_u16(self.entries_on_this_disk);
        out.put_u16(self.total_entries);
        out.put_u32(self.central_directory_size);
        out.put_u32(self.central_directory_offset);
        out.put_u16(self.comment_len);
    }
}
