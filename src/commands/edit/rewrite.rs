//! The second pass of an edit: writes the new archive from the old one and the planned files.
//!
//! Members that stay are copied byte for byte. The exception is a file with hard links that loses one of its
//! names, which may be the name that carried the data. The first name that stays is then written with the
//! content, and the others are written as links to that name.

use std::collections::HashSet;
use std::io;

use super::inventory::{ExistingMember, Inventory, MemberAction};
use crate::archive::Member;
use crate::disk::walk::{Walk, WalkedFile};
use crate::entry::{Entry, Kind};
use crate::pipeline::adding::{FileAdder, FileOutcome};
use crate::pipeline::identity::{ContentId, LinkContentReader};
use crate::pipeline::reading::{ArchivePass, ReadOptions};
use crate::pipeline::transform::NameTransform;
use crate::pipeline::writing::{DraftDecision, EntryWriter};
use crate::stream::NonRewindable;
use crate::ui::listing::Action;

/// Carries out a plan, by merging the members of the old archive with the files of a walk.
pub struct Rewriter<'a, 'out, 'job, 'report> {
    writer: &'a mut EntryWriter<'out, 'job>,
    /// Yields one result for each planned file: the replacements in the archive's order, and then the rest.
    walk: Walk,
    adder: &'a mut FileAdder<'report>,
    inventory: &'a mut Inventory,
    /// The contents with hard links that may lose some of their names while keeping others.
    contents_to_relink: HashSet<ContentId>,
    /// Whether each member that stays gets a row in the listing.
    pub lists_kept_members: bool,
}

impl<'a, 'out, 'job, 'report> Rewriter<'a, 'out, 'job, 'report> {
    pub fn new(
        writer: &'a mut EntryWriter<'out, 'job>,
        walk: Walk,
        adder: &'a mut FileAdder<'report>,
        inventory: &'a mut Inventory,
    ) -> Self {
        // The plan has checked the names already.
        writer.name_policy = None;
        writer.identities.input = std::mem::take(&mut inventory.input_index);
        let input_index = &mut writer.identities.input;

        let mut may_lose_a_name = HashSet::new();
        let mut may_keep_a_name = HashSet::new();
        for member in &mut inventory.members {
            member.content = input_index.resolve(member.content);
            if !input_index.has_links(member.content) {
                continue;
            }
            // A member that is to be replaced is in both sets, since it stays if its file cannot be opened.
            if member.action != MemberAction::Keep {
                may_lose_a_name.insert(member.content);
            }
            if !matches!(member.action, MemberAction::Remove | MemberAction::Omit) {
                may_keep_a_name.insert(member.content);
            }
        }
        let contents_to_relink = &may_lose_a_name & &may_keep_a_name;
        Self { writer, walk, adder, inventory, contents_to_relink, lists_kept_members: false }
    }

    /// Writes all the entries. The new archive is to be discarded if it would lack anything that the old one
    /// has and was to keep, or if a file could not be read to its end.
    pub fn run(mut self, pass: &mut ArchivePass, read_options: &ReadOptions) -> io::Result<DraftDecision> {
        let mut link_contents = LinkContentReader::new(pass, read_options);
        self.writer.archive_writer.inherit(&mut pass.reader)?;
        for index in 0..self.inventory.members.len() {
            let next = pass.next();
            let expected_name = &self.inventory.members[index].name;
            let Some(member) = next.filter(|member| member.entry.name == *expected_name) else {
                if pass.has_failed() {
                    return Ok(DraftDecision::Discard);
                }
                return Err(io::Error::other("it changed while it was being read"));
            };
            if self.rewrite_member(index, member, pass, &mut link_contents)? == DraftDecision::Discard {
                return Ok(DraftDecision::Discard);
            }
        }
        self.writer.archive_writer.end_original(&mut pass.reader)?;

        for found in &mut self.walk {
            match found {
                Ok(item) => {
                    if self.adder.add(self.writer, item, Action::Added)? == FileOutcome::ReadFailed {
                        return Ok(DraftDecision::Discard);
                    }
                }
                Err(skipped) => self.writer.outcomes.record(self.adder.report_skipped(&skipped)),
            }
        }
        Ok(if pass.has_failed() { DraftDecision::Discard } else { DraftDecision::Keep })
    }

