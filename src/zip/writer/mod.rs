//! Writes a zip, compressing on every thread and laying the results out in order.
//!
//! An entry that fits one chunk is packed whole, so its local header is right the first time. A
//! larger one goes through the pool chunk by chunk, and its header is mended afterwards; where
//! the output cannot be gone back over, a descriptor follows the data instead.

mod layout;
mod packer;

use std::io::{self, Read};

use jiff::tz::TimeZone;

use self::layout::Layout;
use self::packer::{Batch, Job, Opening, Packer, Piece, Recipe, Small, stated_crc};
use super::crypto::Encryptor;
use super::header::{ZIP64_FROM, flag};
use super::{Cipher, Extras, Header, Method, Packed, Unpacker, metadata};
use crate::crc32;
use crate::deflate::{Chunk, Level};
use crate::entry::{Entry, Kind};
use crate::pool::Pool;
use crate::stream::{BUFFER_BYTES, Content, Output, Window, for_each_piece};

/// The appnote's smallest part of a split set.
pub const MIN_PART_BYTES: u64 = 64 * 1024;
/// A batch is large enough to hide the cost of handing it over, and small enough to share out.
const BATCH_BYTES: usize = 128 * 1024;
const BATCH_ENTRIES: usize = 64;
/// The most that encryption adds to an entry.
const CIPHER_BYTES: u64 = 28;

pub struct Settings {
    pub level: Level,
    pub threads: usize,
    pub encryption: Option<(Cipher, Vec<u8>)>,
    pub part_size: Option<u64>,
    pub extras: Extras,
    /// The zone of the DOS times.
    pub zone: TimeZone,
}

pub struct Writer<'a> {
    layout: Layout<'a>,
    pool: Pool<Packer>,
    recipe: Recipe,
    extras: Extras,
    zone: TimeZone,
    batch: Batch,
    /// The large entry whose pieces are being written.
    open: Option<Open>,
    /// How many large entries have been submitted, and how many of them opened.
    large_submitted: u64,
    large_opened: u64,
    spare_buffers: Vec<Vec<u8>>,
    spare_chunks: Vec<Chunk>,
}

struct Open {
    header: Header,
    is_wide: bool,
    encryptor: Option<Encryptor>,
    crc: u32,
}

