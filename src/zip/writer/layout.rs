//! Puts headers and data in their places, across parts if the zip is split, and keeps the directory.

use std::collections::HashMap;
use std::io;

use super::packer::Laid;
use crate::entry::normalized;
use crate::stream::{Output, Rewrite};
use crate::zip::end::End;
use crate::zip::{Header, signature};

pub struct Layout<'a> {
    out: &'a mut dyn Output,
    part_size: Option<u64>,
    disk: u32,
    /// The offset in the current part.
    offset: u64,
    /// Where the offsets that are written count from.
    base: u64,
    /// The central headers so far, and where each begins.
    directory: Vec<u8>,
    starts: Vec<usize>,
    /// The index of each normalized name's header. It is filled only if a name is looked for.
    by_name: HashMap<Vec<u8>, usize>,
    indexed: usize,
}

impl<'a> Layout<'a> {
    pub fn new(out: &'a mut dyn Output, part_size: Option<u64>) -> io::Result<Self> {
        let (directory, starts, by_name) = Default::default();
        let mut layout =
            Self { out, part_size, disk: 0, offset: 0, base: 0, directory, starts, by_name, indexed: 0 };
        if part_size.is_some() {
            layout.write(signature::SPLIT)?;
        }
        Ok(layout)
    }

    /// The means to go back, which a pipe and a split set do not have.
    pub fn rewrite(&mut self) -> Option<&mut dyn Rewrite> {
        self.out.rewrite().filter(|_| self.part_size.is_none())
    }

    /// Writes offsets that ignore the first `base` bytes, as in a zip that was appended to a prefix.
    pub fn count_offsets_from(&mut self, base: u64) {
        self.base = base;
    }

    pub fn position(&self) -> u64 {
        self.offset
    }

    fn room(&self) -> u64 {
        self.part_size.map_or(u64::MAX, |size| size.saturating_sub(self.offset))
    }

    /// Begins a new part unless `len` bytes fit this one: no record may straddle two.
    fn keep_together(&mut self, len: usize) -> io::Result<()> {
        if self.room() < len as u64 && self.offset > 0 {
            self.out.begin_part()?;
            (self.disk, self.offset) = (self.disk + 1, 0);
        }
        Ok(())
    }

    pub fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            self.keep_together(1)?;
            let (now, later) = bytes.split_at(self.room().min(bytes.len() as u64) as usize);
            self.out.write_all(now)?;
            self.offset += now.len() as u64;
            bytes = later;
        }
        Ok(())
    }

    /// As [`Layout::write`], but it may take the buffer and leave another.
    pub fn hand_over(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        if self.room() < bytes.len() as u64 {
            return self.write(bytes);
        }
        self.offset += bytes.len() as u64;
        self.out.hand_over(bytes)
    }

    /// Writes entries that are laid out in `bytes` already: at once, unless a part ends among them.
    pub fn write_batch(&mut self, entries: Vec<Laid>, bytes: &mut Vec<u8>) -> io::Result<()> {
        let fits = self.room() >= bytes.len() as u64;
        for Laid { mut header, local, data, end } in entries {
            if fits {
                (header.disk, header.offset) = (self.disk, self.offset + local.start as u64);
            } else {
                self.begin_entry(&mut header, &bytes[local])?;
                self.write(&bytes[data.clone()])?;
                self.write_record(&bytes[data.end..end])?;
            }
            self.end_entry(&header);
        }
        if fits { self.hand_over(bytes) } else { Ok(()) }
    }

    pub fn write_record(&mut self, record: &[u8]) -> io::Result<()> {
        self.keep_together(record.len())?;
        self.write(record)
    }

    /// Writes a local header, and notes in the central one where it went.
    pub fn begin_entry(&mut self, central: &mut Header, local: &[u8]) -> io::Result<()> {
        self.keep_together(local.len())?;
        (central.disk, central.offset) = (self.disk, self.offset);
        self.write(local)
    }

    pub fn end_entry(&mut self, central: &Header) {
        self.starts.push(self.directory.len());
        match self.base {
            0 => central.write_central(&mut self.directory),
            base => {
                Header { offset: central.offset - base, ..central.clone() }.write_central(&mut self.directory)
            }
        }
    }

    pub fn entry_count(&self) -> usize {
        self.starts.len()
    }

    pub fn header(&self, index: usize) -> Option<Header> {
        let header = Header::read_central(&mut &self.directory[*self.starts.get(index)?..]).ok()??;
        Some(Header { offset: header.offset + self.base, ..header })
    }

    /// The latest entry of this name, however it is spelt, unless it is a directory.
    pub fn find(&mut self, name: &[u8]) -> Option<Header> {
        while let Some(header) = self.header(self.indexed) {
            self.by_name.insert(normalized(&header.name), self.indexed);
            self.indexed += 1;
        }
        self.header(*self.by_name.get(&normalized(name))?).filter(|header| !header.name.ends_with(b"/"))
    }

    /// Takes the last entry back. `offset` is where it began.
    pub fn undo_entry(&mut self, offset: u64) -> io::Result<()> {
        self.directory.truncate(self.starts.pop().unwrap_or(0));
        self.offset = offset;
        self.rewrite().ok_or(io::ErrorKind::NotSeekable)?.truncate(offset)
    }

    /// Writes the directory and the end records.
    pub fn finish(&mut self, comment: Vec<u8>) -> io::Result<()> {
        let (directory, starts) = (std::mem::take(&mut self.directory), std::mem::take(&mut self.starts));
        let mut end = End {
            comment,
            entries: starts.len() as u64,
            directory_size: directory.len() as u64,
            ..End::default()
        };
        (end.directory_disk, end.directory_offset) = (self.disk, self.offset - self.base);
        for (index, &start) in starts.iter().enumerate() {
            let record = &directory[start..starts.get(index + 1).copied().unwrap_or(directory.len())];
            self.make_room_before_end(record.len(), &mut end)?;
            if index == 0 {
                (end.directory_disk, end.directory_offset) = (self.disk, self.offset - self.base);
            }
            end.entries_on_last_disk += 1;
            self.write(record)?;
        }
        self.make_room_before_end(end.write().len(), &mut end)?;
        end.start = self.offset - self.base;
        self.out.write_all(&end.write())?;
        match self.out.rewrite() {
            Some(only_part) if self.part_size.is_some() && self.disk == 0 => {
                only_part.patch(signature::UNSPLIT, 0)
            }
            _ => Ok(()),
        }
    }

    fn make_room_before_end(&mut self, len: usize, end: &mut End) -> io::Result<()> {
        self.keep_together(len)?;
        if end.last_disk != self.disk {
            (end.last_disk, end.entries_on_last_disk) = (self.disk, 0);
        }
        Ok(())
    }
}
