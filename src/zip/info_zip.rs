//! How Info-ZIP's unzip and zipinfo interpret a header, where that differs from arc's own reading in
//! [`metadata`](super::metadata) or adds to it.

use jiff::tz::TimeZone;

use super::format::extra::unix::UnixField;
use super::format::extra::{self, ExtraField, id, times, unicode};
use super::format::{CentralDirectoryHeader, EndRecords, dos_time, flag};
use super::metadata::entry_path;
use crate::entry::{Timestamp, trim_trailing_slashes};

/// The host systems, as Info-ZIP numbers them. From 10 on, that differs from APPNOTE 4.4.2.2.
pub mod host {
    pub const FAT: u8 = 0;
    pub const AMIGA: u8 = 1;
    pub const VMS: u8 = 2;
    pub const UNIX: u8 = 3;
    pub const VM_CMS: u8 = 4;
    pub const ATARI: u8 = 5;
    pub const HPFS: u8 = 6;
    pub const CP_M: u8 = 9;
    pub const TOPS_20: u8 = 10;
    pub const NTFS: u8 = 11;
    pub const ACORN: u8 = 13;
    pub const VFAT: u8 = 14;
    pub const MVS: u8 = 15;
    pub const TANDEM: u8 = 17;
    pub const THEOS: u8 = 18;
}

/// The DOS attribute of an entry that stands for a disk's label, and not for a file.
pub const DOS_VOLUME_LABEL: u32 = 0x08;
const ACORN_FIELD_ID: u16 = 0x4341;

/// The entries that a flag such as `unzip -a` or `-L` applies to. Doubling the flag widens it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Scope {
    #[default]
    NoEntries,
    /// Those whose header suggests it.
    Marked,
    AllEntries,
}

impl Scope {
    /// The scope of a flag that was given `count` times.
    pub fn of_count(count: u32) -> Self {
        match count {
            0 => Self::NoEntries,
            1 => Self::Marked,
            _ => Self::AllEntries,
        }
    }

    pub fn includes(self, is_marked: bool) -> bool {
        self == Self::AllEntries || (self == Self::Marked && is_marked)
    }
}

/// Where a zip's records lie, for `zipinfo -v`.
#[derive(Clone, Default)]
pub struct Layout {
    pub end_records: EndRecords,
    /// The length of all the parts together.
    pub size: u64,
    /// Where each part begins, counting from the start of the first.
    pub part_starts: Vec<u64>,
    /// What was added to the stated offsets to make them right.
    pub offset_correction: i64,
    /// The offsets below this one needed no correction.
    pub shifted_from: u64,
}

impl Layout {
    /// Where the part with the end records begins. It is 0 unless the zip is split.
    pub fn last_part_start(&self) -> u64 {
        self.part_starts.last().copied().unwrap_or(0)
    }

    /// The offset of an entry's local header as the central directory states it, before any correction.
    pub fn stated_offset(&self, header: &CentralDirectoryHeader) -> u64 {
        let part_start = self.part_starts.get(header.disk_number as usize).copied().unwrap_or(0);
        let correction =
            if header.local_header_offset < self.shifted_from { 0 } else { self.offset_correction };
        header.local_header_offset.wrapping_sub(part_start).wrapping_sub(correction as u64)
    }
}

impl CentralDirectoryHeader {
    /// Whether the writer took the content for text (APPNOTE 4.4.14).
    pub fn is_marked_as_text(&self) -> bool {
        self.internal_attributes & 1 != 0
    }

    /// Whether the entry comes from a system whose names are all in upper case.
    pub fn is_from_upper_case_system(&self) -> bool {
        use host::{CP_M, FAT, MVS, TANDEM, TOPS_20, VM_CMS, VMS};
        matches!(self.host_system, FAT | VMS | VM_CMS | CP_M | TOPS_20 | MVS | TANDEM)
    }

    pub fn is_volume_label(&self) -> bool {
        matches!(self.host_system, host::FAT | host::HPFS | host::NTFS | host::ATARI)
            && self.external_attributes & DOS_VOLUME_LABEL != 0
    }

    /// Whether the name has DOS's separator in place of slashes.
    pub fn has_backslash_separators(&self) -> bool {
        self.host_system == host::FAT && self.name.contains(&b'\\') && !self.name.contains(&b'/')
    }

    /// Whether the header itself says that the name is Unicode.
    pub fn has_unicode_name(&self) -> bool {
        let field = extra::find(&self.extra, id::UNICODE_PATH);
        self.has_flag(flag::UTF8) || field.is_some_and(|data| unicode::parse(data, &self.name).is_some())
    }

    /// The entry's path from the bytes of the header's own name, with no decoding.
    pub fn undecoded_path(&self) -> Vec<u8> {
        trim_trailing_slashes(entry_path(self, self.name.clone()))
    }

    /// The modification time from one of Info-ZIP's own extra fields in this header, if it is after 1969.
    pub fn info_zip_time(&self) -> Option<Timestamp> {
        let time = match extra::find(&self.extra, id::EXTENDED_TIMESTAMP) {
            Some(data) => times::parse_extended_timestamp(data, self.dos_time)?.modified,
            None => {
                let data = extra::find(&self.extra, id::INFO_ZIP_UNIX_1)?;
                UnixField::parse(ExtraField { id: id::INFO_ZIP_UNIX_1, data }, self.dos_time)?.times.modified
            }
        };
        time.filter(|time| time.seconds >= 0)
    }

    /// If the header has an NTFS time, which unzip does not read, the time that unzip uses instead.
    pub fn time_in_place_of_ntfs(&self, zone: &TimeZone) -> Option<Timestamp> {
        extra::find(&self.extra, id::NTFS)?;
        self.info_zip_time().or_else(|| dos_time::decode(self.dos_time, zone))
    }

    /// The RISC OS file type. Acorn's extra field has the signature `ARC0` and then a load address, which has
    /// the form `0xfffTTTxx` if the file has the type `TTT`.
    pub fn acorn_file_type(&self) -> Option<u32> {
        let data = extra::find(&self.extra, ACORN_FIELD_ID)?.strip_prefix(b"ARC0")?;
        let load_address = u32::from_le_bytes(*data.first_chunk()?);
        (load_address >> 20 == 0xfff).then_some(load_address >> 8 & 0xfff)
    }
}
