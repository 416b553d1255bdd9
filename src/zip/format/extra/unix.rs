//! The five extra fields that hold Unix metadata: PKWARE's, ASi's, and three generations of Info-ZIP's. They
//! overlap in what they say, so all are parsed into one type.

use super::id;
use super::list::{self, ExtraField, starts_with_own_crc};
use super::times::{FileTimes, decode_unix_time};
use crate::zip::format::bytes::{FieldReader, FieldWriter};

/// The only version of Info-ZIP's third field.
const INFO_ZIP_3_VERSION: u8 = 1;

/// The numeric user and group that own a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OwnerIds {
    pub uid: u32,
    pub gid: u32,
}

/// The contents of any one of the Unix fields. What that field does not record is `None` or empty.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct UnixField<'a> {
    pub times: FileTimes,
    pub owner: Option<OwnerIds>,
    /// The file type and the permissions, as in `st_mode`.
    pub mode: Option<u32>,
    /// The target of a link. For a device, PKWARE's field has the major and minor numbers here instead, in
    /// four bytes each.
    pub link_or_device: &'a [u8],
    /// For a device, ASi's field has the major and minor numbers combined, as in `st_rdev`.
    pub rdev: Option<u32>,
}

impl<'a> UnixField<'a> {
    /// Returns `None` if `field` is not a Unix field or is damaged. `dos_time` is that of the same entry; see
    /// [`decode_unix_time`].
    pub fn parse(field: ExtraField<'a>, dos_time: u32) -> Option<Self> {
        let mut fields = FieldReader::new(field.data);
        match field.id {
            id::PKWARE_UNIX => Self::parse_pkware(&mut fields, dos_time),
            id::INFO_ZIP_UNIX_1 => Self::parse_info_zip_1(&mut fields, dos_time),
            id::INFO_ZIP_UNIX_2 => Some(Self::parse_info_zip_2(&mut fields)),
            id::INFO_ZIP_UNIX_3 => Self::parse_info_zip_3(&mut fields),
            id::ASI_UNIX => Self::parse_asi(&mut fields),
            _ => None,
        }
    }

    /// PKWARE's Unix field, ID 0x000d (APPNOTE 4.5.7).
    ///
    /// ```text
    /// offset  size  field
    /// 0       4     access time
    /// 4       4     modification time
    /// 8       2     user ID
    /// 10      2     group ID
    /// 12      any   the target of a hard link or symlink, or the numbers of a device
    /// ```
    fn parse_pkware(fields: &mut FieldReader<'a>, dos_time: u32) -> Option<Self> {
        // Up to offset 12 the layout is that of Info-ZIP's first field.
        let times_and_owner = Self::parse_info_zip_1(fields, dos_time)?;
        Some(Self { link_or_device: fields.remaining(), ..times_and_owner })
    }

    /// Info-ZIP's first Unix field, ID 0x5855, which is obsolete (Info-ZIP's `extrafld.txt`).
    ///
    /// ```text
    /// offset  size  field
    /// 0       4     access time
    /// 4       4     modification time
    /// 8       2     user ID; optional, and only in a local header
    /// 10      2     group ID; likewise
    /// ```
    fn parse_info_zip_1(fields: &mut FieldReader, dos_time: u32) -> Option<Self> {
        let accessed = Some(decode_unix_time(fields.u32()?, dos_time));
        let modified = Some(decode_unix_time(fields.u32()?, dos_time));
        let times = FileTimes { modified, accessed, created: None };
        Some(Self { times, owner: read_16_bit_ids(fields), ..Self::default() })
    }

    /// Info-ZIP's second Unix field, ID 0x7855 (Info-ZIP's `extrafld.txt`). In a central directory header it
    /// is empty, and only signals that the local header has the IDs.
    ///
    /// ```text
    /// offset  size  field
    /// 0       2     user ID
    /// 2       2     group ID
    /// ```
    fn parse_info_zip_2(fields: &mut FieldReader) -> Self {
        Self { owner: read_16_bit_ids(fields), ..Self::default() }
    }

    /// Info-ZIP's third Unix field, ID 0x7875, which allows IDs of any width (the "New Unix" field of
    /// Info-ZIP's `extrafld.txt`).
    ///
    /// ```text
    /// offset  size  field
    /// 0       1     version, 1
    /// 1       1     size of the user ID, n
    /// 2       n     user ID
    /// 2+n     1     size of the group ID, m
    /// 3+n     m     group ID
    /// ```
    fn parse_info_zip_3(fields: &mut FieldReader) -> Option<Self> {
        fields.expect(&[INFO_ZIP_3_VERSION])?;
        let owner = OwnerIds { uid: read_sized_id(fields)?, gid: read_sized_id(fields)? };
        Some(Self { owner: Some(owner), ..Self::default() })
    }

    /// ASi's Unix field, ID 0x756e (Info-ZIP's `extrafld.txt`).
    ///
    /// ```text
    /// offset  size  field
    /// 0       4     CRC-32 of the rest of the data
    /// 4       2     mode
    /// 6       4     `st_rdev` for a device, or a size for a symlink
    /// 10      2     user ID
    /// 12      2     group ID
    /// 14      any   the target of a symlink
    /// ```
    fn parse_asi(fields: &mut FieldReader<'a>) -> Option<Self> {
        if !starts_with_own_crc(fields.remaining()) {
            return None;
        }
        let _crc = fields.u32()?;
        Some(Self {
            mode: Some(fields.u16()?.into()),
            rdev: fields.u32(),
            owner: read_16_bit_ids(fields),
            link_or_device: fields.remaining(),
            times: FileTimes::default(),
        })
    }
}

fn read_16_bit_ids(fields: &mut FieldReader) -> Option<OwnerIds> {
    Some(OwnerIds { uid: fields.u16()?.into(), gid: fields.u16()?.into() })
}

/// Reads a size byte and a little-endian number of that size. Returns `None` if the number exceeds 32 bits.
fn read_sized_id(fields: &mut FieldReader) -> Option<u32> {
    let len = fields.u8()?;
    let mut id: u32 = 0;
    for &byte in fields.bytes(len.into())?.iter().rev() {
        id = id.checked_mul(256)? + u32::from(byte);
    }
    Some(id)
}

/// Appends Info-ZIP's third Unix field to `extra`, with 32-bit IDs.
pub fn put_owner(extra: &mut Vec<u8>, owner: OwnerIds) {
    let mut data = vec![INFO_ZIP_3_VERSION];
    for id in [owner.uid, owner.gid] {
        data.put_u8(size_of::<u32>() as u8);
        data.put_u32(id);
    }
    list::put(extra, id::INFO_ZIP_UNIX_3, &data);
}
