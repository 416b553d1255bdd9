//! The local file header, which comes right before an entry's data (APPNOTE 4.3.7).
//!
//! ```text
//! offset  size  field
//! 0       4     signature, "PK\x03\x04"
//! 4       2     version needed to extract
//! 6       2     general purpose bit flag
//! 8       2     compression method
//! 10      2     last modification time
//! 12      2     last modification date
//! 14      4     CRC-32
//! 18      4     compressed size
//! 22      4     uncompressed size
//! 26      2     file name length, n
//! 28      2     extra field length, m
//! 30      n     file name
//! 30+n    m     extra fields
//! ```

use std::io::{self, Read};

use super::bytes::{
    FieldReader, FieldWriter, saturate_u16, saturate_u32, try_read_exact, try_read_variable_field,
};
use super::extra::zip64::{self, SizeFormat, Zip64Values};
use super::extra::{self, AesField};
use super::{Method, signature, version};

/// A local file header. The central directory header repeats all these fields, and documents them.
///
/// A header that was read owns its name and extra fields. A header that is to be written borrows them from
/// the central directory header, with `Bytes = &[u8]`, which saves two copies for every entry.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct LocalFileHeader<Bytes = Vec<u8>> {
    pub version_needed: u16,
    pub flags: u16,
    pub method: Method,
    pub dos_time: u32,
    /// The CRC-32 and the two sizes may be zero if a data descriptor follows the data.
    pub crc: u32,
    pub compressed_size: u64,
    pub uncompressed_size: u64,
    pub name: Bytes,
    /// The extra fields often differ from the central ones, also in length. So only the local header tells
    /// where the data begins.
    pub extra: Bytes,
}

/// The lengths of the fields that follow the fixed part.
struct VariableLengths {
    name: u16,
    extra: u16,
}

impl LocalFileHeader {
    /// The length of the part before the name.
    pub const FIXED_BYTES: usize = 30;

    /// Reads a header, and takes any 64-bit sizes from its Zip64 field. Returns `None` if the signature is
    /// wrong or the input ends inside the header.
    pub fn read(input: &mut impl Read) -> io::Result<Option<Self>> {
        let mut fixed = [0; Self::FIXED_BYTES];
        if !try_read_exact(input, &mut fixed)? {
            return Ok(None);
        }
        let Some((mut header, lengths)) = Self::parse_fixed(&fixed) else { return Ok(None) };
        let is_complete = try_read_variable_field(input, lengths.name, &mut header.name)?
            && try_read_variable_field(input, lengths.extra, &mut header.extra)?;
        if !is_complete {
            return Ok(None);
        }
        let values = Zip64Values {
            uncompressed_size: header.uncompressed_size,
            compressed_size: header.compressed_size,
            ..Zip64Values::default()
        }
        .resolve(&header.extra);
        header.uncompressed_size = values.uncompressed_size;
        header.compressed_size = values.compressed_size;
        Ok(Some(header))
    }

    fn parse_fixed(fixed: &[u8]) -> Option<(Self, VariableLengths)> {
        let mut fields = FieldReader::new(fixed);
        fields.expect(signature::LOCAL_FILE_HEADER)?;
        let header = Self {
            version_needed: fields.u16()?,
            flags: fields.u16()?,
            method: Method(fields.u16()?),
            dos_time: fields.u32()?,
            crc: fields.u32()?,
            compressed_size: fields.u32()?.into(),
            uncompressed_size: fields.u32()?.into(),
            name: Vec::new(),
            extra: Vec::new(),
        };
        Some((header, VariableLengths { name: fields.u16()?, extra: fields.u16()? }))
    }

    /// The length of the whole header that begins with `fixed`, which is the distance to the entry's data.
    pub fn total_len(fixed: &[u8; Self::FIXED_BYTES]) -> u64 {
        let name_len = u16::from_le_bytes([fixed[26], fixed[27]]);
        let extra_len = u16::from_le_bytes([fixed[28], fixed[29]]);
        Self::FIXED_BYTES as u64 + u64::from(name_len) + u64::from(extra_len)
    }

    /// Whether a bit from [`super::flag`] is set.
    pub fn has_flag(&self, flag: u16) -> bool {
        self.flags & flag != 0
    }

    /// The format of the sizes, which by APPNOTE 4.3.9.2 is also their format in the data descriptor.
    pub fn size_format(&self) -> SizeFormat {
        if zip64::is_present(&self.extra) { SizeFormat::Zip64 } else { SizeFormat::Standard }
    }

    /// The AES extra field, if the entry is encrypted with WinZip AES.
    pub fn aes_field(&self) -> Option<AesField> {
        AesField::find(self.method, &self.extra)
    }
}

impl LocalFileHeader<&[u8]> {
    /// Appends the header to `out`. The caller chooses `size_format`, because it changes the length of the
    /// header, which must be settled before the data is written and its size is known.
    pub fn write(&self, out: &mut Vec<u8>, size_format: SizeFormat) {
        let mut version_needed = self.version_needed;
        let mut compressed_size = saturate_u32(self.compressed_size);
        let mut uncompressed_size = saturate_u32(self.uncompressed_size);
        let mut extra = Vec::new();
        if size_format == SizeFormat::Zip64 {
            zip64::put_local(&mut extra, self.uncompressed_size, self.compressed_size);
            version_needed = version_needed.max(version::ZIP64);
            compressed_size = u32::MAX;
            uncompressed_size = u32::MAX;
        }
        extra::copy_except(&mut extra, self.extra, extra::id::ZIP64);

        out.put_bytes(signature::LOCAL_FILE_HEADER);
        out.put_u16(version_needed);
        out.put_u16(self.flags);
        out.put_u16(self.method.number());
        out.put_u32(self.dos_time);
        out.put_u32(self.crc);
        out.put_u32(compressed_size);
        out.put_u32(uncompressed_size);
        out.put_u16(saturate_u16(self.name.len()));
        out.put_u16(saturate_u16(extra.len()));
        out.put_bytes(self.name);
        out.put_bytes(&extra);
    }

    /// The header in a buffer of its own. See [`LocalFileHeader::write`].
    pub fn to_bytes(&self, size_format: SizeFormat) -> Vec<u8> {
        /// Enough for most headers, so that the buffer seldom grows.
        const TYPICAL_BYTES: usize = 128;

        let mut bytes = Vec::with_capacity(TYPICAL_BYTES);
        self.write(&mut bytes, size_format);
        bytes
    }
}
