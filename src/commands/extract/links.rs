//! Extracts hard links.
//!
//! A link can be made at once if a file on disk holds its content. Otherwise its target was not selected,
//! comes later or is missing, and the link is deferred until the whole archive has been read.

use std::io;

use super::job::{DestinationError, Job};
use crate::disk::extract::{EntryContent, Refusal};
use crate::entry::{Entry, Kind, normalized};
use crate::pipeline::identity::{ContentId, DeferredLink, Rereader};
use crate::pipeline::reading::ArchivePass;
use crate::ui::listing::Action;

impl Job<'_> {
    /// Creates `link` now, or defers it.
    pub(super) fn extract_link(
        &mut self,
        link: &Entry,
        content: ContentId,
        pattern: usize,
    ) -> Result<Action, DestinationError> {
        if let Some(action) = self.link_to_extracted_file(link, content, pattern)? {
            return Ok(action);
        }
        if self.request.uses_classic_name_rules && self.ledger.input.has_seen(content) {
            return self.link_by_name(link, content, pattern);
        }
        // Deferred links take memory, so they count against `--max-entries` already.
        let deferred_count = self.ledger.deferred_link_count() as u64 + 1;
        let has_room = self.read_options.limits.check_room_for_entries(deferred_count);
        match has_room.and_then(|()| self.ledger.defer_link(link, content, pattern)) {
            Ok(()) => Ok(Action::Read),
            Err(error) => Ok(self.fail(link, error)),
        }
    }

    /// Creates the deferred links. If no file holds a link's content, the archive is read again and the link
    /// becomes a regular file, which later links to the same content then point to.
    pub(super) fn extract_deferred_links(&mut self, pass: &ArchivePass) -> Result<(), DestinationError> {
        let mut rereader = Rereader::new(pass, self.read_options);
        for link in self.ledger.take_deferred_links() {
            let DeferredLink { ref entry, content, pattern_index: pattern, .. } = link;
            if pass.diagnostics.is_stopped() {
                break;
            }
            if self.link_to_extracted_file(entry, content, pattern)?.is_some() {
                continue;
            }
            if !link.is_target_in_input && !pass.has_failed() {
                // The archive lacks the target, so the link must mean a file that is on disk already.
                self.link_by_name(entry, content, pattern)?;
                continue;
            }
            let (file, action) = match rereader.fetch(&link) {
                Ok((file, mut member, reader)) => {
                    let error = member.error.take();
                    let action = self.extract_member(&file, pattern, &member, error, reader)?;
                    if action == Action::Skipped {
                        // The content is still unread, and the next link may need it.
                        rereader.put_back(member);
                    }
                    (file, action)
                }
                // The extractor gets the error, and ignores it if an existing file is kept under this name.
                Err(error) => {
                    let file = Entry { kind: Kind::File, ..link.entry };
                    let action = self.extract_entry(&file, pattern, EntryContent::Unavailable(error))?;
                    (file, action)
                }
            };
            if action == Action::Read {
                self.ledger.record_link(&file, content);
            }
        }
        Ok(())
    }

    /// Links to an extracted file that holds `content`, or returns `None` if there is none.
    fn link_to_extracted_file(
        &mut self,
        link: &Entry,
        content: ContentId,
        pattern: usize,
    ) -> Result<Option<Action>, DestinationError> {
        while let Some(target) = self.ledger.find_link_target(link, content, &self.request.name_transform) {
            // A file is recorded when it is handed to a worker, which may have failed to write it since.
            if !self.extractor(pattern)?.has_extracted(&target) {
                self.ledger.mark_failed(&target);
                continue;
            }
            if normalized(&target) == normalized(&link.name) {
                return Ok(Some(Action::Read));
            }
            let link = Entry { kind: Kind::HardLink(target), ..link.clone() };
            return self.create_link(&link, content, pattern).map(Some);
        }
        Ok(None)
    }

    /// Links to whatever file on disk has the target's name. This is refused if the target's entry failed to
    /// extract, because the file of that name would be a stale one.
    fn link_by_name(
        &mut self,
        link: &Entry,
        content: ContentId,
        pattern: usize,
    ) -> Result<Action, DestinationError> {
        let content = self.ledger.input.resolve(content);
        let target = link.kind.link_target().unwrap_or_default();
        if self.failed_contents.contains(&content) || target.is_empty() {
            let name = String::from_utf8_lossy(self.ledger.input.original_name(content).unwrap_or(target));
            return Ok(self.fail(link, Refusal::NoLinkTarget(name.into_owned()).into()));
        }
        self.create_link(link, content, pattern)
    }

    fn create_link(
        &mut self,
        link: &Entry,
        content: ContentId,
        pattern: usize,
    ) -> Result<Action, DestinationError> {
        let action = self.extract_entry(link, pattern, EntryContent::Stream(&mut io::empty()))?;
        if action == Action::Read {
            self.ledger.record_link(link, content);
        }
        Ok(action)
    }
}
