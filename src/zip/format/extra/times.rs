//! The two extra fields that hold nothing but times. Unlike the DOS time, they are in UTC.

use super::{id, list};
use crate::entry::Timestamp;
use crate::zip::format::bytes::FieldReader;
use crate::zip::format::dos_time;

/// The start of 1601, from which NTFS counts, in Unix seconds.
const NTFS_EPOCH: i64 = -11_644_473_600;
const NTFS_TICKS_PER_SECOND: u64 = 10_000_000;
const NANOSECONDS_PER_NTFS_TICK: u64 = 100;
const NTFS_RESERVED_BYTES: usize = 4;
/// The tag of the attribute that has the times. The APPNOTE defines no other attribute.
const NTFS_TIMES_TAG: u16 = 1;

// The bits in the first byte of an extended timestamp.
const HAS_MODIFIED: u8 = 1 << 0;
const HAS_ACCESSED: u8 = 1 << 1;
const HAS_CREATED: u8 = 1 << 2;

/// The year in which a signed 32-bit Unix time overflows.
const SIGNED_OVERFLOW_YEAR: i16 = 2038;

/// The times of a file that an extra field records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FileTimes {
    pub modified: Option<Timestamp>,
    pub accessed: Option<Timestamp>,
    pub created: Option<Timestamp>,
}

/// Parses the NTFS field, ID 0x000a (APPNOTE 4.5.5).
///
/// ```text
/// offset  size  field
/// 0       4     reserved
/// 4       2     attribute tag, 1
/// 6       2     attribute size, 24
/// 8       8     modification time
/// 16      8     access time
/// 24      8     creation time
/// ```
///
/// Each time counts ticks of 100 ns from 1601, and 0 means that the time is not recorded.
pub fn parse_ntfs(data: &[u8]) -> Option<FileTimes> {
    // The attributes are a list with the same form as the extra fields themselves.
    let attributes = data.get(NTFS_RESERVED_BYTES..)?;
    let mut fields = FieldReader::new(list::find(attributes, NTFS_TIMES_TAG)?);
    let mut read_time = || {
        let ticks = fields.u64().filter(|&ticks| ticks != 0)?;
        Some(Timestamp {
            seconds: (ticks / NTFS_TICKS_PER_SECOND) as i64 + NTFS_EPOCH,
            nanoseconds: (ticks % NTFS_TICKS_PER_SECOND * NANOSECONDS_PER_NTFS_TICK) as u32,
        })
    };
    Some(FileTimes { modified: read_time(), accessed: read_time(), created: read_time() })
}

/// Appends an NTFS field to `extra`, with `time` for all three of its times.
pub fn put_ntfs(extra: &mut Vec<u8>, time: Timestamp) {
    let seconds = time.seconds.saturating_sub(NTFS_EPOCH).max(0) as u64;
    let fraction = u64::from(time.nanoseconds) / NANOSECONDS_PER_NTFS_TICK;
    // At least one tick, since 0 would mean that there is no time.
    let ticks = seconds.saturating_mul(NTFS_TICKS_PER_SECOND).saturating_add(fraction).max(1);
    let mut data = vec![0; NTFS_RESERVED_BYTES];
    list::put(&mut data, NTFS_TIMES_TAG, [ticks.to_le_bytes(); 3].as_flattened());
    list::put(extra, id::NTFS, &data);
}

/// Parses Info-ZIP's extended timestamp field, ID 0x5455 (Info-ZIP's `extrafld.txt`). `dos_time` is that of
/// the same entry; see [`decode_unix_time`].
///
/// ```text
/// size  field
/// 1     flags
/// 4     modification time, if bit 0 of the flags is set
/// 4     access time, if bit 1 is set
/// 4     creation time, if bit 2 is set
/// ```
///
/// In a central directory header the field ends after the modification time, whatever its flags say.
pub fn parse_extended_timestamp(data: &[u8], dos_time: u32) -> Option<FileTimes> {
    let mut fields = FieldReader::new(data);
    let flags = fields.u8()?;
    let mut read_time_if = |flag: u8| {
        if flags & flag == 0 {
            return None;
        }
        Some(decode_unix_time(fields.u32()?, dos_time))
    };
    Some(FileTimes {
        modified: read_time_if(HAS_MODIFIED),
        accessed: read_time_if(HAS_ACCESSED),
        created: read_time_if(HAS_CREATED),
    })
}

/// Appends an extended timestamp field to `extra`, with only a modification time.
pub fn put_extended_timestamp(extra: &mut Vec<u8>, unix_seconds: u32) {
    let mut data = [HAS_MODIFIED, 0, 0, 0, 0];
    data[1..].copy_from_slice(&unix_seconds.to_le_bytes());
    list::put(extra, id::EXTENDED_TIMESTAMP, &data);
}

/// Decodes a 32-bit Unix time from an extra field. Info-ZIP defines it as signed, but writers also store
/// times after 2038 in it as unsigned. The DOS time of the same entry tells which is meant.
pub fn decode_unix_time(value: u32, dos_time: u32) -> Timestamp {
    if dos_time::to_civil(dos_time).year() >= SIGNED_OVERFLOW_YEAR {
        Timestamp::from_seconds(value.into())
    } else {
        Timestamp::from_seconds(value.cast_signed().into())
    }
}
