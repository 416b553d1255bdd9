//! Builds and runs the requests of the operations that write the archive: `-c`, `-r`, `-u` and `--delete`.

use std::path::Path;

use anyhow::{Context, bail};

use super::args::TarOperation;
use super::job::TarJob;
use super::metadata;
use super::names::NameOperand;
use crate::archive::{self, Format};
use crate::commands::create::{self, IfEmpty};
use crate::commands::edit::{self, ReplacePolicy};
use crate::disk::input::{self, InputKind, Snapshot};
use crate::disk::original::Original;
use crate::disk::output;
use crate::disk::system::path_to_bytes;
use crate::disk::walk::{self, Root};
use crate::pipeline::adding::InputFiles;
use crate::pipeline::identity::NamePolicy;
use crate::pipeline::reading::ArchiveInput;
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::UnsafePathPolicy;
use crate::pipeline::writing::{HardLinkPolicy, WriteOptions};
use crate::tar::Dialect;
use crate::ui::{Diagnostic, Report};

const CANNOT_CHANGE_COMPRESSED: &str = "tar cannot change a compressed archive; `arc add` and `arc rm` can";

pub fn run(job: &TarJob, report: &Report) -> anyhow::Result<()> {
    let mut write_options = write_options(job)?;
    let files = files_to_pack(job)?;
    validate(job, &write_options)?;

    if job.operation == TarOperation::Create {
        create_archive(job, files, &write_options, report);
    } else {
        let presence = input::kind_of(&job.archive.path).with_context(|| archive_label(job))?;
        if presence == InputKind::EmptyFile {
            write_options.based_on = empty_archive(&job.archive.path).with_context(|| archive_label(job))?;
        }
        // An archive that is missing here and appears later belongs to another process, and must be kept.
        write_options.overwrite = presence != InputKind::Missing;
        let has_no_entries = matches!(presence, InputKind::Missing | InputKind::EmptyFile);
        if has_no_entries && job.operation != TarOperation::Delete {
            create_archive(job, files, &write_options, report);
        } else {
            edit_archive(job, files, &write_options, report)?;
        }
    }

    // Like GNU tar, write the archive first, and only then fail because of a misplaced flag.
    if job.operation != TarOperation::Delete
        && let Some(flag) = job.names.trailing_flag
    {
        bail!("--{flag} has no effect: it acts on the names after it, and there are none");
    }
    Ok(())
}

/// Records the state of the empty file at `path`, so that an append does not undo another that runs at the
/// same time. Returns `None` for a path such as `/dev/fd/3`, which is written as a stream.
fn empty_archive(path: &Path) -> anyhow::Result<Option<Original>> {
    if !output::would_replace_file(path)? {
        return Ok(None);
    }
    match Original::regular_file_at(path)? {
        Some(original) if original.size() == 0 => Ok(Some(original)),
        _ => bail!("it changed while it was being read, so it is kept as it is"),
    }
}

/// The checks that can be made without looking at the archive.
fn validate(job: &TarJob, write_options: &WriteOptions) -> anyhow::Result<()> {
    let is_creating = job.operation == TarOperation::Create;
    if is_creating && job.names.operands.is_empty() && !job.names.has_files_from {
        bail!("refusing to create an empty archive");
    }
    let is_compressed = write_options.format != Format::Tar(None) || write_options.compress_program.is_some();
    if !is_creating && is_compressed {
        bail!(CANNOT_CHANGE_COMPRESSED);
    }
    for NameOperand { directory, .. } in &job.names.operands {
        if !directory.as_os_str().is_empty() && !directory.is_dir() {
            bail!("{}: no such folder", directory.display());
        }
    }
    Ok(())
}

fn create_archive(job: &TarJob, files: InputFiles, write_options: &WriteOptions, report: &Report) {
    let request = create::CreateRequest {
        files,
        if_empty: IfEmpty::Write,
        is_strict: false,
        file_removal: file_removal(job),
    };
    create::run(&request, write_options, &mut *job.listing(), report);
}

fn edit_archive(
    job: &TarJob,
    files: InputFiles,
    write_options: &WriteOptions,
    report: &Report,
) -> anyhow::Result<()> {
    let path = &job.archive.path;
    // `--delete` also works as a filter. An edit reads the archive twice, so a pipe is copied to a file.
    let input = if job.operation == TarOperation::Delete && input::is_standard_stream(path) {
        ArchiveInput::of_snapshot(path, Snapshot::of_standard_input().with_context(|| archive_label(job))?)
    } else {
        ArchiveInput::new(path)
    };
    // When it returns `None`, `editable_format` has already reported why the archive cannot be edited.
    let Some(format) = edit::editable_format(&input, &job.read_options, report) else { return Ok(()) };
    if format != Format::Tar(None) {
        bail!(CANNOT_CHANGE_COMPRESSED);
    }
    let request = edit_request(job, files)?;
    edit::run(&request, &input, &job.read_options, write_options, &mut *job.listing(), report);
    Ok(())
}

