//! The DEFLATE format (RFC 1951): the constants that compression and decompression share.
//!
//! Section numbers in this file refer to that RFC.
//!
//! # Bit order (section 3.1.1)
//!
//! Bits fill each byte from its least significant end. A number is sent least significant bit first, but a
//! Huffman codeword is sent most significant bit first. The diagrams show fields in the order they are sent.
//!
//! # Blocks (section 3.2.3)
//!
//! A stream is a sequence of blocks. A block may start at any bit, and starts with a three-bit header:
//!
//! ```text
//! bits  field
//!    1  BFINAL  set in the last block of the stream
//!    2  BTYPE   0 stored, 1 fixed Huffman codes, 2 dynamic Huffman codes, 3 reserved
//! ```
//!
//! A stored block (section 3.2.4) continues with its data uncompressed:
//!
//! ```text
//! bits     field
//! 0 to 7           padding up to the next byte boundary
//!     16   LEN     the number of data bytes
//!     16   NLEN    LEN with every bit inverted
//! 8 × LEN          the data
//! ```
//!
//! The other two types (section 3.2.5) hold literals and matches under two Huffman codes. The first code is
//! for the literal/length alphabet, "litlen" for short, and the second is for the distance alphabet:
//!
//! ```text
//! literal       | litlen symbol 0 to 255   |
//! match         | litlen symbol 257 to 285 | 0 to 5 extra bits | distance symbol | 0 to 13 extra bits |
//! end of block  | litlen symbol 256        |
//! ```
//!
//! # The header of a dynamic block (section 3.2.7)
//!
//! A fixed block uses codes that the RFC defines. A dynamic block describes its own two codes before its
//! data, by giving the *code length* of each symbol: the number of bits in its codeword, or 0 if the symbol
//! is unused. The code lengths are themselves compressed with a third Huffman code. The RFC calls it the
//! code for the code length alphabet, and arc calls it the *precode*.
//!
//! ```text
//! bits             field
//!               5  HLIT   the number of litlen code lengths, minus 257
//!               5  HDIST  the number of distance code lengths, minus 1
//!               4  HCLEN  the number of precode code lengths, minus 4
//! 3 × (HCLEN + 4)         the precode's code lengths, in `PRECODE_ORDER`
//!        variable         the litlen and then the distance code lengths, as one run of precode symbols
//!
//! precode symbol  extra bits  meaning
//!        0 to 15           0  one code length of that value
//!             16           2  the previous code length, 3 to 6 more times
//!             17           3  3 to 10 zeros
//!             18           7  11 to 138 zeros
//! ```

/// The greatest distance of a match.
pub const WINDOW_SIZE: usize = 32 * 1024;
/// The length of the shortest match.
pub const MIN_MATCH: usize = 3;
/// The length of the longest match.
pub const MAX_MATCH: usize = 258;

/// The litlen symbol that ends a block. The symbols below it are literal bytes.
pub const END_OF_BLOCK: usize = 256;
/// The first litlen symbol that stands for a match length.
pub const FIRST_LENGTH_SYMBOL: usize = 257;
/// The size of the litlen alphabet. Its last two symbols have codewords in the fixed code, but are invalid
/// in the data (section 3.2.6).
pub const LITLEN_SYMBOLS: usize = 288;
/// The size of the distance alphabet. Its last two symbols have codewords in the fixed code, but are valid
/// only in Deflate64.
pub const DISTANCE_SYMBOLS: usize = 32;
/// The number of litlen symbols that may occur in the data.
pub const USED_LITLEN_SYMBOLS: usize = 286;
/// The number of distance symbols that may occur in the data.
pub const USED_DISTANCE_SYMBOLS: usize = 30;
/// The length of the longest litlen or distance codeword.
pub const MAX_CODE_BITS: usize = 15;

/// The BTYPE of a block that is not compressed.
pub const BLOCK_STORED: u32 = 0;
/// The BTYPE of a block that uses the fixed Huffman codes.
pub const BLOCK_FIXED: u32 = 1;
/// The BTYPE of a block whose header describes its Huffman codes.
pub const BLOCK_DYNAMIC: u32 = 2;

