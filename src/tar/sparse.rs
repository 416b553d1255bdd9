//! The maps that say where a sparse file's data lies, in each of their six spellings.
//!
//! | variant | where the map is | what the data is |
//! | --- | --- | --- |
//! | old GNU, star | in the header block, and in extension blocks after it | the extents |
//! | pax 0.0 | a pair of records for each extent | the extents |
//! | pax 0.1 | one record, with commas | the extents |
//! | pax 1.0 | decimal lines before the data | the extents |
//! | Solaris | one record of the offsets where data and holes alternate | the whole file |

use super::block::{Block, EXTENSION_SLOTS, SparseSlots};
use super::number::{self, decimal};
use super::{BLOCK_BYTES, Error, padding};
use crate::entry::Extent;

const NOT_A_NUMBER: Error = Error::SparseMap("it holds something that is not a number");

/// The pax records about holes.
#[derive(Default)]
pub struct Records {
    /// The true name. The header's own is a decoy, so that an old tar does not pass the packed
    /// data off as the file.
    pub name: Option<Vec<u8>>,
    pub real_size: Option<u64>,
    pub version: Option<(u64, u64)>,
    /// Offsets and lengths in turn.
    pub numbers: Option<Vec<u64>>,
    pub solaris_boundaries: Option<Vec<u64>>,
}

impl Records {
    pub fn set(&mut self, key: &[u8], value: &[u8]) -> Result<(), Error> {
        let number = || decimal(value).ok_or(NOT_A_NUMBER);
        let list = |separator: u8| -> Result<Vec<u64>, Error> {
            let items = value.split(|&byte| byte == separator).filter(|item| !item.is_empty());
            items.map(|item| decimal(item).ok_or(NOT_A_NUMBER)).collect()
        };
        match key {
            b"GNU.sparse.name" => self.name = Some(value.to_vec()),
            b"GNU.sparse.size" | b"GNU.sparse.realsize" => self.real_size = Some(number()?),
            b"GNU.sparse.major" => self.version.get_or_insert_default().0 = number()?,
            b"GNU.sparse.minor" => self.version.get_or_insert_default().1 = number()?,
            b"GNU.sparse.numblocks" => drop(self.numbers.get_or_insert_default()),
            b"GNU.sparse.offset" | b"GNU.sparse.numbytes" => {
                let numbers = self.numbers.get_or_insert_default();
                if numbers.len().is_multiple_of(2) != key.ends_with(b"offset") {
                    return Err(Error::SparseMap("its offsets and lengths do not alternate"));
                }
                numbers.push(number()?);
            }
            b"GNU.sparse.map" => self.numbers = Some(list(b',')?),
            b"SCHILY.realsize" => self.real_size = self.real_size.or(decimal(value)),
            b"SUN.holesdata" => self.solaris_boundaries = Some(list(b' ')?),
            _ => {}
        }
        Ok(())
    }
}

/// Appends the numbers in a block's slots, and says whether an extension block follows.
pub fn read_slots(block: &Block, slots: SparseSlots, numbers: &mut Vec<u64>) -> Result<bool, Error> {
    for pair in block.bytes(slots.pairs).chunks(24).take_while(|pair| pair[0] != 0) {
        for field in pair.chunks(12) {
            numbers.push(number::parse(field).and_then(|value| value.try_into().ok()).ok_or(NOT_A_NUMBER)?);
        }
    }
    Ok(block.bytes(slots.is_extended) != [0])
}

