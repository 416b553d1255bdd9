//! Turns the flags that say where and how the archive is written into the options and the listing for a job.

use std::rc::Rc;

use super::args::ZipOperation;
use super::console::{Console, print};
use super::failure::{Failure, FailureKind};
use super::job::ZipJob;
use super::prompts::Prompts;
use crate::archive::{Format, Index};
use crate::commands::external_check::ExternalCheck;
use crate::commands::repair::RepairDepth;
use crate::commands::test::IntegrityCheck;
use crate::deflate::Level;
use crate::pipeline::identity::NamePolicy;
use crate::pipeline::reading::{ArchiveInput, ReadOptions};
use crate::pipeline::transform::NameTransform;
use crate::pipeline::writing::{DiskChanger, DraftCheck, Staging, WriteOptions};
use crate::ui::escape::for_terminal;
use crate::ui::listing::{
    Listing, Painter, SilentListing, UnzipListing, UnzipListingOptions, UnzipView, ZipListing, ZipView,
};
use crate::ui::{ColorMode, Diagnostic, Report};
use crate::zip::LineEnds;
use crate::zip::info_zip::Scope;

/// `archive_exists` says that the job began with an archive to edit.
pub fn write_options(job: &ZipJob, archive_exists: bool) -> WriteOptions {
    let args = job.args;
    // Entries that are looked for on the disk have their final names already.
    let renames = !job.refreshes_every_entry();
    let mut options = WriteOptions {
        // An archive that is missing here and appears later belongs to another process, and must be kept.
        overwrite: archive_exists,
        overwrite_leftover_parts: true,
        name_transform: NameTransform {
            junks_paths: args.junk_paths && renames,
            makes_dos_names: args.dos_names && renames,
            ..NameTransform::default()
        },
        name_policy: NamePolicy::UniqueFiles,
        requires_every_file: args.must_match,
        ..WriteOptions::new(job.output.clone(), Format::Zip, job.settings.clone())
    };
    if job.tests() {
        let name = for_terminal(job.archive_name());
        let imitates_unzip = args.unzip_command.is_none();
        let console = Rc::clone(job.console);
        options.check = Some(Box::new(ZipCheck { check: check(job), imitates_unzip, name, console }));
    }
    if (args.entry_comments || args.archive_comment) && !job.chooses_entries() {
        options.comments = Some(Box::new(Prompts::new(job)));
    }
    let pauses = args.split_pause && job.settings.part_size.is_some();
    if pauses || args.temp_path.is_some() {
        options.staging = Some(Staging {
            directory: args.temp_path.as_ref().map(|directory| directory.to_path()),
            disk_changer: pauses.then(|| Box::new(Prompts::new(job)) as Box<dyn DiskChanger>),
        });
    }
    options
}

fn check(job: &ZipJob) -> Box<dyn DraftCheck> {
    match &job.args.unzip_command {
        Some(command) => Box::new(ExternalCheck { command: command.to_bytes() }),
        None => Box::new(IntegrityCheck {
            read_options: job.read_options.clone(),
            listing: if job.args.verbose { unzip_test_listing } else { || Box::new(SilentListing) },
        }),
    }
}

/// Under `-v`, zip lets the `unzip -t` that it runs show its work.
fn unzip_test_listing() -> Box<dyn Listing> {
    let options = UnzipListingOptions {
        view: UnzipView::Test,
        quiet_level: 0,
        directory: Vec::new(),
        text: Scope::NoEntries,
        lower_case: Scope::NoEntries,
    };
    Box::new(UnzipListing::new(options, Painter::new(ColorMode::Never)))
}

/// `-T`: runs a check, and gives its result in zip's words.
struct ZipCheck {
    check: Box<dyn DraftCheck>,
    /// Whether the check stands in for the `unzip -t` that zip runs, in which a zip with no entries fails.
    imitates_unzip: bool,
    /// zip names the archive that it was given, even if `-O` sends the result elsewhere.
    name: String,
    console: Rc<Console>,
}

impl DraftCheck for ZipCheck {
    fn passes(&self, archive: ArchiveInput, report: &Report) -> bool {
        let name = &self.name;
        let is_empty = |archive| {
            let reader = ReadOptions::default().open_quietly(archive);
            reader.is_ok_and(|reader| reader.index().is_some_and(Index::is_empty))
        };
        if self.imitates_unzip && self.console.is_verbose {
            print(report, &format!("Archive:  {}\n", for_terminal(archive.label())));
        }
        if self.imitates_unzip && is_empty(&archive) {
            self.console.warn(report, "zip file empty");
            print(report, &format!("warning [{name}]:  zipfile is empty\n"));
        } else if self.check.passes(archive, report) {
            print(report, &self.console.unless_quiet(format!("test of {name} OK\n")));
            return true;
        }
        report.record(Diagnostic::FailedTest);
        print(report, &format!("test of {name} FAILED\n"));
        print(
            report,
            &self.console.failure(&Failure::new(FailureKind::FailedTest, "original files unmodified")),
        );
        false
    }
}

pub fn listing(job: &ZipJob) -> ZipListing {
    let args = job.args;
    let conversion = args.line_ends.map(|line_ends| if line_ends == LineEnds::CrLf { "-l" } else { "-ll" });
    // zip prints no dots in the rows of the entries that names choose for copying.
    let omits_dots =
        job.operation == ZipOperation::Copy && !job.names.is_empty() && !args.display_global_dots;
    let view = ZipView {
        is_quiet: args.quiet,
        is_verbose: args.verbose,
        is_freshening: job.operation == ZipOperation::Freshen,
        is_syncing: args.file_sync,
        is_copying: job.operation == ZipOperation::Copy || args.repair.is_some(),
        is_scanning: args.repair == Some(RepairDepth::Scan),
        conversion_flag: conversion,
        stored_suffixes: if job.settings.level == Level::STORE {
            vec![Vec::new()]
        } else {
            job.settings.zip_style.stored_suffixes.clone()
        },
        columns: args.display,
        dot_size: if omits_dots { None } else { job.dot_size },
        has_global_dots: args.display_global_dots,
    };
    ZipListing::new(view, Rc::clone(&job.console.log))
}
