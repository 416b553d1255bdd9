//! Walks a tar from entry to entry, across volumes and, when asked, past damage.

mod editing;

use std::io::{self, BufRead, Read};
use std::ops::Range;

pub use self::editing::{Globals, Tail};
use super::block::{self, Block, is_header};
use super::preamble::{self, Context, Preamble};
use super::{BLOCK_BYTES, Dialect, Error, RECORD_BYTES, Warning, padding};
use crate::entry::charset::Charset;
use crate::entry::{Entry, Extent, Kind};
use crate::stream::{Lookahead, Source, at_most, read_through_buffer};

/// Opens the next volume of a set, if there is one.
pub type NextVolume = Box<dyn FnMut() -> io::Result<Option<Box<dyn Source>>>>;

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// The encoding of names. Without one they keep their bytes.
    pub charset: Option<Charset>,
    /// Read on past end markers, as for tars that were joined with `cat`.
    pub ignore_zeros: bool,
    /// After a damaged header, look for the next whole one.
    pub salvage: bool,
}

pub struct Member {
    pub entry: Entry,
    /// The name as it is stored, if decoding changed it.
    pub raw_name: Option<Vec<u8>>,
    pub dialect: Dialect,
    /// Why the entry can be listed but not read.
    pub fault: Option<Error>,
}

/// Yields each entry in turn, and is itself the reader of the current entry's content.
pub struct Reader {
    input: Lookahead<Box<dyn Source>>,
    next_volume: NextVolume,
    options: Options,
    context: Context,
    data: Data,
    is_first_volume: bool,
    has_ended: bool,
    /// Whether it ended at its end, and not at an error.
    is_complete: bool,
    /// Where the last entry, global header or label stops.
    entries_end: u64,
    /// Where entries begin after the end marker, if any were seen there.
    ignored_entries: Option<u64>,
}

/// The current entry's data.
#[derive(Default)]
struct Data {
    name: Vec<u8>,
    blocks: Vec<u8>,
    inner_globals: Vec<Range<usize>>,
    len: u64,
    left: u64,
    is_sparse: bool,
    /// The entry has no content, though it has data: the list in a dumped directory, say.
    is_hidden: bool,
    /// Where the holes are stored as zeros: the extents still to come, last first.
    extents_among_zeros: Option<Vec<Extent>>,
}

impl Reader {
    pub fn new(input: Lookahead<Box<dyn Source>>, next_volume: NextVolume, options: Options) -> Self {
        let context = Context { charset: options.charset, ..Context::default() };
        Self {
            input,
            next_volume,
            options,
            context,
            data: Data::default(),
            is_first_volume: true,
            has_ended: false,
            is_complete: false,
            entries_end: 0,
            ignored_entries: None,
        }
    }

    /// The next entry. After an error there is none, unless this is a salvage.
    pub fn next(&mut self) -> io::Result<Option<Member>> {
        self.skip_data()?;
        if std::mem::replace(&mut self.has_ended, true) {
            return Ok(None);
        }
        let found = loop {
            self.entries_end = self.input.position();
            if !self.find_header()? {
                self.is_complete = true;
                return Ok(None);
            }
            let start = self.input.position();
            match preamble::read(&mut self.input, &mut self.context) {
                Ok(Some(found)) => break found,
                Ok(None) => {}
                Err(error) if self.options.salvage && is_damage(&error) => {
                    self.skip_to_header()?;
                    self.has_ended = self.input.peek(1)?.is_empty();
                    return Err(Error::Skipped(start, self.input.position()).into());
                }
                Err(error) => return Err(error),
            }
        };
        self.has_ended = false;
        let Preamble {
            entry,
            raw_name,
            dialect,
            stored,
            stores_holes,
            continues_at,
            fault,
            blocks,
            inner_globals,
        } = found;
        let extents = entry.extents.as_ref().filter(|_| stores_holes);
        self.data = Data {
            name: entry.name.clone(),
            blocks,
            inner_globals,
            len: stored,
            left: stored,
            is_sparse: entry.extents.is_some(),
            is_hidden: !matches!(entry.kind, Kind::File | Kind::HardLink(_)),
            extents_among_zeros: extents.map(|extents| extents.iter().rev().copied().collect()),
        };
        Ok(Some(Member { entry, raw_name, dialect, fault: continues_at.map(|_| Error::Fragment).or(fault) }))
    }

