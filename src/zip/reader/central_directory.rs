//! Reads the headers of a central directory, and corrects the offset in each.
//!
//! A stated offset can differ from the position in the file in three ordinary ways: it counts from the start
//! of one part of a split zip, it ignores a prefix that was put before the zip, or it wrapped around at 4 GiB
//! because the writer did not use Zip64, as on macOS.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use crate::stream::{RangeReader, ReadAt};
use crate::zip::error::Error;
use crate::zip::format::{CentralDirectoryHeader, EndRecords, LocalFileHeader, signature};

/// The value at which a 32-bit size or offset wraps around to zero.
pub const WRAP_BYTES: u64 = 1 << 32;

/// Where a zip's central directory is, and how to correct the offsets in it. It holds no parsed headers.
#[derive(Clone)]
pub struct CentralDirectory {
    /// The whole zip. The parts of a split zip are joined into one.
    pub file: Arc<dyn ReadAt>,
    pub end_records: EndRecords,
    /// The offset in `file` at which the entries must end: normally the start of the central directory.
    pub entries_end: u64,
    /// What holds the headers: `file`, or a buffer in memory if the zip was salvaged.
    pub header_source: Arc<dyn ReadAt>,
    /// Where the headers are in `header_source`.
    pub header_range: Range<u64>,
    /// The offset in `file` of each part, indexed by disk number.
    pub part_starts: Vec<u64>,
    /// What to add to each stated offset. It is positive if a prefix was added without adjusting the offsets,
    /// and negative if the start of the file is missing.
    pub offset_correction: i64,
    /// The stated offset from which the correction applies. It is 0 unless bytes were inserted among the
    /// entries.
    pub shifted_from: u64,
    /// Whether the zip is over 4 GiB but has no Zip64 records, so that its sizes and offsets wrapped around.
    pub has_wrapped_offsets: bool,
}

impl CentralDirectory {
    /// The central directory that begins at `start` in `file`, with its offsets taken as they are stated.
    pub fn at(file: Arc<dyn ReadAt>, start: u64, end_records: EndRecords) -> Self {
        Self {
            header_source: Arc::clone(&file),
            header_range: start..end_records.start_offset,
            file,
            end_records,
            entries_end: start,
            part_starts: vec![0],
            offset_correction: 0,
            shifted_from: 0,
            has_wrapped_offsets: false,
        }
    }

    /// A central directory that salvage built in memory for `file`. The offsets in `headers` are correct.
    pub fn rebuilt(file: Arc<dyn ReadAt>, headers: Vec<u8>, total_entries: u64) -> Self {
        Self {
            end_records: EndRecords { total_entries, end_offset: file.size(), ..EndRecords::default() },
            entries_end: file.size(),
            file,
            header_range: 0..headers.len() as u64,
            header_source: Arc::new(headers),
            part_starts: vec![0],
            offset_correction: 0,
            shifted_from: 0,
            has_wrapped_offsets: false,
        }
    }

    /// The first header, with its offset corrected. Sizes that wrapped around at 4 GiB are left as stated.
    pub fn first_header(&self) -> io::Result<Option<CentralDirectoryHeader>> {
        self.headers().read_header()
    }

    /// Starts a new pass over the headers.
    pub fn headers(&self) -> HeaderReader {
        HeaderReader {
            central_directory: self.clone(),
            input: RangeReader::new(Arc::clone(&self.header_source), self.header_range.clone()),
            lookahead: None,
            headers_read: 0,
            headers_end: self.header_range.start,
            has_ended: false,
        }
    }
}

/// Whether `signature` is at `offset` in `file`.
pub fn has_signature_at(file: &dyn ReadAt, offset: u64, signature: &[u8]) -> io::Result<bool> {
    Ok(file.bytes_at(offset, signature.len())? == signature)
}

/// One pass over the central directory. It parses the headers as they are asked for, because a central
/// directory can be too large to keep in memory.
pub struct HeaderReader {
    central_directory: CentralDirectory,
    input: RangeReader,
    /// The header after the one that was returned last. It is read early only if offsets have wrapped, where
    /// the real size of an entry shows only in the position of the next.
    lookahead: Option<CentralDirectoryHeader>,
    headers_read: u64,
    headers_end: u64,
    has_ended: bool,
}

impl HeaderReader {
    /// The next header, with a `local_header_offset` that counts from the start of the whole file. After an
    /// error, every call returns `None`.
    pub fn next(&mut self) -> io::Result<Option<CentralDirectoryHeader>> {
        let result = self.next_with_wraps_undone();
        if result.is_err() {
            self.has_ended = true;
            self.lookahead = None;
        }
        result
    }

    /// The offset just past the last complete header that has been read.
    pub fn headers_end(&self) -> u64 {
        self.headers_end
    }

