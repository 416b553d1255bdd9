//! Decoders for the extra fields that arc displays but does not act on. Most hold the file attributes of
//! other operating systems.
//!
//! Each function takes a field's data, and returns `None` if it is truncated or has the wrong signature. Its
//! comment gives the layout as far as arc reads it, with sizes in bytes. "Info-ZIP" as a reference means the
//! catalogue of extra fields in Info-ZIP's edition of the APPNOTE, of 2001.

use super::text::{format_time, lossy_text};
use crate::zip::format::FieldReader;

/// The start of 1904, from which classic Mac OS counts, in Unix seconds.
const MAC_EPOCH: i64 = -2_082_844_800;
/// The start of 1961, from which the Sinclair QL counts, in Unix seconds.
const QDOS_EPOCH: i64 = -283_996_800;

/// The fields that hold a block of attributes that may be compressed: 0x0009 (APPNOTE 4.5.4), and 0x4453,
/// 0x4c41 and 0x6542 (Info-ZIP). Each begins with the block's uncompressed size (4).
pub fn compressed_attributes(fields: &mut FieldReader) -> Option<String> {
    Some(format!("{} bytes unpacked", fields.u32()?))
}

/// 0x000f (APPNOTE 4.5.8): version (2), flags (4), the size (4) and CRC-32 (4) of the file before patching,
/// and its size (4) and CRC-32 (4) after.
pub fn patch_descriptor(fields: &mut FieldReader) -> Option<String> {
    let _version = fields.u16()?;
    let _flags = fields.u32()?;
    let mut read_file = || Some(format!("{} bytes with CRC-32 {:08x}", fields.u32()?, fields.u32()?));
    Some(format!("from {} to {}", read_file()?, read_file()?))
}

/// 0x4b46 (APPNOTE 4.6.7): "MD5", and the MD5 hash of the content (16).
pub fn fwkcs_md5(fields: &mut FieldReader) -> Option<String> {
    fields.expect(b"MD5")?;
    Some(fields.bytes(16)?.iter().map(|byte| format!("{byte:02x}")).collect())
}

/// 0x4341 (Info-ZIP): "ARC0", and the RISC OS load address (4), execution address (4) and permissions (4).
pub fn acorn(fields: &mut FieldReader) -> Option<String> {
    fields.expect(b"ARC0")?;
    Some(format!("load {:08x}, exec {:08x}, permissions {:02x}", fields.u32()?, fields.u32()?, fields.u32()?))
}

/// 0x4d49 (Info-ZIP): four letters that say which OpenVMS structure the field holds.
pub fn info_zip_openvms(fields: &mut FieldReader) -> Option<String> {
    Some(format!("block {}", lossy_text(fields.bytes(4)?)))
}

/// 0x554e, for which neither edition of the APPNOTE has a layout: "NUCX", the lengths of the name (2) and of
/// the comment (2) in UTF-16 code units, and the name in UTF-16. A truncated name is shown as far as it goes.
pub fn xceed_unicode(fields: &mut FieldReader) -> Option<String> {
    fields.expect(b"NUCX")?;
    let name_len = fields.u16()?;
    let _comment_len = fields.u16()?;
    let name: Vec<u16> = (0..name_len).map_while(|_| fields.u16()).collect();
    Some(String::from_utf16_lossy(&name))
}

/// 0x07c8 (Info-ZIP): "JLEE", and what [`read_finder_info_and_times`] reads.
pub fn old_info_zip_macintosh(fields: &mut FieldReader) -> Option<String> {
    fields.expect(b"JLEE")?;
    read_finder_info_and_times(fields)
}

/// 0x334d (Info-ZIP): the size of the attributes (4), flags (2), and the type (4) and creator (4).
pub fn new_info_zip_macintosh(fields: &mut FieldReader) -> Option<String> {
    let _attributes_size = fields.u32()?;
    let _flags = fields.u16()?;
    read_type_and_creator(fields)
}

/// 0x4d63 (Info-ZIP): "dZip", what [`read_finder_info_and_times`] reads, more Finder settings (4), and the
/// name as a Pascal string.
pub fn smartzip(fields: &mut FieldReader) -> Option<String> {
    fields.expect(b"dZip")?;
    let finder_info = read_finder_info_and_times(fields)?;
    let _finder_settings = fields.bytes(4)?;
    Some(format!("{finder_info}, name {}", read_pascal_string(fields)?))
}

/// 0x2605 (APPNOTE 4.6.4): "ZPIT", the name as a Pascal string, and the type (4) and creator (4).
pub fn zipit_long(fields: &mut FieldReader) -> Option<String> {
    fields.expect(b"ZPIT")?;
    Some(format!("name {}, {}", read_pascal_string(fields)?, read_type_and_creator(fields)?))
}

/// 0x2705 (APPNOTE 4.6.5): "ZPIT", and the type (4) and creator (4).
pub fn zipit_short(fields: &mut FieldReader) -> Option<String> {
    fields.expect(b"ZPIT")?;
    read_type_and_creator(fields)
}

/// 0xfb4a (Info-ZIP), which the APPNOTE lists as 0xfd4a: either "QZHD", or "QDOS" and a version (4). Then
/// come the file's sizes, access and type (14), the length of its name (2), the name (36) and the
/// modification time (4). The numbers are big-endian.
pub fn qdos(fields: &mut FieldReader) -> Option<String> {
    if fields.expect(b"QZHD").is_none() {
        fields.expect(b"QDOS")?;
        let _version = fields.bytes(4)?;
    }
    let _sizes_access_and_type = fields.bytes(14)?;
    let name_len = usize::from(u16::from_be_bytes(fields.array()?));
    let name = lossy_text(fields.bytes(36)?.get(..name_len)?);
    Some(format!("name {name}, modified {}", read_big_endian_time(fields, QDOS_EPOCH)?))
}

/// Reads the two codes of four letters by which classic Mac OS knows a file's type and its application.
fn read_type_and_creator(fields: &mut FieldReader) -> Option<String> {
    Some(format!("type {}, creator {}", lossy_text(fields.bytes(4)?), lossy_text(fields.bytes(4)?)))
}

/// Reads the type (4) and creator (4), the Finder's flags and icon position (8), and the local times of
/// creation (4) and modification (4).
fn read_finder_info_and_times(fields: &mut FieldReader) -> Option<String> {
    let type_and_creator = read_type_and_creator(fields)?;
    let _flags_and_position = fields.bytes(8)?;
    let created = read_big_endian_time(fields, MAC_EPOCH)?;
    let modified = read_big_endian_time(fields, MAC_EPOCH)?;
    Some(format!("{type_and_creator}, created {created}, modified {modified}"))
}

/// Reads a count of seconds since `epoch`, which is itself in Unix seconds.
fn read_big_endian_time(fields: &mut FieldReader, epoch: i64) -> Option<String> {
    Some(format_time(epoch + i64::from(u32::from_be_bytes(fields.array()?))))
}

/// Reads a length byte and a text of that length.
fn read_pascal_string(fields: &mut FieldReader) -> Option<String> {
    let len = fields.u8()?;
    fields.bytes(len.into()).map(lossy_text)
}
