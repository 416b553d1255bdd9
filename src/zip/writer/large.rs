//! An entry of more than one chunk: it goes through the pool piece by piece.

use std::io::{self, Read};

use super::packer::{Job, Opening, Piece, stated_crc};
use super::{Writer, local_bytes};
use crate::crc32;
use crate::deflate::Chunk;
use crate::stream::Content;
use crate::zip::crypto::Encryptor;
use crate::zip::header::{ZIP64_FROM, flag};
use crate::zip::{Header, Method};

impl Writer<'_> {
    /// Returns the length of the content.
    pub(super) fn add_large(
        &mut self,
        header: Header,
        size: Option<u64>,
        content: &mut dyn Content,
    ) -> io::Result<u64> {
        let can_go_back = self.layout.rewrite().is_some();
        if self.recipe.level.get() == 0 && can_go_back {
            return self.submit_pieces(header, Method::STORED, size, content);
        }
        // The header must be wide if the data may reach 4 GiB, even by growing.
        let can_store = can_go_back && content.can_rewind();
        let most = size.map(|size| size.saturating_add(if can_store { 0 } else { worst_growth(size) }));
        let len = self.submit_pieces(header.clone(), Method::DEFLATE, most, content)?;
        if !can_store || len < Chunk::CAPACITY as u64 {
            return Ok(len);
        }
        while !self.has_surely_shrunk(len) {
            let Some(done) = self.pool.wait() else {
                let last = self.layout.header(self.layout.entry_count() - 1).unwrap_or_default();
                if last.packed_size > last.size + if last.is_encrypted() { CIPHER_BYTES } else { 0 } {
                    self.layout.undo_entry(last.offset)?;
                    content.rewind()?;
                    return self.submit_pieces(header, Method::STORED, size, content);
                }
                break;
            };
            self.lay_out(done?)?;
        }
        Ok(len)
    }

    /// Whether the latest large entry has saved more so far than its other pieces could add.
    fn has_surely_shrunk(&self, len: u64) -> bool {
        let open = self.open.as_ref().filter(|_| self.large_opened == self.large_submitted);
        open.is_some_and(|Open { header, .. }| {
            header.packed_size + worst_growth(len - header.size) < header.size
        })
    }

    /// Returns the length of the content. `most` bounds the size of its data, if anything does.
    fn submit_pieces(
        &mut self,
        header: Header,
        method: Method,
        most: Option<u64>,
        content: &mut dyn Read,
    ) -> io::Result<u64> {
        let mut chunk = self.spare_chunks.pop().unwrap_or_default();
        chunk.clear();
        let mut len = chunk.fill_from(content)? as u64;
        if !chunk.is_full() {
            self.add_small(header, true, chunk.data().to_vec().into())?;
            self.spare_chunks.push(chunk);
            return Ok(len);
        }
        self.submit_batch()?;
        self.large_submitted += 1;
        let cipher_bytes = self.recipe.encryption.as_ref().map_or(0, |_| CIPHER_BYTES);
        let mut opening =
            Some(Opening { header, is_wide: most.is_none_or(|most| most >= ZIP64_FROM - cipher_bytes) });
        loop {
            let mut next = self.spare_chunks.pop().unwrap_or_default();
            next.follow(&chunk);
            let added = if chunk.is_full() { next.fill_from(content)? } else { 0 };
            len += added as u64;
            let packed = self.spare_buffers.pop().unwrap_or_default();
            let piece = Piece { opening: opening.take(), chunk, method, is_last: added == 0, packed, crc: 0 };
            self.submit(Job::Piece(Box::new(piece)))?;
            if added == 0 {
                self.spare_chunks.push(next);
                return Ok(len);
            }
            chunk = next;
        }
    }

    pub(super) fn write_piece(&mut self, piece: &mut Piece) -> io::Result<()> {
        let mut open = match piece.opening.take() {
            Some(opening) => self.open_entry(opening, piece.method)?,
            None => self.open.take().expect("an entry's first piece opens it"),
        };
        let len = piece.chunk.data().len() as u64;
        open.crc = crc32::combine(open.crc, piece.crc, len);
        if let Some(encryptor) = &mut open.encryptor {
            encryptor.encrypt(&mut piece.packed);
        }
        if let Some(encryptor) = open.encryptor.take_if(|_| piece.is_last) {
            encryptor.finish(&mut piece.packed);
        }
        open.header.size += len;
        open.header.packed_size += piece.packed.len() as u64;
        self.layout.hand_over(&mut piece.packed)?;
        if !piece.is_last {
            self.open = Some(open);
            return Ok(());
        }
        let Open { mut header, is_wide, crc, .. } = open;
        header.crc = stated_crc(&header, crc);
        if let Some(out) = self.layout.rewrite() {
            out.patch(&local_bytes(&header, is_wide), header.offset)?;
        }
        self.end_entry(&header, header.has(flag::DESCRIPTOR), is_wide)
    }

    fn open_entry(&mut self, Opening { mut header, is_wide }: Opening, method: Method) -> io::Result<Open> {
        let mut cipher_header = Vec::new();
        let encryptor = self.recipe.apply(&mut header, method, true, &mut cipher_header)?;
        if self.layout.rewrite().is_none() {
            header.flags |= flag::DESCRIPTOR;
        }
        let local = local_bytes(&header, is_wide);
        self.layout.begin_entry(&mut header, &local)?;
        self.layout.write(&cipher_header)?;
        header.packed_size = cipher_header.len() as u64;
        self.large_opened += 1;
        Ok(Open { header, is_wide, encryptor, crc: 0 })
    }
}

/// The most that encryption adds to an entry.
const CIPHER_BYTES: u64 = 28;

pub struct Open {
    header: Header,
    is_wide: bool,
    encryptor: Option<Encryptor>,
    crc: u32,
}

/// The most that Deflate can add to `size` bytes that do not compress.
fn worst_growth(size: u64) -> u64 {
    size / 2048 + 64
}
