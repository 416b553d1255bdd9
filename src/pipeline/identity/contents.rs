//! The contents that hard links stand for, in whatever order they are asked for.

use std::collections::{HashMap, HashSet};
use std::io::{self, BufRead};
use std::ops::Range;
use std::sync::Arc;

use super::origins::{ContentId, Origins};
use super::reread::{Rereader, file_for};
use crate::disk::Spool;
use crate::entry::Entry;
use crate::pipeline::reading::{Pass, ReadOptions};
use crate::stream::{ReadAt, Window};

/// Going back in an archive means reading it from its start. After this many times, one more pass
/// copies all that is wanted to a temporary file, so that the time does not grow with each link.
const MAX_RESTARTS: u32 = 3;

pub struct LinkedContents<'a> {
    pub again: Rereader<'a>,
    read_options: &'a ReadOptions,
    restarts: u32,
    copies: Option<Copies>,
}

struct Copies {
    bytes: Arc<dyn ReadAt>,
    places: HashMap<ContentId, (Entry, Range<u64>)>,
}

impl<'a> LinkedContents<'a> {
    pub fn new(pass: &Pass<'a>, read_options: &'a ReadOptions) -> Self {
        Self { again: Rereader::new(pass, read_options), read_options, restarts: 0, copies: None }
    }

    /// Whether [`LinkedContents::get`] will need to be told all the contents that are wanted.
    pub fn needs_wanted(&self, content: ContentId) -> bool {
        self.copies.is_none() && self.restarts == MAX_RESTARTS && self.again.has_passed(content)
    }

    /// The file that `link` stands for, under the link's name, and its content.
    pub fn get(
        &mut self,
        link: &Entry,
        content: ContentId,
        origins: &mut Origins,
        wanted: &HashSet<ContentId>,
    ) -> io::Result<(Entry, Box<dyn BufRead + '_>)> {
        let content = origins.resolve(content);
        if self.needs_wanted(content) {
            // If the copying fails, it is not tried again for each link.
            self.copies = Some(Copies { bytes: Arc::new(Vec::new()), places: HashMap::new() });
            self.copies = Some(self.copy_all(origins, wanted)?);
        }
        if let Some(Copies { bytes, places }) = &self.copies {
            let (file, range) = places
                .get(&content)
                .ok_or_else(|| io::Error::other("it is a hard link whose content cannot be had"))?;
            return Ok((file_for(link, file), Box::new(Window::new(Arc::clone(bytes), range.clone()))));
        }
        if self.again.has_passed(content) {
            self.restarts += 1;
            self.again.restart();
        }
        let (member, reader) = self.again.seek(link, content, origins.first_name(content))?;
        match member.fault {
            Some(fault) => Err(fault),
            None => Ok((file_for(link, &member.entry), Box::new(reader.body(&member.detail)?))),
        }
    }

    fn copy_all(&mut self, origins: &Origins, wanted: &HashSet<ContentId>) -> io::Result<Copies> {
        let (mut spool, mut places) = (Spool::default(), HashMap::new());
        // Each of these is then written at least once, so the user's limit holds for them too.
        let limits = self.read_options.limits.with_nothing_counted();
        let mut in_order: Vec<ContentId> = wanted.iter().copied().collect();
        in_order.sort_unstable();
        self.again.restart();
        for content in in_order {
            let Some(name) = origins.first_name(content) else { continue };
            let (member, reader) = self.again.skip_to(content, name)?;
            if member.fault.is_none() && !member.entry.is_directory() {
                let range = spool.append(&mut limits.counting(reader.body(&member.detail)?))?;
                places.insert(content, (member.entry, range));
            }
        }
        Ok(Copies { bytes: spool.finish(), places })
    }
}
