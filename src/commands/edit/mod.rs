//! Adds to an archive and removes from it, by writing a new one that then takes its place.
//!
//! A first pass learns what the archive holds, and a walk what the disk does. From the two comes a
//! plan. A second pass copies each member that stays, byte for byte, and puts a replacement where
//! its original was; what is new comes last.

mod plan;
mod rewrite;

use std::collections::HashMap;

use self::plan::{Fate, plan, survey};
use self::rewrite::Rewrite;
use super::create::{Files, Intake};
use super::reading::{Input, Pass, Purpose, Reading};
use super::selection::Selection;
use super::writing::Writing;
use crate::archive::Format;
use crate::disk::input;
use crate::disk::original::{self, Original};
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
    let Some(mut survey) = survey(&input, reading, &request, report) else { return Outcome::Failed };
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

    let files = Files::new(planned, request.files.options, Selection::default());
    files.offer_estimate(report);
    let Some((mut pass, target)) =
        Pass::open(&input, reading, Purpose::Names, report).zip(writing.open(report))
    else {
        return Outcome::Failed;
    };
    let is_written = writing.write(target, listing, report, |packer| {
        let walk = files.walk(true, &packer.own_files, report);
        let mut rewrite = Rewrite { packer, walk, intake: &mut intake, survey, heirs: HashMap::new() };
        rewrite.packer.writer.inherit(&mut pass.reader)?;
        rewrite.run(&mut pass)?;
        if takes_standard_input {
            rewrite.intake.add_standard_input(rewrite.packer, Action::Added)?;
        }
        before?.1.check_unchanged()?;
        Ok(!pass.teller.is_stopped())
    });
    if is_written { Outcome::Changed(intake.into_originals()) } else { Outcome::Failed }
}
