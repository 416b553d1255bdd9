//! The header of a gzip member (RFC 1952, sections 2.3 and 2.3.1). Numbers are little-endian.
//!
//! ```text
//! offset  size  field
//!      0     2  ID1, ID2   1f 8b
//!      2     1  CM         compression method; 8 is DEFLATE
//!      3     1  FLG        flags, which say which of the optional fields follow
//!      4     4  MTIME      modification time
//!      8     1  XFL        extra flags
//!      9     1  OS         operating system
//!
//! then, in this order:
//! if FEXTRA     2 bytes XLEN, and an extra field of XLEN bytes
//! if FNAME      the original file name, ending in a zero byte
//! if FCOMMENT   a comment, ending in a zero byte
//! if FHCRC      2 bytes CRC16: the low half of the CRC-32 of the header up to here
//! ```

use std::io::{self, BufRead, Read};

use super::MAGIC;
use super::error::{GzipError, read_exact_in};
use crate::crc32;

const CM_DEFLATE: u8 = 8;
const OS_UNIX: u8 = 3;

// The bits of FLG.
const FTEXT: u8 = 1;
const FHCRC: u8 = 1 << 1;
const FEXTRA: u8 = 1 << 2;
const FNAME: u8 = 1 << 3;
const FCOMMENT: u8 = 1 << 4;
pub(super) const RESERVED_FLAGS: u8 = 0b1110_0000;
/// The reserved bit with which old versions of gzip marked an encrypted member.
const OLD_ENCRYPTION_FLAG: u8 = 1 << 5;

/// The size limit for a name or a comment, with its terminator. The format sets none, so without a limit a
/// hostile file could exhaust memory. A much lower one could refuse a real comment.
const MAX_STRING_BYTES: u64 = 1 << 20;

/// The fields of a gzip member's header.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    /// The name of the original file. The RFC specifies Latin-1, but in practice it is usually UTF-8.
    pub name: Option<Vec<u8>>,
    pub comment: Option<Vec<u8>>,
    /// The extra field, unparsed. It is a series of subfields, each with a two-byte ID, a two-byte length and
    /// its data (section 2.3.1.1).
    pub extra: Option<Vec<u8>>,
    /// `MTIME`: seconds since 1970, or 0 if no time is stored.
    pub modified: u32,
    /// `OS`: the kind of system that wrote the member, such as 3 for Unix or 255 for unknown.
    pub os: u8,
    /// `FTEXT`: a hint that the data is text.
    pub is_text: bool,
    /// `XFL`: 2 for the best compression, 4 for the fastest. [`super::Writer`] sets it from its level.
    pub extra_flags: u8,
    /// `FHCRC`: whether the header ends in a checksum of itself.
    pub has_header_crc: bool,
}

impl Default for Header {
    fn default() -> Self {
        Self {
            name: None,
            comment: None,
            extra: None,
            modified: 0,
            os: OS_UNIX,
            is_text: false,
            extra_flags: 0,
            has_header_crc: false,
        }
    }
}

impl Header {
    /// Reads a header, and leaves `input` at the start of the compressed data.
    pub fn read(input: &mut impl BufRead) -> io::Result<Self> {
        let mut fields = FieldReader { input, crc: 0 };
        if fields.read_array()? != MAGIC {
            return Err(GzipError::NotGzip.into());
        }
        let [method, flags, mtime @ .., extra_flags, os] = fields.read_array::<8>()?;
        let has = |flag| flags & flag != 0;
        if method != CM_DEFLATE {
            return Err(GzipError::UnknownMethod(method).into());
        }
        if has(OLD_ENCRYPTION_FLAG) {
            return Err(GzipError::Encrypted.into());
        }
        // A reserved flag might announce a field that would be misread as data (section 2.3.1.2).
        if has(RESERVED_FLAGS) {
            return Err(GzipError::ReservedFlags(flags).into());
        }

        let extra = if has(FEXTRA) { Some(fields.read_extra_field()?) } else { None };
        let name = if has(FNAME) { Some(fields.read_string("name")?) } else { None };
        let comment = if has(FCOMMENT) { Some(fields.read_string("comment")?) } else { None };
        if has(FHCRC) {
            let computed = fields.crc as u16;
            let stored = u16::from_le_bytes(fields.read_array()?);
            if stored != computed {
                return Err(GzipError::HeaderCrc { stored, computed }.into());
            }
        }
        Ok(Self {
            name,
            comment,
            extra,
            modified: u32::from_le_bytes(mtime),
            os,
            is_text: has(FTEXT),
            extra_flags,
            has_header_crc: has(FHCRC),
        })
    }