    /// Where in the first volume the current entry's content is, if it is stored just as it is.
    pub fn content_range(&self) -> Option<Range<u64>> {
        let start = self.input.position();
        Some(start..start.checked_add(self.data.left)?)
            .filter(|_| !self.data.is_sparse && self.is_first_volume)
    }

    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.context.warnings)
    }

    /// How much has been read, in whole records.
    pub fn records_read(&self) -> u64 {
        self.input.position().next_multiple_of(RECORD_BYTES)
    }

    pub fn label(&self) -> Option<&[u8]> {
        self.context.globals.label.as_deref()
    }

    pub fn comment(&self) -> Option<&[u8]> {
        self.context.globals.comment.as_deref()
    }

    /// Reads whatever follows the end marker, if that was reached. During an edit that is left for
    /// [`Reader::take_tail`].
    pub fn read_to_end_of_input(&mut self) -> io::Result<()> {
        if self.context.global_blocks.is_none() && std::mem::take(&mut self.is_complete) {
            self.skip_zero_blocks()?;
            self.input.skip(u64::MAX)?;
        }
        Ok(())
    }

    /// Passes over the padding after the end marker, and notes whether another tar follows it.
    fn skip_zero_blocks(&mut self) -> io::Result<()> {
        loop {
            let next = at_most(self.input.peek(BLOCK_BYTES)?, BLOCK_BYTES as u64);
            let len = next.len();
            if len > 0 && *next == Block::ZERO.0[..len] {
                self.input.consume(len);
                continue;
            } else if is_header(next) {
                self.ignored_entries.get_or_insert(self.input.position());
            }
            return Ok(());
        }
    }

    /// Passes over the rest of the current entry, which shows whether it is all there.
    pub fn skip_data(&mut self) -> io::Result<()> {
        // If an error ended the tar, it has been returned once already.
        if self.has_ended {
            return Ok(());
        }
        let result = self.skip(self.data.left).and_then(|()| self.input.skip(padding(self.data.len)));
        self.data = Data::default();
        self.has_ended |= result.is_err();
        result.map(drop)
    }

    fn skip(&mut self, mut count: u64) -> io::Result<()> {
        while count > 0 {
            let skipped = self.input.skip(count)?;
            self.data.left -= skipped;
            count -= skipped;
            if count > 0 {
                self.continue_in_next_volume()?;
            }
        }
        Ok(())
    }

    /// Moves to the next block that should be a header. False at the end of the archive.
    fn find_header(&mut self) -> io::Result<bool> {
        let reads_on = self.options.ignore_zeros || self.options.salvage;
        let mut has_seen_zeros = false;
        loop {
            let next = at_most(self.input.peek(BLOCK_BYTES)?, BLOCK_BYTES as u64);
            if next.iter().any(|&byte| byte != 0) {
                return Ok(true);
            } else if !next.is_empty() {
                let len = next.len();
                self.input.consume(len);
                has_seen_zeros = true;
                if !reads_on {
                    self.look_past_end()?;
                    return Ok(false);
                }
            } else if has_seen_zeros || !self.open_next_volume()? {
                if !has_seen_zeros && self.input.position() > 0 {
                    self.context.warnings.push(Warning::NoEnd);
                }
                return Ok(false);
            }
        }
    }

    /// Junk may follow the two blocks of zeros. But anything after a lone one, or a header after
    /// any number, is probably entries that someone wants.
    fn look_past_end(&mut self) -> io::Result<()> {
        for zero_blocks in 1..=2 * RECORD_BYTES / BLOCK_BYTES as u64 {
            let position = self.input.position();

            match Block::at_start_of(self.input.peek(BLOCK_BYTES)?) {
                Some(block) if block.is_zero() => self.input.consume(BLOCK_BYTES),
                Some(block) if zero_blocks == 1 || block.is_intact() => {
                    self.context.warnings.push(Warning::DataAfterEnd(position));
                    self.ignored_entries = Some(position);
                    break;
                }
                _ => break,
            }
        }
        Ok(())
    }

    /// Looks at every byte, not every block: damage may have added or dropped some.
    fn skip_to_header(&mut self) -> io::Result<()> {
        loop {
            let is_aligned = self.input.position().is_multiple_of(BLOCK_BYTES as u64);
            let ahead = at_most(self.input.peek(2 * BLOCK_BYTES)?, 2 * BLOCK_BYTES as u64);
            let is_start = |&at: &usize| {
                (at == 0 && is_aligned || block::has_magic(&ahead[at..])) && is_header(&ahead[at..])
            };
            let step = ahead.len().min(BLOCK_BYTES);
            let start = (0..step).find(is_start);
            self.input.consume(start.unwrap_or(step));
            if start.is_some() || step == 0 {
                return Ok(());
            }
        }
    }

    fn open_next_volume(&mut self) -> io::Result<bool> {
        let Some(volume) = (self.next_volume)()? else { return Ok(false) };
        (self.input, self.is_first_volume) = (Lookahead::new(volume), false);
        Ok(true)
    }

    fn continue_in_next_volume(&mut self) -> io::Result<()> {
        if !self.open_next_volume()? {
            return Err(Error::Truncated("an entry's data").into());
        }
        let found = first_entry(&mut self.input, &mut self.context)?;
        let Data { name, len, left, is_sparse, .. } = &self.data;
        // A GNU volume header has room for only the first 100 bytes of the name.
        let is_cut_name =
            found.entry.name.len() >= block::NAME.len - 1 && name.starts_with(&found.entry.name);
        let problem = match found.continues_at {
            None => "it begins with a whole entry".to_owned(),
            Some(_) if found.entry.name != *name && !is_cut_name => {
                format!("it continues {}", String::from_utf8_lossy(&found.entry.name))
            }
            Some(offset) if offset != len - left && !is_sparse => {
                format!("it begins at byte {offset}, not {}", len - left)
            }
            Some(_) if found.stored != *left => format!("it expects {} more bytes, not {left}", found.stored),
            Some(_) => return Ok(()),
        };
        Err(Error::WrongVolume(problem).into())
    }

    /// How many bytes of content lie next in the data, once any stored hole is behind.
    fn next_run(&mut self) -> io::Result<u64> {
        let position = self.data.len - self.data.left;
        let Some(extents) = &mut self.data.extents_among_zeros else { return Ok(self.data.left) };
        extents.pop_if(|extent| extent.offset + extent.len <= position);
        let next = extents.last().copied().unwrap_or(Extent { offset: self.data.len, len: 0 });
        let mut hole = next.offset.saturating_sub(position);
        while hole > 0 {
            let zeros = at_most(self.input.fill_buf()?, hole);
            if zeros.is_empty() {
                return Err(Error::Truncated("an entry's data").into());
            } else if zeros.iter().any(|&byte| byte != 0) {
                return Err(Error::SparseMap("there is data in one of its holes").into());
            }
            let count = zeros.len();
            self.input.consume(count);
            self.data.left -= count as u64;
            hole -= count as u64;
        }
        Ok(next.offset + next.len - position.max(next.offset))
    }

    fn available(&mut self) -> io::Result<u64> {
        let run = if self.data.is_hidden { 0 } else { self.next_run()? };
        while run > 0 && self.input.fill_buf()?.is_empty() {
            self.continue_in_next_volume()?;
        }
        Ok(run)
    }
}

