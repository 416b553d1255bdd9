//! Gathers the blocks that come before an entry's data into one [`Entry`].

use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::block::{self, Block, flag, until_nul};
use super::pax::PaxRecords;
use super::{BLOCK_BYTES, Dialect, Error, MAX_PREAMBLE_BYTES, Warning, acl, padding, sparse};
use crate::entry::charset::Charset;
use crate::entry::{Device, Entry, Kind, Owner, Timestamp, trim_slashes};
use crate::stream::{Lookahead, Unkept};

/// What outlives one entry.
#[derive(Default)]
pub struct Context {
    pub charset: Option<Charset>,
    pub globals: PaxRecords,
    /// During an edit, the blocks of the global headers and labels that are yet to be copied.
    pub global_blocks: Option<Vec<u8>>,
    pub warnings: Vec<Warning>,
}

impl Context {
    fn hold_global(&mut self, blocks: &[u8], offset: u64) -> Result<(), Unkept> {
        let Some(held) = &mut self.global_blocks else { return Ok(()) };
        if (held.len() + blocks.len()) as u64 > MAX_PREAMBLE_BYTES {
            return Err(Unkept { what: "a run of global headers that is over the limit of 64 MiB", offset });
        }
        held.extend_from_slice(blocks);
        Ok(())
    }
}

pub struct Preamble {
    pub entry: Entry,
    /// The name as it is stored, if decoding changed it.
    pub raw_name: Option<Vec<u8>>,
    pub dialect: Dialect,
    /// The bytes of data that follow, before their padding.
    pub stored: u64,
    /// Whether the data has the holes in it too, as zeros.
    pub stores_holes: bool,
    /// For the rest of a file that began in another volume: how much came before.
    pub continues_at: Option<u64>,
    /// Why the data cannot be trusted to be the file's content.
    pub fault: Option<Error>,
    /// Every block that was read, as it was.
    pub blocks: Vec<u8>,
    /// Where in `blocks` global headers lie, between the entry's own.
    pub inner_globals: Vec<Range<usize>>,
}

struct Gatherer<'a, R> {
    input: &'a mut Lookahead<R>,
    blocks: Vec<u8>,
    inner_globals: Vec<Range<usize>>,
    pax: PaxRecords,
    has_pax: bool,
    long_name: Option<Vec<u8>>,
    long_link: Option<Vec<u8>>,
}

/// Reads up to the next entry's data. `None` if the blocks described only the archive itself.
pub fn read<R: BufRead>(input: &mut Lookahead<R>, context: &mut Context) -> io::Result<Option<Preamble>> {
    let pax = context.globals.inherited();
    let mut gatherer = Gatherer {
        input,
        blocks: Vec::new(),
        inner_globals: Vec::new(),
        pax,
        has_pax: false,
        long_name: None,
        long_link: None,
    };
    loop {
        let (position, first_block) = (gatherer.input.position(), gatherer.blocks.len());
        let header = gatherer.block("a header")?;
        if header.is_zero() {
            return Err(Error::Truncated("an entry's headers").into());
        } else if !header.is_intact() {
            return Err(Error::Checksum(position).into());
        }
        match header.type_flag() {
            flag::PAX | flag::SOLARIS_PAX => {
                let records = gatherer.data(&header, "pax header")?;
                gatherer.pax.read(&gatherer.blocks[records])?;
                gatherer.has_pax = true;
            }
            flag::GNU_LONG_NAME => gatherer.long_name = Some(gatherer.text(&header, "long name")?),
            flag::GNU_LONG_LINK => gatherer.long_link = Some(gatherer.text(&header, "long link target")?),
            flag::SOLARIS_ACL => {
                let data = gatherer.data(&header, "list of permissions")?;
                // A count comes first, and a NUL after it.
                let text = gatherer.blocks[data].split(|&byte| byte == 0).nth(1).unwrap_or_default();
                (gatherer.pax.access_acl, gatherer.pax.default_acl) = acl::parse(text).unwrap_or_default();
            }
            kind @ (flag::PAX_GLOBAL | flag::GNU_LABEL | flag::GNU_RENAMES) => {
                let data = gatherer.data(&header, "pax header")?;
                match kind {
                    flag::PAX_GLOBAL => context.globals.read_global(&gatherer.blocks[data])?,
                    flag::GNU_LABEL => context.globals.label = Some(header.full_name()),
                    _ if context.warnings.is_empty() => context.warnings.push(Warning::Renames),
                    _ => {}
                }
                // Extended headers apply to a label that follows them, but not to a global header.
                if first_block == 0 || kind != flag::PAX_GLOBAL {
                    context.hold_global(&gatherer.blocks, position)?;
                    return Ok(None);
                }
                gatherer.inner_globals.push(first_block..gatherer.blocks.len());
            }
            _ => return gatherer.finish(&header, context).map(Some),
        }
    }
}

