//! Runs zip's job: creates the archive, edits it if it exists, or repairs it.

use std::io;

use super::args::ZipOperation;
use super::console::{now, print};
use super::failure::{Failure, FailureKind};
use super::job::ZipJob;
use super::values::UnicodeMode;
use super::{output, preview, selection, wording};
use crate::commands::Outcome;
use crate::commands::create::{self, IfEmpty};
use crate::commands::edit::{self, EditRequest};
use crate::commands::repair::{self, RepairDepth};
use crate::commands::survey::{self, Survey};
use crate::disk::input::{self, InputKind};
use crate::disk::system::path_to_bytes;
use crate::pipeline::reading::ArchiveInput;
use crate::pipeline::writing::WriteOptions;
use crate::ui::Diagnostic;
use crate::ui::escape::for_terminal;
use crate::ui::listing::{Listing, SilentListing, ZipListing, short_size};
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
    if let Some(show_files) = job.args.show_files {
        return preview::show(job, show_files, input.as_ref(), &write_options);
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

/// Looks at the archive, and refuses what cannot be done to it. Returns `None` if there is none yet.
fn survey_archive(job: &ZipJob) -> Result<Option<Survey>, Failure> {
    let (args, name) = (job.args, job.archive_name());
    let kind = input::kind_of(&job.archive)
        .map_err(|error| Failure::of_file(FailureKind::CannotCreate, name).caused_by(&error))?;
    let mut old = None;
    if kind != InputKind::Missing && !input::is_standard_stream(&job.archive) {
        if kind == InputKind::Stream && !input::is_directory(&job.archive) {
            let error = io::Error::other("a stream cannot be changed");
            return Err(Failure::of_file(FailureKind::Structure, name).caused_by(&error));
        }
        let found = survey::run(&ArchiveInput::new(&job.archive), &job.read_options);
        old = Some(found.map_err(|error| wording::cannot_open(name, &error, args))?);
    } else if args.output_file.is_some() || (args.show_files.is_some() && job.names.is_empty()) {
        return Err(Failure::not_found(name));
    }
    if let Some(old) = &old {
        let is_in_parts = old.part_size.is_some()
            || input::first_absent_part(&job.archive).is_ok_and(|part| part.is_some());
        if (is_in_parts || args.has_split_size()) && args.output_file.is_none() && args.show_files.is_none() {
            let failure = Failure::of_file(FailureKind::Usage, name);
            return Err(failure.after_warning("cannot update a split archive (use --out option)"));
        }
        check_unicode_paths(job, old)?;
        if args.adjust_sfx {
            report_offsets(job, old);
        }
    }
    let needs_entries = job.operation != ZipOperation::Add || args.grow;
    if needs_entries && old.as_ref().is_none_or(|old| old.entry_count == 0) {
        job.console.warn(job.report, &format!("{} not found or empty", for_terminal(name)));
    }
    Ok(old)
}

fn check_unicode_paths(job: &ZipJob, old: &Survey) -> Result<(), Failure> {
    for name in &old.stale_unicode_paths {
        let warning = format!("Unicode does not match path - ignoring Unicode: {}", for_terminal(name));
        match job.unicode {
            UnicodeMode::Quit => {
                let detail = format!("Unicode does not match path: {}", for_terminal(name));
                return Err(Failure::new(FailureKind::Structure, detail));
            }
            UnicodeMode::Warn | UnicodeMode::Escape => job.console.warn(job.report, &warning),
            UnicodeMode::Ignore | UnicodeMode::No => {}
        }
    }
    Ok(())
}

fn report_offsets(job: &ZipJob, old: &Survey) {
    let line = match old.unadjusted_prefix_len {
        0 => "Zip entry offsets do not need adjusting".to_owned(),
        len => format!("Zip entry offsets appear off by {len} bytes - correcting..."),
    };
    job.console.inform(job.report, &line);
}

/// Whether the archive is written even if no entry is added or removed.
fn always_rewrites(job: &ZipJob, has_entries: bool, write_options: &WriteOptions) -> bool {
    let args = job.args;
    let changes_more_than_entries = args.adjust_sfx || args.junk_sfx || write_options.comments.is_some();
    args.difference
        || job.operation == ZipOperation::Copy
        || (has_entries && changes_more_than_entries)
        || (args.latest_time && args.output_file.is_some())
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
    if depth == RepairDepth::Scan {
        job.console.inform(job.report, "Scanning for entries...");
    } else if let Ok(old) = survey::run(&input, &job.read_options) {
        // The repair itself reports an archive that does not open.
        report_offsets(job, &old);
    }
    let archive_exists = true;
    let write_options = output::write_options(job, archive_exists);
    let mut listing = output::listing(job);
    match repair::run(&input, depth, &job.read_options, &write_options, &mut listing, job.report) {
        Outcome::Committed => finish(job, &listing),
        _ => Ok(()),
    }
}

/// The steps after the archive has its name.
fn finish(job: &ZipJob, listing: &ZipListing) -> Result<(), Failure> {
    let (console, report) = (job.console, job.report);
    report.print(|out| listing.summarize(out));
    if listing.has_output() && listing.archive_totals.entries == 0 {
        console.warn(report, "zip file empty");
    }
    if let Some(part_size) = job.settings.part_size.filter(|_| job.args.split_verbose) {
        console.inform(report, &format!("splitsize = {part_size}"));
        let written = survey::run(&ArchiveInput::new(&job.output), &job.read_options);
        for number in 1..written.map_or(0, |written| written.part_count) {
            let part = input::zip_part_path(&job.output, number);
            console.inform(report, &format!("\tClosing split {}", for_terminal(path_to_bytes(&part))));
        }
    }
    set_latest_time(job);
    let (read, skipped) = (listing.new_totals, console.unreadable.get());
    if skipped.entries > 0 {
        let [read, skipped] =
            [read, skipped].map(|totals| format!("{} ({} bytes)", totals.entries, short_size(totals.size)));
        let lines = format!(
            "\nzip warning: Not all files were readable\n  files/entries read:  {read}  skipped:  {skipped}\n"
        );
        print(report, &console.unless_quiet(lines));
    }
    let total =
        format!("\nTotal {} entries ({} bytes)\nDone {}\n", read.entries, short_size(read.size), now());
    console.log.write(total.as_bytes());
    Ok(())
}

fn finish_unchanged(
    job: &ZipJob,
    is_current: bool,
    has_entries: bool,
    write_options: &WriteOptions,
) -> Result<(), Failure> {
    let args = job.args;
    if args.file_sync && is_current {
        job.console.inform(job.report, "Archive is current");
        set_latest_time(job);
        return Ok(());
    }
    if has_entries && (args.latest_time || job.tests()) {
        // With nothing to change, `zip -T` tests the archive as it stands.
        let check = write_options.check.as_ref();
        if check.is_none_or(|check| check.passes(ArchiveInput::new(&job.archive), job.report)) {
            set_latest_time(job);
        }
        return Ok(());
    }
    match wording::nothing_to_do(args, job.archive_name()) {
        None => job.report.record(Diagnostic::NothingToDo),
        Some(_) if !has_entries && (args.latest_time || args.adjust_sfx || args.junk_sfx) => {
            return Err(Failure::of_file(FailureKind::MissingOrEmpty, job.archive_name()));
        }
        Some(failure) => return Err(failure),
    }
    Ok(())
}

/// `-o`. As in zip, a failure here is only a warning.
fn set_latest_time(job: &ZipJob) {
    if !job.args.latest_time || input::is_standard_stream(&job.output) {
        return;
    }
    let warn = |text| job.console.warn(job.report, text);
    let result = survey::run(&ArchiveInput::new(&job.output), &job.read_options).and_then(|written| {
        match written.latest_time {
            Some(latest) => survey::set_time_to_latest(&job.output, latest)?,
            None if written.entry_count == 0 => {
                warn("zip file is empty, can't make it as old as latest entry")
            }
            None => warn("zip file has only directories, can't make it as old as latest entry"),
        }
        Ok(())
    });
    if let Err(error) = result {
        let message = format_args!("its time cannot be set: {error}");
        job.report.emit(Diagnostic::NotRestored, &[path_to_bytes(&job.output)], message);
    }
}
