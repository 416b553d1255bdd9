//! Rebuilds a lost central directory by scanning the file for local headers.
//!
//! A local header has no file attributes. So permissions, and the fact that an entry is a symlink, are
//! recovered only for the entries whose central directory headers have survived too.

use std::collections::HashMap;
use std::io::{self, BufRead};
use std::sync::Arc;

use memchr::memmem;

use super::central_directory::CentralDirectory;
use crate::deflate::{Inflater, Variant};
use crate::stream::{ByteSource, RangeReader, ReadAt, is_read_failure};
use crate::zip::error::Error;
use crate::zip::format::{
    CentralDirectoryHeader, DataDescriptor, LocalFileHeader, Method, SizeFormat, UNKNOWN_SIZE, flag,
    signature,
};

/// Up to this many unrecognised bytes between two records are not reported as a loss, because they may be a
/// data descriptor or the marker of a split zip.
const MAX_HARMLESS_GAP: u64 = DataDescriptor::MAX_BYTES as u64;
/// A local header that needs version 10.0 or later is taken to be a chance match of the signature. The
/// APPNOTE is at version 6.3.
const IMPLAUSIBLE_VERSION: u8 = 100;

/// The result of salvaging a zip.
pub struct Salvaged {
    pub central_directory: CentralDirectory,
    /// The errors that tell the user what could not be recovered.
    pub losses: Vec<Error>,
}

/// Scans all of `file`, and builds a central directory for the entries in it. Fails if there are none.
pub fn rebuild_central_directory(file: Arc<dyn ReadAt>) -> io::Result<Salvaged> {
    let mut scanner =
        Scanner { input: RangeReader::whole_file(Arc::clone(&file)), file, inflater: Box::default() };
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
    if surviving_headers.is_empty() && scanner.file.size() > recognised_end + MAX_HARMLESS_GAP {
        losses.push(Error::SkippedBytes { start: recognised_end, end: scanner.file.size() });
    }
    losses.push(Error::CentralDirectoryLost {
        entries: entries.len(),
        without_mode: entries.len().saturating_sub(surviving_headers.len()),
    });

    let entry_count = entries.len() as u64;
    let mut header_bytes = Vec::new();
    for mut header in entries {
        if let Some(survivor) = surviving_headers.remove(&(header.name.clone(), header.crc)) {
            header.version_made_by = survivor.version_made_by;
            header.internal_attributes = survivor.internal_attributes;
            header.comment = survivor.comment;
            header.host_system = survivor.host_system;
            header.external_attributes = survivor.external_attributes;
        }
        header.write(&mut header_bytes);
    }
    let central_directory = CentralDirectory::rebuilt(scanner.file, header_bytes, entry_count);
    Ok(Salvaged { central_directory, losses })
}

/// Four bytes that begin with "PK", and so may be the signature of a record.
struct SignatureMatch {
    offset: u64,
    bytes: [u8; signature::BYTES],
}

/// An entry that was found by its local header.
struct ScannedEntry {
    header: CentralDirectoryHeader,
    /// The offset just past the entry's data.
    data_end: u64,
}

/// How the data ends in an entry whose local header leaves the sizes to a data descriptor.
enum DataEnd {
    /// At this descriptor, whose compressed size is the length of the data.
    Descriptor(DataDescriptor),
    /// At this offset, with no valid descriptor.
    NoDescriptor(u64),
}

/// Searches a file for records.
struct Scanner {
    file: Arc<dyn ReadAt>,
    input: RangeReader,
    inflater: Box<Inflater>,
}

impl Scanner {
    /// The first possible signature at or after the offset `from`.
    fn next_signature(&mut self, from: u64) -> io::Result<Option<SignatureMatch>> {
        self.input.set_range(from..u64::MAX);
        loop {
            let buffer_offset = self.input.position();
            let buffer = self.input.fill_buf()?;
            if buffer.is_empty() {
                return Ok(None);
            }
            // If the buffer has no "PK", its last byte may still be the "P" of one that the next buffer ends.
            let index = memmem::find(buffer, signature::PREFIX).unwrap_or(buffer.len() - 1);
            let offset = buffer_offset + index as u64;
            let bytes = match buffer[index..].first_chunk() {
                Some(bytes) => Some(*bytes),
                None => self.file.bytes_at(offset, signature::BYTES)?.try_into().ok(),
            };
            if let Some(bytes) = bytes
                && bytes.starts_with(signature::PREFIX)
            {
                return Ok(Some(SignatureMatch { offset, bytes }));
            }
            self.input.skip(index as u64 + 1)?;
        }
    }

