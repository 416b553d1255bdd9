//! Rebuilds a lost central directory by scanning the file for local headers.
//!
//! A local header has no file attributes. So permissions, and the fact that an entry is a symlink, are
//! recovered only for the entries whose central directory headers have survived too.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use super::central_directory::CentralDirectory;
use super::scanner::{Scanner, SignatureMatch};
use crate::stream::ReadAt;
use crate::zip::error::Error;
use crate::zip::format::{CentralDirectoryHeader, DataDescriptor, EndRecords, signature};

/// Up to this many unrecognised bytes between two records are not reported as a loss, because they may be a
/// data descriptor or the marker of a split zip.
const MAX_HARMLESS_GAP: u64 = DataDescriptor::MAX_BYTES as u64;

/// The result of salvaging a zip.
pub struct Salvaged {
    pub central_directory: CentralDirectory,
    /// The errors that tell the user what could not be recovered.
    pub losses: Vec<Error>,
}

/// Scans all of `file`, and builds a central directory for the entries in it. Fails if there are none.
pub fn rebuild_central_directory(file: Arc<dyn ReadAt>) -> io::Result<Salvaged> {
    let mut scanner = Scanner::new(Arc::clone(&file));
    // A header for each local header that is found.
    let mut entries = Vec::new();
    // The central directory headers that are found, by name and CRC-32.
    let mut surviving_headers = HashMap::new();
    let mut losses = Vec::new();
    // The offset just past the last record that was recognised.
    let mut recognised_end = 0;
    let mut search_from = 0;
    while let Some(SignatureMatch { offset, bytes }) = scanner.next_signature(search_from)? {
        search_from = offset + 1;
        scanner.input.set_range(offset..u64::MAX);
        let record_end = if bytes == signature::LOCAL_FILE_HEADER {
            let Some(entry) = scanner.read_entry()? else { continue };
            entries.push(entry.header);
            entry.data_end
        } else if bytes == signature::CENTRAL_DIRECTORY_HEADER && !entries.is_empty() {
            let Some(header) = CentralDirectoryHeader::read(&mut scanner.input)? else { continue };
            surviving_headers.insert((header.name.clone(), header.crc), header);
            scanner.input.position()
        } else {
            continue;
        };
        if offset > recognised_end + MAX_HARMLESS_GAP {
            losses.push(Error::SkippedBytes { start: recognised_end, end: offset });
        }
        recognised_end = record_end;
        search_from = record_end;
    }
    if entries.is_empty() {
        return Err(Error::NoCentralDirectory.into());
    }
    // Once central directory headers have begun, the rest of the file cannot have held an entry.
    if surviving_headers.is_empty() && file.size() > recognised_end + MAX_HARMLESS_GAP {
        losses.push(Error::SkippedBytes { start: recognised_end, end: file.size() });
    }
    let mut without_mode = 0;
    let entry_count = entries.len() as u64;
    let mut header_bytes = Vec::new();
    for mut header in entries {
        if let Some(survivor) = surviving_headers.remove(&(header.name.clone(), header.crc)) {
            header.version_made_by = survivor.version_made_by;
            header.internal_attributes = survivor.internal_attributes;
            header.comment = survivor.comment;
            header.host_system = survivor.host_system;
            header.external_attributes = survivor.external_attributes;
        } else {
            without_mode += 1;
        }
        header.write(&mut header_bytes);
    }
    let comment = surviving_comment(&*file, recognised_end)?;
    losses.push(if comment.is_some() && without_mode == 0 {
        Error::CentralDirectoryUnused { entries: entry_count }
    } else {
        Error::CentralDirectoryLost { entries: entry_count, without_mode }
    });
    let mut central_directory = CentralDirectory::rebuilt(file, header_bytes, entry_count);
    central_directory.end_records.comment = comment.unwrap_or_default();
    Ok(Salvaged { central_directory, losses })
}

/// The comment of the last end record in `file`, if that is not before the offset `from`.
fn surviving_comment(file: &dyn ReadAt, from: u64) -> io::Result<Option<Vec<u8>>> {
    match EndRecords::candidate_offsets(file).next().transpose()? {
        Some(offset) if offset >= from => Ok(EndRecords::read(file, offset)?.map(|records| records.comment)),
        _ => Ok(None),
    }
}
