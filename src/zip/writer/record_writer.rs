//! Writes records and data to the output, tracks their offsets, and starts new parts if the zip is split. It
//! collects the central directory in memory, and writes it at the end.

use std::collections::HashMap;
use std::io;

use super::options::Zip64Policy;
use super::worker::EncodedEntry;
use crate::entry::normalized;
use crate::stream::{ArchiveOutput, SeekableOutput};
use crate::zip::format::{CentralDirectoryHeader, EndRecords, SizeFormat, signature};

/// The output of a zip, and the central directory of the entries that have been written to it.
pub struct RecordWriter<'a> {
    out: &'a mut dyn ArchiveOutput,
    /// The size of each part, if the zip is split.
    part_size: Option<u64>,
    zip64: Zip64Policy,
    /// Whether Zip64 end records are written even if no value needs them.
    pub forces_zip64_end: bool,
    /// The current part, counted from 0.
    disk_number: u32,
    /// How many bytes have been written to the current part.
    position: u64,
    /// What is subtracted from a position to get the offset that a record states.
    offset_origin: u64,
    /// The central directory so far, as the bytes that will be written, which take less memory than structs.
    central_directory: Vec<u8>,
    /// Where each entry's header begins in `central_directory`.
    header_starts: Vec<usize>,
    /// The index of the latest entry with each normalized name. Only [`RecordWriter::find_by_name`] fills it,
    /// so it costs nothing unless an entry is looked up.
    index_by_name: HashMap<Vec<u8>, usize>,
    /// How many entries have been put into `index_by_name`.
    indexed_count: usize,
    /// Comments that were given after their entries were written, by the entry's index.
    late_comments: HashMap<usize, Vec<u8>>,
}

impl<'a> RecordWriter<'a> {
    pub fn new(
        out: &'a mut dyn ArchiveOutput,
        part_size: Option<u64>,
        zip64: Zip64Policy,
    ) -> io::Result<Self> {
        let mut writer = Self {
            out,
            part_size,
            zip64,
            forces_zip64_end: zip64 == Zip64Policy::Always,
            disk_number: 0,
            position: 0,
            offset_origin: 0,
            central_directory: Vec::new(),
            header_starts: Vec::new(),
            index_by_name: HashMap::new(),
            indexed_count: 0,
            late_comments: HashMap::new(),
        };
        if part_size.is_some() {
            writer.write(signature::SPLIT_MARKER)?;
        }
        Ok(writer)
    }

    /// Random access to what has been written. A pipe and a split zip do not offer it.
    pub fn seekable(&mut self) -> Option<&mut dyn SeekableOutput> {
        if self.part_size.is_some() {
            return None;
        }
        self.out.as_seekable()
    }

    pub fn is_split(&self) -> bool {
        self.part_size.is_some()
    }

    pub fn is_seekable(&mut self) -> bool {
        self.seekable().is_some()
    }

    /// Fills `buffer` with bytes that were written earlier, at `position`.
    pub fn read_back(&mut self, buffer: &mut [u8], position: u64) -> io::Result<()> {
        self.seekable().ok_or(io::ErrorKind::NotSeekable)?.read_back(buffer, position)
    }

    /// Makes the stated offsets count from `origin`, as they do in a zip that was appended to a prefix of
    /// that length without being adjusted.
    pub fn set_offset_origin(&mut self, origin: u64) {
        self.offset_origin = origin;
    }

    /// How many bytes have been written to the current part.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The offset that a record would state for the current position.
    fn stated_offset(&self) -> u64 {
        self.position - self.offset_origin
    }

    fn space_in_part(&self) -> u64 {
        self.part_size.map_or(u64::MAX, |size| size.saturating_sub(self.position))
    }

    /// Starts a new part if `len` more bytes do not fit in the current one, unless that is still empty.
    pub fn ensure_space_in_part(&mut self, len: usize) -> io::Result<()> {
        if self.space_in_part() < len as u64 && self.position > 0 {
            self.out.begin_part()?;
            self.disk_number += 1;
            self.position = 0;
        }
        Ok(())
    }

