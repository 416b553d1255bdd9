//! The two records that Zip64 puts between the central directory and the end of central directory record.

use super::bytes::{FieldReader, FieldWriter};
use super::{signature, version};

/// The Zip64 end of central directory record (APPNOTE 4.3.14). It repeats the fields of the ordinary end
/// record with more bits.
///
/// ```text
/// offset  size  field
/// 0       4     signature, "PK\x06\x06"
/// 4       8     size of the rest of this record, from offset 12 on
/// 12      2     version made by
/// 14      2     version needed to extract
/// 16      4     number of this disk
/// 20      4     number of the disk on which the central directory starts
/// 24      8     number of central directory headers on this disk
/// 32      8     number of central directory headers in all
/// 40      8     size of the central directory
/// 48      8     offset of the central directory on its first disk
/// 56      any   extensible data, which is reserved for PKWARE and usually empty
/// ```
pub struct Zip64EndOfCentralDirectory {
    pub this_disk: u32,
    pub central_directory_disk: u32,
    pub entries_on_this_disk: u64,
    pub total_entries: u64,
    pub central_directory_size: u64,
    pub central_directory_offset: u64,
}

impl Zip64EndOfCentralDirectory {
    /// The length of the part before the extensible data.
    pub const FIXED_BYTES: usize = 56;
    /// The record's own size field does not count itself or the signature.
    const UNCOUNTED_BYTES: usize = 12;

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = FieldReader::new(bytes);
        fields.expect(signature::ZIP64_END_OF_CENTRAL_DIRECTORY)?;
        let _record_size = fields.u64()?;
        let _version_made_by = fields.u16()?;
        let _version_needed = fields.u16()?;
        Some(Self {
            this_disk: fields.u32()?,
            central_directory_disk: fields.u32()?,
            entries_on_this_disk: fields.u64()?,
            total_entries: fields.u64()?,
            central_directory_size: fields.u64()?,
            central_directory_offset: fields.u64()?,
        })
    }

    /// Appends the record to `out`, with no extensible data.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.put_bytes(signature::ZIP64_END_OF_CENTRAL_DIRECTORY);
        out.put_u64((Self::FIXED_BYTES - Self::UNCOUNTED_BYTES) as u64);
        out.put_u16(version::ZIP64); // Version made by.
        out.put_u16(version::ZIP64); // Version needed to extract.
        out.put_u32(self.this_disk);
        out.put_u32(self.central_directory_disk);
        out.put_u64(self.entries_on_this_disk);
        out.put_u64(self.total_entries);
        out.put_u64(self.central_directory_size);
        out.put_u64(self.central_directory_offset);
    }
}

/// The Zip64 end of central directory locator (APPNOTE 4.3.15). It has a fixed length and comes right before
/// the ordinary end record, so a reader that works backwards can find it. It points to the Zip64 end record,
/// whose length varies.
///
/// ```text
/// offset  size  field
/// 0       4     signature, "PK\x06\x07"
/// 4       4     number of the disk that has the Zip64 end record
/// 8       8     offset of the Zip64 end record
/// 16      4     total number of disks
/// ```
pub struct Zip64EndOfCentralDirectoryLocator {
    pub record_disk: u32,
    pub record_offset: u64,
    pub total_disks: u32,
}

impl Zip64EndOfCentralDirectoryLocator {
    pub const BYTES: usize = 20;

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = FieldReader::new(bytes);
        fields.expect(signature::ZIP64_LOCATOR)?;
        Some(Self { record_disk: fields.u32()?, record_offset: fields.u64()?, total_disks: fields.u32()? })
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.put_bytes(signature::ZIP64_LOCATOR);
        out.put_u32(self.record_disk);
        out.put_u64(self.record_offset);
        out.put_u32(self.total_disks);
    }
}