    /// Whether the member is a BGZF block: it has no name or comment, and its extra field is one `BC`
    /// subfield with two bytes of data.
    pub fn is_bgzf(&self) -> bool {
        matches!(self.extra.as_deref(), Some([b'B', b'C', 2, 0, _, _]))
            && self.name.is_none()
            && self.comment.is_none()
    }

    /// Whether the header has a name, a comment, or an extra field other than BGZF's.
    pub fn has_optional_fields(&self) -> bool {
        !self.is_bgzf() && (self.name.is_some() || self.comment.is_some() || self.extra.is_some())
    }

    /// Encodes the header. Fields are truncated to what the format can hold: a name or a comment at its first
    /// zero byte, and the extra field at 65,535 bytes.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let flag_if = |is_set: bool, flag: u8| if is_set { flag } else { 0 };
        let flags = flag_if(self.is_text, FTEXT)
            | flag_if(self.has_header_crc, FHCRC)
            | flag_if(self.extra.is_some(), FEXTRA)
            | flag_if(self.name.is_some(), FNAME)
            | flag_if(self.comment.is_some(), FCOMMENT);
        let mut bytes = [MAGIC, [CM_DEFLATE, flags]].concat();
        bytes.extend(self.modified.to_le_bytes());
        bytes.extend([self.extra_flags, self.os]);
        if let Some(extra) = &self.extra {
            let xlen = u16::try_from(extra.len()).unwrap_or(u16::MAX);
            bytes.extend(xlen.to_le_bytes());
            bytes.extend(&extra[..xlen.into()]);
        }
        for string in [&self.name, &self.comment].into_iter().flatten() {
            bytes.extend(string.iter().take_while(|&&byte| byte != 0));
            bytes.push(0);
        }
        if self.has_header_crc {
            bytes.extend((crc32::checksum(&bytes) as u16).to_le_bytes());
        }
        bytes
    }
}

/// Reads the fields of a header, and keeps the CRC-32 of all the bytes that it has read.
struct FieldReader<'a, R> {
    input: &'a mut R,
    crc: u32,
}

impl<R: BufRead> FieldReader<'_, R> {
    fn read_array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        read_exact_in("header", self.input, &mut bytes)?;
        self.crc = crc32::extend(self.crc, &bytes);
        Ok(bytes)
    }

    /// Reads `XLEN` and returns the bytes that it counts.
    fn read_extra_field(&mut self) -> io::Result<Vec<u8>> {
        let xlen = u16::from_le_bytes(self.read_array()?);
        let mut bytes = Vec::new();
        if self.input.take(xlen.into()).read_to_end(&mut bytes)? < xlen.into() {
            return Err(GzipError::Truncated("header").into());
        }
        self.crc = crc32::extend(self.crc, &bytes);
        Ok(bytes)
    }

    /// Reads a zero-terminated string and returns it without the terminator. `field` names it in errors.
    fn read_string(&mut self, field: &'static str) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let count = self.input.take(MAX_STRING_BYTES).read_until(0, &mut bytes)?;
        self.crc = crc32::extend(self.crc, &bytes);
        if bytes.pop() == Some(0) {
            Ok(bytes)
        } else if count as u64 == MAX_STRING_BYTES {
            Err(GzipError::FieldTooLong(field).into())
        } else {
            Err(GzipError::Truncated("header").into())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_from_other_tools_are_parsed_and_encoded_again() {
        let cases: [(&str, &[u8], Header); _] = [
            (
                "gzip f",
                b"\x1f\x8b\x08\x08\x00\xf1\x53\x65\x00\x03f\0",
                Header { name: Some(b"f".to_vec()), modified: 1_700_000_000, ..Header::default() },
            ),
            (
                "Python's gzip.compress",
                b"\x1f\x8b\x08\x00\x01\0\0\0\x02\xff",
                Header { modified: 1, extra_flags: 2, os: 255, ..Header::default() },
            ),
            (
                "bgzip",
                b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x21\0",
                Header { extra: Some(b"BC\x02\0\x21\0".to_vec()), os: 255, ..Header::default() },
            ),
        ];
        for (writer, bytes, header) in cases {
            assert_eq!(Header::read(&mut &bytes[..]).unwrap(), header, "{writer}");
            assert_eq!(header.to_bytes(), bytes, "{writer}");
            assert_eq!(header.is_bgzf(), writer == "bgzip");
        }
    }
}
