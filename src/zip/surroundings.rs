//! The bytes of a zip that belong to no entry, which an edit must keep or refuse to lose.
//!
//! ```text
//! prefix  entry  gap  entry  gap  central headers  slack  end records  trailer
//! ```
//!
//! A prefix, a gap and a trailer mean nothing to the format, so they can be copied. Whatever lies
//! among the directory's own records describes that directory, and would be false of a new one.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::directory::Directory;
use super::header::{LOCAL_BYTES, flag, signature};
use super::{Header, Packed, end};
use crate::stream::{ReadAt, Unkept, Window};

/// What an edited zip takes over from the original.
pub struct Surroundings {
    pub(super) file: Arc<dyn ReadAt>,
    pub(super) prefix: Range<u64>,
    /// Where the stated offsets count from: past the prefix, if they were not adjusted for it.
    pub(super) base: u64,
    pub(super) directory_start: u64,
    pub(super) trailer: Range<u64>,
}

impl Surroundings {
    pub(super) fn of(directory: &Directory, first_entry: u64) -> Self {
        Self {
            file: Arc::clone(&directory.file),
            prefix: 0..first_entry,
            base: directory.shift.max(0).unsigned_abs().min(first_entry),
            directory_start: directory.data_end,
            trailer: directory.end.stop..directory.file.size(),
        }
    }
}

/// Fails if the zip holds bytes that an edit cannot keep. The central headers stop at `headers_end`.
pub fn check(directory: &Directory, headers_end: u64) -> io::Result<()> {
    let Directory { file, end, .. } = directory;
    let unkept = |what, offset| Err(Unkept { what, offset }.into());
    if headers_end < end.start {
        let is_signed = file.bytes_at(headers_end, 4)? == signature::DIGITAL_SIGNATURE;
        let what =
            if is_signed { "the directory's digital signature" } else { "the data after the directory" };
        return unkept(what, headers_end);
    } else if let Some(offset) = end.extensible_data {
        return unkept("the extensible data of the Zip64 end record", offset);
    } else if end.is_comment_cut {
        return unkept("a comment that is cut short", end.stop - end.comment.len() as u64);
    }
    // Other tools open the last of two joined zips, and would not see the edit.
    for position in end::candidates(&**file) {
        let position = position?;
        if position < end.stop {
            break;
        } else if end::End::read(&**file, position)?.is_some() {
            return unkept("a second zip that follows the first", end.stop);
        }
    }
    Ok(())
}

/// Where an entry lies in its zip.
pub struct Placement {
    /// Its local header, its data and its descriptor.
    pub entry: Range<u64>,
    /// What follows, up to the next entry or the directory.
    pub gap: Range<u64>,
}

impl Placement {
    pub fn of(packed: &Packed, window: &mut Window) -> io::Result<Self> {
        let local = packed.find_data(window)?;
        let (data_end, limit) = (window.position() + window.remaining(), packed.limit());
        let after =
            packed.zip.file.bytes_at(data_end, (limit - data_end).min(LONGEST_DESCRIPTOR + 1) as usize)?;
        let end = data_end + descriptor_len(&after, &local, &packed.header) as u64;
        Ok(Self { entry: packed.header.offset..end, gap: end..limit })
    }

    /// For an entry whose local header is damaged: as much as the central one accounts for.
    pub fn estimated(packed: &Packed) -> Self {
        let Header { offset, name, extra, packed_size, .. } = &*packed.header;
        let len = packed_size.saturating_add((LOCAL_BYTES + name.len() + extra.len()) as u64);
        let (limit, end) = (packed.limit(), offset.saturating_add(len).min(packed.limit()));
        Self { entry: end.min(*offset)..end, gap: end..limit }
    }
}

/// A signature, a CRC and two 8-byte sizes.
const LONGEST_DESCRIPTOR: u64 = 24;

/// How much of the bytes after an entry's data is its descriptor (appnote 4.3.9). The signature is
/// optional, and no flag says reliably whether the sizes take 4 bytes or 8.
fn descriptor_len(after: &[u8], local: &Header, central: &Header) -> usize {
    let fields = match after.strip_prefix(signature::DESCRIPTOR) {
        Some(fields) => fields,
        None if local.has(flag::DESCRIPTOR) => after,
        None => return 0,
    };
    let len_with = |width: usize| size_of::<u32>() + 2 * width;
    let fills_the_space = |width: &usize| fields.len() == len_with(*width);
    let states_the_sizes = |width: &usize| {
        let sizes = [central.packed_size, central.size].map(u64::to_le_bytes);
        fields.get(size_of::<u32>()..len_with(*width))
            == Some(&[&sizes[0][..*width], &sizes[1][..*width]].concat())
    };
    let widths = if local.is_zip64() { [8, 4] } else { [4, 8] };
    let width =
        widths.into_iter().find(fills_the_space).or_else(|| widths.into_iter().find(states_the_sizes));
    width.map_or(0, |width| after.len() - fields.len() + len_with(width))
}
