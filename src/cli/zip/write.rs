//! Runs zip's job: creates the archive, edits it if it exists, or repairs it.

use super::args::ZipOperation;
use super::console::print;
use super::existing::{report_offsets, survey_archive};
use super::failure::{Failure, FailureKind};
use super::finish::{finish, finish_unchanged};
use super::job::ZipJob;
use super::{output, preview, selection, wording};
use crate::commands::Outcome;
use crate::commands::create::{self, IfEmpty};
use crate::commands::edit::{self, EditRequest};
use crate::commands::repair::{self, RepairDepth, RepairRequest};
use crate::commands::survey::{self};
use crate::disk::input::{self, InputKind};
use crate::pipeline::reading::ArchiveInput;
use crate::pipeline::writing::WriteOptions;
use crate::ui::listing::{Listing, SilentListing};
use crate::zip::MIN_PART_BYTES;

pub fn run(mut job: ZipJob) -> Result<(), Failure> {
    if let Some(depth) = job.args.repair {
        return repair_archive(&job, depth);
    }
    job.console.step(job.report, "Reading archive");
    let old = survey_archive(&job)?;
    if job.args.output_file.is_some() && !job.args.has_split_size() {
        job.settings.part_size =
            old.as_ref().and_then(|old| old.part_size).map(|size| size.max(MIN_PART_BYTES));
    }
    let job = &job;
    let input = old.as_ref().map(|_| ArchiveInput::new(&job.archive));
    let has_entries = old.as_ref().is_some_and(|old| old.entry_count > 0);
    let write_options = output::write_options(job, old.is_some());
    job.console.step(job.report, "Scanning files");
    if let Some(input) = &input {
        preview::report_exclusions(job, input, &write_options)?;
    }
    if let Some(show_files) = job.args.show_files {
        return preview::show(job, show_files, input.as_ref(), &write_options);
    }
    if job.chooses_entries() && job.args.recurse_patterns && !job.names.is_empty() {
        // `-R` takes the names as patterns for files, which leaves none for the entries.
        return Err(Failure::of_file(FailureKind::NothingToDo, job.archive_name()));
    }
    let mut listing = output::listing(job);
    let mut request = selection::request(job)?;
    preview::check(job, &request, input.as_ref(), &write_options, &mut listing)?;

    job.console.step(job.report, "Zipping up entries");
    let is_listed = listing.has_output();
    let rows: &mut dyn Listing = if is_listed { &mut listing } else { &mut SilentListing };
    let outcome = match &input {
        Some(input) => {
            request.lists_kept_members = is_listed;
            request.always_rewrites = always_rewrites(job, has_entries, &write_options);
            edit::run(&request, input, &job.read_options, &write_options, rows, job.report)
        }
        None => create_archive(job, request, &write_options, rows),
    };
    match outcome {
        Outcome::Committed => finish(job, &listing),
        Outcome::Unchanged { is_current } => finish_unchanged(job, is_current, has_entries, &write_options),
        Outcome::Failed => Ok(()),
    }
}

/// Whether the archive is written even if no entry is added or removed.
fn always_rewrites(job: &ZipJob, has_entries: bool, write_options: &WriteOptions) -> bool {
    let args = job.args;
    // As in zip, `-FS` asks for no comment if the archive is current.
    let changes_comments = write_options.comments.is_some() && !args.file_sync;
    let changes_more_than_entries = args.adjust_sfx || args.junk_sfx || changes_comments;
    args.difference
        || job.operation == ZipOperation::Copy
        || (has_entries && changes_more_than_entries)
        || (args.latest_time && args.output_file.is_some())
        // zip copies the archive for `-o`, and under `-v` prints the totals of that.
        || (args.latest_time && args.verbose && has_entries && !args.file_sync)
}

fn create_archive(
    job: &ZipJob,
    request: EditRequest,
    write_options: &WriteOptions,
    listing: &mut dyn Listing,
) -> Outcome {
    for name in preview::unmatched_names(&request) {
        print(job.report, &wording::unmatched(job.console, job.args, name));
    }
    // Like zip, write an archive with no entries only if `-i` was given.
    let if_empty = if job.args.include.is_empty() { IfEmpty::Refuse } else { IfEmpty::Write };
    let EditRequest { mut files, file_removal, adds_new_names, .. } = request;
    if !adds_new_names {
        (files.roots, files.includes_standard_input) = (Vec::new(), false);
    }
    if files.roots.is_empty() && !files.includes_standard_input && if_empty == IfEmpty::Refuse {
        return Outcome::Unchanged { is_current: false };
    }
    let request = create::CreateRequest { files, if_empty, is_strict: false, file_removal };
    create::run(&request, write_options, listing, job.report)
}

fn repair_archive(job: &ZipJob, depth: RepairDepth) -> Result<(), Failure> {
    let input = ArchiveInput::new(&job.archive);
    let title = match depth {
        RepairDepth::Directory => "Fix archive (-F) - assume mostly intact archive",
        RepairDepth::Scan => "Fix archive (-FF) - salvage what can",
    };
    job.console.inform(job.report, title);
    // A scan can do with the earlier parts of a split zip.
    let has_parts =
        depth == RepairDepth::Scan && input::seems_to_exist(&input::zip_part_path(&job.archive, 1));
    if matches!(input::kind_of(&job.archive), Ok(InputKind::Missing)) && !has_parts {
        let advice =
            "No .zip file found\n        (If all you have are splits (.z01, .z02, ...) and no .zip, try -FF)";
        let failure = Failure::not_found(job.archive_name());
        return Err(if depth == RepairDepth::Directory { failure.after_warning(advice) } else { failure });
    }
    if depth == RepairDepth::Directory
        && let Ok(old) = survey::run(&input, &job.read_options)
    {
        // The repair itself reports an archive that does not open.
        report_offsets(job, &old);
    }
    let archive_exists = true;
    let write_options = output::write_options(job, archive_exists);
    if let Some(show_files) = job.args.show_files {
        return preview::show(job, show_files, Some(&input), &write_options);
    }
    if depth == RepairDepth::Scan {
        job.console.inform(job.report, "Scanning for entries...");
    }
    let request = RepairRequest { depth, selection: selection::chosen_entries(job)?, modified: job.modified };
    let mut listing = output::listing(job);
    match repair::run(&request, &input, &job.read_options, &write_options, &mut listing, job.report) {
        Outcome::Committed => finish(job, &listing),
        _ => Ok(()),
    }
}
