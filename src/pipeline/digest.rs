//! A digest of an entry's content, for comparing two files, that does not depend on where they have holes.
//!
//! The content is cut into blocks, and only the blocks that are not all zeros are hashed, each with its
//! index. So a hole of any length costs no time, and has the same digest as its zeros written out.

use std::io::{self, BufRead, Read};

use sha2::{Digest as _, Sha256};

use crate::disk::walk::{ReadProblem, WalkedFile};
use crate::entry::{Entry, Extent};
use crate::stream::{BUFFER_BYTES, discard, for_each_buffer};

/// Smaller blocks would hash more indexes; larger ones would hash more zeros around each small extent.
const BLOCK_BYTES: usize = 4096;

/// The size of a file, and the SHA-256 hash of its non-zero blocks.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ContentDigest {
    size: u64,
    hash: [u8; 32],
}

impl ContentDigest {
    /// Reads `content` to its end. For a sparse entry, `content` holds only the data of its extents.
    pub fn of_entry(entry: &Entry, content: &mut dyn BufRead) -> io::Result<Self> {
        let entire_file = [Extent { offset: 0, len: u64::MAX }];
        let mut hasher = SparseHasher::new();
        let mut offset = 0;
        for extent in entry.extents.as_deref().unwrap_or(&entire_file) {
            offset = extent.offset;
            for_each_buffer(&mut content.take(extent.len), |piece| {
                hasher.update(offset, piece);
                offset += piece.len() as u64;
                io::Result::Ok(())
            })?;
        }
        // A reader verifies its checksum only when it reaches the end.
        discard(content, u64::MAX)?;
        // A sparse file can end in a hole, so its size is not where its data ends.
        let size = if entry.extents.is_some() { entry.size.unwrap_or(offset) } else { offset };
        Ok(Self { size, hash: hasher.finish() })
    }

    /// Reads a file that a walk of the disk has found.
    pub fn of_disk_file(mut item: WalkedFile) -> io::Result<Self> {
        let capacity = item.entry.size.unwrap_or(u64::MAX).clamp(1, BUFFER_BYTES as u64) as usize;
        let digest =
            Self::of_entry(&item.entry, &mut io::BufReader::with_capacity(capacity, &mut item.content))?;
        // Reading `item.content` never fails: it keeps any error for `finish` to return.
        match item.content.finish(item.original).map_err(|failure| failure.1) {
            Ok(_) | Err(ReadProblem::Changed) => Ok(digest),
            Err(ReadProblem::Shrank(_)) => {
                Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it shrank while it was being read"))
            }
            Err(ReadProblem::Failed(error)) => Err(error),
        }
    }
}

/// Gathers data into blocks, and hashes each block that is not all zeros.
struct SparseHasher {
    sha256: Sha256,
    block_index: u64,
    block: [u8; BLOCK_BYTES],
}

impl SparseHasher {
    fn new() -> Self {
        Self { sha256: Sha256::new(), block_index: 0, block: [0; BLOCK_BYTES] }
    }

    /// Adds the `bytes` that lie at `offset` in the file. Offsets must not decrease from call to call.
    fn update(&mut self, mut offset: u64, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let block_index = offset / BLOCK_BYTES as u64;
            if block_index != self.block_index {
                self.flush_block();
                self.block_index = block_index;
            }
            let start = (offset % BLOCK_BYTES as u64) as usize;
            let len = bytes.len().min(BLOCK_BYTES - start);
            self.block[start..start + len].copy_from_slice(&bytes[..len]);
            offset += len as u64;
            bytes = &bytes[len..];
        }
    }

    fn flush_block(&mut self) {
        if self.block != [0; BLOCK_BYTES] {
            self.sha256.update(self.block_index.to_le_bytes());
            self.sha256.update(self.block);
            self.block.fill(0);
        }
    }

    fn finish(mut self) -> [u8; 32] {
        self.flush_block();
        self.sha256.finalize().into()
    }
}
