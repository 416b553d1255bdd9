//! The first pass of an edit: what the archive holds, and whether all of it can be kept.

use std::collections::HashMap;

use super::Request;
use crate::disk::original::Original;
use crate::entry::{Entry, Kind, Timestamp, normalized};
use crate::pipeline::identity::{ContentId, Origins};
use crate::pipeline::reading::{Input, Pass, Purpose, ReadOptions};
use crate::ui::{Diagnostic, Report};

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
    pub modified: Timestamp,
    pub content: ContentId,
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
    pub origins: Origins,
    pub is_encrypted: bool,
    /// The archive's file as it was before it was read.
    pub file: Option<Original>,
}

impl Survey {
    /// `None`, with the reason told, if the archive is not to be edited.
    pub fn of(input: &Input, read_options: &ReadOptions, request: &Request, report: &Report) -> Option<Self> {
        let mut pass = Pass::open(input, read_options, Purpose::Names, report)?;
        let mut survey = Self { file: pass.file().cloned(), ..Self::default() };
        while let Some(member) = pass.next() {
            survey.is_encrypted |= member.zip_header().is_some_and(|header| header.is_encrypted());
            let is_removed = request.removal.names_entries() && request.removal.choose(&member).is_some()
                || request.files.takes_standard_input && normalized(&member.entry.name) == b"-";
            let content = survey.origins.of_member(&member.entry).content;
            let Entry { name, kind, size, modified, .. } = member.entry;
            survey.add(Old {
                name,
                raw_name: member.raw_name,
                kind,
                size: size.unwrap_or(0),
                modified: modified.unwrap_or_default(),
                content,
                fate: if is_removed { Fate::Remove } else { Fate::Keep },
            });
        }
        pass.report_warnings();
        if !pass.has_failed()
            && let Err(error) = pass.reader.check_editable()
        {
            pass.diagnostics.fail(None, &error);
        }
        if pass.has_failed() {
            report.emit(
                Diagnostic::Damaged,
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
}
