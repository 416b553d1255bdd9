//! Extra fields: tagged blocks after a header's name, where every later feature found room.
//!
//! This file decodes those that change what is extracted. [`super::describe`] names them all.

use super::fields::{Fields, Put};
use super::{Header, Method};
use crate::crc32;
use crate::entry::Timestamp;

pub const ZIP64: u16 = 0x0001;
pub const NTFS: u16 = 0x000a;
pub const PKWARE_UNIX: u16 = 0x000d;
pub const EXTENDED_TIME: u16 = 0x5455;
pub const UNIX_1: u16 = 0x5855;
pub const UNICODE_COMMENT: u16 = 0x6375;
pub const UNICODE_NAME: u16 = 0x7075;
pub const ASI_UNIX: u16 = 0x756e;
pub const UNIX_2: u16 = 0x7855;
pub const UNIX_3: u16 = 0x7875;
pub const AES: u16 = 0x9901;

/// NTFS counts steps of 100 ns from 1601.
const NTFS_EPOCH: i64 = -11_644_473_600;
const NTFS_STEPS: u64 = 10_000_000;
const NTFS_TIMES_TAG: u16 = 1;

/// Each field's tag and data. It stops at a field that is cut, such as Android's padding.
pub fn fields(extra: &[u8]) -> impl Iterator<Item = (u16, Fields<'_>)> {
    let mut rest = Fields(extra);
    std::iter::from_fn(move || {
        let (tag, len) = (rest.u16()?, rest.u16()?);
        // Some writers of the ASi field leave its CRC out of the length.
        let whole = rest.0.get(..usize::from(len) + 4).filter(|data| tag == ASI_UNIX && has_own_crc(data));
        Some((tag, Fields(rest.bytes(whole.map_or(len.into(), <[u8]>::len))?)))
    })
}

fn has_own_crc(data: &[u8]) -> bool {
    data.split_first_chunk().is_some_and(|(crc, rest)| u32::from_le_bytes(*crc) == crc32::checksum(rest))
}

pub fn find(extra: &[u8], tag: u16) -> Option<Fields<'_>> {
    fields(extra).find(|field| field.0 == tag).map(|field| field.1)
}

pub fn put(extra: &mut Vec<u8>, tag: u16, data: &[u8]) {
    extra.u16(tag).capped_u16(data.len() as u64).bytes(data);
}

/// Copies `source` byte for byte, but for the field with this tag.
pub fn put_all_but(extra: &mut Vec<u8>, source: &[u8], unwanted: u16) {
    let mut rest = source;
    for (tag, data) in fields(source) {
        let (field, after) = rest.split_at(4 + data.0.len());
        extra.bytes(if tag == unwanted { b"" } else { field });
        rest = after;
    }
    extra.bytes(rest);
}

/// The times of the last change, the last access and the creation.
pub fn ntfs_times(mut data: Fields) -> Option<[Option<Timestamp>; 3]> {
    data.u32()?;
    let mut times = find(data.0, NTFS_TIMES_TAG)?;
    Some([(); 3].map(|()| {
        let steps = times.u64().filter(|&steps| steps != 0)?;
        let nanoseconds = (steps % NTFS_STEPS * 100) as u32;
        Some(Timestamp { seconds: (steps / NTFS_STEPS) as i64 + NTFS_EPOCH, nanoseconds })
    }))
}

pub fn put_ntfs_time(extra: &mut Vec<u8>, time: Timestamp) {
    let seconds = time.seconds.saturating_sub(NTFS_EPOCH).max(0) as u64;
    let steps = seconds.saturating_mul(NTFS_STEPS).saturating_add(u64::from(time.nanoseconds / 100));
    let mut data = vec![0; 4];
    put(&mut data, NTFS_TIMES_TAG, &steps.max(1).to_le_bytes().repeat(3));
    put(extra, NTFS, &data);
}

