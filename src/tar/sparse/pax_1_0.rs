//! GNU tar's sparse format 1.0 for pax, which bsdtar also writes (GNU tar manual, "PAX 1").
//!
//! The pax records give only the version, the file's name and its size. The map is at the start of the
//! entry's data, as decimal numbers that each end in a newline, and is counted in the entry's size:
//!
//! ```text
//! 2\n               the number of extents
//! 8192\n4096\n      the offset and length of the first extent
//! 1048576\n0\n      the offset and length of the second
//! \0\0...           zeros up to a whole block; then the data of the extents
//! ```

use std::io;

use super::map::{NOT_A_NUMBER, extents_to_write};
use crate::entry::Extent;
use crate::tar::block::Block;
use crate::tar::number::parse_decimal;
use crate::tar::{BLOCK_BYTES, Error, MAX_METADATA_BYTES, padding};

/// The number of digits in the largest 64-bit number.
const MAX_LINE_BYTES: usize = 20;

/// An extent takes at least four bytes, `0\n0\n`, so a map with more than this many is over the size limit.
const MAX_EXTENTS: u64 = MAX_METADATA_BYTES / 4;

/// Reads the map's numbers from the start of an entry's data, and subtracts its blocks from `data_len`.
pub fn read_map(
    data_len: &mut u64,
    mut next_block: impl FnMut() -> io::Result<Block>,
) -> io::Result<Vec<u64>> {
    let mut expected_numbers = None;
    let mut numbers = Vec::new();
    let mut line = Vec::new();
    let mut map_bytes = 0;
    loop {
        map_bytes += BLOCK_BYTES as u64;
        for byte in next_block()?.0 {
            if byte != b'\n' {
                line.push(byte);
                if line.len() > MAX_LINE_BYTES {
                    return Err(NOT_A_NUMBER.into());
                }
                continue;
            }
            let value = parse_decimal(&line).ok_or(NOT_A_NUMBER)?;
            line.clear();
            if expected_numbers.is_some() {
                numbers.push(value);
            } else if value > MAX_EXTENTS {
                return Err(Error::TooLarge("sparse map").into());
            } else {
                expected_numbers = Some(2 * value as usize);
            }
            if expected_numbers == Some(numbers.len()) {
                *data_len =
                    data_len.checked_sub(map_bytes).ok_or(Error::SparseMap("it is longer than its entry"))?;
                return Ok(numbers);
            }
        }
    }
}

/// Returns the map for a file of `real_size` bytes, padded to whole blocks.
pub fn format_map(extents: &[Extent], real_size: u64) -> Vec<u8> {
    let extents = extents_to_write(extents, real_size);
    let mut text = format!("{}\n", extents.len()).into_bytes();
    for Extent { offset, len } in extents {
        text.extend(format!("{offset}\n{len}\n").bytes());
    }
    text.resize(text.len() + padding(text.len() as u64) as usize, 0);
    text
}
