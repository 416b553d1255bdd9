//! Writes a zip, compressing on every thread and laying the results out in order.
//!
//! An entry that fits one chunk is packed whole, so its local header is right the first time. A
//! larger one goes through the pool chunk by chunk, and its header is mended afterwards; where
//! the output cannot be gone back over, a descriptor follows the data instead.

mod duplicate;
mod editing;
mod large;
mod layout;
mod packer;

use std::io::{self, Read};

use jiff::tz::TimeZone;

use self::editing::Original;
use self::large::Open;
use self::layout::Layout;
use self::packer::{Done, Job, Packer, Recipe, Small};
use super::{Cipher, Extras, Header, metadata};
use crate::deflate::{Chunk, Level};
use crate::entry::{Entry, Kind};
use crate::stream::{Content, Lent, Output, expect_end};
use crate::threads::pool::Pool;

/// The appnote's smallest part of a split set.
pub const MIN_PART_BYTES: u64 = 64 * 1024;
/// A batch is large enough to hide the cost of handing it over, and small enough to share out.
const BATCH_BYTES: usize = 128 * 1024;
const BATCH_ENTRIES: usize = 64;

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
    batch: Vec<Small>,
    batch_bytes: usize,
    /// The large entry whose pieces are being written.
    open: Option<Open>,
    /// How many large entries have been submitted, and how many of them opened.
    large_submitted: u64,
    large_opened: u64,
    spare_buffers: Vec<Vec<u8>>,
    spare_chunks: Vec<Chunk>,
    original: Option<Original>,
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
            batch: Vec::new(),
            batch_bytes: 0,
            open: None,
            large_submitted: 0,
            large_opened: 0,
            spare_buffers: Vec::new(),
            spare_chunks: Vec::new(),
            original: None,
        })
    }

    /// Adds a file, a directory or a symlink. A file's holes must be filled in already.
    ///
    /// Content that ends before `entry.size` is stored as it is. Content that goes past it is an error.
    pub fn add(&mut self, entry: &Entry, content: &mut dyn Content) -> io::Result<()> {
        let header = metadata::header(entry, self.extras, &self.zone);
        if entry.kind != Kind::File {
            return self.add_small(
                header,
                false,
                entry.kind.link_target().unwrap_or_default().to_vec().into(),
            );
        }
        let Some(size) = entry.size.filter(|&size| size < Chunk::CAPACITY as u64) else {
            let len = self.add_large(header, entry.size, content)?;
            return expect_end(&mut io::empty(), entry.size.map_or(0, |size| len.saturating_sub(size)));
        };
        let content = match content.lend() {
            Some(lent) => lent,
            None => {
                let mut bytes = Vec::with_capacity(size as usize);
                (&mut *content).take(size).read_to_end(&mut bytes)?;
                expect_end(content, 0)?;
                bytes.into()
            }
        };
        self.add_small(header, true, content)
    }

    fn add_small(&mut self, header: Header, is_secret: bool, content: Lent) -> io::Result<()> {
        self.batch_bytes += content.range.len();
        self.batch.push(Small { header, is_secret, content });
        if self.batch_bytes >= BATCH_BYTES || self.batch.len() >= BATCH_ENTRIES {
            self.submit_batch()?;
        }
        Ok(())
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
        self.write_pending_gap()?;
        self.drain()?;
        match self.original.take() {
            Some(original) => original.finish(&mut self.layout, comment),
            None => self.layout.finish(comment),
        }
    }

    fn submit_batch(&mut self) -> io::Result<()> {
        if self.batch.is_empty() {
            return Ok(());
        }
        self.batch_bytes = 0;
        let (entries, packed) =
            (std::mem::take(&mut self.batch), self.spare_buffers.pop().unwrap_or_default());
        self.submit(Job::Batch(entries, packed))
    }

    fn submit(&mut self, job: Job) -> io::Result<()> {
        self.pool.submit(job);
        while let Some(done) = self.pool.due() {
            self.lay_out(done?)?;
        }
        Ok(())
    }

    fn lay_out(&mut self, done: Done) -> io::Result<()> {
        match done {
            Done::Batch(entries, mut bytes) => {
                self.layout.write_batch(entries, &mut bytes)?;
                self.spare_buffers.push(bytes);
            }
            Done::Piece(mut piece) => {
                self.write_piece(&mut piece)?;
                self.spare_buffers.push(piece.packed);
                self.spare_chunks.push(piece.chunk);
            }
        }
        Ok(())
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
}

fn local_bytes(header: &Header, is_wide: bool) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(128);
    header.write_local(&mut bytes, is_wide);
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::{Once, Rewrite};

    impl Output for Vec<u8> {
        fn rewrite(&mut self) -> Option<&mut dyn Rewrite> {
            None
        }

        fn begin_part(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    fn stored_size(stated: u64, actual: u64) -> io::Result<u64> {
        let (level, extras, zone) = (Level::STORE, Extras::None, TimeZone::UTC);
        let settings = Settings { level, threads: 1, encryption: None, part_size: None, extras, zone };
        let mut out = Vec::new();
        let mut writer = Writer::new(&mut out, settings)?;
        writer
            .add(&Entry { size: Some(stated), ..Entry::default() }, &mut Once(io::repeat(1).take(actual)))?;
        writer.drain()?;
        Ok(writer.written(0).unwrap().size)
    }

    #[test]
    fn content_may_end_before_its_stated_size_but_not_after() {
        for stated in [10, 3 * Chunk::CAPACITY as u64] {
            for actual in [0, stated - 1, stated] {
                assert_eq!(stored_size(stated, actual).unwrap(), actual);
            }
            assert!(stored_size(stated, stated + 1).is_err());
        }
    }
}