/// A 32-bit Unix time is signed by the appnote, and unsigned in practice when the DOS date of the
/// same entry is late enough.
pub fn unix_time(value: u32, header: &Header) -> Timestamp {
    let is_late = super::dos_time::civil(header.dos_time).year() >= 2038;
    Timestamp::from_seconds(if is_late { value.into() } else { (value as i32).into() })
}

/// The same three times as [`ntfs_times`]. A central header has only the first.
pub fn extended_times(mut data: Fields, header: &Header) -> Option<[Option<Timestamp>; 3]> {
    let present = data.u8()?;
    Some(
        [1, 2, 4].map(
            |bit| if present & bit != 0 { data.u32().map(|time| unix_time(time, header)) } else { None },
        ),
    )
}

/// What the Unix fields of four makers have to say.
#[derive(Default)]
pub struct Unix<'a> {
    pub accessed: Option<Timestamp>,
    pub modified: Option<Timestamp>,
    /// The user and the group.
    pub ids: Option<(u32, u32)>,
    pub mode: Option<u32>,
    /// A link's target, or a device's two numbers.
    pub special: &'a [u8],
    /// A device's numbers as one.
    pub device: Option<u32>,
}

impl<'a> Unix<'a> {
    pub fn parse(tag: u16, mut data: Fields<'a>, header: &Header) -> Option<Self> {
        let short_ids = |data: &mut Fields| Some((data.u16()?.into(), data.u16()?.into()));
        let mut unix = Self::default();
        match tag {
            PKWARE_UNIX | UNIX_1 => {
                unix.accessed = Some(unix_time(data.u32()?, header));
                unix.modified = Some(unix_time(data.u32()?, header));
                unix.ids = short_ids(&mut data);
                unix.special = if tag == PKWARE_UNIX { data.0 } else { b"" };
            }
            UNIX_2 => unix.ids = short_ids(&mut data),
            UNIX_3 => {
                data.expect(&[1])?;
                let mut id = || {
                    let len = data.u8()?;
                    let mut digits = data.bytes(len.into())?.iter().rev();
                    digits.try_fold(0u32, |sum, &byte| Some(sum.checked_mul(256)? + u32::from(byte)))
                };
                unix.ids = Some((id()?, id()?));
            }
            ASI_UNIX if has_own_crc(data.0) => {
                data.u32()?;
                unix.mode = Some(data.u16()?.into());
                unix.device = data.u32();
                unix.ids = short_ids(&mut data);
                unix.special = data.0;
            }
            _ => return None,
        }
        Some(unix)
    }
}

/// The UTF-8 form of `legacy`, unless a tool that did not know the field has changed `legacy` since.
pub fn unicode_text<'a>(mut data: Fields<'a>, legacy: &'a [u8]) -> Option<&'a str> {
    data.expect(&[1])?;
    data.expect(&crc32::checksum(legacy).to_le_bytes())?;
    // An empty text says that the legacy one is UTF-8 already.
    str::from_utf8(if data.0.is_empty() { legacy } else { data.0 }).ok()
}

/// WinZip's AES field.
#[derive(Clone, Copy)]
pub struct Aes {
    /// AE-1 keeps the CRC. AE-2 leaves it zero, since it tells about the plain text.
    pub version: u16,
    pub key_bytes: usize,
    pub method: Method,
}

impl Aes {
    pub fn of(header: &Header) -> Option<Self> {
        find(&header.extra, AES).filter(|_| header.method == Method::AES).and_then(Self::parse)
    }

    pub fn parse(mut data: Fields) -> Option<Self> {
        let version = data.u16()?;
        data.expect(b"AE")?;
        let strength = data.u8().filter(|strength| (1..=3).contains(strength))?;
        Some(Self { version, key_bytes: 8 + 8 * usize::from(strength), method: Method(data.u16()?) })
    }

    pub fn put(self, extra: &mut Vec<u8>) {
        let mut data = Vec::new();
        data.u16(self.version).bytes(b"AE").bytes(&[(self.key_bytes / 8 - 1) as u8]).u16(self.method.0);
        put(extra, AES, &data);
    }
}
