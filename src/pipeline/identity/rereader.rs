//! Reads an archive a second time, to reach the members whose contents hard links refer to.

use std::fmt::Display;
use std::io;

use super::input_index::ContentId;
use super::tracker::DeferredLink;
use crate::archive::{Member, Reader};
use crate::entry::{Entry, Kind, normalized};
use crate::pipeline::reading::{ArchivePass, ReadOptions, Reopener};

/// If a deferred link fails after its content was fetched, the next link to that content must read the
/// archive from the start again. This limits such retries, because on a full disk every link would ask for
/// one. Once they are used up, a link whose content an earlier link has consumed fails too.
const MAX_RETRIES: u32 = 16;

/// A second, forward-only reader of a job's input. It opens the archive when it is first asked for a member.
pub struct Rereader<'a> {
    source: Reopener<'a>,
    reader: Option<Reader>,
    /// How many members `reader` has returned.
    members_read: u32,
    /// The member at which `reader` stands, as long as none of its content has been read.
    unread_member: Option<Member>,
    retries: u32,
}

impl<'a> Rereader<'a> {
    /// Prepares to read the archive of `pass` again.
    pub fn new(pass: &ArchivePass<'a>, read_options: &'a ReadOptions) -> Self {
        let source = pass.reopener(read_options);
        Self { source, reader: None, members_read: 0, unread_member: None, retries: 0 }
    }

    /// Advances to the content of a deferred link. Returns the entry to write in place of the link, the
    /// member that has the content, and the reader that stands at that member.
    ///
    /// Links must be fetched in the order in which the archive has their contents.
    pub fn fetch(&mut self, link: &DeferredLink) -> io::Result<(Entry, Member, &mut Reader)> {
        if self.has_passed(link.content) && link.original_name.is_some() && self.retries < MAX_RETRIES {
            self.retries += 1;
            self.restart();
        }
        let (member, reader) =
            self.seek_link_target(&link.entry, link.content, link.original_name.as_deref())?;
        Ok((entry_replacing_link(&link.entry, &member.entry), member, reader))
    }

    /// Takes back the member that was fetched last, so that the next link can have it without a restart.
    /// None of the member's content may have been read.
    pub fn put_back(&mut self, member: Member) {
        self.unread_member = Some(member);
    }

    /// Calls `visit` for every member of the archive, in a separate pass that leaves this reader where it is.
    pub fn for_each_member(&self, mut visit: impl FnMut(&Member)) -> io::Result<()> {
        let mut reader = self.source.open()?;
        while let Some(member) = next_member_skipping_damage(&mut reader)? {
            visit(&member);
        }
        Ok(())
    }

    /// Whether reaching this content would need a restart.
    pub(super) fn has_passed(&self, ContentId(index): ContentId) -> bool {
        index + u32::from(self.unread_member.is_some()) < self.members_read
    }

    /// Closes the archive, so that the next request reads it from the start.
    pub(super) fn restart(&mut self) {
        self.reader = None;
        self.members_read = 0;
        self.unread_member = None;
    }

    /// Like [`Self::skip_to`], with errors that name the target of `link`. A directory is no valid target.
    pub(super) fn seek_link_target(
        &mut self,
        link: &Entry,
        content: ContentId,
        original_name: Option<&[u8]>,
    ) -> io::Result<(Member, &mut Reader)> {
        let unavailable = |cause: &dyn Display| {
            let target =
                String::from_utf8_lossy(original_name.or(link.kind.link_target()).unwrap_or_default());
            io::Error::other(format!("it is a hard link to {target}, whose content cannot be had: {cause}"))
        };
        let Some(name) = original_name else {
            return Err(unavailable(&"it is not in the archive, or its name is too long"));
        };
        let (member, reader) = self.skip_to(content, name).map_err(|error| unavailable(&error))?;
        if member.entry.is_directory() {
            return Err(unavailable(&io::Error::from(io::ErrorKind::IsADirectory)));
        }
        Ok((member, reader))
    }

    /// Advances to the member that has a content, and checks that it has the name that the first pass saw.
    pub(super) fn skip_to(
        &mut self,
        ContentId(index): ContentId,
        expected_name: &[u8],
    ) -> io::Result<(Member, &mut Reader)> {
        let reader = match self.reader.take() {
            Some(reader) => reader,
            None => self.source.open()?,
        };
        let reader = self.reader.insert(reader);
        while self.members_read <= index {
            let member = next_member_skipping_damage(reader)?.ok_or(io::ErrorKind::UnexpectedEof)?;
            self.unread_member = Some(member);
            self.members_read += 1;
        }
        let Some(member) = self.unread_member.take() else {
            // An earlier link consumed the content and then failed, and no retries are left.
            return Err(io::Error::other("that could not be written"));
        };
        if normalized(&member.entry.name) != normalized(expected_name) {
            return Err(io::Error::other("the archive reads differently the second time"));
        }
        Ok((member, reader))
    }
}

/// The entry to write when `link` must carry the content itself: the entry `target`, under the link's name.
pub(super) fn entry_replacing_link(link: &Entry, target: &Entry) -> Entry {
    // A target that is itself a hard link is one from a pax tar that carries its own data.
    let kind = if matches!(target.kind, Kind::HardLink(_)) { Kind::File } else { target.kind.clone() };
    Entry { name: link.name.clone(), kind, ..target.clone() }
}

/// Reads the next member, ignoring every error but the system's. The first pass has reported the damage and
/// skipped it in the same way, so both passes number the members alike.
fn next_member_skipping_damage(reader: &mut Reader) -> io::Result<Option<Member>> {
    loop {
        match reader.next() {
            Err(error) if error.raw_os_error().is_none() => {}
            result => return result,
        }
    }
}
