//! Info-ZIP's Unicode path field, ID 0x7075 (APPNOTE 4.6.9), and Unicode comment field, ID 0x6375 (APPNOTE
//! 4.6.8). Each adds a UTF-8 version of a text that the header keeps in a legacy code page for older tools.
//!
//! ```text
//! offset  size  field
//! 0       1     version, 1
//! 1       4     CRC-32 of the header's own name or comment
//! 5       any   the name or comment in UTF-8
//! ```

use crate::crc32;
use crate::zip::format::bytes::FieldReader;

const VERSION: u8 = 1;

/// The UTF-8 version of `header_text`, which is the header's own name or comment.
///
/// Returns `None` if the field is invalid or its CRC-32 does not match. A mismatch means that a tool which
/// does not know the field has changed the header's text, so that the field is out of date.
pub fn parse<'a>(data: &'a [u8], header_text: &'a [u8]) -> Option<&'a str> {
    let mut fields = FieldReader::new(data);
    fields.expect(&[VERSION])?;
    if fields.u32()? != crc32::checksum(header_text) {
        return None;
    }
    // A field with no text says that the header's own text is UTF-8 already.
    let text = if fields.remaining().is_empty() { header_text } else { fields.remaining() };
    str::from_utf8(text).ok()
}
