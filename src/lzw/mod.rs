//! The `.Z` format of Unix `compress`: a three-byte header, followed by LZW codes.
//!
//! ```text
//! offset  size  field
//!      0     2  magic   1f 9d
//!      2     1  flags   bits 0 to 4: the maximum width of a code, from 9 to 16 bits
//!                       bit 7: block mode, in which code 256 clears the table
//!      3        codes   packed with the least significant bit first
//! ```
//!
//! There is no length, no checksum and no end marker. The format has no specification either; it is defined
//! by the `compress` program.
//!
//! Each code stands for a string in a table. Codes 0 to 255 are the single bytes. The encoder emits the code
//! of the longest known string that matches the input, and adds that string plus the next byte to the table.
//! The decoder builds the same table, one code behind. For example, `abababa` becomes four codes:
//!
//! ```text
//! code emitted     97 (a)     98 (b)     257 (ab)    259 (aba)
//! added to table   257 = ab   258 = ba   259 = aba
//! ```
//!
//! Codes start 9 bits wide, and grow by one bit whenever the table outgrows them. They are written in groups
//! of eight, so a group is a whole number of bytes. When the width changes or the table is cleared, the rest
//! of the current group is padding.
//!
//! [`Reader`] and [`Writer`] share only the constants in this file.

mod reader;
mod writer;

pub use reader::{LzwError, Reader};
pub use writer::Writer;

/// The first two bytes of a `.Z` file.
pub const MAGIC: [u8; 2] = [0x1f, 0x9d];

// The parts of the header's flags byte.
const BLOCK_MODE_FLAG: u8 = 0x80;
const MAX_WIDTH_MASK: u8 = 0x1f;

/// The number of codes that stand for a single byte.
const LITERAL_CODES: u32 = 256;
/// In block mode, the code that empties the table and returns to the minimum width.
const CLEAR_CODE: u32 = 256;

// The range of code widths, in bits.
const MIN_WIDTH: u32 = 9;
const MAX_WIDTH: u32 = 16;

const CODES_PER_GROUP: u32 = 8;

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};

    use super::*;

    #[test]
    fn the_example_matches_what_compress_writes() {
        let from_compress = [0x1f, 0x9d, 0x90, 0x61, 0xc4, 0x04, 0x1c, 0x08];
        let mut writer = Writer::new(Vec::new());
        writer.write_all(b"abababa").unwrap();
        assert_eq!(writer.finish().unwrap(), from_compress);
        assert_eq!(std::io::read_to_string(Reader::new(&from_compress[..]).unwrap()).unwrap(), "abababa");
    }

    #[test]
    fn data_that_fills_and_clears_the_table_round_trips() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in [0, 1, 2, 700, 5000, 900_000] {
            let data: Vec<u8> = (0..len).map(|_| random.u8(b'a'..=b'p')).collect();
            let mut writer = Writer::new(Vec::new());
            writer.write_all(&data).unwrap();
            let compressed = writer.finish().unwrap();
            let mut decompressed = Vec::new();
            Reader::new(&compressed[..]).unwrap().read_to_end(&mut decompressed).unwrap();
            assert!(decompressed == data, "{len} bytes");
        }
    }

    #[test]
    fn a_code_that_is_not_yet_defined_is_an_error() {
        let compressed = [0x1f, 0x9d, 0x90, b'a', 0xfe, 0x03];
        let error = Reader::new(&compressed[..]).unwrap().read_to_end(&mut Vec::new()).unwrap_err();
        assert_eq!(error.to_string(), "the .Z data is damaged: code 511 is not defined");
    }
}