/// Reads the map of pax 1.0 from the blocks that `next_block` gives.
pub fn read_lines<E: From<Error>>(mut next_block: impl FnMut() -> Result<Block, E>) -> Result<Vec<u64>, E> {
    let (mut count, mut numbers, mut line) = (None, Vec::new(), Vec::new());
    loop {
        for byte in next_block()?.0 {
            if byte != b'\n' {
                line.push(byte);
                if line.len() > 20 {
                    return Err(NOT_A_NUMBER.into());
                }
                continue;
            }
            let value = decimal(&line).ok_or(NOT_A_NUMBER)?;
            line.clear();
            match count {
                // Each extent takes four bytes at the least.
                None if value > super::MAX_PREAMBLE_BYTES / 4 => {
                    return Err(Error::TooLarge("sparse map").into());
                }
                None => count = Some(2 * value as usize),
                Some(_) => numbers.push(value),
            }
            if count == Some(numbers.len()) {
                return Ok(numbers);
            }
        }
    }
}

/// Checks a map against the file's size and against the `stored` bytes that follow it.
pub fn extents(numbers: &[u64], size: u64, stored: u64) -> Result<Vec<Extent>, Error> {
    let (pairs, []) = numbers.as_chunks() else { return Err(Error::SparseMap("an offset has no length")) };
    let (mut extents, mut end, mut total) = (Vec::new(), 0, 0);
    for &[offset, len] in pairs.iter().filter(|[_, len]| *len > 0) {
        if offset < end {
            return Err(Error::SparseMap("its extents overlap or are out of order"));
        }
        end = offset.saturating_add(len);
        if end > size {
            return Err(Error::SparseMap("an extent lies past the end of the file"));
        }
        total += len;
        extents.push(Extent { offset, len });
    }
    if total != stored {
        return Err(Error::SparseMap("its extents do not add up to the data"));
    }
    Ok(extents)
}

/// Solaris lists where each hole begins and ends. The first number is the end of a hole at the
/// start, which is 0 when there is none.
pub fn solaris_extents(boundaries: &[u64], size: u64) -> Result<Vec<Extent>, Error> {
    if !boundaries.is_sorted() {
        return Err(Error::SparseMap("its offsets are out of order"));
    }
    let runs = boundaries.chunks(2).map(|run| [run[0], run.get(1).unwrap_or(&size).saturating_sub(run[0])]);
    let numbers: Vec<u64> = runs.flatten().collect();
    extents(&numbers, size, numbers.iter().skip(1).step_by(2).sum())
}

/// The extents as written: GNU tar needs an empty one to mark the end of a trailing hole.
fn closed(extents: &[Extent], size: u64) -> Vec<Extent> {
    let is_closed = extents.last().is_some_and(|last| last.offset + last.len == size);
    extents.iter().copied().chain((!is_closed).then_some(Extent { offset: size, len: 0 })).collect()
}

/// The map of pax 1.0, padded to whole blocks.
pub fn write_lines(extents: &[Extent], size: u64) -> Vec<u8> {
    let extents = closed(extents, size);
    let mut text = format!("{}\n", extents.len()).into_bytes();
    for Extent { offset, len } in extents {
        text.extend(format!("{offset}\n{len}\n").bytes());
    }
    text.resize(text.len() + padding(text.len() as u64) as usize, 0);
    text
}

/// Fills the slots of an old GNU header, and returns the extension blocks for the rest.
pub fn write_slots(header: &mut Block, slots: SparseSlots, extents: &[Extent], size: u64) -> Vec<u8> {
    let mut rest = closed(extents, size).into_iter();
    let mut fill = |block: &mut Block, slots: SparseSlots| {
        for (pair, extent) in block.bytes_mut(slots.pairs).chunks_mut(24).zip(rest.by_ref()) {
            number::write(&mut pair[..12], extent.offset as i64);
            number::write(&mut pair[12..], extent.len as i64);
        }
        block.bytes_mut(slots.is_extended)[0] = u8::from(rest.len() > 0);
        rest.len() > 0
    };
    let mut extensions = Vec::with_capacity(BLOCK_BYTES);
    let mut is_extended = fill(header, slots);
    while is_extended {
        let mut block = Block::ZERO;
        is_extended = fill(&mut block, EXTENSION_SLOTS);
        extensions.extend(block.0);
    }
    extensions
}
