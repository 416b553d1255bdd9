//! Carries a plan out, in one pass over the old archive.

use std::collections::HashMap;
use std::io;

use super::plan::{Fate, Survey};
use crate::archive::Member;
use crate::commands::create::Intake;
use crate::commands::path;
use crate::commands::reading::Pass;
use crate::commands::writing::Packer;
use crate::disk::walk::Walk;
use crate::entry::{Entry, Kind, normalized};
use crate::stream::Once;
use crate::ui::listing::Action;

pub struct Rewrite<'a, 'w, 'p, 'r> {
    pub packer: &'a mut Packer<'w, 'p>,
    pub walk: Walk,
    pub intake: &'a mut Intake<'r>,
    pub survey: Survey,
    /// For each member that is gone, the hard link that has its content now.
    pub heirs: HashMap<usize, usize>,
}

impl Rewrite<'_, '_, '_, '_> {
    pub fn run(&mut self, pass: &mut Pass) -> io::Result<()> {
        let surviving =
            self.survey.members.iter().enumerate().rev().filter(|(_, old)| old.fate == Fate::Keep);
        let first_links: HashMap<usize, usize> =
            surviving.filter_map(|(index, old)| Some((old.links_to?, index))).collect();
        for index in 0..self.survey.members.len() {
            let member = pass.next().ok_or_else(|| io::Error::other("it changed while it was being read"))?;
            let fate = self.survey.members[index].fate;
            if fate == Fate::Keep {
                self.keep(index, pass, member)?;
                continue;
            }
            let replacement = if fate == Fate::Replace { self.walk.next() } else { None };
            if let Some(Err(skipped)) = &replacement {
                self.intake.tell(skipped);
                for &same in &self.survey.by_name[&normalized(&member.entry.name)] {
                    self.survey.members[same].fate = Fate::Keep;
                }

                self.keep(index, pass, member)?;
                continue;
            }
            self.packer.writer.pass_over(&mut pass.reader, &member)?;
            // Other names of the same file must not lose its content with it.
            if let Some(&heir) = first_links.get(&index) {
                let entry = Entry { name: self.survey.members[heir].name.clone(), ..member.entry.clone() };
                must(
                    self.packer.add_as_it_is(&entry, &mut Once(pass.reader.body(&member.detail)?))?,
                    &entry.name,
                )?;
                self.heirs.insert(index, heir);
            }
            match replacement {
                Some(Ok(item)) => must(
                    self.intake.add(self.packer, &mut self.walk, item, Action::Replaced)?,
                    &member.entry.name,
                )?,
                _ if fate == Fate::Remove => self.packer.list(&member.entry, None, Action::Removed)?,
                _ => {}
            }
        }
        self.packer.writer.end_original(&mut pass.reader)?;
        while let Some(next) = self.walk.next() {
            let Ok(item) = next.inspect_err(|skipped| self.intake.tell(skipped)) else { continue };
            self.intake.add(self.packer, &mut self.walk, item, Action::Added)?;
        }
        Ok(())
    }

    fn keep(&mut self, index: usize, pass: &mut Pass, member: Member) -> io::Result<()> {
        let holder =
            self.survey.members[index].links_to.map(|first| self.heirs.get(&first).copied().unwrap_or(first));
        match holder.map(|holder| (holder, &self.survey.members[holder].name)) {
            Some((holder, _)) if holder == index => self.packer.writer.pass_over(&mut pass.reader, &member),
            Some((_, name)) if member.entry.kind.link_target() != Some(name) => {
                self.packer.writer.pass_over(&mut pass.reader, &member)?;
                let entry = Entry { kind: Kind::HardLink(name.clone()), ..member.entry };
                must(self.packer.add_as_it_is(&entry, &mut Once(io::empty()))?, &entry.name)
            }
            _ => self.packer.copy(&mut pass.reader, &member),
        }
    }
}

/// An entry that stands in for an old one has to go in, or the archive has to stay as it is.
fn must(is_added: bool, name: &[u8]) -> io::Result<()> {
    is_added.then_some(()).ok_or_else(|| {
        io::Error::other(format!("it is unchanged, since {} would be lost", path(name).display()))
    })
}
