//! Adds entries whose data is packed already, in another zip or earlier in this one.

use std::io;

use super::layout::Layout;
use super::{Writer, local_bytes};
use crate::entry::Entry;
use crate::stream::{BUFFER_BYTES, for_each_piece};
use crate::zip::header::{LOCAL_BYTES, ZIP64_FROM, flag};
use crate::zip::{Extras, Header, Packed, Unpacker, metadata};

impl Writer<'_> {
    /// Adds an entry of another zip as it is: its data is neither unpacked nor decrypted.
    pub fn copy(&mut self, packed: &Packed, unpacker: &mut Unpacker) -> io::Result<()> {
        self.drain()?;
        let (local, data) = unpacker.open_raw(packed)?;
        let mut central = Header::clone(&packed.header);
        let is_wide = local.is_zip64() || central.size.max(central.packed_size) >= ZIP64_FROM;
        let local = match local.has(flag::DESCRIPTOR) {
            true => local,
            false => Header { size: central.size, packed_size: central.packed_size, ..local },
        };
        self.write_whole(&mut central, &local, is_wide, |layout| {
            for_each_piece(data, |piece| layout.write(piece)).map(drop)
        })
    }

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

        let named = metadata::header(entry, Extras::None, &self.zone);
        let flags = old.flags & !flag::UTF8 | named.flags;
        let local = Header { name: named.name, flags, ..old };
        let end = start + local.packed_size;
        self.write_whole(&mut local.clone(), &local, is_wide, |layout| {
            let mut buffer = vec![0; local.packed_size.min(BUFFER_BYTES as u64) as usize];
            (start..end).step_by(BUFFER_BYTES).try_for_each(|offset| {
                let piece = &mut buffer[..(end - offset).min(BUFFER_BYTES as u64) as usize];
                read_back(layout, piece, offset)?;
                layout.write(piece)
            })
        })?;
        Ok(true)
    }

    fn write_whole(
        &mut self,
        central: &mut Header,
        local: &Header,
        is_wide: bool,
        write_data: impl FnOnce(&mut Layout) -> io::Result<()>,
    ) -> io::Result<()> {
        self.layout.begin_entry(central, &local_bytes(local, is_wide))?;
        write_data(&mut self.layout)?;
        self.end_entry(central, local.has(flag::DESCRIPTOR), is_wide)
    }
}