/// The size of the precode's alphabet: the code lengths 0 to 15, and three repeat symbols.
pub const PRECODE_SYMBOLS: usize = 19;
/// The length of the longest precode codeword, which is the most that a three-bit field can state.
pub const MAX_PRECODE_BITS: usize = 7;
/// The order in which a dynamic header gives the precode's own code lengths (section 3.2.7). The symbols
/// that are least often used come last, so that HCLEN can leave them out.
pub const PRECODE_ORDER: [usize; PRECODE_SYMBOLS] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
/// The precode symbol that repeats the previous code length. The two symbols after it repeat zero.
pub const REPEAT_PREVIOUS: usize = 16;
/// The repeat counts of precode symbols 16, 17 and 18.
pub const REPEAT_RANGES: [SymbolRange; 3] =
    [SymbolRange::new(3, 2), SymbolRange::new(3, 3), SymbolRange::new(11, 7)];

/// The range of lengths, distances or repeat counts that one symbol stands for.
///
/// The value is `base` plus a number of `extra_bits` bits, which follows the symbol's codeword.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SymbolRange {
    pub base: u16,
    pub extra_bits: u8,
}

impl SymbolRange {
    pub const fn new(base: u16, extra_bits: u8) -> Self {
        Self { base, extra_bits }
    }

    /// The largest value in the range.
    pub const fn last(self) -> usize {
        self.base as usize + (1 << self.extra_bits) - 1
    }
}

/// The match lengths of litlen symbols 257 to 285 (section 3.2.5).
pub const LENGTH_RANGES: [SymbolRange; 29] = {
    let mut ranges = consecutive_ranges(MIN_MATCH, 4);
    // Symbol 285 breaks the pattern: it stands for the longest match alone, with no extra bits.
    ranges[28] = SymbolRange::new(MAX_MATCH as u16, 0);
    ranges
};

/// The distances of each distance symbol (section 3.2.5). Only Deflate64 uses the last two.
pub const DISTANCE_RANGES: [SymbolRange; DISTANCE_SYMBOLS] = consecutive_ranges(1, 2);

/// Computes a table of section 3.2.5: ranges that follow one another from `base`, in groups of `group_size`
/// symbols. The first two groups have no extra bits, and each later group has one more than the one before.
const fn consecutive_ranges<const N: usize>(mut base: usize, group_size: usize) -> [SymbolRange; N] {
    let mut ranges = [SymbolRange::new(0, 0); N];
    let mut symbol = 0;
    while symbol < N {
        let extra_bits = (symbol / group_size).saturating_sub(1);
        ranges[symbol] = SymbolRange::new(base as u16, extra_bits as u8);
        base += 1 << extra_bits;
        symbol += 1;
    }
    ranges
}

/// The code length of each litlen symbol in a fixed block (section 3.2.6).
pub const FIXED_LITLEN_CODE_LENGTHS: [u8; LITLEN_SYMBOLS] = {
    let mut code_lengths = [0; LITLEN_SYMBOLS];
    let mut symbol = 0;
    while symbol < LITLEN_SYMBOLS {
        code_lengths[symbol] = match symbol {
            144..256 => 9,
            256..280 => 7,
            _ => 8,
        };
        symbol += 1;
    }
    code_lengths
};
/// The code length of each distance symbol in a fixed block (section 3.2.6).
pub const FIXED_DISTANCE_CODE_LENGTHS: [u8; DISTANCE_SYMBOLS] = [5; DISTANCE_SYMBOLS];

/// Reverses the low `bits` bits of `codeword`.
///
/// Codewords are sent most significant bit first and everything else least significant bit first (section
/// 3.1.1). A reversed codeword can be written and read like any other number.
#[inline(always)]
pub fn reverse_codeword(codeword: u16, bits: usize) -> u16 {
    // x86-64 has no instruction that reverses bits, so a table replaces a long run of shifts and masks.
    static REVERSED_BYTES: [u8; 256] = {
        let mut table = [0; 256];
        let mut byte = 0;
        while byte < 256 {
            table[byte] = (byte as u8).reverse_bits();
            byte += 1;
        }
        table
    };
    let reversed = u16::from_be_bytes(codeword.to_le_bytes().map(|byte| REVERSED_BYTES[usize::from(byte)]));
    (u32::from(reversed) >> (16 - bits)) as u16
}
