//! Splits the extra field area of a header into its fields, and appends fields to one.

use super::id;
use crate::crc32;
use crate::zip::format::bytes::{FieldReader, FieldWriter, saturate_u16};

/// The length of the ID and the data size that begin each field.
const FIELD_HEADER_BYTES: usize = 4;

/// One extra field, with its data not yet parsed.
#[derive(Clone, Copy)]
pub struct ExtraField<'a> {
    pub id: u16,
    pub data: &'a [u8],
}

/// The fields in `extra`, in order. A truncated field ends the list and is no error, because Android's tools
/// pad the area with zero bytes that need not form a whole field.
pub fn fields(extra: &[u8]) -> impl Iterator<Item = ExtraField<'_>> {
    let mut reader = FieldReader::new(extra);
    std::iter::from_fn(move || {
        let id = reader.u16()?;
        let mut len = usize::from(reader.u16()?);
        // Some writers of the ASi field state a size that leaves out the CRC-32 at the start of its data.
        let len_with_crc = len + size_of::<u32>();
        if id == id::ASI_UNIX && reader.remaining().get(..len_with_crc).is_some_and(starts_with_own_crc) {
            len = len_with_crc;
        }
        Some(ExtraField { id, data: reader.bytes(len)? })
    })
}

/// Whether the first four bytes of `data` are the CRC-32 of the rest, as in a valid ASi field.
pub fn starts_with_own_crc(data: &[u8]) -> bool {
    data.split_first_chunk().is_some_and(|(crc, rest)| u32::from_le_bytes(*crc) == crc32::checksum(rest))
}

/// The data of the first field in `extra` that has this ID.
pub fn find(extra: &[u8], id: u16) -> Option<&[u8]> {
    fields(extra).find(|field| field.id == id).map(|field| field.data)
}

/// Appends a field to `extra`.
pub fn put(extra: &mut Vec<u8>, id: u16, data: &[u8]) {
    extra.put_u16(id);
    extra.put_u16(saturate_u16(data.len()));
    extra.put_bytes(data);
}

/// Appends `source` to `extra` byte for byte, padding included, but leaves out the fields with `excluded_id`.
pub fn copy_except(extra: &mut Vec<u8>, source: &[u8], excluded_id: u16) {
    let mut rest = source;
    for field in fields(source) {
        let (field_bytes, after) = rest.split_at(FIELD_HEADER_BYTES + field.data.len());
        if field.id != excluded_id {
            extra.put_bytes(field_bytes);
        }
        rest = after;
    }
    extra.put_bytes(rest);
}
