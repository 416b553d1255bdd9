//! Adds to an archive and removes from it, by writing a new one that then takes its place.
//!
//! A first pass learns what the archive holds, and a walk what the disk does. From the two comes a
//! plan. A second pass copies each member that stays, byte for byte, and puts a replacement where
//! its original was; what is new comes last.

use std::collections::HashMap;
use std::io;

use super::create::{Files, Intake};
use super::path;
use super::reading::{Input, Pass, Purpose, Reading};
use super::selection::Selection;
use super::writing::{Packer, Writing};
use crate::archive::{Format, Member};
use crate::disk::input;
use crate::disk::original::{self, Original};
use crate::disk::walk::{Root, Walk};
use crate::entry::{Entry, Kind, normalized};
use crate::stream::Once;
use crate::ui::listing::{Action, Listing};
use crate::ui::{Report, Trouble};

/// When a file takes the place of the entry that has its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Replace {
    Always,
    IfNewer,
    IfDifferent,
}

pub struct Request {
    pub files: Files,
    /// Look for the archive's own names on disk, rather than for `files`' roots.
    pub walks_own_names: bool,
    pub replace: Replace,
    /// Keep the old entry too, as `tar -r` does.
    pub appends: bool,
    pub adds_new_names: bool,
    /// Remove the entries that are not among the files.
    pub mirrors: bool,
    pub removal: Selection,
    /// What it is when a pattern for removal matches nothing.
    pub unmatched: Trouble,
    /// Change nothing if any name that was given is wrong.
    pub is_all_or_nothing: bool,
    pub removes_files: bool,
}

impl Request {
    pub fn new(files: Files) -> Self {
        Self {
            files,
            walks_own_names: false,
            replace: Replace::Always,
            appends: false,
            adds_new_names: true,
            mirrors: false,
            removal: Selection::default(),
            unmatched: Trouble::NoMatch,
            is_all_or_nothing: false,
            removes_files: false,
        }
    }
}

