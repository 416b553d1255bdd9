//! The constants of DEFLATE (RFC 1951) that both directions share.

/// How far back a match may reach.
pub const WINDOW: usize = 32 * 1024;
pub const MIN_MATCH: usize = 3;
pub const MAX_MATCH: usize = 258;

pub const END_OF_BLOCK: usize = 256;
pub const FIRST_LENGTH_SYMBOL: usize = 257;
/// Both alphabets count two symbols that have fixed codewords but no meaning in DEFLATE.
pub const LITLEN_SYMBOLS: usize = 288;
pub const DISTANCE_SYMBOLS: usize = 32;
pub const USED_LITLEN_SYMBOLS: usize = 286;
pub const USED_DISTANCE_SYMBOLS: usize = 30;
pub const MAX_CODE_BITS: usize = 15;

pub const BLOCK_STORED: u32 = 0;
pub const BLOCK_FIXED: u32 = 1;
pub const BLOCK_DYNAMIC: u32 = 2;

/// The precode is the Huffman code in which a dynamic block's header gives the other two.
pub const PRECODE_SYMBOLS: usize = 19;
pub const MAX_PRECODE_BITS: usize = 7;
/// The order in which the header gives the precode's own lengths (section 3.2.7).
pub const PRECODE_ORDER: [usize; PRECODE_SYMBOLS] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
/// Precode symbol 16 repeats the previous length; 17 and 18 repeat zero.
pub const REPEAT_PREVIOUS: usize = 16;
pub const REPEATS: [Span; 3] = [Span::new(3, 2), Span::new(3, 3), Span::new(11, 7)];

/// The values that one symbol stands for: `base` plus a number sent in `extra_bits` bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub base: u16,
    pub extra_bits: u8,
}

impl Span {
    pub const fn new(base: u16, extra_bits: u8) -> Self {
        Self { base, extra_bits }
    }

    /// The largest value in the span.
    pub const fn last(self) -> usize {
        self.base as usize + (1 << self.extra_bits) - 1
    }
}

/// The match lengths of symbols 257 to 285 (section 3.2.5).
pub const LENGTHS: [Span; 29] = {
    let mut spans = spans(MIN_MATCH, 4);
    spans[28] = Span::new(MAX_MATCH as u16, 0);
    spans
};

/// The distances of each distance symbol. The last two are Deflate64's.
pub const DISTANCES: [Span; DISTANCE_SYMBOLS] = spans(1, 2);

/// Consecutive spans from `base`: two groups without extra bits, then one bit more each group.
const fn spans<const N: usize>(mut base: usize, group: usize) -> [Span; N] {
    let mut spans = [Span::new(0, 0); N];
    let mut symbol = 0;
    while symbol < N {
        let extra_bits = (symbol / group).saturating_sub(1);
        spans[symbol] = Span::new(base as u16, extra_bits as u8);
        base += 1 << extra_bits;
        symbol += 1;
    }
    spans
}

/// The codeword lengths of a fixed block (section 3.2.6).
pub const FIXED_LITLEN_BITS: [u8; LITLEN_SYMBOLS] = {
    let mut bits = [0; LITLEN_SYMBOLS];
    let mut symbol = 0;
    while symbol < LITLEN_SYMBOLS {
        bits[symbol] = match symbol {
            144..256 => 9,
            256..280 => 7,
            _ => 8,
        };
        symbol += 1;
    }
    bits
};
pub const FIXED_DISTANCE_BITS: [u8; DISTANCE_SYMBOLS] = [5; DISTANCE_SYMBOLS];

/// Turns a codeword round: Huffman codes go into the stream highest bit first, all else lowest first.
#[inline(always)]
pub fn reverse_codeword(codeword: u16, bits: usize) -> u16 {
    static REVERSED: [u8; 256] = {
        let mut table = [0; 256];
        let mut byte = 0;
        while byte < 256 {
            table[byte] = (byte as u8).reverse_bits();
            byte += 1;
        }
        table
    };
    let reversed = u16::from_be_bytes(codeword.to_le_bytes().map(|byte| REVERSED[usize::from(byte)]));
    (u32::from(reversed) >> (16 - bits)) as u16
}
