//! Decides what becomes of each member, and which files are to be packed.

use std::io;

use super::survey::{Fate, Old, Survey};
use super::{Replace, Request};
use crate::archive::Format;
use crate::disk::system::{bytes, path};
use crate::disk::walk::Root;
use crate::disk::{FileId, original};
use crate::entry::{Entry, Kind};
use crate::pipeline::adding::{FileAdder, standard_input_entry};
use crate::pipeline::identity::{Admission, Claim, Conflict, Ledger, NamePolicy};
use crate::pipeline::selection::{Name, Selection};
use crate::pipeline::writing::{EntryOutcome, Tally, WriteOptions, show_admission};
use crate::ui::{Diagnostic, Report};

/// A file that is to be packed.
struct New {
    root: Root,
    /// Its stored name and its kind.
    entry: Entry,
    /// The place of the member that it replaces.
    replaces: Option<usize>,
}

pub struct Plan {
    /// The paths to pack, replacements first and in the archive's order.
    pub roots: Vec<Root>,
    pub tally: Tally,
}

/// Sets each member's fate in `survey`.
pub fn plan(
    request: &Request,
    survey: &mut Survey,
    write_options: &WriteOptions,
    adder: &FileAdder,
    report: &Report,
) -> io::Result<Plan> {
    let mut files = request.files.clone();
    let mut tally = Tally::default();
    if let Some(own_names) = &request.own_names {
        files.roots.extend(roots_on_disk(survey, own_names)?);
        if !own_names.unmatched().is_empty() {
            own_names.report_unmatched(report, files.missing, "the files or the archive");
            tally.count(if files.missing.is_error() { EntryOutcome::Missing } else { EntryOutcome::Excused });
        }
    }
    let (mut ledger, mut all) = (Ledger::default(), Vec::new());
    if files.takes_standard_input {
        let content = ledger.origins.of_file(FileId::default()).content;
        ledger.record(&standard_input_entry(), content);
    }
    let mut is_on_disk = vec![false; survey.members.len()];
    for next in files.walk(false, &Vec::from_iter(survey.file.as_ref().map(|file| file.id())), report) {
        let Ok(item) = next.inspect_err(|skipped| tally.count(adder.skip(skipped))) else { continue };
        let Some(stored) = write_options.name_transform.apply(&item.entry, report) else { continue };
        let origin = ledger.origins.of_file(item.original.id());
        let claim = ledger.claim(&stored, origin);
        // How it fits among directories is asked below, when it is known which members stay.
        if !is_about_directories(claim)
            && let Some(outcome) =
                show_admission(write_options.names.admit(claim), &item.entry.name, &stored.name, report)
        {
            tally.count(outcome);
            continue;
        }
        ledger.record(&stored, origin.content);

        let mut same_name = survey.named(&stored.name);
        // For zip a directory's name ends in a slash, so it is never that of a file.
        let named_count = same_name.len();
        if write_options.names == NamePolicy::UniqueFiles {
            same_name
                .retain(|&place| (survey.members[place].kind == Kind::Directory) == stored.is_directory());
        }
        let is_beside_other_kind = same_name.len() < named_count && !request.mirrors;
        same_name.iter().for_each(|&place| is_on_disk[place] = true);
        let is_due = match same_name.last() {
            Some(&last) => is_due(request.replace, &stored, &survey.members[last], write_options.format),
            None => request.adds_new_names,
        };
        if is_due {
            if is_beside_other_kind {
                show_admission(
                    Admission::StoreDespite(Conflict::Collision),
                    &item.entry.name,
                    &stored.name,
                    report,
                );
            }
            // Two files can answer to one member, by its decoded name and by its stored one.
            let is_free = same_name.iter().all(|&place| matches!(survey.members[place].fate, Fate::Keep));
            let replaces = same_name.first().copied().filter(|_| is_free && !request.appends);
            if let Some(first) = replaces {
                same_name.iter().for_each(|&place| survey.members[place].fate = Fate::Shadowed);
                survey.members[first].fate = Fate::Replace;
            }
            let entry = Entry { name: stored.name.clone(), kind: stored.kind.clone(), ..Entry::default() };
            all.push(New {
                root: Root { path: item.original.path, name: item.entry.name, recurse: false },
                entry,
                replaces,
            });
        }
    }
    if request.is_strict && !files.selection.unmatched().is_empty() {
        files.selection.report_unmatched(report, Diagnostic::NoMatch, "the files");
        tally.count(EntryOutcome::Missing);
    }
    // A file that could not be looked at may still be there.
    if request.mirrors && tally.is_complete() && (is_on_disk.contains(&true) || !all.is_empty()) {
        let gone = survey.members.iter_mut().zip(is_on_disk).filter(|(_, is_on_disk)| !is_on_disk);
        gone.for_each(|(old, _)| old.fate = Fate::Remove);
    }
    check_directories(&all, survey, write_options.names, &mut tally, report);
    all.sort_by_key(|new| new.replaces.unwrap_or(usize::MAX));
    Ok(Plan { roots: all.into_iter().map(|new| new.root).collect(), tally })
}

