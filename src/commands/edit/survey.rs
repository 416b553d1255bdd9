//! The first pass of an edit: what the archive holds, and whether all of it can be kept.

use std::collections::HashMap;

use super::Request;
use crate::commands::reading::{Input, Pass, Purpose, Reading};
use crate::disk::original::Original;
use crate::entry::{Entry, Kind, normalized};
use crate::ui::{Report, Trouble};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Keep,
    Remove,
    Replace,
    /// An entry of the same name is replaced, and this one goes if that works.
    Shadowed,
}

/// What the plan needs to know of a member.
pub struct Old {
    pub name: Vec<u8>,
    pub raw_name: Option<Vec<u8>>,
    pub kind: Kind,
    pub size: u64,
    pub seconds: i64,
    pub fate: Fate,
}

impl Old {
    /// An entry for each spelling of its name, with only that and its kind.
    pub fn spellings(&self) -> impl Iterator<Item = Entry> {
        let entry =
            |name: &Vec<u8>| Entry { name: name.clone(), kind: self.kind.clone(), ..Entry::default() };
        [&self.name].into_iter().chain(&self.raw_name).map(entry)
    }
}

#[derive(Default)]
pub struct Survey {
    pub members: Vec<Old>,
    /// The members of each name, decoded or as it is stored. A tar may have several, and the last counts.
    by_name: HashMap<Vec<u8>, Vec<usize>>,
    pub is_encrypted: bool,
    /// The archive's file as it was before it was read.
    pub file: Option<Original>,
}

impl Survey {
    /// `None`, with the reason told, if the archive is not to be edited.
    pub fn of(input: &Input, reading: &Reading, request: &Request, report: &Report) -> Option<Self> {
        let mut pass = Pass::open(input, reading, Purpose::Names, report)?;
        let mut survey = Self { file: pass.file().cloned(), ..Self::default() };
        while let Some(member) = pass.next() {
            survey.is_encrypted |= member.zip_header().is_some_and(|header| header.is_encrypted());
            let is_removed = request.removal.names_entries() && request.removal.choose(&member).is_some()
                || request.files.takes_standard_input && normalized(&member.entry.name) == b"-";
            let Entry { name, kind, size, modified, .. } = member.entry;
            survey.add(Old {
                name,
                raw_name: member.raw_name,
                kind,
                size: size.unwrap_or(0),
                seconds: modified.unwrap_or_default().seconds,
                fate: if is_removed { Fate::Remove } else { Fate::Keep },
            });
        }
        pass.tell_warnings();
        if !pass.has_failed()
            && let Err(error) = pass.reader.check_editable()
        {
            pass.teller.fail(None, &error);
        }
        if pass.has_failed() {
            report.tell(
                Trouble::Damaged,
                &[input.label()],
                "it is unchanged: what could not be read would be lost",
            );
            return None;
        }
        Some(survey)
    }

    fn add(&mut self, old: Old) {
        for name in [&old.name].into_iter().chain(&old.raw_name) {
            self.by_name.entry(normalized(name)).or_default().push(self.members.len());
        }
        self.members.push(old);
    }

    /// The places of the members that have this name, in order.
    pub fn named(&self, name: &[u8]) -> Vec<usize> {
        self.by_name.get(&normalized(name)).cloned().unwrap_or_default()
    }

    /// Whether a hard link to `name` that comes before it will mean the same after the edit.
    pub fn keeps_meaning_of(&self, name: &[u8]) -> bool {
        let first = self.by_name.get(&normalized(name)).and_then(|places| places.first());
        first
            .map(|&place| &self.members[place])
            .is_none_or(|old| old.fate == Fate::Keep && !matches!(old.kind, Kind::HardLink(_)))
    }
}
