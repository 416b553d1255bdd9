//! Adds to an archive and removes from it, by writing a new archive that then takes its place.
//!
//! An edit has three stages, which carry out a [`request`] on an archive that is [`editable`]:
//!
//! 1. A first pass over the archive makes an [`inventory`] of its members.
//! 2. A walk of the disk is compared with the inventory, to [`plan`] what happens to each member and which
//!    files are added. Nothing has been written yet, so an edit that is refused here costs little.
//! 3. A second pass [`rewrite`]s the archive. It copies each member that stays, byte for byte unless its
//!    hard link needs repair, and puts each replacement where the old member was. New names come last.

mod editable;
mod inventory;
mod plan;
mod request;
mod rewrite;

pub use self::editable::editable_format;
use self::inventory::{Inventory, MemberAction};
use self::plan::{Plan, make_plan};
pub use self::request::{EditRequest, ReplacePolicy};
use self::rewrite::Rewriter;
use super::Outcome;
use crate::disk::walk;
use crate::pipeline::adding::{FileAdder, InputFiles};
use crate::pipeline::reading::{ArchiveInput, ArchivePass, PassPurpose, ReadOptions};
use crate::pipeline::selection::Selection;
use crate::pipeline::writing::{DraftDecision, WriteOptions};
use crate::ui::listing::Listing;
use crate::ui::{Diagnostic, Report};

/// Reads the archive `input`, and writes the edited archive as `write_options` says. The input and the output
/// are the same file, unless the edit is a filter from standard input to standard output.
pub fn run(
    request: &EditRequest,
    input: &ArchiveInput,
    read_options: &ReadOptions,
    write_options: &WriteOptions,
    listing: &mut dyn Listing,
    report: &Report,
) -> Outcome {
    let report_unchanged = || report.emit(Diagnostic::Error, &[input.label()], "it is unchanged");

    let Some(mut inventory) = Inventory::read(input, read_options, request, report) else {
        return Outcome::Failed;
    };
    request.members_to_remove.report_unmatched(
        report,
        request.unmatched_diagnostic,
        &String::from_utf8_lossy(input.label()),
    );

    let mut adder = FileAdder::new(&request.files, write_options, request.file_removal, report);
    let Plan { paths_to_add, outcomes } =
        match make_plan(request, &mut inventory, write_options, &adder, report) {
            Ok(plan) => plan,
            Err(error) => {
                report.error(&[input.label()], &error);
                report_unchanged();
                return Outcome::Failed;
            }
        };
    let is_complete = outcomes.is_complete() && request.members_to_remove.unmatched_includes().is_empty();
    if outcomes.conflicts > 0 || (request.is_strict && !is_complete) {
        report_unchanged();
        return Outcome::Failed;
    }
    let has_changes = !paths_to_add.is_empty()
        || request.files.includes_standard_input
        || inventory.members.iter().any(|member| member.action != MemberAction::Keep)
        || write_options.settings.comment.is_some();
    // An archive from a pipe has no file, and must be copied to the output even if nothing changes.
    if !has_changes && inventory.archive_file.is_some() {
        return Outcome::Unchanged { is_complete: is_complete && outcomes.skipped_with_warning == 0 };
    }
    if inventory.has_encrypted_members
        && write_options.settings.encryption.is_none()
        && !paths_to_add.is_empty()
    {
        let message = "it has encrypted entries, but the new ones are not encrypted";
        report.emit(Diagnostic::Notice, &[input.label()], message);
    }

    // The plan has applied the patterns and .gitignore files already, so this walk filters nothing.
    let walk_options = walk::WalkOptions { gitignore: false, ..request.files.options.clone() };
    let files = InputFiles::new(paths_to_add, walk_options, Selection::default());
    files.register_size_estimator(report);
    let Some(mut pass) = ArchivePass::open(input, read_options, PassPurpose::Names, report) else {
        return Outcome::Failed;
    };
    let Some(target) = write_options.open(report) else { return Outcome::Failed };
    let finished = write_options.write(target, listing, report, |writer| {
        let reads_contents = true;
        let walk = files.walk(reads_contents, &writer.output_files, report);
        let decision =
            Rewriter::new(writer, walk, &mut adder, &mut inventory).run(&mut pass, read_options)?;
        if decision == DraftDecision::Discard || (request.is_strict && !writer.outcomes.is_complete()) {
            report_unchanged();
            return Ok(DraftDecision::Discard);
        }
        if request.files.includes_standard_input {
            adder.add_standard_input(writer)?;
        }
        Ok(DraftDecision::Keep)
    });
    let Some(finished) = finished else { return Outcome::Failed };

    let Some(committed) = finished.commit_based_on(inventory.archive_file.as_ref(), report) else {
        return Outcome::Failed;
    };
    adder.remove_files(&committed);
    Outcome::Committed
}