pub enum Outcome {
    Failed,
    Unchanged,
    /// With the files that were packed, for removal.
    Changed(Vec<Original>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Keep,
    Remove,
    Replace,
    /// An entry of the same name is replaced, and this one goes if that works.
    Shadowed,
}

/// What the plan needs to know of a member.
struct Old {
    name: Vec<u8>,
    size: u64,
    seconds: i64,
    /// For a hard link, the member that has the content.
    links_to: Option<usize>,
    fate: Fate,
}

#[derive(Default)]
struct Survey {
    members: Vec<Old>,
    /// The members of each name. A tar may have several, and the last one counts.
    by_name: HashMap<Vec<u8>, Vec<usize>>,
    is_encrypted: bool,
}

/// The format of an archive that can be changed.
pub fn format_of(input: &Input, reading: &Reading, report: &Report) -> Option<Format> {
    let refuse = |reason: &str| {
        report.tell(
            Trouble::Error,
            &[input.label()],
            format_args!("{reason} cannot be changed; `arc convert` makes an archive that can"),
        );
        None
    };
    if input::is_standard_stream(&input.path)
        || original::exists(&input.path) && !input::can_reopen(&input.path)
    {
        return refuse("a stream");
    }
    let mut pass = Pass::open(input, reading, Purpose::Names, report)?;
    if pass.reader.as_zip().is_some_and(|zip| zip.part_count() > 1)
        || input::part_after_last(&input.path).is_some()
    {
        return refuse("a split archive");
    }
    pass.reader.format().or_else(|| refuse("this is no zip, nor a tar that is compressed once, so it"))
}

pub fn run(
    mut request: Request,
    reading: &Reading,
    writing: &Writing,
    listing: &mut dyn Listing,
    report: &Report,
) -> Outcome {
    let input = Input::new(&writing.path);
    let before = Original::open(&input.path, true, false);
    let Some(mut survey) = survey(&input, reading, &mut request, report) else { return Outcome::Failed };
    let mut intake = Intake::new(&request.files, writing, request.removes_files, report);
    let planned = plan(&mut request, &mut survey, writing, &mut intake, report);
    if report.troubles().has(Trouble::Usage) || request.is_all_or_nothing && report.troubles().has_error() {
        report.tell(Trouble::Error, &[input.label()], "it is unchanged");
        return Outcome::Failed;
    }
    let takes_standard_input = request.files.takes_standard_input;
    let keeps_all = survey.members.iter().all(|old| old.fate == Fate::Keep);
    if planned.is_empty() && keeps_all && !takes_standard_input && writing.settings.comment.is_none() {
        return Outcome::Unchanged;
    } else if survey.is_encrypted && writing.settings.encryption.is_none() && !planned.is_empty() {
        report.tell(
            Trouble::Notice,
            &[input.label()],
            "it has encrypted entries, but the new ones are not encrypted",
        );
    }

    let mut files = Files::new(planned, request.files.options, Selection::default());
    files.offer_estimate(report);
    let Some((mut pass, target)) =
        Pass::open(&input, reading, Purpose::Names, report).zip(writing.open(report))
    else {
        return Outcome::Failed;
    };
    let is_written = writing.write(target, listing, report, |packer| {
        let walk = files.walk(true, &packer.own_files, report);
        let mut rewrite = Rewrite { packer, walk, intake: &mut intake, survey, heirs: HashMap::new() };
        rewrite.packer.writer.inherit(&mut pass.reader, true)?;
        rewrite.run(&mut pass)?;
        if takes_standard_input {
            rewrite.intake.add_standard_input(rewrite.packer, Action::Added)?;
        }
        before?.1.check_unchanged()?;
        Ok(!pass.teller.is_stopped())
    });
    if is_written { Outcome::Changed(intake.into_originals()) } else { Outcome::Failed }
}

fn survey(input: &Input, reading: &Reading, request: &mut Request, report: &Report) -> Option<Survey> {
    let (mut pass, mut survey) = (Pass::open(input, reading, Purpose::Names, report)?, Survey::default());
    while let Some(member) = pass.next() {
        survey.is_encrypted |= member.zip_header().is_some_and(|header| header.is_encrypted());
        let entry = member.entry;
        let is_removed = request.removal.names_entries()
            && request.removal.choose(&entry.name, entry.is_folder()).is_some()
            || request.files.takes_standard_input && entry.name == b"-";
        let target = match &entry.kind {
            Kind::HardLink(target) if entry.size == Some(0) => {
                survey.by_name.get(&normalized(target)).and_then(|all| all.last())
            }
            _ => None,
        };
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
    let warnings = pass.tell_warnings();
    if pass.has_failed() || warnings.iter().any(|warning| warning.is_about_ignored_data()) {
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
fn plan(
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
    let mut walk = files.walk(false, &Vec::from_iter(input::identify(&writing.path)), report);
    while let Some(next) = walk.next() {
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
    drop(walk);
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

struct Rewrite<'a, 'w, 'p, 'r> {
    packer: &'a mut Packer<'w, 'p>,
    walk: Walk<'a>,
    intake: &'a mut Intake<'r>,
    survey: Survey,
    /// For each member that is gone, the hard link that has its content now.
    heirs: HashMap<usize, usize>,
}

impl Rewrite<'_, '_, '_, '_> {
    fn run(&mut self, pass: &mut Pass) -> io::Result<()> {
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
                drop(replacement);
                self.keep(index, pass, member)?;
                continue;
            }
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
                Some(Ok(item)) => {
                    must(self.intake.add(self.packer, item, Action::Replaced)?, &member.entry.name)?
                }
                _ if fate == Fate::Remove => self.packer.list(member.entry, None, Action::Removed)?,
                _ => {}
            }
        }
        while let Some(next) = self.walk.next() {
            let Ok(item) = next.inspect_err(|skipped| self.intake.tell(skipped)) else { continue };
            let (id, name) = (item.id, item.entry.name.clone());
            if !self.intake.add(self.packer, item, Action::Added)? {
                self.walk.forget(id, &name);
            }
        }
        Ok(())
    }

    fn keep(&mut self, index: usize, pass: &mut Pass, member: Member) -> io::Result<()> {
        let holder =
            self.survey.members[index].links_to.map(|first| self.heirs.get(&first).copied().unwrap_or(first));
        match holder.map(|holder| (holder, &self.survey.members[holder].name)) {
            Some((holder, _)) if holder == index => Ok(()),
            Some((_, name)) if member.entry.kind.link_target() != Some(name) => {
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