fn edit_request(job: &TarJob, files: InputFiles) -> anyhow::Result<edit::EditRequest> {
    if job.operation == TarOperation::Delete {
        let no_files = InputFiles { roots: Vec::new(), ..files };
        return Ok(edit::EditRequest {
            members_to_remove: job.names.member_selection()?,
            ..edit::EditRequest::new(no_files)
        });
    }
    Ok(edit::EditRequest {
        replace: if job.operation == TarOperation::Update {
            ReplacePolicy::IfNewer
        } else {
            ReplacePolicy::Always
        },
        keeps_old_versions: true,
        file_removal: file_removal(job),
        ..edit::EditRequest::new(files)
    })
}

fn write_options(job: &TarJob) -> anyhow::Result<WriteOptions> {
    let requested_dialect = metadata::dialect(job)?;
    // `--delete` copies the entries that it keeps. It writes a new header only for a hard link that inherits
    // the content of a deleted file, and pax can express whatever that header needs.
    let dialect = if job.operation == TarOperation::Delete { Dialect::Pax } else { requested_dialect };
    let settings = archive::WriterOptions {
        tar: crate::tar::WriterOptions::new(dialect),
        ..archive::WriterOptions::new(job.read_options.threads)
    };
    Ok(WriteOptions {
        overwrite: true,
        compress_program: job.read_options.filter.clone(),
        name_transform: job.name_transform(UnsafePathPolicy::StripThroughLastDotDot)?,
        metadata_transform: metadata::transform(job.args, dialect)?,
        name_policy: NamePolicy::Any,
        hard_links: hard_links(job),
        prints_total: job.args.totals,
        ..WriteOptions::new(job.archive.path.clone(), output_format(job), settings)
    })
}

/// With `-a`, a tar suffix on the archive's name overrides any compression flag but `-I`.
fn output_format(job: &TarJob) -> Format {
    if job.args.auto_compress
        && job.read_options.filter.is_none()
        && let Some(by_suffix @ Format::Tar(_)) = Format::from_name(path_to_bytes(&job.archive.path))
    {
        return by_suffix;
    }
    Format::Tar(job.read_options.expected_layer)
}

fn hard_links(job: &TarJob) -> HardLinkPolicy {
    // Overlapping operands, or symlinks that are followed, can lead twice to a file that has only one name.
    let may_repeat_files = job.names.operands.len() > 1 || job.args.dereference;
    if job.args.hard_dereference {
        HardLinkPolicy::Never
    } else if may_repeat_files {
        HardLinkPolicy::AnyRepeat
    } else {
        HardLinkPolicy::LinkedOnDisk
    }
}

fn files_to_pack(job: &TarJob) -> anyhow::Result<InputFiles> {
    let args = job.args;
    let operands = &job.names.operands;
    let roots = operands
        .iter()
        .map(|name| Root {
            path: name.path(),
            name: name.text.clone(),
            recurse: name.syntax.matches_contents,
        })
        .collect();
    let walk_options = walk::WalkOptions {
        threads: job.read_options.threads,
        follow_links: args.dereference,
        one_file_system: args.one_file_system,
        detect_holes: args.sparse,
        extended_metadata: job.extended_metadata()?,
        ..walk::WalkOptions::default()
    };
    let selection = Selection::new(Vec::new(), job.names.exclusion_patterns())?;
    let failed_read = if args.ignore_failed_read { Diagnostic::Warning } else { Diagnostic::Unreadable };
    Ok(InputFiles {
        exclusions_before_root: operands.iter().map(|name| name.exclusions_before).collect(),
        missing_diagnostic: failed_read,
        unreadable_diagnostic: failed_read,
        ..InputFiles::new(roots, walk_options, selection)
    })
}

/// With `--remove-files`, the diagnostic for a packed file that cannot be removed. `None` keeps the files.
fn file_removal(job: &TarJob) -> Option<Diagnostic> {
    job.args.remove_files.then_some(Diagnostic::Error)
}

/// The archive's name in messages.
fn archive_label(job: &TarJob) -> String {
    String::from_utf8_lossy(job.archive.label()).into_owned()
}
