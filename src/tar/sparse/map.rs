//! What the sparse formats share. Each is parsed into a flat list of numbers, in which the offset and the
//! length of each extent alternate.

use crate::entry::Extent;
use crate::tar::Error;

pub const NOT_A_NUMBER: Error = Error::SparseMap("it holds something that is not a number");

/// Turns a map's numbers into extents, leaving out the empty ones. The extents must be in order, lie within
/// the file's `real_size`, and add up to the `data_len` bytes that the archive stores.
pub fn to_extents(numbers: &[u64], real_size: u64, data_len: u64) -> Result<Vec<Extent>, Error> {
    let (pairs, []) = numbers.as_chunks() else { return Err(Error::SparseMap("an offset has no length")) };
    let mut extents = Vec::new();
    let mut previous_end = 0;
    for &[offset, len] in pairs.iter().filter(|[_, len]| *len > 0) {
        if offset < previous_end {
            return Err(Error::SparseMap("its extents overlap or are out of order"));
        }
        let end = offset.saturating_add(len);
        if end > real_size {
            return Err(Error::SparseMap("an extent lies past the end of the file"));
        }
        extents.push(Extent { offset, len });
        previous_end = end;
    }
    if total_len(numbers) != data_len {
        return Err(Error::SparseMap("its extents do not add up to the data"));
    }
    Ok(extents)
}

/// The sum of the lengths among a map's numbers.
pub fn total_len(numbers: &[u64]) -> u64 {
    numbers.iter().skip(1).step_by(2).fold(0, |total, &len| total.saturating_add(len))
}

/// The extents to write in a map. If the file ends in a hole, GNU tar needs an empty extent at the end of the
/// file in order to extract it at its full size.
pub fn extents_to_write(extents: &[Extent], real_size: u64) -> Vec<Extent> {
    let ends_in_data = extents.last().is_some_and(|last| last.offset + last.len == real_size);
    let terminator: &[Extent] = if ends_in_data { &[] } else { &[Extent { offset: real_size, len: 0 }] };
    [extents, terminator].concat()
}
