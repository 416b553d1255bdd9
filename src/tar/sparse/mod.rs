//! Sparse files, whose holes (runs of zeros that take no disk space) a tar can record instead of storing.
//!
//! A sparse map lists the file's extents: the offset and length of each run of real data. POSIX defines no
//! such map, and six formats are in use (GNU tar manual, "Sparse Formats", covers GNU tar's four):
//!
//! | format | where the map is | the entry's data | file |
//! | --- | --- | --- | --- |
//! | old GNU, star | in the header, and in extension blocks after it | the extents | [`old_gnu`] |
//! | pax 0.0 | two pax records for each extent | the extents | [`records`] |
//! | pax 0.1 | one pax record, with commas | the extents | [`records`] |
//! | pax 1.0 | decimal lines at the start of the data | the map, then the extents | [`pax_1_0`] |
//! | Solaris | one pax record of the offsets where data and holes meet | the whole file | [`solaris`] |
//!
//! [`read_map`] finds out which format an entry uses. Each format yields a list of numbers, which [`map`]
//! validates and turns into extents. arc writes the old GNU format in the GNU dialect, and in pax 1.0
//! unless it is asked for an older one.

mod map;
pub mod old_gnu;
pub mod pax_1_0;
mod records;
mod solaris;
#[cfg(test)]
mod tests;

use std::io;

use self::records::Version;
pub use self::records::{SparseRecords, format_records};
use super::block::Block;
use super::{Error, typeflag};
use crate::entry::Extent;

/// How the data of a regular file's entry relates to the file's content.
pub enum Storage {
    /// The data is the content, and the file has no holes.
    NotSparse,
    /// The data is the extents, one after another. `real_size` is the size of the file with its holes.
    HolesOmitted { real_size: u64, extents: Vec<Extent> },
    /// The data is the whole file, with zeros between the extents.
    HolesAsZeros { extents: Vec<Extent> },
    /// The map is invalid or of an unknown version. The entry can be listed and skipped, but not read.
    Unreadable(Error),
}

/// Reads the sparse map of a regular file, if it has one.
///
/// `next_block` reads the blocks that follow `header`. `data_len` is the entry's size as its headers state
/// it; in the formats where that size includes the map, it is reduced to the length of the data that is left.
/// An `Err` means that the end of the map was not found, so the next header cannot be located either.
pub fn read_map(
    header: &Block,
    records: SparseRecords,
    data_len: &mut u64,
    next_block: impl FnMut() -> io::Result<Block>,
) -> io::Result<Storage> {
    if header.typeflag() == typeflag::GNU_SPARSE {
        let real_size = match records.real_size {
            Some(size) => size,
            None => old_gnu::real_size(header)?,
        };
        let numbers = old_gnu::read_map(header, data_len, next_block)?;
        return Ok(validate(&numbers, Some(real_size), *data_len));
    }
    Ok(match (records.version, records.map) {
        (Some(Version { major: 1, minor: 0 }), _) => {
            let numbers = pax_1_0::read_map(data_len, next_block)?;
            validate(&numbers, records.real_size, *data_len)
        }
        (None | Some(Version { major: 0, minor: 0 | 1 }), Some(numbers)) => {
            validate(&numbers, records.real_size, *data_len)
        }
        (Some(Version { major, minor }), _) => {
            Storage::Unreadable(Error::SparseVersion(format!("{major}.{minor}")))
        }
        (None, None) => match solaris::extents(&records.solaris_boundaries, *data_len) {
            Some(extents) => Storage::HolesAsZeros { extents },
            None => Storage::NotSparse,
        },
    })
}

/// Validates the map of a file whose holes are omitted from its data.
fn validate(numbers: &[u64], real_size: Option<u64>, data_len: u64) -> Storage {
    let Some(real_size) = real_size else {
        return Storage::Unreadable(Error::SparseMap("the file's size is missing"));
    };
    match map::to_extents(numbers, real_size, data_len) {
        Ok(extents) => Storage::HolesOmitted { real_size, extents },
        Err(error) => Storage::Unreadable(error),
    }
}
