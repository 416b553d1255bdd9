//! Carries a plan out, in one pass over the old archive.
//!
//! Members that stay are copied byte for byte. The exception is a file with hard links, one of whose
//! names goes: the first name that stays then carries the content, and the others link to that.

use std::collections::HashSet;
use std::io;

use super::survey::{Fate, Survey};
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

pub struct Rewrite<'a, 'w, 'p, 'r> {
    packer: &'a mut Packer<'w, 'p>,
    /// Gives the replacements in the archive's order, and then what is new.
    walk: Walk,
    adder: &'a mut FileAdder<'r>,
    survey: &'a mut Survey,
    /// The contents with hard links that may lose some of their names, and keep others.
    relinked: HashSet<ContentId>,
}

impl<'a, 'w, 'p, 'r> Rewrite<'a, 'w, 'p, 'r> {
    pub fn new(
        packer: &'a mut Packer<'w, 'p>,
        walk: Walk,
        adder: &'a mut FileAdder<'r>,
        survey: &'a mut Survey,
    ) -> Self {
        packer.policy = None;
        packer.ledger.origins = std::mem::take(&mut survey.origins);
        let origins = &mut packer.ledger.origins;
        survey.members.iter_mut().for_each(|old| old.content = origins.resolve(old.content));
        let contents = |is_meant: fn(Fate) -> bool| -> HashSet<ContentId> {
            survey.members.iter().filter(|old| is_meant(old.fate)).map(|old| old.content).collect()
        };
        // A member stays after all if its replacement cannot be had.
        let mut relinked = &contents(|fate| fate != Fate::Keep) & &contents(|fate| fate != Fate::Remove);
        relinked.retain(|&content| origins.has_links(content));
        Self { packer, walk, adder, survey, relinked }
    }

    /// The verdict is to discard the new archive if it would lack anything that the old one has.
    pub fn run(mut self, pass: &mut Pass, read_options: &ReadOptions) -> io::Result<Verdict> {
        let mut contents = LinkedContents::new(pass, read_options);
        self.packer.writer.inherit(&mut pass.reader)?;
        for place in 0..self.survey.members.len() {
            let member = match pass.next() {
                Some(member) if member.entry.name == self.survey.members[place].name => member,
                _ if pass.has_failed() => return Ok(Verdict::Discard),
                _ => return Err(io::Error::other("it changed while it was being read")),
            };
            if self.take(place, pass, member, &mut contents)? == Verdict::Discard {
                return Ok(Verdict::Discard);
            }
        }
        self.packer.writer.end_original(&mut pass.reader)?;
        while let Some(next) = self.next_file() {
            if let Some(item) = next
                && self.adder.add(self.packer, item, Action::Added)? == FileOutcome::Spoiled
            {
                return Ok(Verdict::Discard);
            }
        }
        Ok(if pass.has_failed() { Verdict::Discard } else { Verdict::Keep })
    }

    /// The inner `None` is for a file that cannot be had.
    fn next_file(&mut self) -> Option<Option<Item>> {
        Some(self.walk.next()?.inspect_err(|skipped| self.packer.tally.count(self.adder.skip(skipped))).ok())
    }

    fn take(
        &mut self,
        place: usize,
        pass: &mut Pass,
        member: Member,
        contents: &mut LinkedContents,
    ) -> io::Result<Verdict> {
        let fate = self.survey.members[place].fate;
        let replacement = if fate == Fate::Replace { self.next_file().flatten() } else { None };
        if fate == Fate::Replace && replacement.is_none() {
            // The entries of that name stay.
            for same in self.survey.named(&member.entry.name) {
                let old = &mut self.survey.members[same];
                if matches!(old.fate, Fate::Replace | Fate::Shadowed) {
                    old.fate = Fate::Keep;
                }
            }
        }
        if self.survey.members[place].fate == Fate::Keep {
            return self.keep(pass, member, self.survey.members[place].content, contents);
        }
        self.packer.writer.pass_over(&mut pass.reader, &member)?;
        if let Some(item) = replacement {
            let is_stored = self.adder.add(self.packer, item, Action::Replaced)? == FileOutcome::Stored;
            return Ok(if is_stored { Verdict::Keep } else { Verdict::Discard });
        } else if fate == Fate::Remove {
            self.packer.list(&member.entry, None, Action::Removed)?;
        }
        Ok(Verdict::Keep)
    }

    fn keep(
        &mut self,
        pass: &mut Pass,
        member: Member,
        content: ContentId,
        contents: &mut LinkedContents,
    ) -> io::Result<Verdict> {
        let (ledger, entry) = (&mut self.packer.ledger, &member.entry);
        let is_relinked = self.relinked.contains(&content);
        let holder =
            if is_relinked { ledger.holder(entry, content, &NameTransform::default()) } else { None };
        if !is_relinked || holder.as_deref() == entry.content_holder() {
            if is_relinked {
                ledger.record_link(entry, content);
            } else {
                ledger.record(entry, content);
            }
            return self.packer.copy(&mut pass.reader, &member).map(|()| Verdict::Keep);
        }
        self.packer.writer.pass_over(&mut pass.reader, &member)?;
        let outcome = match holder {
            Some(holder) => {
                let link =
                    Entry { kind: Kind::HardLink(holder), size: Some(0), extents: None, ..member.entry };
                self.packer.put(&link, content, true, &mut Once(io::empty()))?
            }
            None => {
                let (file, bytes) =
                    contents.get(entry, content, &mut self.packer.ledger.origins, &self.relinked)?;
                self.packer.put(&file, content, true, &mut Once(bytes))?
            }
        };
        Ok(if outcome.is_stored() { Verdict::Keep } else { Verdict::Discard })
    }
}
