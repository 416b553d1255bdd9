//! Creates a new archive from files on the disk: `arc c`, `tar -c`, and `zip` when the archive does not
//! exist.

use std::io;

use super::Outcome;
use crate::disk::walk::SkipReason;
use crate::pipeline::adding::{FileAdder, InputFiles};
use crate::pipeline::writing::{DraftDecision, EntryOutcome, EntryWriter, WriteOptions};
use crate::ui::listing::{Action, Listing};
use crate::ui::{Diagnostic, Report};

/// What to do if no file goes into the archive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IfEmpty {
    /// Write an empty archive.
    Write,
    /// Write an empty archive, unless an error is the reason that it is empty.
    WriteUnlessFailed,
    /// Write nothing, and report that there is nothing to do.
    Refuse,
}

/// Which files go into a new archive, and what happens if some of them cannot.
pub struct CreateRequest {
    pub files: InputFiles,
    pub if_empty: IfEmpty,
    /// Every pattern must match, and only a complete archive may replace an older one.
    pub is_strict: bool,
    /// If set, the files are removed once the archive is committed. The value is the diagnostic to report for
    /// a file that cannot be removed.
    pub file_removal: Option<Diagnostic>,
}

/// Writes and commits the archive, and then removes the source files if the request says so.
pub fn run(
    request: &CreateRequest,
    write_options: &WriteOptions,
    listing: &mut dyn Listing,
    report: &Report,
) -> Outcome {
    let mut adder = FileAdder::new(&request.files, write_options, request.file_removal, report);
    let Some(target) = adder.open_output(write_options) else { return Outcome::Failed };
    request.files.register_size_estimator(report);
    let replaces_content = target.replaces_content;
    let finished = write_options.write(target, listing, report, |writer| {
        writer.archive_writer.begin_new_archive()?;
        add_files(request, &mut adder, writer, report)?;
        Ok(keep_or_discard(request, writer, replaces_content, report))
    });
    let Some(finished) = finished else { return Outcome::Failed };
    let Some(committed) = finished.commit(report) else { return Outcome::Failed };
    adder.remove_files(&committed);
    Outcome::Committed
}

/// Adds every file of the request, and counts in `writer` whatever was asked for and is missing.
fn add_files(
    request: &CreateRequest,
    adder: &mut FileAdder,
    writer: &mut EntryWriter,
    report: &Report,
) -> io::Result<()> {
    let files = &request.files;
    let mut is_archive_an_operand = false;
    let reads_contents = true;
    for found in files.walk(reads_contents, &writer.output_files, report) {
        match found {
            Ok(item) => {
                adder.add(writer, item, Action::Added)?;
            }
            Err(skipped) => {
                is_archive_an_operand |= skipped.is_root && matches!(skipped.reason, SkipReason::IsOutput);
                writer.outcomes.record(adder.report_skipped(&skipped));
            }
        }
    }
    if files.includes_standard_input {
        adder.add_standard_input(writer, Action::Added)?;
    }
    if request.is_strict && !files.selection.unmatched_includes().is_empty() {
        files.selection.report_unmatched(report, Diagnostic::NoMatch, "the files");
        writer.outcomes.record(EntryOutcome::Missing);
    }
    // Otherwise `arc c --overwrite a.zip a.zip` would replace the archive with an empty one.
    if request.is_strict && is_archive_an_operand && writer.entry_count == 0 {
        report.emit(Diagnostic::Error, &[writer.write_options.label()], "an archive cannot hold itself");
        writer.outcomes.record(EntryOutcome::Missing);
    }
    Ok(())
}

/// Decides whether the archive is worth committing. `replaces_content` says that it would take the place of a
/// file that is not empty.
fn keep_or_discard(
    request: &CreateRequest,
    writer: &EntryWriter,
    replaces_content: bool,
    report: &Report,
) -> DraftDecision {
    let subjects = [writer.write_options.label()];
    let is_complete = writer.outcomes.is_complete();
    let retracted_count = writer.retracted.as_ref().map_or(0, |retracted| retracted.count());
    let is_empty = writer.entry_count == retracted_count;

    if is_empty && request.if_empty == IfEmpty::Refuse {
        report.emit(Diagnostic::NothingToDo, &subjects, "nothing to do");
        return DraftDecision::Discard;
    }
    if request.is_strict && replaces_content && !is_complete {
        report.emit(Diagnostic::Error, &subjects, "it is unchanged, since its successor would be incomplete");
        return DraftDecision::Discard;
    }
    // In the two remaining cases, the cause was reported when it occurred.
    let has_name_conflicts = writer.outcomes.conflicts > 0;
    let is_empty_by_failure = is_empty && !is_complete;
    if has_name_conflicts || (is_empty_by_failure && request.if_empty == IfEmpty::WriteUnlessFailed) {
        return DraftDecision::Discard;
    }
    DraftDecision::Keep
}
