//! The second pass of an edit: writes the new archive from the old one and the planned files.
//!
//! Members that stay are copied byte for byte. The exception is a file with hard links that loses one of its
//! names, which may be the name that carried the data. The first name that stays is then written with the
//! content, and the others are written as links to that name.

use std::collections::HashSet;
use std::io;

use super::inventory::{Inventory, MemberAction};
use crate::archive::Member;
use crate::disk::walk::{Item, Walk};
use crate::entry::{Entry, Kind};
use crate::pipeline::adding::{FileAdder, FileOutcome};
use crate::pipeline::identity::{ContentId, LinkedContents};
use crate::pipeline::reading::{Pass, ReadOptions};
use crate::pipeline::transform::NameTransform;
use crate::pipeline::writing::{Packer, Verdict};
use crate::stream::Once;
use crate::ui::listing::Action;

/// Carries out a plan, by merging the members of the old archive with the files of a walk.
pub struct Rewriter<'a, 'out, 'job, 'report> {
    writer: &'a mut Packer<'out, 'job>,
    /// Yields one result for each planned file: the replacements in the archive's order, and then the rest.
    walk: Walk,
    adder: &'a mut FileAdder<'report>,
    inventory: &'a mut Inventory,
    /// The contents with hard links that may lose some of their names while keeping others.
    contents_to_relink: HashSet<ContentId>,
}

impl<'a, 'out, 'job, 'report> Rewriter<'a, 'out, 'job, 'report> {
    pub fn new(
        writer: &'a mut Packer<'out, 'job>,
        walk: Walk,
        adder: &'a mut FileAdder<'report>,
        inventory: &'a mut Inventory,
    ) -> Self {
        // The plan has checked the names already.
        writer.name_policy = None;
        writer.ledger.origins = std::mem::take(&mut inventory.input_index);
        let input_index = &mut writer.ledger.origins;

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
            if member.action != MemberAction::Remove {
                may_keep_a_name.insert(member.content);
            }
        }
        let contents_to_relink = &may_lose_a_name & &may_keep_a_name;
        Self { writer, walk, adder, inventory, contents_to_relink }
    }

    /// Writes all the entries. The new archive is to be discarded if it would lack anything that the old one
    /// has and was to keep, or if a file could not be read to its end.
    pub fn run(mut self, pass: &mut Pass, read_options: &ReadOptions) -> io::Result<Verdict> {
        let mut link_contents = LinkedContents::new(pass, read_options);
        self.writer.writer.inherit(&mut pass.reader)?;
        for index in 0..self.inventory.members.len() {
            let next = pass.next();
            let expected_name = &self.inventory.members[index].name;
            let Some(member) = next.filter(|member| member.entry.name == *expected_name) else {
                if pass.has_failed() {
                    return Ok(Verdict::Discard);
                }
                return Err(io::Error::other("it changed while it was being read"));
            };
            if self.rewrite_member(index, member, pass, &mut link_contents)? == Verdict::Discard {
                return Ok(Verdict::Discard);
            }
        }
        self.writer.writer.end_original(&mut pass.reader)?;

        for found in &mut self.walk {
            match found {
                Ok(item) => {
                    if self.adder.add(self.writer, item, Action::Added)? == FileOutcome::Spoiled {
                        return Ok(Verdict::Discard);
                    }
                }
                Err(skipped) => self.writer.tally.count(self.adder.skip(&skipped)),
            }
        }
        Ok(if pass.has_failed() { Verdict::Discard } else { Verdict::Keep })
    }

    /// Keeps, replaces or removes the member at `index`, as the plan says.
    fn rewrite_member(
        &mut self,
        index: usize,
        member: Member,
        pass: &mut Pass,
        link_contents: &mut LinkedContents,
    ) -> io::Result<Verdict> {
        let mut replacement = None;
        if self.inventory.members[index].action == MemberAction::Replace {
            replacement = self.next_replacement();
            if replacement.is_none() {
                self.cancel_replacement(&member.entry.name);
            }
        }
        let action = self.inventory.members[index].action;
        if action == MemberAction::Keep {
            return self.keep_member(member, self.inventory.members[index].content, pass, link_contents);
        }
        self.writer.writer.pass_over(&mut pass.reader, &member)?;
        if let Some(item) = replacement {
            // The old member has been passed over, so nothing less than an exact copy of the file will do.
            let is_stored = self.adder.add(self.writer, item, Action::Replaced)? == FileOutcome::Stored;
            return Ok(if is_stored { Verdict::Keep } else { Verdict::Discard });
        }
        if action == MemberAction::Remove {
            self.writer.list_unwritten(&member.entry, Action::Removed)?;
        }
        Ok(Verdict::Keep)
    }

    /// Takes the next file from the walk. If it cannot be opened, reports that and returns `None`.
    fn next_replacement(&mut self) -> Option<Item> {
        match self.walk.next()? {
            Ok(item) => Some(item),
            Err(skipped) => {
                self.writer.tally.count(self.adder.skip(&skipped));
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
        pass: &mut Pass,
        link_contents: &mut LinkedContents,
    ) -> io::Result<Verdict> {
        let identities = &mut self.writer.ledger;
        if !self.contents_to_relink.contains(&content) {
            identities.record(&member.entry, content);
            self.writer.copy_member(&mut pass.reader, &member)?;
            return Ok(Verdict::Keep);
        }
        let target = identities.holder(&member.entry, content, &NameTransform::default());
        // Either the member is a link whose target has stayed, or it has the data and is the first to stay.
        if target.as_deref() == member.entry.content_holder() {
            identities.record_link(&member.entry, content);
            self.writer.copy_member(&mut pass.reader, &member)?;
            return Ok(Verdict::Keep);
        }

        self.writer.writer.pass_over(&mut pass.reader, &member)?;
        let outcome = if let Some(target) = target {
            let link = Entry { kind: Kind::HardLink(target), size: Some(0), extents: None, ..member.entry };
            self.writer.add_resolved_link(&link, content, &mut Once(io::empty()))?
        } else {
            let input_index = &mut self.writer.ledger.origins;
            let (file, data) =
                link_contents.get(&member.entry, content, input_index, &self.contents_to_relink)?;
            self.writer.add_resolved_link(&file, content, &mut Once(data))?
        };
        Ok(if outcome.is_stored() { Verdict::Keep } else { Verdict::Discard })
    }
}
