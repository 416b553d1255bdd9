//! Builds and runs zip's request: to create the archive, or to edit it if it exists.

use anyhow::bail;

use super::args::ZipOperation;
use super::job::ZipJob;
use super::selection;
use crate::archive::Format;
use crate::commands::create::{self, IfEmpty};
use crate::commands::edit::{self, ReplacePolicy};
use crate::commands::{Outcome, test};
use crate::disk::input::{self, InputKind};
use crate::disk::system::path_to_bytes;
use crate::pipeline::adding::InputFiles;
use crate::pipeline::identity::NamePolicy;
use crate::pipeline::reading::ArchiveInput;
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::NameTransform;
use crate::pipeline::writing::WriteOptions;
use crate::ui::listing::{Listing, Painter, SilentListing, ZipListing};
use crate::ui::{ColorMode, Diagnostic, Report};

pub fn run(job: &ZipJob, report: &Report) -> anyhow::Result<()> {
    let archive_exists = match input::kind_of(&job.archive) {
        Ok(presence) => presence != InputKind::Missing && !input::is_standard_stream(&job.archive),
        Err(error) => {
            report.emit(Diagnostic::CannotCreate, &[path_to_bytes(&job.archive)], error);
            return Ok(());
        }
    };
    let write_options = WriteOptions {
        // An archive that is missing here and appears later belongs to another process, and must be kept.
        overwrite: archive_exists,
        overwrite_leftover_parts: true,
        ..write_options(job)
    };
    let files = selection::files_to_pack(job)?;
    let outcome = if archive_exists {
        edit_archive(job, files, &write_options, report)?
    } else {
        create_archive(job, files, &write_options, report)
    };

    let Outcome::Unchanged { is_complete } = outcome else { return Ok(()) };
    if archive_exists && let Some(check) = &write_options.check {
        // With nothing to change, `zip -T` tests the archive as it stands.
        check.passes(ArchiveInput::new(&job.archive), report);
        return Ok(());
    }
    match job.operation {
        ZipOperation::FileSync if is_complete => {
            if !job.args.quiet {
                report.print(|out| out.extend(b"Archive is current\n"));
            }
        }
        // For these two, only the exit status says that nothing was newer.
        ZipOperation::Update | ZipOperation::Freshen => report.record(Diagnostic::NothingToDo),
        _ => report.emit(Diagnostic::NothingToDo, &[write_options.label()], "nothing to do"),
    }
    Ok(())
}

fn create_archive(job: &ZipJob, files: InputFiles, write_options: &WriteOptions, report: &Report) -> Outcome {
    if matches!(job.operation, ZipOperation::Delete | ZipOperation::Freshen) {
        // These operations act only on existing entries.
        return Outcome::Unchanged { is_complete: false };
    }
    // Like zip, write an archive with no entries only if `-i` was given.
    let if_empty = if job.args.include.is_empty() { IfEmpty::Refuse } else { IfEmpty::Write };
    let request =
        create::CreateRequest { files, if_empty, is_strict: false, file_removal: file_removal(job) };
    create::run(&request, write_options, &mut *listing(job), report)
}

fn edit_archive(
    job: &ZipJob,
    files: InputFiles,
    write_options: &WriteOptions,
    report: &Report,
) -> anyhow::Result<Outcome> {
    if job.settings.part_size.is_some() {
        bail!("{}: it is there already, and only a new archive can be split", job.archive.display());
    }
    let input = ArchiveInput::new(&job.archive);
    if edit::editable_format(&input, &job.read_options, report).is_none() {
        // `editable_format` has already reported why the archive cannot be edited.
        return Ok(Outcome::Failed);
    }
    let request = edit_request(job, files)?;
    Ok(edit::run(&request, &input, &job.read_options, write_options, &mut *listing(job), report))
}

fn edit_request(job: &ZipJob, files: InputFiles) -> anyhow::Result<edit::EditRequest> {
    let mut request = edit::EditRequest { file_removal: file_removal(job), ..edit::EditRequest::new(files) };
    match job.operation {
        ZipOperation::Add => {}
        ZipOperation::Update | ZipOperation::Freshen => {
            request.replace = ReplacePolicy::IfNewer;
            request.adds_new_names = job.operation == ZipOperation::Update;
        }
        ZipOperation::FileSync => {
            request.replace = ReplacePolicy::IfDifferent;
            request.removes_absent_members = true;
        }
        ZipOperation::Delete => {
            // The names are those of entries, so nothing is packed.
            request.files.roots.clear();
            request.files.includes_standard_input = false;
            request.members_to_remove = selection::entries_to_delete(job)?;
            request.unmatched_diagnostic = Diagnostic::Warning;
            return Ok(request);
        }
    }
    // Without names, `-u` and `-f` look on the disk for every entry of the archive.
    let refreshes_every_entry =
        job.names.is_empty() && matches!(job.operation, ZipOperation::Update | ZipOperation::Freshen);
    request.members_to_refresh = if refreshes_every_entry {
        Some(Selection::default())
    } else {
        selection::take_entry_patterns(job, &mut request.files)?
    };
    Ok(request)
}

fn write_options(job: &ZipJob) -> WriteOptions {
    let args = job.args;
    let check = test::IntegrityCheck { read_options: job.read_options.clone(), prints_result: !args.quiet };
    WriteOptions {
        name_transform: NameTransform { junks_paths: args.junk_paths, ..NameTransform::default() },
        name_policy: NamePolicy::UniqueFiles,
        check: if args.test { Some(Box::new(check)) } else { None },
        ..WriteOptions::new(job.archive.clone(), Format::Zip, job.settings.clone())
    }
}

fn listing(job: &ZipJob) -> Box<dyn Listing> {
    if job.args.quiet {
        return Box::new(SilentListing);
    }
    Box::new(ZipListing {
        painter: Painter::new(ColorMode::Never),
        is_freshening: job.operation == ZipOperation::Freshen,
    })
}

/// With `-m`, the diagnostic for a packed file that cannot be removed. `None` keeps the files.
fn file_removal(job: &ZipJob) -> Option<Diagnostic> {
    job.args.move_files.then_some(Diagnostic::Warning)
}