/// Whether the tar itself is at fault, so that its next header may be whole.
fn is_damage(error: &io::Error) -> bool {
    let cause = error.get_ref().and_then(|cause| cause.downcast_ref::<Error>());
    cause.is_some_and(|cause| !matches!(cause, Error::Truncated(_)))
}

fn first_entry<R: BufRead>(input: &mut Lookahead<R>, context: &mut Context) -> io::Result<Preamble> {
    loop {
        if let Some(found) = preamble::read(input, context)? {
            return Ok(found);
        }
    }
}

/// Whether a tar that begins with these bytes is a later volume of a set.
pub fn begins_with_continuation(bytes: &[u8]) -> bool {
    first_entry(&mut Lookahead::new(bytes), &mut Context::default())
        .is_ok_and(|found| found.continues_at.is_some())
}

impl BufRead for Reader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        match self.available() {
            Ok(0) => Ok(&[]),
            Ok(run) => Ok(at_most(self.input.fill_buf()?, run)),
            Err(error) => {
                self.has_ended |= !is_damage(&error) || error.kind() == io::ErrorKind::Unsupported;
                Err(error)
            }
        }
    }

    fn consume(&mut self, count: usize) {
        self.data.left -= count as u64;
        self.input.consume(count);
    }
}

impl Read for Reader {
    read_through_buffer!();
}

#[cfg(test)]
mod tests {
    use super::super::block::{Block, flag};
    use super::*;

    #[test]
    fn only_a_file_has_content_whatever_data_follows_its_header() {
        for (type_flag, content) in
            [(flag::FILE, "data"), (flag::GNU_DUMPED_DIRECTORY, ""), (flag::SYMLINK, ""), (flag::FIFO, "")]
        {
            let (mut header, mut data) = (Block::ZERO, Block::ZERO);
            header.set_text(block::NAME, b"name");
            header.set_text(block::TYPE, &[type_flag]);
            header.set_number(block::SIZE, 4);
            header.seal();
            data.set_text(block::NAME, b"data");
            let bytes = io::BufReader::new(io::Cursor::new([header.0, data.0, Block::ZERO.0].concat()));
            let mut reader =
                Reader::new(Lookahead::new(Box::new(bytes)), Box::new(|| Ok(None)), Options::default());
            assert_eq!(reader.next().unwrap().unwrap().entry.size, Some(content.len() as u64));
            assert_eq!(io::read_to_string(&mut reader).unwrap(), content);
            assert!(reader.next().unwrap().is_none());
        }
    }
}