    /// Reads the local header at the current position, and finds the end of its data. Returns `None` if the
    /// bytes there are not a plausible header.
    fn read_entry(&mut self) -> io::Result<Option<ScannedEntry>> {
        let offset = self.input.position();
        let Some(local_header) = LocalFileHeader::read(&mut self.input)? else { return Ok(None) };
        // Only the low byte of the field is the version.
        if local_header.version_needed as u8 >= IMPLAUSIBLE_VERSION || local_header.name.contains(&0) {
            return Ok(None);
        }
        let size_format = local_header.size_format();
        let mut header = CentralDirectoryHeader::from_local(local_header, offset);
        let data_start = self.input.position();
        if header.has_flag(flag::DATA_DESCRIPTOR) {
            let data_end = if header.method == Method::DEFLATE && !header.is_encrypted() {
                self.find_end_by_inflating(&header, data_start, size_format)?
            } else {
                self.find_end_by_searching(&header, data_start, size_format)?
            };
            match data_end {
                DataEnd::Descriptor(descriptor) => {
                    header.crc = descriptor.crc;
                    header.compressed_size = descriptor.compressed_size;
                    header.uncompressed_size = descriptor.uncompressed_size;
                }
                // Reading such an entry yields what data there is, and then reports it as truncated.
                DataEnd::NoDescriptor(end) => {
                    header.compressed_size = end - data_start;
                    header.uncompressed_size = UNKNOWN_SIZE;
                }
            }
        }
        header.compressed_size = header.compressed_size.min(self.file.size() - data_start);
        Ok(Some(ScannedEntry { data_end: data_start + header.compressed_size, header }))
    }

    /// Finds the end of Deflate data by inflating it, since a Deflate stream marks its own last block.
    fn find_end_by_inflating(
        &mut self,
        header: &CentralDirectoryHeader,
        data_start: u64,
        stated_format: SizeFormat,
    ) -> io::Result<DataEnd> {
        self.inflater.reset(Variant::Deflate);
        loop {
            match self.inflater.fill(&mut self.input).map(<[u8]>::len) {
                Ok(0) => break,
                Ok(len) => self.inflater.consume(len),
                Err(error) if is_read_failure(&error) => return Err(error),
                // Damaged data ends here. The damage is reported when the entry is read.
                Err(_) => break,
            }
        }
        let data_end = self.input.position();
        let data_len = data_end - data_start;
        let after_data = self.file.bytes_at(data_end, DataDescriptor::MAX_BYTES)?;
        let fields = after_data.strip_prefix(signature::DATA_DESCRIPTOR).unwrap_or(&after_data);
        let size_format = if data_len > u32::MAX.into() { SizeFormat::Zip64 } else { stated_format };
        match DataDescriptor::parse(fields, size_format) {
            Some(descriptor)
                if self.inflater.is_finished() && is_consistent(descriptor, header, data_len) =>
            {
                Ok(DataEnd::Descriptor(descriptor))
            }
            _ => Ok(DataEnd::NoDescriptor(data_end)),
        }
    }

    /// Finds the end of any other data by searching for a descriptor whose compressed size equals its own
    /// distance from `data_start`.
    fn find_end_by_searching(
        &mut self,
        header: &CentralDirectoryHeader,
        data_start: u64,
        stated_format: SizeFormat,
    ) -> io::Result<DataEnd> {
        let mut search_from = data_start;
        while let Some(SignatureMatch { offset, bytes }) = self.next_signature(search_from)? {
            search_from = offset + 1;
            if bytes == signature::DATA_DESCRIPTOR {
                for size_format in [stated_format, stated_format.other()] {
                    if let Some(descriptor) =
                        self.descriptor_at(offset + signature::BYTES as u64, size_format)?
                        && is_consistent(descriptor, header, offset - data_start)
                    {
                        return Ok(DataEnd::Descriptor(descriptor));
                    }
                }
            } else if bytes == signature::LOCAL_FILE_HEADER || bytes == signature::CENTRAL_DIRECTORY_HEADER {
                // A descriptor that has no signature ends where the next header begins.
                for size_format in [SizeFormat::Standard, SizeFormat::Zip64] {
                    let descriptor_len = DataDescriptor::len_without_signature(size_format) as u64;
                    if let Some(data_len) = (offset - data_start).checked_sub(descriptor_len)
                        && let Some(descriptor) = self.descriptor_at(data_start + data_len, size_format)?
                        && is_consistent(descriptor, header, data_len)
                    {
                        return Ok(DataEnd::Descriptor(descriptor));
                    }
                }
            }
        }
        Ok(DataEnd::NoDescriptor(self.file.size()))
    }

    /// Parses the bytes at `offset` as the fields of a data descriptor, which follow any signature.
    fn descriptor_at(&self, offset: u64, size_format: SizeFormat) -> io::Result<Option<DataDescriptor>> {
        let fields = self.file.bytes_at(offset, DataDescriptor::len_without_signature(size_format))?;
        Ok(DataDescriptor::parse(&fields, size_format))
    }
}

/// Whether `descriptor` can belong to an entry that has this header and `data_len` bytes of data.
fn is_consistent(descriptor: DataDescriptor, header: &CentralDirectoryHeader, data_len: u64) -> bool {
    let data_is_content = header.method == Method::STORED && !header.is_encrypted();
    descriptor.compressed_size == data_len && (!data_is_content || descriptor.uncompressed_size == data_len)
}
