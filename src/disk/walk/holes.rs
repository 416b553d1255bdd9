//! Finds the holes in a sparse file: the ranges that read as zeros and take no space on the disk.

use std::fs::File;

use rustix::fs::{SeekFrom, Stat};
use rustix::io::Errno;

use crate::entry::Extent;

/// The unit of `st_blocks`, whatever the file system's own block size.
pub const STAT_BLOCK_BYTES: u64 = 512;

/// Whether the file has fewer blocks than its size calls for. That costs no system call, but it is only a
/// hint: a file system that compresses also stores files in fewer blocks.
pub fn may_have_holes(stat: &Stat) -> bool {
    (stat.st_blocks as u64) < stat.st_size as u64 / STAT_BLOCK_BYTES
}

/// Finds the ranges that hold data in the first `size` bytes of `file`, with `SEEK_DATA` and `SEEK_HOLE`.
/// This moves the file's position. Returns `None` if there is no hole, or if the system cannot tell.
pub fn data_extents(file: &File, size: u64) -> Option<Vec<Extent>> {
    let mut extents = Vec::new();
    let mut position = 0;
    while position < size {
        let data_start = match rustix::fs::seek(file, SeekFrom::Data(position)) {
            Ok(offset) if offset < size => offset,
            // The rest of the file is a hole.
            Ok(_) | Err(Errno::NXIO) => break,
            Err(_) => return None,
        };
        let hole_start = rustix::fs::seek(file, SeekFrom::Hole(data_start)).ok()?;
        if hole_start <= data_start {
            return None;
        }
        position = hole_start.min(size);
        extents.push(Extent { offset: data_start, len: position - data_start });
    }
    let is_dense = extents == [Extent { offset: 0, len: size }];
    if is_dense { None } else { Some(extents) }
}
