//! What zip does and says after a job: the totals, the names of the parts, and the archive's time.

use super::console::{now, print};
use super::failure::{Failure, FailureKind};
use super::job::ZipJob;
use super::wording;
use crate::commands::survey::{self};
use crate::disk::input::{self};
use crate::disk::system::path_to_bytes;
use crate::pipeline::reading::ArchiveInput;
use crate::pipeline::writing::WriteOptions;
use crate::ui::Diagnostic;
use crate::ui::escape::for_terminal;
use crate::ui::listing::{ZipListing, short_size};

/// The steps after the archive has its name.
pub fn finish(job: &ZipJob, listing: &ZipListing) -> Result<(), Failure> {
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

/// The steps after a job that had nothing to change.
pub fn finish_unchanged(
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
