//! A fingerprint of an entry's content that does not depend on where it has holes.
//!
//! Only the blocks that are not all zeros are hashed, each with its number. So a hole of any
//! length costs nothing, and equals the same zeros written out.

use std::io::{self, BufRead, Read};

use sha2::{Digest as _, Sha256};

use crate::disk::walk::{Flaw, Item};
use crate::entry::{Entry, Extent};
use crate::stream::{discard, for_each_piece};

const BLOCK_BYTES: usize = 4096;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Digest {
    size: u64,
    hash: [u8; 32],
}

struct Blocks {
    hash: Sha256,
    number: u64,
    block: [u8; BLOCK_BYTES],
}

impl Blocks {
    fn add(&mut self, mut offset: u64, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            self.move_to(offset / BLOCK_BYTES as u64);
            let start = (offset % BLOCK_BYTES as u64) as usize;
            let (now, later) = bytes.split_at(bytes.len().min(BLOCK_BYTES - start));
            self.block[start..start + now.len()].copy_from_slice(now);
            (offset, bytes) = (offset + now.len() as u64, later);
        }
    }

    fn move_to(&mut self, number: u64) {
        if number != self.number && self.block != [0; BLOCK_BYTES] {
            self.hash.update(self.number.to_le_bytes());
            self.hash.update(self.block);
            self.block.fill(0);
        }
        self.number = number;
    }
}

impl Digest {
    pub fn of(entry: &Entry, content: &mut dyn BufRead) -> io::Result<Self> {
        let mut blocks = Blocks { hash: Sha256::new(), number: 0, block: [0; BLOCK_BYTES] };
        let mut end = 0;
        for extent in entry.extents.as_deref().unwrap_or(&[Extent { offset: 0, len: u64::MAX }]) {
            end = extent.offset;
            for_each_piece(&mut content.take(extent.len), |piece| {
                blocks.add(end, piece);
                end += piece.len() as u64;
                io::Result::Ok(())
            })?;
        }
        discard(content, u64::MAX)?;
        blocks.move_to(u64::MAX);
        let size = entry.extents.as_ref().and(entry.size).unwrap_or(end);
        Ok(Self { size, hash: blocks.hash.finalize().into() })
    }

    /// For a file on disk, whose failure to be read shows only afterwards.
    pub fn of_item(mut item: Item) -> io::Result<Self> {
        let capacity =
            item.entry.size.unwrap_or(u64::MAX).clamp(1, crate::stream::BUFFER_BYTES as u64) as usize;
        let digest = Self::of(&item.entry, &mut io::BufReader::with_capacity(capacity, &mut item.content))?;
        match item.content.finish(item.original).map_err(|flawed| flawed.1) {
            Ok(_) | Err(Flaw::Changed) => Ok(digest),
            Err(Flaw::Shrank(_)) => Err(io::Error::other("it shrank while it was being read")),
            Err(Flaw::Failed(error)) => Err(error),
        }
    }
}
