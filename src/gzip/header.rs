//! A member's header (RFC 1952, section 2.3.1).

use std::io::{self, BufRead, Read};

use super::{GzipError, MAGIC, read_part};
use crate::crc32;

const METHOD_DEFLATE: u8 = 8;
const OS_UNIX: u8 = 3;

const FLAG_TEXT: u8 = 1;
const FLAG_CRC: u8 = 1 << 1;
const FLAG_EXTRA: u8 = 1 << 2;
const FLAG_NAME: u8 = 1 << 3;
const FLAG_COMMENT: u8 = 1 << 4;
const FLAG_ENCRYPTED: u8 = 1 << 5;
const FLAGS_RESERVED: u8 = 0b1110_0000;

/// The format sets no limit on a name or a comment, but memory must have one.
const MOST_TEXT_BYTES: u64 = 1 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub name: Option<Vec<u8>>,
    pub comment: Option<Vec<u8>>,
    pub extra: Option<Vec<u8>>,
    /// Seconds since 1970, or 0 for no time.
    pub modified: u32,
    pub os: u8,
    pub is_text: bool,
    /// How hard the compressor tried. [`super::Writer`] sets it from its level.
    pub extra_flags: u8,
    /// Whether the header ends in a checksum of its own.
    pub has_crc: bool,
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
            has_crc: false,
        }
    }
}

impl Header {
    /// Reads a header, and leaves `input` at the start of the compressed data.
    pub fn read(input: &mut impl BufRead) -> io::Result<Self> {
        let mut fields = Fields { input, crc: 0 };
        if fields.array()? != MAGIC {
            return Err(GzipError::NotGzip.into());
        }
        let [method, flags, modified @ .., extra_flags, os] = fields.array::<8>()?;
        let has = |flag| flags & flag != 0;
        if method != METHOD_DEFLATE {
            return Err(GzipError::UnknownMethod(method).into());
        } else if has(FLAG_ENCRYPTED) {
            return Err(GzipError::Encrypted.into());
        } else if has(FLAGS_RESERVED) {
            return Err(GzipError::ReservedFlags(flags & FLAGS_RESERVED).into());
        }

        let extra = has(FLAG_EXTRA).then(|| fields.counted()).transpose()?;
        let name = has(FLAG_NAME).then(|| fields.text("name")).transpose()?;
        let comment = has(FLAG_COMMENT).then(|| fields.text("comment")).transpose()?;
        if has(FLAG_CRC) {
            let (computed, stored) = (fields.crc as u16, u16::from_le_bytes(fields.array()?));
            if stored != computed {
                return Err(GzipError::HeaderCrc { stored, computed }.into());
            }
        }
        let modified = u32::from_le_bytes(modified);
        Ok(Self {
            name,
            comment,
            extra,
            modified,
            os,
            is_text: has(FLAG_TEXT),
            extra_flags,
            has_crc: has(FLAG_CRC),
        })
    }

    /// Whether the member is a BGZF block: its one extra field is `BC`, of two bytes.
    pub fn is_bgzf(&self) -> bool {
        matches!(self.extra.as_deref(), Some([b'B', b'C', 2, 0, _, _]))
            && self.name.is_none()
            && self.comment.is_none()
    }

    /// Whether it has a name, a comment, or an extra field other than BGZF's.
    pub fn has_optional_fields(&self) -> bool {
        !self.is_bgzf() && (self.name.is_some() || self.comment.is_some() || self.extra.is_some())
    }

    /// The header's bytes. Fields are cut to what the format can hold: a name or a comment at its
    /// first zero, the extra field at 65,535 bytes.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let flag = |set: bool, flag: u8| if set { flag } else { 0 };
        let flags = flag(self.is_text, FLAG_TEXT)
            | flag(self.has_crc, FLAG_CRC)
            | flag(self.extra.is_some(), FLAG_EXTRA)
            | flag(self.name.is_some(), FLAG_NAME)
            | flag(self.comment.is_some(), FLAG_COMMENT);
        let mut bytes = [MAGIC, [METHOD_DEFLATE, flags]].concat();
        bytes.extend(self.modified.to_le_bytes());
        bytes.extend([self.extra_flags, self.os]);
        if let Some(extra) = &self.extra {
            let length = u16::try_from(extra.len()).unwrap_or(u16::MAX);
            bytes.extend(length.to_le_bytes());
            bytes.extend(&extra[..length.into()]);
        }
        for text in [&self.name, &self.comment].into_iter().flatten() {
            bytes.extend(text.iter().take_while(|&&byte| byte != 0).chain(&[0]));
        }
        if self.has_crc {
            bytes.extend((crc32::checksum(&bytes) as u16).to_le_bytes());
        }
        bytes
    }
}

/// Reads the header's fields, keeping the checksum of all that it has read.
struct Fields<'a, R> {
    input: &'a mut R,
    crc: u32,
}

impl<R: BufRead> Fields<'_, R> {
    fn array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        read_part(self.input, &mut bytes, "header")?;
        self.crc = crc32::extend(self.crc, &bytes);
        Ok(bytes)
    }

    /// Bytes that follow their 16-bit count.
    fn counted(&mut self) -> io::Result<Vec<u8>> {
        let (length, mut bytes) = (u16::from_le_bytes(self.array()?), Vec::new());
        if self.input.take(length.into()).read_to_end(&mut bytes)? < length.into() {
            return Err(GzipError::Truncated("header").into());
        }
        self.crc = crc32::extend(self.crc, &bytes);
        Ok(bytes)
    }

    /// Bytes that end at a zero.
    fn text(&mut self, field: &'static str) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let count = self.input.take(MOST_TEXT_BYTES).read_until(0, &mut bytes)?;
        self.crc = crc32::extend(self.crc, &bytes);
        match bytes.pop() {
            Some(0) => Ok(bytes),
            _ if count as u64 == MOST_TEXT_BYTES => Err(GzipError::FieldTooLong(field).into()),
            _ => Err(GzipError::Truncated("header").into()),
        }
    }
}
