//! Adds to an archive and removes from it, by writing a new one that then takes its place.
//!
//! A first pass learns what the archive holds, and a walk what the disk does. From the two comes a
//! plan. A second pass copies each member that stays, byte for byte, and puts a replacement where
//! its original was; what is new comes last.

mod plan;
mod rewrite;
mod survey;

use std::io;

use self::plan::{Plan, plan};
use self::rewrite::Rewrite;
use self::survey::{Fate, Survey};
use super::Outcome;
use crate::archive::Format;
use crate::disk::input::{self, Presence};
use crate::disk::original::Original;
use crate::disk::walk;
use crate::pipeline::adding::{FileAdder, Files};
use crate::pipeline::reading::{Input, Pass, Purpose, ReadOptions};
use crate::pipeline::selection::Selection;
use crate::pipeline::writing::{Verdict, WriteOptions};
use crate::ui::listing::Listing;
use crate::ui::{Diagnostic, Report};

/// When a file takes the place of the entry that has its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Replace {
    Always,
    IfNewer,
    IfDifferent,
}

pub struct Request {
    pub files: Files,
    /// Also look on disk for those of the archive's own names that this chooses.
    pub own_names: Option<Selection>,
    pub replace: Replace,
    /// Keep the old entry too, as `tar -r` does.
    pub appends: bool,
    pub adds_new_names: bool,
    /// Remove the entries that are not among the files.
    pub mirrors: bool,
    pub removal: Selection,
    /// What it is when a pattern for removal matches nothing.
    pub unmatched: Diagnostic,
    /// Every pattern must match, and nothing changes unless all that was asked for can be done.
    pub is_strict: bool,
    /// Remove the files afterwards. The value is what it is when one cannot be removed.
    pub file_removal: Option<Diagnostic>,
}

impl Request {
    pub fn new(files: Files) -> Self {
        Self {
            files,
            own_names: None,
            replace: Replace::Always,
            appends: false,
            adds_new_names: true,
            mirrors: false,
            removal: Selection::default(),
            unmatched: Diagnostic::NoMatch,
            is_strict: false,
            file_removal: None,
        }
    }
}

/// The format of an archive that can be changed.
pub fn format_of(input: &Input, read_options: &ReadOptions, report: &Report) -> Option<Format> {
    let refuse = |reason: &str| {
        report.emit(
            Diagnostic::Error,
            &[input.label()],
            format_args!("{reason} cannot be changed; `arc convert` makes an archive that can"),
        );
        None
    };
    let look = || io::Result::Ok((input::presence(&input.path)?, input::part_after_last(&input.path)?));
    let (presence, next_part) =
        look().inspect_err(|error| report.emit(Diagnostic::NoArchive, &[input.label()], error)).ok()?;
    if presence == Presence::Stream && input.snapshot.is_none() && !input::is_directory(&input.path) {
        return refuse("a stream");
    }
    let mut pass = Pass::open(input, read_options, Purpose::Names, report)?;
    if pass.reader.as_zip().is_some_and(|zip| zip.part_count() > 1) || next_part.is_some() {
        return refuse("a split archive");
    }
    pass.reader.format().or_else(|| refuse("this is no zip, nor a tar that is compressed once, so it"))
}

/// Edits `input` into `write_options`'s archive. They are the same file, unless they are the two ends of a
/// pipe.
pub fn run(
    request: &Request,
    input: &Input,
    read_options: &ReadOptions,
    write_options: &WriteOptions,
    listing: &mut dyn Listing,
    report: &Report,
) -> Outcome {
    let give_up = || {
        report.emit(Diagnostic::Error, &[input.label()], "it is unchanged");
        Outcome::Failed
    };
    let Some(mut survey) = Survey::of(input, read_options, request, report) else { return Outcome::Failed };
    request.removal.report_unmatched(report, request.unmatched, &String::from_utf8_lossy(input.label()));
    let mut adder = FileAdder::new(&request.files, write_options, request.file_removal, report);
    let planned = plan(request, &mut survey, write_options, &adder, report);
    let Ok(Plan { roots, tally }) = planned.inspect_err(|error| report.error(&[input.label()], error)) else {
        return give_up();
    };
    let is_complete = tally.is_complete() && request.removal.unmatched().is_empty();
    if tally.conflicts > 0 || request.is_strict && !is_complete {
        return give_up();
    }
    let has_new = !roots.is_empty() || request.files.takes_standard_input;
    let keeps_all = survey.members.iter().all(|old| old.fate == Fate::Keep);
    if !has_new && keeps_all && write_options.settings.comment.is_none() && survey.file.is_some() {
        return Outcome::Unchanged { is_complete: is_complete && tally.excused == 0 };
    } else if survey.is_encrypted && write_options.settings.encryption.is_none() && !roots.is_empty() {
        report.emit(
            Diagnostic::Notice,
            &[input.label()],
            "it has encrypted entries, but the new ones are not encrypted",
        );
    }

    // The plan has chosen the files already.
    let options = walk::Options { gitignore: false, ..request.files.options.clone() };
    let files = Files::new(roots, options, Selection::default());
    files.offer_estimate(report);
    let Some(mut pass) = Pass::open(input, read_options, Purpose::Names, report) else {
        return Outcome::Failed;
    };
    let Some(target) = write_options.open(report) else { return Outcome::Failed };
    let finished = write_options.write(target, listing, report, |packer| {
        let walk = files.walk(true, &packer.own_files, report);
        let verdict = Rewrite::new(packer, walk, &mut adder, &mut survey).run(&mut pass, read_options)?;
        if verdict == Verdict::Discard || request.is_strict && !packer.tally.is_complete() {
            give_up();
            return Ok(Verdict::Discard);
        } else if request.files.takes_standard_input {
            adder.add_standard_input(packer)?;
        }
        Ok(Verdict::Keep)
    });
    let Some(finished) = finished else { return Outcome::Failed };
    // Another process may have changed it meanwhile, or be about to.
    let Ok(_lock) = survey
        .file
        .as_ref()
        .map(Original::lock_unchanged)
        .transpose()
        .inspect_err(|error| report.error(&[input.label()], error))
    else {
        return Outcome::Failed;
    };
    let Some(committed) = finished.commit(report) else { return Outcome::Failed };
    adder.remove_files(&committed);
    Outcome::Committed
}
