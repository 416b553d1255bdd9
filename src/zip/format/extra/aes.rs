//! WinZip's AES field, ID 0x9901. APPNOTE appendix E describes its use, and WinZip's "AES Encryption
//! Information: Encryption Specification AE-1 and AE-2" its layout.
//!
//! ```text
//! offset  size  field
//! 0       2     version: 1 for AE-1, 2 for AE-2
//! 2       2     vendor ID, "AE"
//! 4       1     strength: 1, 2 or 3 for a key of 128, 192 or 256 bits
//! 5       2     actual compression method
//! ```

use super::{id, list};
use crate::zip::format::Method;
use crate::zip::format::bytes::{FieldReader, FieldWriter};

const VENDOR_ID: &[u8] = b"AE";

/// How an entry was encrypted with WinZip AES.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AesField {
    /// [`AesField::AE_1`] or [`AesField::AE_2`].
    pub version: u16,
    /// The length of the key: 16, 24 or 32.
    pub key_bytes: usize,
    /// The method that compressed the data. The header's own method field holds [`Method::AES`].
    pub actual_method: Method,
}

impl AesField {
    /// The version in which the header has the CRC-32 of the content, as usual.
    pub const AE_1: u16 = 1;
    /// The version in which the header's CRC-32 is zero, because a checksum reveals something about the
    /// plaintext. The cipher's authentication code detects damage instead.
    pub const AE_2: u16 = 2;

    /// The AES field of a header with this `method` and these `extra` fields. The field counts only if the
    /// method marks the entry as AES.
    pub fn find(method: Method, extra: &[u8]) -> Option<Self> {
        if method != Method::AES {
            return None;
        }
        Self::parse(list::find(extra, id::AES)?)
    }

    pub fn parse(data: &[u8]) -> Option<Self> {
        let mut fields = FieldReader::new(data);
        let version = fields.u16()?;
        fields.expect(VENDOR_ID)?;
        let key_bytes = match fields.u8()? {
            1 => 16,
            2 => 24,
            3 => 32,
            _ => return None,
        };
        Some(Self { version, key_bytes, actual_method: Method(fields.u16()?) })
    }

    /// Appends the field to `extra`.
    pub fn put(self, extra: &mut Vec<u8>) {
        let strength = (self.key_bytes / 8 - 1) as u8;
        let mut data = Vec::new();
        data.put_u16(self.version);
        data.put_bytes(VENDOR_ID);
        data.put_u8(strength);
        data.put_u16(self.actual_method.number());
        list::put(extra, id::AES, &data);
    }
}
