//! The records at the end of a zip, which say where its directory is (appnote sections E to G).

use std::io;

use memchr::memmem;

use super::fields::{Fields, Put};
use super::header::{ZIP64_FROM, signature, version};
use crate::stream::ReadAt;

const END_BYTES: usize = 22;
const LOCATOR_BYTES: usize = 20;
const ZIP64_END_BYTES: usize = 56;
/// An end record with the longest comment.
const LONGEST_END: usize = END_BYTES + u16::MAX as usize;
/// How much may trail a zip: installers append signatures and payloads.
const SEARCH_BYTES: u64 = 16 << 20;

#[derive(Clone, Debug, Default)]
pub struct End {
    /// Where the first of the end records is, and where the last one stops.
    pub start: u64,
    pub stop: u64,
    pub last_disk: u32,
    pub directory_disk: u32,
    pub entries_on_last_disk: u64,
    pub entries: u64,
    pub directory_size: u64,
    pub directory_offset: u64,
    pub comment: Vec<u8>,
    /// The file ends before the comment's stated length.
    pub is_comment_cut: bool,
    pub is_zip64: bool,
    /// Where the bytes between the Zip64 end record's fixed fields and its locator begin, if any.
    pub extensible_data: Option<u64>,
}

/// Where the end record's signature occurs near the end of `file`, last first. It occurs in
/// comments and in stored zips too, so each is only a candidate.
pub fn candidates(file: &dyn ReadAt) -> impl Iterator<Item = io::Result<u64>> {
    let blocks = (file.size().saturating_sub(SEARCH_BYTES)..file.size()).step_by(LONGEST_END);
    let back = move |index: usize| file.size().saturating_sub((index * LONGEST_END) as u64);
    (0..blocks.count()).flat_map(move |index| {
        let (start, len) = (back(index + 1), (back(index) - back(index + 1)) as usize);
        match file.bytes_at(start, len + signature::END.len() - 1) {
            // Only the forward search uses vectors.
            Ok(bytes) => memmem::find_iter(&bytes, signature::END).map(|at| Ok(start + at as u64)).collect(),
            Err(error) => vec![Err(error)],
        }
        .into_iter()
        .rev()
    })
}

impl End {
    /// Whether a record at `position` could have this one in its comment.
    pub fn may_lie_in_comment_of(&self, position: u64) -> bool {
        position + LONGEST_END as u64 >= self.stop
    }

    /// Reads the end record at `position`, and the Zip64 records if they come before it.
    pub fn read(file: &dyn ReadAt, position: u64) -> io::Result<Option<Self>> {
        let Some((mut end, comment_len)) = Self::parse(&file.bytes_at(position, END_BYTES)?) else {
            return Ok(None);
        };
        end.start = position;
        end.stop = file.size().min(position + (END_BYTES + comment_len) as u64);
        end.comment = file.bytes_at(position + END_BYTES as u64, comment_len)?;
        end.is_comment_cut = end.comment.len() < comment_len;

        let Some(locator_at) = position.checked_sub(LOCATOR_BYTES as u64) else { return Ok(Some(end)) };
        let locator = file.bytes_at(locator_at, LOCATOR_BYTES)?;
        let Some((stated, disks)) = parse_locator(&locator) else { return Ok(Some(end)) };
        if end.last_disk == u32::from(u16::MAX) {
            // OneDrive writes that there are no disks at all.
            end.last_disk = disks.saturating_sub(1);
        }
        // After a prefix the stated offset may be wrong, but the record is right before its locator.
        for start in [locator_at.saturating_sub(ZIP64_END_BYTES as u64), stated] {
            if start < locator_at && end.widen(&file.bytes_at(start, ZIP64_END_BYTES)?).is_some() {
                end.start = start;
                end.extensible_data = Some(start + ZIP64_END_BYTES as u64).filter(|&at| at < locator_at);
                break;
            }
        }
        Ok(Some(end))
    }

    fn parse(bytes: &[u8]) -> Option<(Self, usize)> {
        let mut fields = Fields(bytes);
        fields.expect(signature::END)?;
        let end = Self {
            last_disk: fields.u16()?.into(),
            directory_disk: fields.u16()?.into(),
            entries_on_last_disk: fields.u16()?.into(),
            entries: fields.u16()?.into(),
            directory_size: fields.u32()?.into(),
            directory_offset: fields.u32()?.into(),
            ..Self::default()
        };
        Some((end, fields.u16()?.into()))
    }

    fn widen(&mut self, bytes: &[u8]) -> Option<()> {
        let mut fields = Fields(bytes.get(..ZIP64_END_BYTES)?);
        fields.expect(signature::ZIP64_END)?;
        let _size_versions_and_disk = fields.bytes(16)?;
        self.directory_disk = fields.u32()?;
        self.entries_on_last_disk = fields.u64()?;
        self.entries = fields.u64()?;
        self.directory_size = fields.u64()?;
        self.directory_offset = fields.u64()?;
        self.is_zip64 = true;
        Some(())
    }

    /// The records, as they are to be written at `self.start` on the last disk.
    pub fn write(&self) -> Vec<u8> {
        let mut out = Vec::new();
        let is_zip64 = self.entries > u16::MAX.into()
            || self.last_disk >= u16::MAX.into()
            || self.directory_size.max(self.directory_offset) >= ZIP64_FROM;
        if is_zip64 {
            out.bytes(signature::ZIP64_END)
                .u64(ZIP64_END_BYTES as u64 - 12)
                .u16(version::ZIP64)
                .u16(version::ZIP64);
            out.u32(self.last_disk).u32(self.directory_disk).u64(self.entries_on_last_disk).u64(self.entries);
            out.u64(self.directory_size).u64(self.directory_offset);
            out.bytes(signature::ZIP64_LOCATOR).u32(self.last_disk).u64(self.start).u32(self.last_disk + 1);
        }
        out.bytes(signature::END).capped_u16(self.last_disk.into()).capped_u16(self.directory_disk.into());
        out.capped_u16(self.entries_on_last_disk).capped_u16(self.entries);
        out.capped_u32(self.directory_size).capped_u32(self.directory_offset);
        out.capped_u16(self.comment.len() as u64).bytes(&self.comment);
        out
    }
}

/// The stated offset of the Zip64 end record, and the number of disks.
fn parse_locator(bytes: &[u8]) -> Option<(u64, u32)> {
    let mut fields = Fields(bytes);
    fields.expect(signature::ZIP64_LOCATOR)?;
    fields.u32()?;
    Some((fields.u64()?, fields.u32()?))
}
