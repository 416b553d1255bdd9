//! Carries a plan out, in one pass over the old archive.

use std::io;

use super::survey::{Fate, Survey};
use crate::archive::Member;
use crate::commands::create::{FileOutcome, Intake};
use crate::commands::identity::ContentId;
use crate::commands::reading::{Pass, Reading};
use crate::commands::renaming::Renaming;
use crate::commands::writing::{Packer, Verdict};
use crate::disk::walk::Walk;
use crate::entry::{Entry, Kind};
use crate::stream::Once;
use crate::ui::listing::Action;

pub struct Rewrite<'a, 'w, 'p, 'r> {
    pub packer: &'a mut Packer<'w, 'p>,
    /// Gives the replacements in the archive's order, and then what is new.
    pub walk: Walk,
    pub intake: &'a mut Intake<'r>,
    pub survey: &'a mut Survey,
}

impl Rewrite<'_, '_, '_, '_> {
    /// The verdict is to discard the new archive if it would lack anything that the old one has.
    pub fn run(mut self, pass: &mut Pass, reading: &Reading) -> io::Result<Verdict> {
        self.packer.policy = None;
        self.packer.writer.inherit(&mut pass.reader)?;
        for place in 0..self.survey.members.len() {
            let member = match pass.next() {
                Some(member) if member.entry.name == self.survey.members[place].name => member,
                _ if pass.has_failed() => return Ok(Verdict::Discard),
                _ => return Err(io::Error::other("it changed while it was being read")),
            };
            if self.take(place, pass, member)? == Verdict::Discard {
                return Ok(Verdict::Discard);
            }
        }
        self.packer.writer.end_original(&mut pass.reader)?;
        let before = self.packer.tally;
        self.packer.add_waiting_links(pass, reading, false)?;
        if pass.has_failed()
            || self.packer.tally.missing + self.packer.tally.excused > before.missing + before.excused
        {
            return Ok(Verdict::Discard);
        }
        while let Some(outcome) = self.add_next(Action::Added)? {
            if outcome == FileOutcome::Spoiled {
                return Ok(Verdict::Discard);
            }
        }
        Ok(Verdict::Keep)
    }

    fn take(&mut self, place: usize, pass: &mut Pass, member: Member) -> io::Result<Verdict> {
        let content = self.packer.ledger.origins.of_member(&member.entry).content;
        let fate = self.survey.members[place].fate;
        if fate == Fate::Keep {
            return self.keep(pass, member, content);
        }
        self.packer.writer.pass_over(&mut pass.reader, &member)?;
        match fate {
            Fate::Remove => self.packer.list(&member.entry, None, Action::Removed)?,
            Fate::Replace => match self.add_next(Action::Replaced)? {
                Some(FileOutcome::Stored) => {}
                Some(FileOutcome::Padded | FileOutcome::Spoiled) | None => return Ok(Verdict::Discard),
                Some(FileOutcome::LeftOut) => {
                    for same in self.survey.named(&member.entry.name) {
                        self.survey.members[same].fate = Fate::Keep;
                    }
                    return self.keep(pass, member, content);
                }
            },
            Fate::Keep | Fate::Shadowed => {}
        }
        Ok(Verdict::Keep)
    }

    fn add_next(&mut self, action: Action) -> io::Result<Option<FileOutcome>> {
        match self.walk.next() {
            Some(Ok(item)) => self.intake.add(self.packer, item, action).map(Some),
            Some(Err(skipped)) => {
                self.packer.tally.count(self.intake.skip(&skipped));
                Ok(Some(FileOutcome::LeftOut))
            }
            None => Ok(None),
        }
    }

    /// Copies a member. A hard link whose target is removed or replaced keeps the content that it had.
    fn keep(&mut self, pass: &mut Pass, member: Member, content: ContentId) -> io::Result<Verdict> {
        let (ledger, entry) = (&mut self.packer.ledger, &member.entry);
        match entry.content_holder() {
            None => drop(ledger.record(entry, content)),
            Some(target) if ledger.holds(target, content) => drop(ledger.record_link(entry, content)),
            Some(target) if !ledger.origins.is_known(content) && self.survey.keeps_meaning_of(target) => {
                ledger.record(entry, content);
            }
            Some(_) => {
                self.packer.writer.pass_over(&mut pass.reader, &member)?;
                return self.relink(member.entry, content);
            }
        }
        self.packer.copy(&mut pass.reader, &member).map(|()| Verdict::Keep)
    }

    fn relink(&mut self, link: Entry, content: ContentId) -> io::Result<Verdict> {
        let Some(holder) = self.packer.ledger.holder(&link, content, &Renaming::default()) else {
            self.packer.ledger.wait(&link, content, 0);
            return Ok(Verdict::Keep);
        };
        let link = Entry { kind: Kind::HardLink(holder), ..link };
        let is_stored = self.packer.put(&link, content, true, &mut Once(io::empty()))?.is_stored();
        Ok(if is_stored { Verdict::Keep } else { Verdict::Discard })
    }
}
