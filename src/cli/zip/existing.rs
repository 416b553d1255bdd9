//! Looks at the archive before a job, and refuses what zip would not do to it.

use std::io;

use super::args::ZipOperation;
use super::failure::{Failure, FailureKind};
use super::job::ZipJob;
use super::values::UnicodeMode;
use super::wording;
use crate::commands::survey::{self, Survey};
use crate::disk::input::{self, InputKind};
use crate::pipeline::reading::ArchiveInput;
use crate::ui::escape::for_terminal;

/// Returns `None` if there is no archive yet.
pub fn survey_archive(job: &ZipJob) -> Result<Option<Survey>, Failure> {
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

pub fn report_offsets(job: &ZipJob, old: &Survey) {
    let line = match old.unadjusted_prefix_len {
        0 => "Zip entry offsets do not need adjusting".to_owned(),
        len => format!("Zip entry offsets appear off by {len} bytes - correcting..."),
    };
    job.console.inform(job.report, &line);
}
