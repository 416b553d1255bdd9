//! Decides what becomes of each member, and which files are to be packed.

use std::collections::HashMap;

use super::{Replace, Request};
use crate::archive::Format;
use crate::commands::create::Intake;
use crate::commands::path;
use crate::commands::reading::{Input, Pass, Purpose, Reading};
use crate::commands::writing::Writing;
use crate::disk::input;
use crate::disk::original;
use crate::disk::walk::Root;
use crate::entry::normalized;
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
    pub size: u64,
    pub seconds: i64,
    /// For a hard link, the member that has the content.
    pub links_to: Option<usize>,
    pub fate: Fate,
}

#[derive(Default)]
pub struct Survey {
    pub members: Vec<Old>,
    /// The members of each name. A tar may have several, and the last one counts.
    pub by_name: HashMap<Vec<u8>, Vec<usize>>,
    pub is_encrypted: bool,
}

pub fn survey(input: &Input, reading: &Reading, request: &Request, report: &Report) -> Option<Survey> {
    let (mut pass, mut survey) = (Pass::open(input, reading, Purpose::Names, report)?, Survey::default());
    while let Some(member) = pass.next() {
        survey.is_encrypted |= member.zip_header().is_some_and(|header| header.is_encrypted());
        let entry = member.entry;
        let is_removed = request.removal.names_entries()
            && request.removal.choose(&entry.name, entry.is_folder()).is_some()
            || request.files.takes_standard_input && entry.name == b"-";
        let target = entry.content_holder().and_then(|name| survey.by_name.get(&normalized(name))?.last());
        let links_to = target.map(|&index| survey.members[index].links_to.unwrap_or(index));
        survey.by_name.entry(normalized(&entry.name)).or_default().push(survey.members.len());
        let (size, seconds) = (entry.size.unwrap_or(0), entry.modified.unwrap_or_default().seconds);
        survey.members.push(Old {
            name: entry.name,
            size,
            seconds,
            links_to,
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
    request.removal.tell_unmatched(report, request.unmatched, &String::from_utf8_lossy(input.label()));
    Some(survey)
}

/// Decides each member's fate. Returns the paths to pack, replacements first and in the archive's order.
pub fn plan(
    request: &mut Request,
    survey: &mut Survey,
    writing: &Writing,
    intake: &mut Intake,
    report: &Report,
) -> Vec<Root> {
    if request.walks_own_names {
        let inside = survey
            .members
            .iter()
            .filter(|old| !old.name.starts_with(b"/") && original::exists(path(&old.name)));
        request.files.roots = inside
            .map(|old| Root { path: path(&old.name).to_owned(), name: old.name.clone(), recurse: false })
            .collect();
    }
    let (mut replacements, mut additions, mut is_on_disk) =
        (Vec::new(), Vec::new(), vec![false; survey.members.len()]);
    // A zip may know its times only to the even second.
    let grain = |seconds: i64| {
        if writing.format == Format::Zip { seconds.saturating_add(seconds & 1) } else { seconds }
    };
    let mut files = request.files.clone();
    files.options.hard_links = false;
    for next in files.walk(false, &Vec::from_iter(input::identify(&writing.path)), report) {
        let Ok(item) = next.inspect_err(|skipped| intake.tell(skipped)) else { continue };
        let Some(stored) =
            writing.renaming.apply(&item.entry, report).filter(|stored| intake.claim(&stored.name, &item))
        else {
            continue;
        };
        let root = Root { path: item.original.path.clone(), name: item.entry.name.clone(), recurse: false };
        let Some(same_name) = survey.by_name.get(&normalized(&stored.name)) else {
            additions.extend(request.adds_new_names.then_some(root));
            continue;
        };
        same_name.iter().for_each(|&index| is_on_disk[index] = true);
        let (old, seconds) =
            (&survey.members[same_name[same_name.len() - 1]], stored.modified.unwrap_or_default().seconds);
        let is_due = match request.replace {
            Replace::Always => true,
            Replace::IfNewer => seconds > old.seconds,
            Replace::IfDifferent => grain(seconds) != grain(old.seconds) || stored.size != Some(old.size),
        };
        if is_due && request.appends {
            additions.push(root);
        } else if is_due {
            same_name.iter().for_each(|&index| survey.members[index].fate = Fate::Shadowed);
            survey.members[same_name[0]].fate = Fate::Replace;
            replacements.push((same_name[0], root));
        }
    }

    if report.style.has_hints {
        files.selection.tell_unmatched(report, Trouble::NoMatch, "the files");
    }
    // A file that could not be looked at may still be there.
    if request.mirrors
        && !report.troubles().has_error()
        && (is_on_disk.contains(&true) || !additions.is_empty())
    {
        survey
            .members
            .iter_mut()
            .zip(is_on_disk)
            .filter(|pair| !pair.1)
            .for_each(|(old, _)| old.fate = Fate::Remove);
    }
    replacements.sort_by_key(|replacement| replacement.0);
    replacements.dedup_by_key(|replacement| replacement.0);
    replacements.into_iter().map(|replacement| replacement.1).chain(additions).collect()
}
