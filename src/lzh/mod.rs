//! Decompresses the format of SCO's `compress -H`: a magic number, and then LHA's `-lh5-` stream.
//!
//! The stream is LZ77 with a window of 8 KiB, in blocks, with the most significant bit first. A block is a
//! 16-bit count of tokens, its Huffman codes (see [`code`]), and the tokens. A count of 0 ends the stream.
//! There is no length and no checksum.

mod code;

use std::io::{self, BufRead, Write};

use self::code::Code;
use crate::stream::msb_bits::MsbBitReader;

pub const MAGIC: [u8; 2] = [0x1f, 0xa0];

const WINDOW_BYTES: u64 = 8192;
const FIRST_LENGTH_SYMBOL: u32 = 256;
const MIN_MATCH: u32 = 3;

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum LzhError {
    #[error("the lzh data is damaged: a Huffman code is invalid")]
    BadCode,
    #[error("the lzh data is damaged: a match reaches {0} bytes back, before the start of the data")]
    DistanceTooFar(u64),
}

impl From<LzhError> for io::Error {
    fn from(error: LzhError) -> Self {
        Self::new(io::ErrorKind::InvalidData, error)
    }
}

/// The output, with its last bytes kept in a ring for matches to copy.
struct Window<W> {
    out: W,
    ring: Vec<u8>,
    written: u64,
}

impl<W: Write> Window<W> {
    fn push(&mut self, byte: u8) -> io::Result<()> {
        self.ring[(self.written % WINDOW_BYTES) as usize] = byte;
        self.written += 1;
        self.out.write_all(&[byte])
    }

    fn copy(&mut self, distance: u64, length: u32) -> io::Result<()> {
        let start = self.written.checked_sub(distance).ok_or(LzhError::DistanceTooFar(distance))?;
        (start..start + u64::from(length))
            .try_for_each(|from| self.push(self.ring[(from % WINDOW_BYTES) as usize]))
    }
}

/// Decompresses one file into `out`, a byte at a time, and returns its size. The caller must already have
/// checked the magic number. `input` is left just past the file.
pub fn decode(input: impl BufRead, out: &mut impl Write) -> io::Result<u64> {
    let mut bits = MsbBitReader::new(input);
    let _magic = bits.take(16)?;
    let mut window = Window { out, ring: vec![0; WINDOW_BYTES as usize], written: 0 };
    // gzip also accepts a stream that ends after a whole block, without the final count.
    while !bits.is_at_end()?
        && let tokens @ 1.. = bits.take(16)?
    {
        let (literals, distances) = Code::read_pair(&mut bits)?;
        for _ in 0..tokens {
            let symbol = literals.decode(&mut bits)?;
            if symbol < FIRST_LENGTH_SYMBOL {
                window.push(symbol as u8)?;
                continue;
            }
            // The symbol is the width of the distance less one, whose leading 1 bit is not stored.
            let distance_minus_one = match distances.decode(&mut bits)? {
                0 => 0,
                width => 1 << (width - 1) | bits.take(width - 1)?,
            };
            window.copy(u64::from(distance_minus_one) + 1, symbol - FIRST_LENGTH_SYMBOL + MIN_MATCH)?;
        }
    }
    Ok(window.written)
}
