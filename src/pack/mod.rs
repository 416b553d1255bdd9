//! Decompresses the `.z` format of System V's `pack`, which codes each byte with one static Huffman code.
//!
//! ```text
//! offset  size  field
//!      0     2  magic    1f 1e
//!      2     4  length   of the original data, big-endian
//!      6     1  depth    d, the length of the longest codeword
//!      7     d  counts   the number of leaves at each level of the tree; the last count is stored less 2
//!    7+d        bytes    the byte of each leaf, level by level, but for the last leaf, which ends the data
//!               codewords, with the most significant bit first
//! ```
//!
//! At each level of the tree, the inner nodes have the lowest codes and the leaves follow. For `banana`, the
//! counts are 1, 1 and 2, and the bytes are `anb`. So `a` is 1, `n` is 01, `b` is 000, and 001 is the end.

use std::io::{self, BufRead, Write};

use crate::stream::msb_bits::MsbBitReader;

pub const MAGIC: [u8; 2] = [0x1f, 0x1e];

/// The deepest tree that gzip reads. `pack` itself stops at 24.
const MAX_DEPTH: u32 = 25;
/// Every byte, and the end.
const MAX_LEAVES: u32 = 257;

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum PackError {
    #[error("the pack data is damaged: its tree has {0} levels, and 1 to {MAX_DEPTH} are possible")]
    Depth(u32),
    #[error("the pack data is damaged: its tree has more leaves than fit")]
    TooManyLeaves,
    #[error("the pack data is damaged: its tree is incomplete")]
    TooFewLeaves,
    #[error("damaged data: length error: there are {actual} bytes, but {stated} are declared")]
    Length { stated: u32, actual: u64 },
}

impl From<PackError> for io::Error {
    fn from(error: PackError) -> Self {
        Self::new(io::ErrorKind::InvalidData, error)
    }
}

struct Level {
    inner_nodes: u32,
    /// The number of leaves at the levels above.
    first_leaf: u32,
}

/// A complete tree: its last level has no inner nodes.
struct Tree {
    levels: Vec<Level>,
    /// The byte of each leaf but the last.
    bytes: Vec<u8>,
}

impl Tree {
    fn read(bits: &mut MsbBitReader<impl BufRead>) -> io::Result<Self> {
        let depth = bits.take(8)?;
        if !(1..=MAX_DEPTH).contains(&depth) {
            return Err(PackError::Depth(depth).into());
        }
        let (mut levels, mut inner_nodes, mut leaves) = (Vec::new(), 1_u32, 0);
        for level in 1..=depth {
            let count = bits.take(8)? + if level == depth { 2 } else { 0 };
            inner_nodes = (2 * inner_nodes).checked_sub(count).ok_or(PackError::TooManyLeaves)?;
            levels.push(Level { inner_nodes, first_leaf: leaves });
            leaves += count;
        }
        if leaves > MAX_LEAVES {
            return Err(PackError::TooManyLeaves.into());
        }
        if inner_nodes > 0 {
            return Err(PackError::TooFewLeaves.into());
        }
        let bytes = (1..leaves).map(|_| Ok(bits.take(8)? as u8)).collect::<io::Result<_>>()?;
        Ok(Self { levels, bytes })
    }

    /// Reads one codeword. Returns `None` for the one that ends the data.
    fn next_byte(&self, bits: &mut MsbBitReader<impl BufRead>) -> io::Result<Option<u8>> {
        let mut code = 0;
        for level in &self.levels {
            code = code << 1 | bits.take(1)?;
            if let Some(leaf) = code.checked_sub(level.inner_nodes) {
                return Ok(self.bytes.get((level.first_leaf + leaf) as usize).copied());
            }
        }
        Err(PackError::TooFewLeaves.into())
    }
}

/// Decompresses one file into `out`, a byte at a time, and returns its size. The caller must already have
/// checked the magic number. `input` is left just past the file.
pub fn decode(input: impl BufRead, out: &mut impl Write) -> io::Result<u64> {
    let mut bits = MsbBitReader::new(input);
    let _magic = bits.take(16)?;
    let stated = bits.take(32)?;
    let tree = Tree::read(&mut bits)?;
    let mut actual = 0;
    while let Some(byte) = tree.next_byte(&mut bits)? {
        out.write_all(&[byte])?;
        actual += 1;
    }
    // The stated length wraps at 4 GiB.
    if actual as u32 != stated {
        return Err(PackError::Length { stated, actual }.into());
    }
    Ok(actual)
}
