//! The pax records that describe a sparse file. In GNU tar's formats 0.0 and 0.1 they hold the whole map
//! (GNU tar manual, "PAX 0" and "PAX 1").
//!
//! These are the records, without their `GNU.sparse.` prefix, for a file `f` of 1 MiB with 4 KiB of data:
//!
//! ```text
//! format 0.0         format 0.1                 format 1.0
//! size=1048576       size=1048576               major=1
//! numblocks=2        numblocks=2                minor=0
//! offset=8192        name=f                     name=f
//! numbytes=4096      map=8192,4096,1048576,0    realsize=1048576
//! offset=1048576
//! numbytes=0
//! ```
//!
//! Format 0.0 repeats keywords, although in POSIX only the last record with a keyword counts. Format 0.1
//! corrects that. GNU tar writes a version number only in format 1.0.

use super::map::{NOT_A_NUMBER, extents_to_write};
use crate::entry::Extent;
use crate::tar::number::parse_decimal;
use crate::tar::{Error, SparseVersion};

/// The values of the sparse-file records in an entry's extended headers.
#[derive(Default)]
pub struct SparseRecords {
    /// The file's real name. The header then has a placeholder name, so that a tar that does not know the
    /// format cannot extract the data without its holes as if it were the file.
    pub name: Option<Vec<u8>>,
    /// The size of the file with its holes.
    pub real_size: Option<u64>,
    pub version: Option<Version>,
    /// The map of format 0.0 or 0.1: the offset and the length of each extent in turn.
    pub map: Option<Vec<u64>>,
    /// The offsets in a `SUN.holesdata` record. See [`super::solaris`].
    pub solaris_boundaries: Vec<u64>,
}

/// The version of GNU tar's sparse format for pax.
#[derive(Clone, Copy, Default)]
pub struct Version {
    pub major: u64,
    pub minor: u64,
}

impl SparseRecords {
    /// Applies one pax record. A record that is not about sparse files is ignored.
    pub fn apply(&mut self, keyword: &[u8], value: &[u8]) -> Result<(), Error> {
        let as_number = || parse_decimal(value).ok_or(NOT_A_NUMBER);
        match keyword {
            b"GNU.sparse.name" => self.name = Some(value.to_vec()),
            b"GNU.sparse.size" | b"GNU.sparse.realsize" => self.real_size = Some(as_number()?),
            b"GNU.sparse.major" => self.version.get_or_insert_default().major = as_number()?,
            b"GNU.sparse.minor" => self.version.get_or_insert_default().minor = as_number()?,
            b"GNU.sparse.numblocks" => {
                // The count is not needed, but the record marks the file as sparse even if no extent follows.
                self.map.get_or_insert_default();
            }
            b"GNU.sparse.offset" | b"GNU.sparse.numbytes" => {
                let map = self.map.get_or_insert_default();
                let expects_offset = map.len().is_multiple_of(2);
                if expects_offset != keyword.ends_with(b"offset") {
                    return Err(Error::SparseMap("its offsets and lengths do not alternate"));
                }
                map.push(as_number()?);
            }
            b"GNU.sparse.map" => self.map = Some(parse_list(value, b',')?),
            b"SCHILY.realsize" => self.real_size = self.real_size.or(parse_decimal(value)),
            b"SUN.holesdata" => self.solaris_boundaries = parse_list(value, b' ')?,
            _ => {}
        }
        Ok(())
    }
}

/// The keywords and values that describe the sparse file `name` in the format `version`.
pub fn format_records(
    version: SparseVersion,
    name: &[u8],
    extents: &[Extent],
    real_size: u64,
) -> Vec<(&'static [u8], Vec<u8>)> {
    let decimal = |number: u64| number.to_string().into_bytes();
    if version == SparseVersion::V1_0 {
        return vec![
            (b"GNU.sparse.major", decimal(1)),
            (b"GNU.sparse.minor", decimal(0)),
            (b"GNU.sparse.name", name.to_vec()),
            (b"GNU.sparse.realsize", decimal(real_size)),
        ];
    }
    let extents = extents_to_write(extents, real_size);
    let mut records: Vec<(&[u8], Vec<u8>)> = vec![
        (b"GNU.sparse.size", decimal(real_size)),
        (b"GNU.sparse.numblocks", decimal(extents.len() as u64)),
    ];
    if version == SparseVersion::V0_0 {
        for Extent { offset, len } in extents {
            records.push((b"GNU.sparse.offset", decimal(offset)));
            records.push((b"GNU.sparse.numbytes", decimal(len)));
        }
    } else {
        let numbers: Vec<_> =
            extents.iter().flat_map(|extent| [extent.offset, extent.len]).map(decimal).collect();
        records.push((b"GNU.sparse.name", name.to_vec()));
        records.push((b"GNU.sparse.map", numbers.join(&b',')));
    }
    records
}

fn parse_list(text: &[u8], separator: u8) -> Result<Vec<u64>, Error> {
    let items = text.split(|&byte| byte == separator).filter(|item| !item.is_empty());
    items.map(|item| parse_decimal(item).ok_or(NOT_A_NUMBER)).collect()
}