    fn next_with_wraps_undone(&mut self) -> io::Result<Option<CentralDirectoryHeader>> {
        let mut next = match self.lookahead.take() {
            Some(header) => Some(header),
            None => self.read_header()?,
        };
        if self.central_directory.has_wrapped_offsets
            && let Some(header) = &mut next
        {
            self.lookahead = self.read_header()?;
            self.undo_wraps(header)?;
        }
        Ok(next)
    }

    /// Reads a header, and corrects its offset for the part that it is in and for any prefix.
    fn read_header(&mut self) -> io::Result<Option<CentralDirectoryHeader>> {
        if self.has_ended {
            return Ok(None);
        }
        let Some(mut header) = CentralDirectoryHeader::read(&mut self.input)? else {
            self.has_ended = true;
            self.check_complete()?;
            return Ok(None);
        };
        self.headers_read += 1;
        self.headers_end = self.input.position();

        let CentralDirectory { part_starts, offset_correction, shifted_from, .. } = &self.central_directory;
        let part_start = part_starts.get(header.disk_number as usize).copied().unwrap_or(0);
        let offset = header.local_header_offset.saturating_add(part_start);
        let correction = if offset < *shifted_from { 0 } else { *offset_correction };
        // An offset that lands before the start of the file is moved past its end, where it is out of reach.
        header.local_header_offset = offset.checked_add_signed(correction).unwrap_or(u64::MAX);
        Ok(Some(header))
    }

    /// Checks, once no more headers can be read, that none is missing.
    ///
    /// Writers without Zip64 let the entry count wrap around at 65,536. So more headers than stated is no
    /// error, and reaching the stated count proves nothing: the headers must also fill the stated size.
    fn check_complete(&self) -> io::Result<()> {
        /// The signature and the length field of a digital signature record.
        const SIGNATURE_RECORD_FIXED_BYTES: usize = 6;

        let CentralDirectory { end_records, header_source, header_range, .. } = &self.central_directory;
        if self.headers_read < end_records.total_entries {
            return Err(Error::DamagedCentralDirectory("it ends before its last entry").into());
        }
        let stated_end =
            header_range.start.saturating_add(end_records.central_directory_size).min(header_range.end);
        let mut parsed_end = self.headers_end;
        // PKZIP includes the digital signature record (APPNOTE 4.3.13) in the central directory's size.
        let next_record = header_source.bytes_at(self.headers_end, SIGNATURE_RECORD_FIXED_BYTES)?;
        if let Some(&[low, high]) = next_record.strip_prefix(signature::DIGITAL_SIGNATURE) {
            parsed_end += SIGNATURE_RECORD_FIXED_BYTES as u64 + u64::from(u16::from_le_bytes([low, high]));
        }
        // A remainder that is too short to be a header cannot have described an entry.
        if stated_end.saturating_sub(parsed_end) >= CentralDirectoryHeader::FIXED_BYTES as u64 {
            return Err(Error::DamagedCentralDirectory("its headers do not fill its stated size").into());
        }
        Ok(())
    }

    /// Restores the multiples of 4 GiB that were lost from the offset of the lookahead header and from the
    /// sizes of `header`, whose own offset is correct already.
    ///
    /// The next entry is at the first position after `header`'s data that agrees with its stated offset
    /// modulo 4 GiB and has a local header's signature. The space up to there is `header`'s data.
    fn undo_wraps(&mut self, header: &mut CentralDirectoryHeader) -> io::Result<()> {
        /// Compression is taken to expand data by at most one part in this many. A smaller divisor would
        /// tolerate worse compressors, but miss a wrap in more entries that barely shrank.
        const MAX_EXPANSION_DIVISOR: u64 = 64;

        let CentralDirectory { ref file, entries_end, .. } = self.central_directory;
        let earliest_data_end = header
            .local_header_offset
            .saturating_add(LocalFileHeader::FIXED_BYTES as u64)
            .saturating_add(header.compressed_size);
        let mut next_offset = entries_end;
        if let Some(next) = &mut self.lookahead
            && next.local_header_offset < entries_end
            && earliest_data_end < entries_end
        {
            let shortfall = earliest_data_end.saturating_sub(next.local_header_offset);
            next_offset = next.local_header_offset + shortfall.next_multiple_of(WRAP_BYTES);
            while next_offset < entries_end
                && !has_signature_at(&**file, next_offset, signature::LOCAL_FILE_HEADER)?
            {
                next_offset += WRAP_BYTES;
            }
            next.local_header_offset = next_offset;
        }

        let wrap_count = next_offset.min(entries_end).saturating_sub(earliest_data_end) / WRAP_BYTES;
        if wrap_count > 0 {
            header.compressed_size += wrap_count * WRAP_BYTES;
            // The uncompressed size can only be estimated, as the smallest that is plausible.
            let min_uncompressed_size =
                header.compressed_size - header.compressed_size / MAX_EXPANSION_DIVISOR;
            while header.uncompressed_size < min_uncompressed_size {
                header.uncompressed_size += WRAP_BYTES;
            }
        }
        Ok(())
    }
}
