//! Searches a zip for records without the help of its central directory, and finds where each entry ends.

use std::io::{self, BufRead};
use std::sync::Arc;

use memchr::memmem;

use crate::deflate::{Inflater, Variant};
use crate::stream::{ByteSource, RangeReader, ReadAt, is_read_failure};
use crate::zip::format::{
    CentralDirectoryHeader, DataDescriptor, LocalFileHeader, Method, SizeFormat, UNKNOWN_SIZE, flag,
    signature,
};

/// A local header that needs version 10.0 or later is taken to be a chance match of the signature. The
/// APPNOTE is at version 6.3.
const IMPLAUSIBLE_VERSION: u8 = 100;
/// Only a search to the end of the file shows that an entry has no valid descriptor. After this many such
/// searches, the first sign of an entry's end is trusted, which keeps the time linear in the file's size.
const MAX_FAILED_SEARCHES: u32 = 16;

/// Four bytes that begin with "PK", and so may be the signature of a record.
pub struct SignatureMatch {
    pub offset: u64,
    pub bytes: [u8; signature::BYTES],
}

/// An entry that was found by its local header.
pub struct ScannedEntry {
    pub header: CentralDirectoryHeader,
    /// The offset just past the entry's data.
    pub data_end: u64,
}

/// How the data ends in an entry whose local header leaves the sizes to a data descriptor.
enum DataEnd {
    /// At this descriptor, whose compressed size is the length of the data.
    Descriptor(DataDescriptor),
    /// At this offset, with no valid descriptor.
    NoDescriptor(u64),
}

/// Searches a file for records.
pub struct Scanner {
    file: Arc<dyn ReadAt>,
    pub input: RangeReader,
    inflater: Box<Inflater>,
    failed_searches: u32,
    /// The end of the last central directory header that the current search has read.
    central_header_end: u64,
}

impl Scanner {
    pub fn new(file: Arc<dyn ReadAt>) -> Self {
        let input = RangeReader::whole_file(Arc::clone(&file));
        Self { file, input, inflater: Box::default(), failed_searches: 0, central_header_end: 0 }
    }

    /// The first possible signature at or after the offset `from`.
    pub fn next_signature(&mut self, from: u64) -> io::Result<Option<SignatureMatch>> {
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
    pub fn read_entry(&mut self) -> io::Result<Option<ScannedEntry>> {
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
            _ if self.inflater.is_finished() || self.failed_searches >= MAX_FAILED_SEARCHES => {
                Ok(DataEnd::NoDescriptor(data_end))
            }
            // Damaged data can lead the inflater on into the next entry.
            _ => {
                let searched_end = match self.find_end_by_searching(header, data_start, stated_format)? {
                    DataEnd::Descriptor(descriptor) => {
                        // The scan may resume well before the descriptor, so this search counts too.
                        self.failed_searches += 1;
                        data_start + descriptor.compressed_size
                    }
                    DataEnd::NoDescriptor(end) => end,
                };
                Ok(DataEnd::NoDescriptor(data_end.min(searched_end)))
            }
        }
    }

    /// Finds the end of any other data by searching for a descriptor whose compressed size equals its own
    /// distance from `data_start`.
    ///
    /// If there is none, the entry is damaged. The headers that follow may be those of a zip that is stored
    /// in it, so it is taken to end only at a descriptor that belongs to none of them, or where its central
    /// directory header says. Without either, it has been cut short, and runs to the end of the file.
    fn find_end_by_searching(
        &mut self,
        header: &CentralDirectoryHeader,
        data_start: u64,
        stated_format: SizeFormat,
    ) -> io::Result<DataEnd> {
        let mut search_from = data_start;
        self.central_header_end = data_start;
        let mut likely_end = self.file.size();
        // How many of the local headers that the search has passed still await their descriptors.
        let mut descriptors_due = 0u64;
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
                if offset < likely_end && self.precedes_header(offset)? {
                    match descriptors_due.checked_sub(1) {
                        Some(rest) => descriptors_due = rest,
                        None => likely_end = offset,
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
                if bytes == signature::CENTRAL_DIRECTORY_HEADER {
                    likely_end = likely_end.min(self.end_stated_at(offset, header, data_start)?);
                } else if self.announces_descriptor(offset)? {
                    descriptors_due += 1;
                }
            }
            if likely_end < self.file.size() && self.failed_searches >= MAX_FAILED_SEARCHES {
                // Going on from an earlier offset would have the same bytes searched again.
                return Ok(DataEnd::NoDescriptor(offset));
            }
        }
        self.failed_searches += 1;
        Ok(DataEnd::NoDescriptor(likely_end))
    }

    /// Whether a header follows the descriptor whose signature is at `offset`.
    fn precedes_header(&self, offset: u64) -> io::Result<bool> {
        for size_format in [SizeFormat::Standard, SizeFormat::Zip64] {
            let len = signature::BYTES + DataDescriptor::len_without_signature(size_format);
            let next = self.file.bytes_at(offset + len as u64, signature::BYTES)?;
            if next == signature::LOCAL_FILE_HEADER || next == signature::CENTRAL_DIRECTORY_HEADER {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the local header at `offset` has the flag for a data descriptor.
    fn announces_descriptor(&self, offset: u64) -> io::Result<bool> {
        const FLAGS_OFFSET: u64 = 6;
        let flags = self.file.bytes_at(offset + FLAGS_OFFSET, 2)?;
        Ok(flags.first_chunk().is_some_and(|&flags| u16::from_le_bytes(flags) & flag::DATA_DESCRIPTOR != 0))
    }

    /// Where the data of `entry` ends according to the central directory header at `offset`, or `u64::MAX` if
    /// that is another entry's.
    fn end_stated_at(
        &mut self,
        offset: u64,
        entry: &CentralDirectoryHeader,
        data_start: u64,
    ) -> io::Result<u64> {
        // Headers that overlap are passed over, so that no byte is parsed again and again.
        if offset < self.central_header_end {
            return Ok(u64::MAX);
        }
        self.input.set_range(offset..u64::MAX);
        let central = CentralDirectoryHeader::read(&mut self.input)?;
        self.central_header_end = self.input.position();
        Ok(match central {
            Some(central)
                if central.name == entry.name && central.local_header_offset == entry.local_header_offset =>
            {
                data_start.saturating_add(central.compressed_size).min(offset)
            }
            _ => u64::MAX,
        })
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
