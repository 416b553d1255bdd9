//! A further pass over an archive, for the contents that hard links stand for.

use std::io;

use super::WaitingLink;
use super::origins::ContentId;
use crate::archive::{Member, Reader};
use crate::entry::{Entry, Kind, normalized};
use crate::pipeline::reading::{Pass, ReadOptions, Reopener};

/// How often the archive is read from its start again because a link that was given a content could
/// not be written. On a full disk every link would ask for that.
const MAX_RETRIES: u32 = 16;

/// It opens the archive only when it is first asked for something.
pub struct Rereader<'a> {
    source: Reopener<'a>,
    reader: Option<Reader>,
    /// How many members the reader has given, and the last of them while its content is unread.
    count: u32,
    unread: Option<Member>,
    retries: u32,
}

impl<'a> Rereader<'a> {
    pub fn new(pass: &Pass<'a>, read_options: &'a ReadOptions) -> Self {
        Self { source: pass.reopener(read_options), reader: None, count: 0, unread: None, retries: 0 }
    }

    /// The entry to write for a link that has waited, the member that has its content, and the reader
    /// to get that from. Links must come in the order of their contents.
    pub fn fetch(&mut self, link: &WaitingLink) -> io::Result<(Entry, Member, &mut Reader)> {
        if self.has_passed(link.content) && link.first_name.is_some() && self.retries < MAX_RETRIES {
            self.retries += 1;
            self.restart();
        }
        let (member, reader) = self.seek(&link.entry, link.content, link.first_name.as_deref())?;
        Ok((file_for(&link.entry, &member.entry), member, reader))
    }

    /// Takes back the member that was fetched last, if none of its content has been read.
    pub fn put_back(&mut self, member: Member) {
        self.unread = Some(member);
    }

    /// Shows `visit` every member, in a pass of its own.
    pub fn for_each(&self, mut visit: impl FnMut(&Member)) -> io::Result<()> {
        let mut reader = self.source.open()?;
        while let Some(member) = next_member(&mut reader)? {
            visit(&member);
        }
        Ok(())
    }

    pub(super) fn has_passed(&self, ContentId(number): ContentId) -> bool {
        number + u32::from(self.unread.is_some()) < self.count
    }

    pub(super) fn restart(&mut self) {
        (self.reader, self.count, self.unread) = (None, 0, None);
    }

    pub(super) fn seek(
        &mut self,
        link: &Entry,
        content: ContentId,
        name: Option<&[u8]>,
    ) -> io::Result<(Member, &mut Reader)> {
        let found = name
            .ok_or_else(|| io::Error::other("it is not in the archive, or its name is too long"))
            .and_then(|name| self.skip_to(content, name))
            .and_then(|found| {
                if found.0.entry.is_directory() { Err(io::ErrorKind::IsADirectory.into()) } else { Ok(found) }
            });
        found.map_err(|cause| {
            let target = String::from_utf8_lossy(name.or(link.kind.link_target()).unwrap_or_default());
            io::Error::other(format!("it is a hard link to {target}, whose content cannot be had: {cause}"))
        })
    }

    pub(super) fn skip_to(
        &mut self,
        ContentId(number): ContentId,
        name: &[u8],
    ) -> io::Result<(Member, &mut Reader)> {
        let reader = match self.reader.take() {
            Some(reader) => reader,
            None => self.source.open()?,
        };
        let reader = self.reader.insert(reader);
        while self.count <= number {
            self.unread = Some(next_member(reader)?.ok_or(io::ErrorKind::UnexpectedEof)?);
            self.count += 1;
        }
        let member = self.unread.take().ok_or_else(|| io::Error::other("that could not be written"))?;
        if normalized(&member.entry.name) != normalized(name) {
            return Err(io::Error::other("the archive reads differently the second time"));
        }
        Ok((member, reader))
    }
}

/// The entry of `file` under the name of `link`.
pub(super) fn file_for(link: &Entry, file: &Entry) -> Entry {
    let kind = if matches!(file.kind, Kind::HardLink(_)) { Kind::File } else { file.kind.clone() };
    Entry { name: link.name.clone(), kind, ..file.clone() }
}

/// Passes over damage, which the first pass has told of and passed over in the same way.
fn next_member(reader: &mut Reader) -> io::Result<Option<Member>> {
    loop {
        match reader.next() {
            Err(error) if error.raw_os_error().is_none() => {}
            next => return next,
        }
    }
}