    /// Writes bytes that may be divided between parts, such as an entry's data.
    pub fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            self.ensure_space_in_part(1)?;
            let (fitting, rest) = bytes.split_at(self.space_in_part().min(bytes.len() as u64) as usize);
            self.out.write_all(fitting)?;
            self.position += fitting.len() as u64;
            bytes = rest;
        }
        Ok(())
    }

    /// Like [`RecordWriter::write`], but lets the output avoid a copy by swapping `buffer` for another one.
    /// What `buffer` holds afterwards is unspecified.
    pub fn write_buffer(&mut self, buffer: &mut Vec<u8>) -> io::Result<()> {
        if self.space_in_part() < buffer.len() as u64 {
            return self.write(buffer);
        }
        self.position += buffer.len() as u64;
        self.out.write_and_clear(buffer)
    }

    /// Writes a record, which must not be divided between parts (APPNOTE 8.5.2).
    fn write_record(&mut self, record: &[u8]) -> io::Result<()> {
        self.ensure_space_in_part(record.len())?;
        self.write(record)
    }

    /// Writes the `bytes` of a batch of small entries, and adds the entries to the central directory.
    pub fn write_batch(&mut self, entries: Vec<EncodedEntry>, bytes: &mut Vec<u8>) -> io::Result<()> {
        if self.space_in_part() >= bytes.len() as u64 {
            for EncodedEntry { mut header, local_header, .. } in entries {
                header.disk_number = self.disk_number;
                header.local_header_offset = self.position + local_header.start as u64;
                self.add_to_central_directory(&header);
            }
            return self.write_buffer(bytes);
        }
        // A part ends within the batch, so each record is written separately to keep it in one piece.
        for EncodedEntry { mut header, local_header, data, data_descriptor } in entries {
            self.write_local_header(&mut header, &bytes[local_header])?;
            self.write(&bytes[data])?;
            self.write_record(&bytes[data_descriptor])?;
            self.add_to_central_directory(&header);
        }
        Ok(())
    }

    /// Writes the local header that goes with `header`, and records its position in `header`. The caller then
    /// writes the data and calls [`RecordWriter::end_entry`].
    pub fn begin_entry(
        &mut self,
        header: &mut CentralDirectoryHeader,
        size_format: SizeFormat,
    ) -> io::Result<()> {
        let local_header = header.to_local().to_bytes(size_format);
        self.write_local_header(header, &local_header)
    }

    fn write_local_header(
        &mut self,
        header: &mut CentralDirectoryHeader,
        local_header: &[u8],
    ) -> io::Result<()> {
        self.ensure_space_in_part(local_header.len())?;
        self.record_position_in(header);
        self.write(local_header)
    }

    /// Records in `header` that its local header begins at the current position.
    pub fn record_position_in(&self, header: &mut CentralDirectoryHeader) {
        header.disk_number = self.disk_number;
        header.local_header_offset = self.position;
    }

    /// Writes the entry's data descriptor if its flags call for one, and adds it to the central directory.
    pub fn end_entry(&mut self, header: &CentralDirectoryHeader, size_format: SizeFormat) -> io::Result<()> {
        if let Some(descriptor) = header.to_data_descriptor() {
            let mut bytes = Vec::new();
            descriptor.write(&mut bytes, size_format);
            self.write_record(&bytes)?;
        }
        self.add_to_central_directory(header);
        Ok(())
    }

    /// Adds `header`, whose offset is a position in the output, to the central directory.
    pub fn add_to_central_directory(&mut self, header: &CentralDirectoryHeader) {
        self.header_starts.push(self.central_directory.len());
        let size_format = self.zip64.least_size_format();
        if self.offset_origin == 0 {
            header.write_as(&mut self.central_directory, size_format);
        } else {
            let mut adjusted = header.clone();
            adjusted.local_header_offset -= self.offset_origin;
            adjusted.write_as(&mut self.central_directory, size_format);
        }
    }

    /// How many entries the central directory has so far.
    pub fn entry_count(&self) -> usize {
        self.header_starts.len()
    }

    /// The header of the entry with this index. Its offset is a position in the output.
    pub fn header(&self, index: usize) -> Option<CentralDirectoryHeader> {
        let mut bytes = &self.central_directory[*self.header_starts.get(index)?..];
        let Ok(Some(mut header)) = CentralDirectoryHeader::read(&mut bytes) else { return None };
        header.local_header_offset += self.offset_origin;
        Some(header)
    }

    /// The header of the latest entry whose name equals `name` after both are normalized. Returns `None` if
    /// there is no such entry, or if that entry is a directory.
    pub fn find_by_name(&mut self, name: &[u8]) -> Option<CentralDirectoryHeader> {
        while let Some(header) = self.header(self.indexed_count) {
            self.index_by_name.insert(normalized(&header.name), self.indexed_count);
            self.indexed_count += 1;
        }
        let index = *self.index_by_name.get(&normalized(name))?;
        self.header(index).filter(|header| !header.name.ends_with(b"/"))
    }

    /// Removes the last entry, which begins at `position`, from the output and from the central directory.
    pub fn remove_last_entry(&mut self, position: u64) -> io::Result<()> {
        self.central_directory.truncate(self.header_starts.pop().unwrap_or(0));
        self.position = position;
        self.seekable().ok_or(io::ErrorKind::NotSeekable)?.truncate(position)
    }

    pub fn set_comment(&mut self, index: usize, mut comment: Vec<u8>) {
        comment.truncate(u16::MAX.into());
        self.late_comments.insert(index, comment);
    }

    /// Builds the central directory again with the late comments, which change the lengths of its headers.
    fn apply_late_comments(&mut self) {
        let headers: Vec<_> = (0..self.entry_count()).filter_map(|index| self.header(index)).collect();
        self.central_directory.clear();
        self.header_starts.clear();
        for (index, mut header) in headers.into_iter().enumerate() {
            if let Some(comment) = self.late_comments.remove(&index) {
                header.comment = comment;
            }
            self.add_to_central_directory(&header);
        }
    }

    /// Writes the central directory and the end records.
    pub fn finish(&mut self, comment: Vec<u8>) -> io::Result<()> {
        if !self.late_comments.is_empty() {
            self.apply_late_comments();
        }
        let central_directory = std::mem::take(&mut self.central_directory);
        let header_starts = std::mem::take(&mut self.header_starts);
        let mut end_records = EndRecords {
            total_entries: header_starts.len() as u64,
            central_directory_size: central_directory.len() as u64,
            central_directory_disk: self.disk_number,
            central_directory_offset: self.stated_offset(),
            comment,
            is_zip64: self.forces_zip64_end,
            ..EndRecords::default()
        };
        for (index, &start) in header_starts.iter().enumerate() {
            let end = header_starts.get(index + 1).copied().unwrap_or(central_directory.len());
            let header = &central_directory[start..end];
            self.ensure_space_and_track_last_disk(header.len(), &mut end_records)?;
            if index == 0 {
                // Making space for the first header may have moved the central directory to a new part.
                end_records.central_directory_disk = self.disk_number;
                end_records.central_directory_offset = self.stated_offset();
            }
            end_records.entries_on_last_disk += 1;
            self.write(header)?;
        }
        if self.zip64 == Zip64Policy::Never && end_records.needs_zip64() {
            return Err(too_large_without_zip64());
        }
        self.ensure_space_and_track_last_disk(end_records.to_bytes().len(), &mut end_records)?;
        end_records.start_offset = self.stated_offset();
        self.out.write_all(&end_records.to_bytes())?;

        let needed_only_one_part = self.part_size.is_some() && self.disk_number == 0;
        if needed_only_one_part && let Some(only_part) = self.out.as_seekable() {
            only_part.patch(signature::SINGLE_PART_MARKER, 0)?;
        }
        Ok(())
    }

    /// Makes space for a record of `len` bytes, and keeps `end_records` up to date about the last part.
    fn ensure_space_and_track_last_disk(
        &mut self,
        len: usize,
        end_records: &mut EndRecords,
    ) -> io::Result<()> {
        self.ensure_space_in_part(len)?;
        if end_records.last_disk != self.disk_number {
            end_records.last_disk = self.disk_number;
            end_records.entries_on_last_disk = 0;
        }
        Ok(())
    }
}

pub fn too_large_without_zip64() -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, "without Zip64, a zip holds at most 4 GiB and 65,535 entries")
}
