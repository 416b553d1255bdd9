//! Adds to an archive and removes from it, by writing a new archive that then takes its place.
//!
//! An edit has three stages, which carry out a [`request`] on an archive that is [`editable`]:
//!
//! 1. A first pass over the archive makes an [`inventory`] of its members.
//! 2. A walk of the disk is compared with the inventory, to [`plan`] what happens to each member and which
//!    files are added. Nothing has been written yet, so an edit that is refused here costs little.
//! 3. A second pass [`rewrite`]s the archive. It copies each member that stays, byte for byte unless its
//!    hard link needs repair, and puts each replacement where the old member was. New names come last.
//!
//! A [`preview`](mod@preview) ends after the plan. [`archived_files`] checks the files that are to be removed
//! although they are not written.

mod archived_files;
mod editable;
mod inventory;
mod plan;
mod preview;
mod request;
mod rewrite;

use self::archived_files::find_archived_files;
pub use self::editable::editable_format;
use self::inventory::{Inventory, MemberAction};
pub use self::plan::RepeatedName;
use self::plan::{Plan, make_plan};
pub use self::preview::{PlannedEntry, preview};
pub use self::request::{EditRequest, ReplacePolicy};
use self::rewrite::Rewriter;
use super::Outcome;
use crate::disk::output::Committed;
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
    let Plan { paths_to_add, up_to_date, outcomes, .. } =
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
    let standard_input_action = request.standard_input_action(&inventory);
    let has_changes = !paths_to_add.is_empty()
        || standard_input_action.is_some()
        || inventory.members.iter().any(|member| member.action != MemberAction::Keep)
        || request.always_rewrites;
    let archived_files =
        match find_archived_files(up_to_date, &request.files.options, input, read_options, report) {
            Ok(proofs) => proofs,
            Err(error) => {
                report.error(&[input.label()], &error);
                return Outcome::Failed;
            }
        };
    let removes_files = !archived_files.is_empty();
    adder.mark_archived_for_removal(archived_files);
    // No file is removed before the check has passed, and the check is made on a draft.
    let needs_draft = has_changes || (removes_files && write_options.check.is_some());
    // An archive from a pipe has no file, and must be copied to the output even if nothing changes.
    if !needs_draft && let Some(archive_file) = &inventory.archive_file {
        if removes_files {
            match Committed::of_unchanged(archive_file) {
                Ok(committed) => adder.remove_files(&committed),
                Err(error) => report.error(&[input.label()], &error),
            }
        }
        let has_current_files = inventory.members.iter().any(|member| member.is_up_to_date);
        return Outcome::Unchanged { is_current: is_complete && has_current_files };
    }
    if inventory.has_encrypted_members
        && write_options.settings.encryption.is_none()
        && !paths_to_add.is_empty()
    {
        let message = "it has encrypted entries, but the new ones are not encrypted";
        report.emit(Diagnostic::Notice, &[input.label()], message);
    }

    // The plan has applied the patterns and .gitignore files already, so this walk filters nothing.
    let walk_options = request.files.options.without_exclusions();
    let files = InputFiles::new(paths_to_add, walk_options, Selection::default());
    files.register_size_estimator(report);
    let Some(mut pass) = ArchivePass::open(input, read_options, PassPurpose::Names, report) else {
        return Outcome::Failed;
    };
    let Some(target) = adder.open_output(write_options) else { return Outcome::Failed };
    let finished = write_options.write(target, listing, report, |writer| {
        let reads_contents = true;
        let walk = files.walk(reads_contents, &writer.output_files, report);
        let mut rewriter = Rewriter::new(writer, walk, &mut adder, &mut inventory);
        rewriter.lists_kept_members = request.lists_kept_members;
        let decision = rewriter.run(&mut pass, read_options)?;
        if decision == DraftDecision::Discard || (request.is_strict && !writer.outcomes.is_complete()) {
            report_unchanged();
            return Ok(DraftDecision::Discard);
        }
        if let Some(action) = standard_input_action {
            adder.add_standard_input(writer, action)?;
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