impl<R: BufRead> Gatherer<'_, R> {
    /// Appends `len` bytes to the blocks. They grow as bytes arrive, never by what is declared.
    fn take(&mut self, len: u64, what: &'static str, inside: &'static str) -> io::Result<usize> {
        let start = self.blocks.len();
        if len > MAX_PREAMBLE_BYTES || start as u64 + len > 2 * MAX_PREAMBLE_BYTES {
            return Err(Error::TooLarge(what).into());
        }
        self.blocks.reserve(BLOCK_BYTES);
        if self.input.by_ref().take(len).read_to_end(&mut self.blocks)? as u64 != len {
            return Err(Error::Truncated(inside).into());
        }
        Ok(start)
    }

    fn block(&mut self, inside: &'static str) -> io::Result<Block> {
        let start = self.take(BLOCK_BYTES as u64, "run of headers", inside)?;
        Ok(Block::at_start_of(&self.blocks[start..]).unwrap_or(Block::ZERO))
    }

    /// Reads a pseudo-entry's data, and returns where in the blocks it is.
    fn data(&mut self, header: &Block, what: &'static str) -> io::Result<Range<usize>> {
        let len = header.unsigned(block::SIZE)?;
        let start = self.take(len + padding(len), what, "an extended header")?;
        Ok(start..start + len as usize)
    }

    fn text(&mut self, header: &Block, what: &'static str) -> io::Result<Vec<u8>> {
        let data = self.data(header, what)?;
        Ok(until_nul(&self.blocks[data]).to_vec())
    }

    /// One more block of a sparse map that began at `start`.
    fn map_block(&mut self, start: usize) -> io::Result<Block> {
        if (self.blocks.len() - start) as u64 >= MAX_PREAMBLE_BYTES {
            return Err(Error::TooLarge("sparse map").into());
        }
        self.block("a sparse map")
    }

    fn finish(mut self, header: &Block, context: &mut Context) -> io::Result<Preamble> {
        let mut pax = std::mem::take(&mut self.pax);
        // pax text is UTF-8 unless it says otherwise; the rest is in the writer's own encoding.
        let legacy = |text: Vec<u8>| context.charset.map(|set| set.decode_name(&text)).unwrap_or(text);
        let is_binary = pax.is_binary;
        let modern =
            |text: Vec<u8>| if is_binary || str::from_utf8(&text).is_err() { legacy(text) } else { text };
        let continued_name = context.globals.continued_name.take();
        let pax_name = continued_name.or(pax.sparse.name.take()).or(pax.path.take());
        let is_modern = pax_name.is_some();
        let stored_name = pax_name.or(self.long_name.take()).unwrap_or_else(|| header.full_name());
        let raw_name = context.charset.map(|_| stored_name.clone());
        let name = if is_modern { modern(stored_name) } else { legacy(stored_name) };
        let raw_name = raw_name.filter(|raw| *raw != name).map(trim_slashes);
        let link = match pax.link.take() {
            Some(link) => modern(link),
            None => legacy(self.long_link.take().unwrap_or_else(|| header.text(block::LINK).to_vec())),
        };
        let kind = kind(header, &pax, &name, link)?;
        let declared = pax.size.map_or_else(|| header.unsigned(block::SIZE), Ok)?;
        let stored = if self.has_data(header, &kind, declared)? { declared } else { 0 };

        let continues_at = match (header.type_flag(), header.dialect()) {
            (flag::GNU_CONTINUATION, Dialect::Star) => Some(header.unsigned(block::STAR_VOLUME_OFFSET)?),
            (flag::GNU_CONTINUATION, _) => Some(header.unsigned(block::GNU_VOLUME_OFFSET)?),
            _ => context.globals.continued_offset.take(),
        };
        // libarchive writes each attribute twice, under its own key and under star's.
        pax.attributes.sort_by(|a, b| a.0.cmp(&b.0));
        pax.attributes.dedup_by(|a, b| a.0 == b.0);
        let entry = Entry {
            name: trim_slashes(name),
            size: Some(if matches!(kind, Kind::File | Kind::HardLink(_)) { stored } else { 0 }),
            kind,
            mode: header.number(block::MODE).ok().map(|mode| mode as u32 & 0o7777),
            modified: pax.modified.or(header.number(block::MTIME).ok().map(Timestamp::from_seconds)),
            owner: owner(header, pax.owner),
            extents: None,
            attributes: pax.attributes,
            access_acl: pax.access_acl,
            default_acl: pax.default_acl,
        };
        let dialect = if self.has_pax { Dialect::Pax } else { header.dialect() };
        let mut preamble = Preamble {
            entry,
            raw_name,
            dialect,
            stored,
            stores_holes: false,
            continues_at,
            fault: None,
            blocks: Vec::new(),
            inner_globals: std::mem::take(&mut self.inner_globals),
        };
        if preamble.entry.kind == Kind::File {
            self.read_map(header, pax.sparse, &mut preamble)?;
        }
        preamble.blocks = self.blocks;
        Ok(preamble)
    }

    /// Old writers gave links and directories a size with no data after it, while pax lets a hard link
    /// have data. What comes next tells which this is.
    fn has_data(&mut self, header: &Block, kind: &Kind, declared: u64) -> io::Result<bool> {
        match kind {
            _ if declared == 0 => Ok(false),
            Kind::File => Ok(true),
            Kind::Directory if header.type_flag() == flag::GNU_DUMPED_DIRECTORY => Ok(true),
            Kind::Directory if header.type_flag() == flag::DIRECTORY => Ok(false),
            Kind::HardLink(_) if self.has_pax && !block::is_header(self.input.peek(BLOCK_BYTES)?) => Ok(true),
            _ => {
                let next = Block::at_start_of(self.input.peek(BLOCK_BYTES)?);
                Ok(next.is_some_and(|next| !next.is_zero() && !next.is_intact()))
            }
        }
    }

    fn read_map(&mut self, header: &Block, records: sparse::Records, found: &mut Preamble) -> io::Result<()> {
        let start = self.blocks.len();
        let mut size = records.real_size;
        let numbers = match (records.version, records.numbers) {
            _ if header.type_flag() == flag::GNU_SPARSE => {
                let is_star = header.dialect() == Dialect::Star;
                let (slots, real_size) = match is_star {
                    true => (block::STAR_SLOTS, block::STAR_REAL_SIZE),
                    false => (block::GNU_SLOTS, block::GNU_REAL_SIZE),
                };
                size = Some(size.map_or_else(|| header.unsigned(real_size), Ok)?);
                let mut numbers = Vec::new();
                let mut is_extended = sparse::read_slots(header, slots, &mut numbers)?;
                // Later stars keep the whole map in extension blocks, and count those as data.
                let counts_map = is_star && numbers.is_empty();
                is_extended |= counts_map;
                while is_extended {
                    is_extended =
                        sparse::read_slots(&self.map_block(start)?, block::EXTENSION_SLOTS, &mut numbers)?;
                }
                let total = numbers.iter().skip(1).step_by(2).fold(0u64, |sum, len| sum.saturating_add(*len));
                if is_star && found.stored.checked_sub((self.blocks.len() - start) as u64) == Some(total) {
                    found.stored = total;
                }
                numbers
            }
            (Some((1, 0)), _) => {
                let numbers = sparse::read_lines(|| self.map_block(start))?;
                let left = found.stored.checked_sub((self.blocks.len() - start) as u64);
                found.stored = left.ok_or(Error::SparseMap("it is longer than its entry"))?;
                numbers
            }
            (None | Some((0, 0 | 1)), Some(numbers)) => numbers,
            (Some((major, minor)), _) => {
                found.fault = Some(Error::SparseVersion(format!("{major}.{minor}")));
                return Ok(());
            }
            (None, None) => {
                // The data is whole, so a map that makes no sense costs only the holes.
                let boundaries = records.solaris_boundaries.filter(|boundaries| !boundaries.is_empty());
                found.entry.extents =
                    boundaries.and_then(|map| sparse::solaris_extents(&map, found.stored).ok());
                found.stores_holes = found.entry.extents.is_some();
                return Ok(());
            }
        };
        let size = size.ok_or(Error::SparseMap("the file's size is missing"));
        match size.and_then(|size| Ok((size, sparse::extents(&numbers, size, found.stored)?))) {
            Ok((size, extents)) => (found.entry.size, found.entry.extents) = (Some(size), Some(extents)),
            Err(error) => found.fault = Some(error),
        }
        Ok(())
    }
}

