//! The old GNU sparse format, and star's variant of it (GNU tar manual, "Old GNU Format").
//!
//! The header has typeflag `S`. Its `size` field counts only the stored data, and its `realsize` field is the
//! size of the file. The map is an array of 24-byte slots. Four are in the header, and while a block's
//! `isextended` byte is not zero, an extension block with 21 more follows it.
//!
//! ```text
//! slot:  offset  size  field          block       slots at  isextended at
//!             0    12  offset         GNU header       386            482
//!            12    12  numbytes       star header      356            355
//!                                     extension          0            504
//! ```
//!
//! The numbers are encoded like any others in a header. An unused slot is all zeros.

use std::io;

use super::map::{NOT_A_NUMBER, extents_to_write, total_len};
use crate::entry::Extent;
use crate::tar::block::Block;
use crate::tar::field::{self, Field};
use crate::tar::{BLOCK_BYTES, Dialect, Error, number};

const NUMBER_BYTES: usize = 12;
const SLOT_BYTES: usize = 2 * NUMBER_BYTES;

/// The fields in which one kind of block keeps its part of the map.
#[derive(Clone, Copy)]
struct MapFields {
    slots: Field,
    isextended: Field,
}

const GNU_HEADER: MapFields = MapFields { slots: field::GNU_SPARSE, isextended: field::GNU_ISEXTENDED };
const STAR_HEADER: MapFields = MapFields { slots: field::STAR_SPARSE, isextended: field::STAR_ISEXTENDED };
const EXTENSION: MapFields =
    MapFields { slots: field::EXTENSION_SPARSE, isextended: field::EXTENSION_ISEXTENDED };

/// The size of the file with its holes.
pub fn real_size(header: &Block) -> Result<u64, Error> {
    header.number(if header.dialect() == Dialect::Star { field::STAR_REALSIZE } else { field::GNU_REALSIZE })
}

/// Reads the map's numbers from `header` and its extension blocks. If the writer counted those blocks in
/// `data_len`, they are subtracted from it.
pub fn read_map(
    header: &Block,
    data_len: &mut u64,
    mut next_block: impl FnMut() -> io::Result<Block>,
) -> io::Result<Vec<u64>> {
    let is_star = header.dialect() == Dialect::Star;
    let mut numbers = Vec::new();
    let mut is_extended = read_slots(header, if is_star { STAR_HEADER } else { GNU_HEADER }, &mut numbers)?;
    // Later versions of star leave the header's slots empty, and keep the whole map in extension blocks.
    if is_star && numbers.is_empty() {
        is_extended = true;
    }
    let mut extension_bytes = 0;
    while is_extended {
        is_extended = read_slots(&next_block()?, EXTENSION, &mut numbers)?;
        extension_bytes += BLOCK_BYTES as u64;
    }
    // Those versions of star also count the extension blocks in the `size` field.
    if is_star && data_len.checked_sub(extension_bytes) == Some(total_len(&numbers)) {
        *data_len -= extension_bytes;
    }
    Ok(numbers)
}

/// Appends the numbers in a block's slots to `numbers`, and returns whether an extension block follows.
fn read_slots(block: &Block, fields: MapFields, numbers: &mut Vec<u64>) -> Result<bool, Error> {
    for slot in block.bytes(fields.slots).chunks(SLOT_BYTES).take_while(|slot| slot[0] != 0) {
        for field in slot.chunks(NUMBER_BYTES) {
            let value = number::parse(field).ok_or(NOT_A_NUMBER)?;
            numbers.push(value.try_into().map_err(|_| NOT_A_NUMBER)?);
        }
    }
    Ok(block.bytes(fields.isextended) != [0])
}

/// Writes the start of the map into a GNU `header`, and returns the extension blocks that hold the rest.
pub fn write_map(header: &mut Block, extents: &[Extent], real_size: u64) -> Vec<u8> {
    let mut remaining = extents_to_write(extents, real_size).into_iter();
    let mut extensions = Vec::with_capacity(BLOCK_BYTES);
    write_slots(header, GNU_HEADER, &mut remaining);
    while remaining.len() > 0 {
        let mut block = Block::ZERO;
        write_slots(&mut block, EXTENSION, &mut remaining);
        extensions.extend(block.0);
    }
    extensions
}

/// Moves extents into a block's slots, and sets `isextended` if any are left over.
fn write_slots(block: &mut Block, fields: MapFields, extents: &mut impl ExactSizeIterator<Item = Extent>) {
    for (slot, extent) in block.bytes_mut(fields.slots).chunks_mut(SLOT_BYTES).zip(extents.by_ref()) {
        let (offset, numbytes) = slot.split_at_mut(NUMBER_BYTES);
        number::write(offset, extent.offset as i64);
        number::write(numbytes, extent.len as i64);
    }
    block.bytes_mut(fields.isextended)[0] = u8::from(extents.len() > 0);
}
