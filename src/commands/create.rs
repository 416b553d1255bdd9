//! Packs files into a new archive.

use super::Outcome;
use crate::disk::walk::Reason;
use crate::pipeline::adding::{FileAdder, Files};
use crate::pipeline::writing::{EntryOutcome, Packer, Verdict, WriteOptions};
use crate::ui::listing::{Action, Listing};
use crate::ui::{Diagnostic, Report};

/// What to do if no file goes into the archive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IfEmpty {
    Write,
    /// Write it unless that is because of an error.
    WriteIfSound,
    Refuse,
}

pub struct Request {
    pub files: Files,
    pub if_empty: IfEmpty,
    /// Every pattern must match, and only a complete archive may replace an older one.
    pub is_strict: bool,
    /// Remove the files afterwards. The value is what it is when one cannot be removed.
    pub removal: Option<Diagnostic>,
}

pub fn run(
    request: &Request,
    write_options: &WriteOptions,
    listing: &mut dyn Listing,
    report: &Report,
) -> Outcome {
    let mut adder = FileAdder::new(&request.files, write_options, request.removal, report);
    let Some(mut target) = write_options.open(report) else { return Outcome::Failed };
    if let Err(error) = adder.prepare(&mut target) {
        report.emit(Diagnostic::CannotCreate, &[write_options.label()], error);
        return Outcome::Failed;
    }
    request.files.offer_estimate(report);
    let replaces_content = target.replaces_content;
    let finished = write_options.write(target, listing, report, |packer| {
        pack(request, &mut adder, packer, report)?;
        Ok(judge(request, packer, replaces_content, report))
    });
    let Some(committed) = finished.and_then(|finished| finished.commit(report)) else {
        return Outcome::Failed;
    };
    adder.remove_files(&committed);
    Outcome::Committed
}

fn pack(
    request: &Request,
    adder: &mut FileAdder,
    packer: &mut Packer,
    report: &Report,
) -> std::io::Result<()> {
    let (files, mut names_itself) = (&request.files, false);
    for next in files.walk(true, &packer.own_files, report) {
        match next {
            Ok(item) => drop(adder.add(packer, item, Action::Added)?),
            Err(skipped) => {
                names_itself |= skipped.is_root && matches!(skipped.reason, Reason::Output);
                packer.tally.count(adder.skip(&skipped));
            }
        }
    }
    if files.takes_standard_input {
        adder.add_standard_input(packer)?;
    }
    if request.is_strict && !files.selection.unmatched().is_empty() {
        files.selection.report_unmatched(report, Diagnostic::NoMatch, "the files");
        packer.tally.count(EntryOutcome::Missing);
    }
    if request.is_strict && names_itself && packer.count == 0 {
        report.emit(Diagnostic::Error, &[packer.write_options.label()], "an archive cannot hold itself");
        packer.tally.count(EntryOutcome::Missing);
    }
    Ok(())
}

fn judge(request: &Request, packer: &Packer, replaces_content: bool, report: &Report) -> Verdict {
    let (tally, subject) = (packer.tally, [packer.write_options.label()]);
    let is_empty = packer.count == packer.unwanted.as_ref().map_or(0, |unwanted| unwanted.count());
    if is_empty && request.if_empty == IfEmpty::Refuse {
        report.emit(Diagnostic::NothingToDo, &subject, "nothing to do");
        Verdict::Discard
    } else if request.is_strict && replaces_content && !tally.is_complete() {
        report.emit(Diagnostic::Error, &subject, "it is unchanged, since its successor would be incomplete");
        Verdict::Discard
    } else if tally.conflicts > 0
        || is_empty && request.if_empty == IfEmpty::WriteIfSound && !tally.is_complete()
    {
        Verdict::Discard
    } else {
        Verdict::Keep
    }
}