fn kind(header: &Block, pax: &PaxRecords, name: &[u8], link: Vec<u8>) -> Result<Kind, Error> {
    let part = |stated: Option<u32>, field: block::Field| {
        stated.map_or_else(|| header.number(field)?.try_into().map_err(|_| Error::Number(field.name)), Ok)
    };
    let device = || -> Result<Device, Error> {
        let major = part(pax.device_major, block::DEVICE_MAJOR)?;
        Ok(Device { major, minor: part(pax.device_minor, block::DEVICE_MINOR)? })
    };
    Ok(match header.type_flag() {
        flag::HARD_LINK => Kind::HardLink(link),
        flag::SYMLINK => Kind::Symlink(link),
        flag::CHAR_DEVICE => Kind::CharDevice(device()?),
        flag::BLOCK_DEVICE => Kind::BlockDevice(device()?),
        flag::DIRECTORY | flag::GNU_DUMPED_DIRECTORY => Kind::Directory,
        flag::FIFO => Kind::Fifo,
        flag::FILE | flag::V7_FILE if name.ends_with(b"/") => Kind::Directory,
        _ => Kind::File,
    })
}

fn owner(header: &Block, stated: Owner) -> Owner {
    let id = |field| header.number(field).ok().and_then(|id| id.try_into().ok());
    let has_names = header.dialect() != Dialect::V7;
    let name =
        |field| Some(header.text(field)).filter(|name| has_names && !name.is_empty()).map(<[u8]>::to_vec);
    Owner {
        uid: stated.uid.or_else(|| id(block::UID)),
        gid: stated.gid.or_else(|| id(block::GID)),
        user: stated.user.or_else(|| name(block::USER)),
        group: stated.group.or_else(|| name(block::GROUP)),
    }
}
