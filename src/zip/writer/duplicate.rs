//! Stores a hard link. Zip has no widely supported form for one, so a link becomes an entry of its own,
//! with a copy of its target's data. The data is read back from the output, already compressed and encrypted.

use std::io;

use super::Writer;
use crate::entry::{Entry, Kind};
use crate::stream::BUFFER_BYTES;
use crate::zip::format::{CentralDirectoryHeader, LocalFileHeader, SizeFormat, flag};
use crate::zip::metadata;

impl Writer<'_> {
    /// The header of the entry that [`Writer::duplicate`] would copy for a link to `target_name`. Returns
    /// `None` if no such entry has been added, if it is a directory, or if the output cannot be read back.
    pub fn find_link_target(&mut self, target_name: &[u8]) -> io::Result<Option<CentralDirectoryHeader>> {
        self.wait_until_written()?;
        if !self.output.is_seekable() {
            return Ok(None);
        }
        Ok(self.output.find_by_name(target_name))
    }

    /// Adds `link` with the same content as the earlier entry called `target_name`. Returns `false`, and adds
    /// nothing, if there is no such entry or the output cannot be read back.
    pub fn duplicate(&mut self, link: &Entry, target_name: &[u8]) -> io::Result<bool> {
        let Some(target) = self.find_link_target(target_name)? else { return Ok(false) };
        let mut fixed_part = [0; LocalFileHeader::FIXED_BYTES];
        self.output.read_back(&mut fixed_part, target.local_header_offset)?;
        let data_start = target.local_header_offset + LocalFileHeader::total_len(&fixed_part);
        let data_end = data_start + target.compressed_size;

        let mut header = self.header_for_duplicate(link, &target);
        let size_format = SizeFormat::for_size(target.uncompressed_size.max(target.compressed_size));
        self.output.begin_entry(&mut header, size_format)?;
        let mut buffer = vec![0; target.compressed_size.min(BUFFER_BYTES as u64) as usize];
        for position in (data_start..data_end).step_by(BUFFER_BYTES) {
            let len = (data_end - position).min(BUFFER_BYTES as u64) as usize;
            self.output.read_back(&mut buffer[..len], position)?;
            self.output.write(&buffer[..len])?;
        }
        self.output.end_entry(&header, size_format)?;
        Ok(true)
    }

    /// A header with the name, mode, time and owner of `link`, and the fields that describe `target`'s data.
    fn header_for_duplicate(&self, link: &Entry, target: &CentralDirectoryHeader) -> CentralDirectoryHeader {
        // Only the file type matters here. A symlink's target is in the copied data.
        let kind = if metadata::is_symlink(target) { Kind::Symlink(Vec::new()) } else { Kind::File };
        let mut header =
            metadata::to_header(&Entry { kind, ..link.clone() }, self.extra_metadata, &self.zone);
        if let Some(aes) = target.aes_field() {
            aes.put(&mut header.extra);
        } else if target.is_encrypted() {
            // ZipCrypto's check byte, which is copied with the data, was taken from the target's DOS time.
            // The link's own time is kept only in its extra fields, if those are written.
            header.dos_time = target.dos_time;
        }
        // Every flag describes the data, except for the one that describes the name.
        header.flags |= target.flags & !flag::UTF8;
        header.version_needed = target.version_needed;
        header.method = target.method;
        header.crc = target.crc;
        header.compressed_size = target.compressed_size;
        header.uncompressed_size = target.uncompressed_size;
        header
    }
}
