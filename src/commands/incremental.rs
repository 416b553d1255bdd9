//! Makes an incremental backup: `tar -c` with `-g` or `-G`.
//!
//! The snapshot file changes only after the archive is committed, so a backup that fails can be repeated.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Outcome;
use super::create::CreateRequest;
use crate::disk::input;
use crate::disk::output::{ArchiveFileOptions, OutputWriter};
use crate::disk::system::{self, path_to_bytes};
use crate::disk::walk::{ChangeThreshold, SkipReason};
use crate::entry::Timestamp;
use crate::pipeline::adding::{FileAdder, FileOutcome, InputFiles};
use crate::pipeline::incremental::{BackupPlan, Baseline, Scan};
use crate::pipeline::selection::Selection;
use crate::pipeline::writing::{DraftDecision, EntryWriter, WriteOptions};
use crate::tar::Snapshot;
use crate::ui::listing::{Action, Listing};
use crate::ui::message::{TarEvent, WriteEvent};
use crate::ui::{Diagnostic, Report};

/// What a backup is compared with.
pub struct IncrementalOptions {
    /// The file that describes the previous backup, and afterwards this one. It need not exist.
    pub snapshot_path: Option<PathBuf>,
    /// Whether to store everything, whatever the snapshot file holds.
    pub is_full: bool,
    /// Whether a directory with another device number is another directory.
    pub checks_device: bool,
    /// The directory that the names in the snapshot are relative to.
    pub directory: PathBuf,
}

pub fn run(
    request: &CreateRequest,
    options: &IncrementalOptions,
    write_options: &WriteOptions,
    listing: &mut dyn Listing,
    report: &Report,
) -> Outcome {
    let mut previous = None;
    let mut snapshot_output = None;
    if let Some(path) = &options.snapshot_path {
        let Some(opened) = open_snapshot(path, options.is_full, report) else { return Outcome::Failed };
        (previous, snapshot_output) = (opened.0, Some(opened.1));
    }
    let mut adder = FileAdder::new(&request.files, write_options, request.file_removal, report);
    let Some(mut target) = adder.open_output(write_options) else { return Outcome::Failed };
    if snapshot_output.is_some() {
        // The next backup leaves out what this one holds.
        target.make_durable();
    }

    let start_time = start_time();
    // A current directory that cannot be named is as good a base as any, since all names share it.
    let current_directory = std::env::current_dir().unwrap_or_default();
    let mut skipped_paths = Vec::new();
    let scan = Scan::new(&request.files, &current_directory, |skipped| skipped_paths.push(skipped));
    let since_previous =
        |snapshot: &Snapshot| ChangeThreshold { time: snapshot.time, counts_status_changes: true };
    let baseline = Baseline {
        snapshot: previous.as_ref(),
        directory: &current_directory.join(&options.directory),
        checks_device: options.checks_device,
        threshold: previous.as_ref().map(since_previous).or(request.files.options.newer_than),
    };
    let mut plan = BackupPlan::new(&scan, &baseline, &write_options.name_transform, report);
    drop(scan);
    for skipped in skipped_paths {
        adder.report_skipped(&skipped);
    }

    let finished = write_options.write(target, listing, report, |writer| {
        writer.archive_writer.begin_new_archive()?;
        add_entries(&mut plan, &request.files, &mut adder, writer, report)?;
        Ok(DraftDecision::Keep)
    });
    let Some(committed) = finished.and_then(|finished| finished.commit(report)) else {
        return Outcome::Failed;
    };
    if let (Some(path), Some(mut output)) = (&options.snapshot_path, snapshot_output) {
        let bytes = plan.into_snapshot(start_time).to_bytes();
        if let Err(error) = output.write_all(&bytes).and_then(|()| output.finish()?.commit()) {
            report.error(&[path_to_bytes(path)], &error);
        }
    }
    adder.remove_files(&committed);
    Outcome::Committed
}

/// Reads the previous snapshot, and prepares for writing the next. Reports a failure.
fn open_snapshot(path: &Path, is_full: bool, report: &Report) -> Option<(Option<Snapshot>, OutputWriter)> {
    let subjects = [path_to_bytes(path)];
    let cannot_open = |error: &io::Error| {
        report.emit_as(WriteEvent::CannotCreate(error), Diagnostic::CannotCreate, &subjects, error);
    };
    // A snapshot called `-` is a file like any other.
    let path = Path::new(".").join(path);
    let bytes = match input::read_text(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        result => result.inspect_err(cannot_open).ok()?,
    };
    let previous = if is_full { Ok(None) } else { Snapshot::parse(&bytes) };
    let previous = previous
        .inspect_err(|error| report.emit_as(TarEvent::Fatal, Diagnostic::Error, &subjects, error))
        .ok()?;
    let options = ArchiveFileOptions::REPLACING;
    Some((previous, OutputWriter::create_archive(&path, options).inspect_err(cannot_open).ok()?))
}

/// The time at which the backup begins. Files get their times from a coarser clock, so this waits for that
/// clock to catch up. Otherwise a file that changes during the backup could seem older, and the next would
/// miss it.
fn start_time() -> Timestamp {
    /// The clock ticks at least every 10 ms. The limit only matters if the time is set back meanwhile.
    const MAX_WAITS: usize = 100;
    let now = Timestamp::now();
    for _ in (0..MAX_WAITS).take_while(|_| system::file_clock() < now) {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    now
}

fn add_entries(
    plan: &mut BackupPlan,
    operands: &InputFiles,
    adder: &mut FileAdder,
    writer: &mut EntryWriter,
    report: &Report,
) -> io::Result<()> {
    let entries = std::mem::take(&mut plan.entries);
    // The scan has applied every rule that leaves files out, so this walk yields one result for each entry.
    let options = operands.options.without_exclusions();
    let roots = entries.iter().map(|entry| entry.root.clone()).collect();
    let files = InputFiles::new(roots, options, Selection::default());
    files.register_size_estimator(report);
    let mut missing_directories = HashSet::new();
    let reads_contents = true;
    for (planned, found) in entries.iter().zip(files.walk(reads_contents, &writer.output_files, report)) {
        let is_stored = match found {
            Ok(mut item) => {
                if item.entry.is_directory() {
                    item.entry.dumpdir = planned.dumpdir.clone();
                }
                adder.add(writer, item, Action::Added)? == FileOutcome::Stored
            }
            // The message about its directory covers it.
            Err(_) if planned.directory.is_some_and(|index| missing_directories.contains(&index)) => false,
            Err(mut skipped) => {
                let is_gone = matches!(&skipped.reason, SkipReason::Unreadable(error) if error.kind() == io::ErrorKind::NotFound);
                // Directories come first among the entries, in the order of their indexes.
                let directory = planned.directory.map(|index| &entries[index]);
                let gone_directory =
                    directory.filter(|directory| is_gone && !input::seems_to_exist(&directory.root.path));
                if let Some(directory) = gone_directory {
                    missing_directories.extend(planned.directory);
                    skipped.name.clone_from(&directory.root.name);
                    skipped.has_failed_stat = false;
                }
                if is_gone && !gone_directory.unwrap_or(planned).is_operand {
                    skipped.reason = SkipReason::Vanished;
                }
                writer.outcomes.record(adder.report_skipped(&skipped));
                false
            }
        };
        if !is_stored {
            plan.mark_missed(planned);
        }
    }
    Ok(())
}
