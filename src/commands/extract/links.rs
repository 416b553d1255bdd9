//! Extracts hard links, as the ledger directs.

use std::io;

use super::{Job, NoDirectory};
use crate::disk::extract::{Data, Refusal};
use crate::entry::{Entry, Kind, normalized};
use crate::pipeline::identity::{ContentId, Rereader, WaitingLink};
use crate::pipeline::reading::Pass;
use crate::ui::listing::Action;

impl Job<'_> {
    pub(super) fn place_link(
        &mut self,
        link: &Entry,
        content: ContentId,
        pattern: usize,
    ) -> Result<Action, NoDirectory> {
        if let Some(action) = self.link_to_holder(link, content, pattern)? {
            Ok(action)
        } else if self.request.goes_by_names && self.ledger.origins.is_known(content) {
            self.link_by_name(link, content, pattern)
        } else {
            let has_room =
                self.read_options.limits.check_room_for_entries(self.ledger.waiting_count() as u64 + 1);
            match has_room.and_then(|()| self.ledger.wait(link, content, pattern)) {
                Ok(()) => Ok(Action::Read),
                Err(error) => Ok(self.action(link, Err(error))),
            }
        }
    }

    /// The first link to each content gets the content itself, from a further pass.
    pub(super) fn place_waiting_links(&mut self, pass: &Pass) -> Result<(), NoDirectory> {
        let mut again = Rereader::new(pass, self.read_options);
        for link in self.ledger.take_waiting() {
            let WaitingLink { ref entry, content, pattern, .. } = link;
            if pass.diagnostics.is_stopped() {
                break;
            } else if self.link_to_holder(entry, content, pattern)?.is_some() {
                continue;
            } else if !link.is_in_input && !pass.has_failed() {
                // The archive does not have the target, so it means a file that is there already.
                self.link_by_name(entry, content, pattern)?;
                continue;
            }
            let (file, action) = match again.fetch(&link) {
                Ok((file, mut member, reader)) => {
                    let fault = member.fault.take();
                    let action = self.place_content(&file, pattern, &member, fault, reader)?;
                    if action == Action::Skipped {
                        again.put_back(member);
                    }
                    (file, action)
                }
                // That is no fault if the link's own place is taken, and is to be kept.
                Err(error) => {
                    let file = Entry { kind: Kind::File, ..link.entry };
                    let action = self.place(&file, pattern, Data::Lost(error))?;
                    (file, action)
                }
            };
            if action == Action::Read {
                self.ledger.record_link(&file, content);
            }
        }
        Ok(())
    }

    /// `None` if no name on disk holds the link's content.
    fn link_to_holder(
        &mut self,
        link: &Entry,
        content: ContentId,
        pattern: usize,
    ) -> Result<Option<Action>, NoDirectory> {
        while let Some(holder) = self.ledger.holder(link, content, &self.request.name_transform) {
            // A file is recorded when it is handed to a worker, who may have failed since.
            if !self.extractor(pattern)?.holds(&holder) {
                self.ledger.withdraw(&holder);
                continue;
            }
            if normalized(&holder) == normalized(&link.name) {
                return Ok(Some(Action::Read));
            }
            let link = Entry { kind: Kind::HardLink(holder), ..link.clone() };
            let action = self.place(&link, pattern, Data::Stream(&mut io::empty()))?;
            if action == Action::Read {
                self.ledger.record_link(&link, content);
            }
            return Ok(Some(action));
        }
        Ok(None)
    }

    /// Links to whatever is on disk under the target's name, unless that is older than a failed entry.
    fn link_by_name(
        &mut self,
        link: &Entry,
        content: ContentId,
        pattern: usize,
    ) -> Result<Action, NoDirectory> {
        let (content, target) =
            (self.ledger.origins.resolve(content), link.kind.link_target().unwrap_or_default());
        if self.failed.contains(&content) || target.is_empty() {
            let name = String::from_utf8_lossy(self.ledger.origins.first_name(content).unwrap_or(target))
                .into_owned();
            return Ok(self.action(link, Err(Refusal::NoLinkTarget(name).into())));
        }
        let action = self.place(link, pattern, Data::Stream(&mut io::empty()))?;
        if action == Action::Read {
            self.ledger.record_link(link, content);
        }
        Ok(action)
    }
}