fn roots_on_disk(survey: &Survey, chosen: &Selection) -> io::Result<Vec<Root>> {
    let mut roots = Vec::new();
    for Entry { name, kind, .. } in survey.members.iter().flat_map(Old::spellings) {
        if chosen.asks_for(Name::of_entry(&name, kind == Kind::Directory)).is_some()
            && !name.starts_with(b"/")
            && original::exists_if_path(path(&name))?
        {
            roots.push(Root { path: path(&name).to_owned(), name, recurse: false });
        }
    }
    Ok(roots)
}

fn is_due(replace: Replace, new: &Entry, old: &Old, format: Format) -> bool {
    // A zip may know its times only to the even second.
    let grain =
        |seconds: i64| if format == Format::Zip { seconds.saturating_add(seconds & 1) } else { seconds };
    let (time, old_time) = (new.modified.unwrap_or_default(), old.modified);
    match replace {
        Replace::Always => true,
        // Only a pax record knows a fraction of a second.
        Replace::IfNewer if format != Format::Zip && old_time.nanoseconds > 0 => time > old_time,
        Replace::IfNewer => time.seconds > old_time.seconds,
        Replace::IfDifferent => grain(time.seconds) != grain(old_time.seconds) || new.size != Some(old.size),
    }
}

fn is_about_directories(claim: Claim) -> bool {
    matches!(claim, Claim::ThroughSymlink | Claim::Conflict(Conflict::OverDirectory | Conflict::BeneathFile))
}

/// Checks that no new file has the name of a directory in the edited archive, or lies beneath a file.
fn check_directories(all: &[New], survey: &Survey, policy: NamePolicy, tally: &mut Tally, report: &Report) {
    if all.is_empty() {
        return;
    }
    let mut ledger = Ledger::default();
    // Only names matter here, so one content serves for all.
    let origin = ledger.origins.of_file(FileId::default());
    for entry in survey.members.iter().filter(|old| old.fate == Fate::Keep).flat_map(Old::spellings) {
        ledger.record(&entry, origin.content);
    }
    for New { root, entry, .. } in all {
        // Through a symlink it could take another entry's place, and that entry would stay too.
        let is_aliased = ledger.is_beneath_symlink(&entry.name);
        let claim =
            if is_aliased { Claim::Conflict(Conflict::BeneathFile) } else { ledger.claim(entry, origin) };
        let refusal = match is_about_directories(claim) {
            true => show_admission(policy.admit(claim), bytes(&root.path), &entry.name, report),
            false => None,
        };
        match refusal {
            Some(outcome) => tally.count(outcome),
            None => drop(ledger.record(entry, origin.content)),
        }
    }
}
