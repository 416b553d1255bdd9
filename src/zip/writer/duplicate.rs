//! A zip has no hard links, so a link becomes a copy of data that is packed earlier in the output.

use std::io;

use super::layout::Layout;
use super::{Writer, local_bytes};
use crate::entry::{Entry, Kind};
use crate::stream::BUFFER_BYTES;
use crate::zip::extra::Aes;
use crate::zip::header::{LOCAL_BYTES, ZIP64_FROM, flag};
use crate::zip::{Header, metadata};

impl Writer<'_> {
    /// The earlier entry of this name, if the output can be read back.
    pub fn find_to_duplicate(&mut self, name: &[u8]) -> io::Result<Option<Header>> {
        self.drain()?;
        Ok(self.layout.find(name).filter(|_| self.layout.rewrite().is_some()))
    }

    /// Adds `entry` with the same content as the earlier entry named `original`. False if there is
    /// none, or if the output cannot be read back.
    pub fn duplicate(&mut self, entry: &Entry, original: &[u8]) -> io::Result<bool> {
        let Some(old) = self.find_to_duplicate(original)? else { return Ok(false) };
        let is_wide = old.size.max(old.packed_size) >= ZIP64_FROM;
        let read_back = |layout: &mut Layout, target: &mut [u8], offset: u64| {
            layout.rewrite().ok_or(io::ErrorKind::NotSeekable)?.read_back(target, offset)
        };
        // The lengths of the name and the extra fields are the last two fields of a local header.
        let mut fixed = [0; LOCAL_BYTES];
        read_back(&mut self.layout, &mut fixed, old.offset)?;
        let lengths = fixed.rchunks(2).take(2).map(|len| u64::from(u16::from_le_bytes([len[0], len[1]])));
        let start = old.offset + fixed.len() as u64 + lengths.sum::<u64>();

        let mut header = self.header_for_copy(entry, &old);
        let local = local_bytes(&header, is_wide);
        self.layout.begin_entry(&mut header, &local)?;
        let end = start + old.packed_size;
        let mut buffer = vec![0; old.packed_size.min(BUFFER_BYTES as u64) as usize];
        for offset in (start..end).step_by(BUFFER_BYTES) {
            let piece = &mut buffer[..(end - offset).min(BUFFER_BYTES as u64) as usize];
            read_back(&mut self.layout, piece, offset)?;
            self.layout.write(piece)?;
        }
        self.end_entry(&header, header.has(flag::DESCRIPTOR), is_wide)?;
        Ok(true)
    }

    /// The link's own name, mode, time and owner, with the fields that describe the data of `old`.
    fn header_for_copy(&self, link: &Entry, old: &Header) -> Header {
        let kind = if metadata::is_symlink(old) { Kind::Symlink(Vec::new()) } else { Kind::File };
        let mut own = metadata::header(&Entry { kind, ..link.clone() }, self.extras, &self.zone);
        match Aes::of(old) {
            Some(aes) => aes.put(&mut own.extra),
            // ZipCrypto's check byte was taken from the DOS time. The extra field has the link's own.
            None if old.is_encrypted() => own.dos_time = old.dos_time,
            None => {}
        }
        let Header { needs_version, method, crc, packed_size, size, .. } = *old;
        let flags = old.flags & !flag::UTF8 | own.flags;
        Header { needs_version, flags, method, crc, packed_size, size, ..own }
    }
}