/// The most that Deflate can add to `size` bytes that do not compress.
fn worst_growth(size: u64) -> u64 {
    size / 2048 + 64
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut dyn Output, settings: Settings) -> io::Result<Self> {
        let recipe = Recipe { level: settings.level, encryption: settings.encryption };
        Ok(Self {
            layout: Layout::new(out, settings.part_size)?,
            pool: Pool::new(settings.threads, Packer::new(recipe.clone())),
            recipe,
            extras: settings.extras,
            zone: settings.zone,
            batch: Batch::default(),
            open: None,
            large_submitted: 0,
            large_opened: 0,
            spare_buffers: Vec::new(),
            spare_chunks: Vec::new(),
        })
    }

    /// Writes bytes before the first entry.
    pub fn write_prefix(&mut self, prefix: &mut Window) -> io::Result<()> {
        for_each_piece(prefix, |piece| self.layout.write(piece)).map(drop)
    }

    /// Adds a file, a folder or a symlink. A file's holes must be filled in already.
    pub fn add(&mut self, entry: &Entry, content: &mut dyn Content) -> io::Result<()> {
        let header = metadata::header(entry, self.extras, &self.zone);
        match &entry.kind {
            Kind::File if entry.size.is_some_and(|size| size < Chunk::CAPACITY as u64) => {
                self.add_small(header, true, content)
            }
            Kind::File => self.add_large(header, entry.size, content),
            other => self.add_small(header, false, &mut other.link_target().unwrap_or_default()),
        }
    }

    fn add_small(&mut self, header: Header, is_secret: bool, content: &mut dyn Read) -> io::Result<()> {
        let start = self.batch.bytes.len();
        if content.take(Chunk::CAPACITY as u64).read_to_end(&mut self.batch.bytes)? == Chunk::CAPACITY {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "its content is not of the stated size"));
        }
        self.batch.entries.push(Small { header, is_secret, range: start..self.batch.bytes.len() });
        if self.batch.bytes.len() >= BATCH_BYTES || self.batch.entries.len() >= BATCH_ENTRIES {
            self.submit_batch()?;
        }
        Ok(())
    }

    fn add_large(&mut self, header: Header, size: Option<u64>, content: &mut dyn Content) -> io::Result<()> {
        let can_go_back = self.layout.rewrite().is_some();
        if self.recipe.level.get() == 0 && can_go_back {
            return self.submit_pieces(header, Method::STORED, size, content).map(drop);
        }
        // The header must be wide if the data may reach 4 GiB, even by growing.
        let can_store = can_go_back && content.can_rewind();
        let most = size.map(|size| size.saturating_add(if can_store { 0 } else { worst_growth(size) }));
        let len = self.submit_pieces(header.clone(), Method::DEFLATE, most, content)?;
        if !can_store || len < Chunk::CAPACITY as u64 {
            return Ok(());
        }
        while !self.has_surely_shrunk(len) {
            let Some(done) = self.pool.wait() else {
                let last = self.layout.header(self.layout.entry_count() - 1).unwrap_or_default();
                if last.packed_size > last.size + if last.is_encrypted() { CIPHER_BYTES } else { 0 } {
                    self.layout.undo_entry(last.offset)?;
                    content.rewind()?;
                    self.submit_pieces(header, Method::STORED, size, content)?;
                }
                break;
            };
            self.lay_out(done?)?;
        }
        Ok(())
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
            self.add_small(header, true, &mut chunk.data())?;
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

    /// Adds an entry of another zip as it is: its data is neither unpacked nor decrypted.
    pub fn copy(&mut self, packed: &Packed, unpacker: &mut Unpacker) -> io::Result<()> {
        self.drain()?;
        let (local, data) = unpacker.open_raw(packed)?;
        let mut central = packed.header.clone();
        let is_wide = local.is_zip64() || central.size.max(central.packed_size) >= ZIP64_FROM;
        let local = match local.has(flag::DESCRIPTOR) {
            true => local,
            false => Header { size: central.size, packed_size: central.packed_size, ..local },
        };
        self.write_whole(&mut central, &local, is_wide, |layout| {
            for_each_piece(data, |piece| layout.write(piece)).map(drop)
        })
    }

    /// Adds `entry` with the same content as the earlier entry named `original`. False if there is
    /// none, or if the output cannot be read back.
    pub fn duplicate(&mut self, entry: &Entry, original: &[u8]) -> io::Result<bool> {
        self.drain()?;
        let (Some(old), Some(_)) = (self.layout.find(original), self.layout.rewrite()) else {
            return Ok(false);
        };
        let is_wide = old.size.max(old.packed_size) >= ZIP64_FROM;
        let read_back = |layout: &mut Layout, target: &mut [u8], offset: u64| {
            layout.rewrite().ok_or(io::ErrorKind::NotSeekable)?.read_back(target, offset)
        };
        // The lengths of the name and the extra fields are the last two fields of a local header.
        let mut fixed = [0; super::header::LOCAL_BYTES];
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

    /// The header of the entry with this index, once it is written.
    pub fn written(&self, index: usize) -> Option<Header> {
        self.layout.header(index)
    }

    /// Waits until every entry so far is written.
    pub fn drain(&mut self) -> io::Result<()> {
        self.submit_batch()?;
        while let Some(done) = self.pool.wait() {
            self.lay_out(done?)?;
        }
        Ok(())
    }

    pub fn finish(mut self, comment: Vec<u8>) -> io::Result<()> {
        self.drain()?;
        self.layout.finish(comment)
    }

    fn submit_batch(&mut self) -> io::Result<()> {
        if self.batch.entries.is_empty() {
            return Ok(());
        }
        let mut bytes = self.spare_buffers.pop().unwrap_or_default();
        bytes.clear();
        let full = std::mem::replace(&mut self.batch, Batch { entries: Vec::new(), bytes });
        self.submit(Job::Batch(full))
    }

    fn submit(&mut self, job: Job) -> io::Result<()> {
        self.pool.submit(job);
        while let Some(done) = self.pool.due() {
            self.lay_out(done?)?;
        }
        Ok(())
    }

    fn lay_out(&mut self, done: Job) -> io::Result<()> {
        match done {
            Job::Batch(Batch { entries, bytes }) => {
                for Small { header, range, .. } in entries {
                    self.write_whole(&mut header.clone(), &header, false, |layout| {
                        layout.write(&bytes[range])
                    })?;
                }
                self.spare_buffers.push(bytes);
            }
            Job::Piece(mut piece) => {
                self.write_piece(&mut piece)?;
                self.spare_buffers.push(piece.packed);
                self.spare_chunks.push(piece.chunk);
            }
        }
        Ok(())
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

    fn end_entry(&mut self, central: &Header, has_descriptor: bool, is_wide: bool) -> io::Result<()> {
        if has_descriptor {
            let mut descriptor = Vec::new();
            central.write_descriptor(&mut descriptor, is_wide);
            self.layout.write_record(&descriptor)?;
        }
        self.layout.end_entry(central);
        Ok(())
    }

    fn write_piece(&mut self, piece: &mut Piece) -> io::Result<()> {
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
        self.layout.write(&piece.packed)?;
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

fn local_bytes(header: &Header, is_wide: bool) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(128);
    header.write_local(&mut bytes, is_wide);
    bytes
}