    /// Keeps, replaces or removes the member at `index`, as the plan says.
    fn rewrite_member(
        &mut self,
        index: usize,
        member: Member,
        pass: &mut ArchivePass,
        link_contents: &mut LinkContentReader,
    ) -> io::Result<DraftDecision> {
        let mut replacement = None;
        if self.inventory.members[index].action == MemberAction::Replace {
            replacement = self.next_replacement();
            if replacement.is_none() {
                self.cancel_replacement(&member.entry.name);
            }
        }
        let action = self.inventory.members[index].action;
        if action == MemberAction::Keep {
            let listed = self.lists_kept_members.then(|| member.entry.clone());
            let ExistingMember { content, is_up_to_date, is_requested, .. } = self.inventory.members[index];
            let decision = self.keep_member(member, content, pass, link_contents)?;
            if decision == DraftDecision::Keep && (is_up_to_date || is_requested) {
                self.writer.offer_for_comment();
            }
            if let Some(entry) = listed {
                self.writer
                    .list_copied(&entry, if is_up_to_date { Action::Skipped } else { Action::Read })?;
            }
            return Ok(decision);
        }
        self.writer.archive_writer.omit(&mut pass.reader, &member)?;
        if let Some(item) = replacement {
            // The old member is already omitted, so a replacement that is padded, cut short by a read error
            // or left out would lose data.
            let is_stored = self.adder.add(self.writer, item, Action::Replaced)? == FileOutcome::Stored;
            return Ok(if is_stored { DraftDecision::Keep } else { DraftDecision::Discard });
        }
        if action == MemberAction::Remove {
            self.writer.list_unwritten(&member.entry, Action::Removed)?;
        }
        Ok(DraftDecision::Keep)
    }

    /// Takes the next file from the walk. If it cannot be opened, reports that and returns `None`.
    fn next_replacement(&mut self) -> Option<WalkedFile> {
        match self.walk.next()? {
            Ok(item) => Some(item),
            Err(skipped) => {
                self.writer.outcomes.record(self.adder.report_skipped(&skipped));
                None
            }
        }
    }

    /// Keeps the members called `name` that a file was to replace.
    fn cancel_replacement(&mut self, name: &[u8]) {
        for index in self.inventory.indexes_of(name) {
            let member = &mut self.inventory.members[index];
            if matches!(member.action, MemberAction::Replace | MemberAction::RemoveIfReplaced) {
                member.action = MemberAction::Keep;
            }
        }
    }

    /// Carries `member` over to the new archive, unchanged unless its hard link must be repaired.
    fn keep_member(
        &mut self,
        member: Member,
        content: ContentId,
        pass: &mut ArchivePass,
        link_contents: &mut LinkContentReader,
    ) -> io::Result<DraftDecision> {
        let identities = &mut self.writer.identities;
        if !self.contents_to_relink.contains(&content) {
            identities.record(&member.entry, content);
            self.writer.copy_member(&mut pass.reader, &member)?;
            return Ok(DraftDecision::Keep);
        }
        let target = identities.find_link_target(&member.entry, content, &NameTransform::default());
        // Either the member is a link whose target has stayed, or it has the data and is the first to stay.
        if target.as_deref() == member.entry.contentless_link_target() {
            identities.record_link(&member.entry, content);
            self.writer.copy_member(&mut pass.reader, &member)?;
            return Ok(DraftDecision::Keep);
        }

        self.writer.archive_writer.omit(&mut pass.reader, &member)?;
        let outcome = if let Some(target) = target {
            let link = Entry { kind: Kind::HardLink(target), size: Some(0), extents: None, ..member.entry };
            self.writer.add_resolved_link(&link, content, &mut NonRewindable(io::empty()))?
        } else {
            let input_index = &mut self.writer.identities.input;
            let (file, data) =
                link_contents.open(&member.entry, content, input_index, &self.contents_to_relink)?;
            self.writer.add_resolved_link(&file, content, &mut NonRewindable(data))?
        };
        Ok(if outcome.is_stored() { DraftDecision::Keep } else { DraftDecision::Discard })
    }
}
