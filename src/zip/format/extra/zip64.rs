//! The Zip64 extended information field, ID 0x0001 (APPNOTE 4.5.3). It holds the values that are too large
//! for a header's fixed part.
//!
//! ```text
//! size  field
//! 8     uncompressed size
//! 8     compressed size
//! 8     offset of the local header
//! 4     number of the disk that has the local header
//! ```
//!
//! The values have no fixed offsets: each is present only if its field in the header is all ones. The
//! exception is a local header's Zip64 field, which always has both sizes.

use super::{id, list};
use crate::zip::format::bytes::{FieldReader, FieldWriter};

/// The smallest size or offset that needs Zip64. It would fit in 32 bits, but there it is the marker that
/// means "see the Zip64 field".
pub const ZIP64_THRESHOLD: u64 = u32::MAX as u64;
/// The smallest disk number that needs Zip64. In the header's 16-bit field it is the marker.
const DISK_THRESHOLD: u32 = u16::MAX as u32;

/// How a local header and its data descriptor store an entry's two sizes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SizeFormat {
    /// In 32 bits each.
    #[default]
    Standard,
    /// In 64 bits each, which gives the local header a Zip64 field.
    Zip64,
}

impl SizeFormat {
    /// The narrowest format that can hold `size`.
    pub fn for_size(size: u64) -> Self {
        if size >= ZIP64_THRESHOLD { Self::Zip64 } else { Self::Standard }
    }

    /// The format that `self` is not. Readers try both, since writers do not always signal their choice.
    pub fn other(self) -> Self {
        match self {
            Self::Standard => Self::Zip64,
            Self::Zip64 => Self::Standard,
        }
    }
}

/// The four values of a header that can overflow into the Zip64 field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Zip64Values {
    pub uncompressed_size: u64,
    pub compressed_size: u64,
    pub local_header_offset: u64,
    pub disk_number: u32,
}

impl Zip64Values {
    /// Takes the values of a header's fixed part, and replaces each marker among them with its value from
    /// the Zip64 field in `extra`. A marker stays as it is if the field is missing or too short.
    pub fn resolve(mut self, extra: &[u8]) -> Self {
        let Some(data) = list::find(extra, id::ZIP64) else { return self };
        let stores_every_value = self.both_sizes_are_in(data);
        let mut fields = FieldReader::new(data);
        for value in [&mut self.uncompressed_size, &mut self.compressed_size, &mut self.local_header_offset] {
            if *value == ZIP64_THRESHOLD {
                *value = fields.u64().unwrap_or(ZIP64_THRESHOLD);
            } else if stores_every_value {
                fields.skip(size_of::<u64>());
            }
        }
        if self.disk_number == DISK_THRESHOLD {
            self.disk_number = fields.u32().unwrap_or(DISK_THRESHOLD);
        }
        self
    }

    /// Whether `data` begins with both sizes, needed or not. Some writers store both sizes and the offset
    /// even when only a later one of them overflowed. Such a field is recognised by its first two values:
    /// each equals the corresponding size in the header's fixed part, unless that size is the marker.
    fn both_sizes_are_in(&self, data: &[u8]) -> bool {
        let mut fields = FieldReader::new(data);
        let (Some(first), Some(second)) = (fields.u64(), fields.u64()) else { return false };
        let agrees = |stated: u64, stored: u64| stated == stored || stated == ZIP64_THRESHOLD;
        agrees(self.uncompressed_size, first) && agrees(self.compressed_size, second)
    }
}

/// Whether `extra` has a Zip64 field.
pub fn is_present(extra: &[u8]) -> bool {
    list::find(extra, id::ZIP64).is_some()
}

/// Appends the Zip64 field of a local header to `extra`.
pub fn put_local(extra: &mut Vec<u8>, uncompressed_size: u64, compressed_size: u64) {
    let mut data = Vec::new();
    data.put_u64(uncompressed_size);
    data.put_u64(compressed_size);
    list::put(extra, id::ZIP64, &data);
}

/// Appends the Zip64 field of a central directory header to `extra`, with those of `values` that overflow.
/// If none does, appends nothing and returns `false`. `forces_size` treats the uncompressed size as one that
/// does.
pub fn put_central_if_needed(extra: &mut Vec<u8>, values: Zip64Values, forces_size: bool) -> bool {
    let mut data = Vec::new();
    if forces_size || values.uncompressed_size >= ZIP64_THRESHOLD {
        data.put_u64(values.uncompressed_size);
    }
    for value in [values.compressed_size, values.local_header_offset] {
        if value >= ZIP64_THRESHOLD {
            data.put_u64(value);
        }
    }
    if values.disk_number >= DISK_THRESHOLD {
        data.put_u32(values.disk_number);
    }
    if data.is_empty() {
        return false;
    }
    list::put(extra, id::ZIP64, &data);
    true
}
