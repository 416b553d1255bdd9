//! The `.Z` format of Unix `compress`: LZW with codes that grow from 9 to at most 16 bits.
//!
//! Codes travel in groups of eight, so that a group is a whole number of bytes. Whenever the
//! width changes, the rest of the current group is padding. There is no length and no checksum.

mod reader;
mod writer;

pub use reader::Reader;
pub use writer::Writer;

pub const MAGIC: [u8; 2] = [0x1f, 0x9d];

/// The third byte of a file holds the greatest width, and this flag: code 256 clears the table.
const CLEARS_FLAG: u8 = 0x80;
const WIDTH_MASK: u8 = 0x1f;
const CLEAR: u32 = 256;
const MIN_WIDTH: u32 = 9;
const MAX_WIDTH: u32 = 16;
const GROUP_CODES: u32 = 8;

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};

    use super::*;

    #[test]
    fn data_that_fills_and_clears_the_table_comes_back() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in [0, 1, 2, 700, 5000, 900_000] {
            let data: Vec<u8> = (0..len).map(|_| random.u8(b'a'..=b'p')).collect();
            let mut writer = Writer::new(Vec::new());
            writer.write_all(&data).unwrap();
            let packed = writer.finish().unwrap();
            let mut unpacked = Vec::new();
            Reader::new(&packed[..]).unwrap().read_to_end(&mut unpacked).unwrap();
            assert!(unpacked == data, "{len} bytes");
        }
    }

    #[test]
    fn a_code_that_is_not_yet_defined_is_an_error() {
        let packed = [0x1f, 0x9d, 0x90, b'a', 0xfe, 0x03];
        let error = Reader::new(&packed[..]).unwrap().read_to_end(&mut Vec::new()).unwrap_err();
        assert_eq!(error.to_string(), "the .Z data is damaged: code 511 is not defined");
    }
}
