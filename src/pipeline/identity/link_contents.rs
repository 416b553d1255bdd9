//! Reads the contents that hard links refer to, in whatever order the links ask for them.

use std::collections::{HashMap, HashSet};
use std::io::{self, BufRead};
use std::ops::Range;
use std::sync::Arc;

use super::input_index::{ContentId, InputIndex};
use super::rereader::{Rereader, entry_replacing_link};
use crate::disk::Spool;
use crate::entry::Entry;
use crate::pipeline::reading::{ArchivePass, ReadOptions};
use crate::stream::{RangeReader, ReadAt};

/// Going backwards in an archive means reading it again from the start. After this many restarts, one more
/// pass spools every wanted content to a temporary file, so that the time does not grow with each link.
/// A smaller value would need temporary space for more archives; a larger one would repeat more reading.
const MAX_RESTARTS: u32 = 3;

/// Gives random access to the contents of an archive's hard links, beside the job's own sequential pass.
pub struct LinkContentReader<'a> {
    pub rereader: Rereader<'a>,
    read_options: &'a ReadOptions,
    restarts: u32,
    spooled: Option<SpooledContents>,
}

/// Copies of all the wanted contents, one after another.
struct SpooledContents {
    bytes: Arc<dyn ReadAt>,
    files: HashMap<ContentId, SpooledFile>,
}

struct SpooledFile {
    entry: Entry,
    /// Where the file's content lies in [`SpooledContents::bytes`].
    range: Range<u64>,
}

impl<'a> LinkContentReader<'a> {
    /// Prepares to read the archive of `pass` again. Nothing is opened until a content is asked for.
    pub fn new(pass: &ArchivePass<'a>, read_options: &'a ReadOptions) -> Self {
        Self { rereader: Rereader::new(pass, read_options), read_options, restarts: 0, spooled: None }
    }

    /// Whether opening `content` will start the spooling, for which [`Self::open`] needs the complete set
    /// of wanted contents.
    pub fn will_spool(&self, content: ContentId) -> bool {
        self.spooled.is_none() && self.restarts == MAX_RESTARTS && self.rereader.has_passed(content)
    }

    /// Returns the entry of the file that `link` refers to, under the link's name, and a reader for its data.
    ///
    /// `wanted` holds every content that the job may still ask for. It is used only if [`Self::will_spool`].
    pub fn open(
        &mut self,
        link: &Entry,
        content: ContentId,
        input: &mut InputIndex,
        wanted: &HashSet<ContentId>,
    ) -> io::Result<(Entry, Box<dyn BufRead + '_>)> {
        let content = input.resolve(content);
        if self.will_spool(content) {
            // If the spooling fails, this empty result stays, so that it is not tried again for each link.
            self.spooled = Some(SpooledContents { bytes: Arc::new(Vec::new()), files: HashMap::new() });
            self.spooled = Some(self.spool(input, wanted)?);
        }
        if let Some(spooled) = &self.spooled {
            let Some(file) = spooled.files.get(&content) else {
                return Err(io::Error::other("it is a hard link whose content cannot be had"));
            };
            let data = RangeReader::new(Arc::clone(&spooled.bytes), file.range.clone());
            return Ok((entry_replacing_link(link, &file.entry), Box::new(data)));
        }
        if self.rereader.has_passed(content) {
            self.restarts += 1;
            self.rereader.restart();
        }
        let (member, reader) = self.rereader.seek_link_target(link, content, input.original_name(content))?;
        if let Some(error) = member.error {
            return Err(error);
        }
        Ok((entry_replacing_link(link, &member.entry), Box::new(reader.body(&member)?)))
    }

    fn spool(&mut self, input: &InputIndex, wanted: &HashSet<ContentId>) -> io::Result<SpooledContents> {
        let mut spool = Spool::default();
        let mut files = HashMap::new();
        // The job will write each of these contents at least once, so the user's size limit can be applied to
        // the spool too. The count is separate, so that no byte is charged twice.
        let limits = self.read_options.limits.with_fresh_totals();
        let mut in_archive_order: Vec<ContentId> = wanted.iter().copied().collect();
        in_archive_order.sort_unstable();
        self.rereader.restart();
        for content in in_archive_order {
            let Some(name) = input.original_name(content) else { continue };
            let (member, reader) = self.rereader.skip_to(content, name)?;
            if member.error.is_none() && !member.entry.is_directory() {
                let range = spool.append(&mut limits.counting_reader(reader.body(&member)?))?;
                files.insert(content, SpooledFile { entry: member.entry, range });
            }
        }
        Ok(SpooledContents { bytes: spool.finish(), files })
    }
}
