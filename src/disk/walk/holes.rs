//! Finds the holes in a sparse file: the ranges that read as zeros and take no space on the disk.

use std::fs::File;
use std::os::unix::fs::FileExt;

use rustix::fs::{SeekFrom, Stat};
use rustix::io::Errno;

use crate::entry::Extent;
use crate::stream::BUFFER_BYTES;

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

/// Like [`data_extents`], but reads the data too, and takes each block of 512 zeros in it for a hole.
pub fn nonzero_extents(file: &File, size: u64) -> Option<Vec<Extent>> {
    let whole_file = Extent { offset: 0, len: size };
    let mut extents: Vec<Extent> = Vec::new();
    let mut buffer = vec![0; BUFFER_BYTES];
    for Extent { mut offset, len } in data_extents(file, size).unwrap_or(vec![whole_file]) {
        let end = offset + len;
        while offset < end {
            let piece = &mut buffer[..(end - offset).min(BUFFER_BYTES as u64) as usize];
            file.read_exact_at(piece, offset).ok()?;
            for block in piece.chunks(STAT_BLOCK_BYTES as usize) {
                let len = block.len() as u64;
                if block.iter().any(|&byte| byte != 0) {
                    match extents.last_mut() {
                        Some(last) if last.offset + last.len == offset => last.len += len,
                        _ => extents.push(Extent { offset, len }),
                    }
                }
                offset += len;
            }
        }
    }
    if extents == [whole_file] { None } else { Some(extents) }
}
