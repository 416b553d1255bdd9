//! Builds and runs the requests of the operations that write the archive: `-c`, `-r`, `-u` and `--delete`.

use anyhow::{Context, bail};

use super::args::TarOperation;
use super::job::TarJob;
use super::metadata;
use super::names::NameOperand;
use crate::archive::{self, Format};
use crate::commands::create::{self, IfEmpty};
use crate::commands::edit::{self, Replace};
use crate::disk::input::{self, Presence, Snapshot};
use crate::disk::system::bytes;
use crate::disk::walk::{self, Root};
use crate::pipeline::adding::Files;
use crate::pipeline::identity::NamePolicy;
use crate::pipeline::reading::Input;
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::Outside;
use crate::pipeline::writing::{HardLinks, WriteOptions};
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
        let presence = input::presence(&job.archive.path).with_context(|| archive_label(job))?;
        // An archive that is missing here and appears later belongs to another process, and must be kept.
        write_options.overwrite = presence != Presence::Missing;
        let has_no_entries = matches!(presence, Presence::Missing | Presence::EmptyFile);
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

/// The checks that can be made without looking at the archive.
fn validate(job: &TarJob, write_options: &WriteOptions) -> anyhow::Result<()> {
    let is_creating = job.operation == TarOperation::Create;
    if is_creating && job.names.operands.is_empty() && !job.names.has_files_from {
        bail!("refusing to create an empty archive");
    }
    let is_compressed = write_options.format != Format::Tar(None) || write_options.filter.is_some();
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

fn create_archive(job: &TarJob, files: Files, write_options: &WriteOptions, report: &Report) {
    let request =
        create::Request { files, if_empty: IfEmpty::Write, is_strict: false, removal: file_removal(job) };
    create::run(&request, write_options, &mut *job.listing(), report);
}

fn edit_archive(
    job: &TarJob,
    files: Files,
    write_options: &WriteOptions,
    report: &Report,
) -> anyhow::Result<()> {
    let path = &job.archive.path;
    // `--delete` also works as a filter. Editing reads the archive more than once, so it needs a snapshot.
    let input = if job.operation == TarOperation::Delete && input::is_standard_stream(path) {
        Input::of_snapshot(path, Snapshot::of_standard_input().with_context(|| archive_label(job))?)
    } else {
        Input::new(path)
    };
    // When it returns `None`, `format_of` has already reported why the archive cannot be edited.
    let Some(format) = edit::format_of(&input, &job.read_options, report) else { return Ok(()) };
    if format != Format::Tar(None) {
        bail!(CANNOT_CHANGE_COMPRESSED);
    }
    let request = edit_request(job, files)?;
    edit::run(&request, &input, &job.read_options, write_options, &mut *job.listing(), report);
    Ok(())
}

fn edit_request(job: &TarJob, files: Files) -> anyhow::Result<edit::Request> {
    if job.operation == TarOperation::Delete {
        let no_files = Files { roots: Vec::new(), ..files };
        return Ok(edit::Request { removal: job.names.member_selection()?, ..edit::Request::new(no_files) });
    }
    Ok(edit::Request {
        replace: if job.operation == TarOperation::Update { Replace::IfNewer } else { Replace::Always },
        appends: true,
        file_removal: file_removal(job),
        ..edit::Request::new(files)
    })
}

fn write_options(job: &TarJob) -> anyhow::Result<WriteOptions> {
    let requested_dialect = metadata::dialect(job)?;
    // `--delete` copies the entries that it keeps. It writes a new header only for a hard link that inherits
    // the content of a deleted file, and pax can express whatever that header needs.
    let dialect = if job.operation == TarOperation::Delete { Dialect::Pax } else { requested_dialect };
    let settings = archive::Settings { dialect, ..archive::Settings::new(job.read_options.threads) };
    Ok(WriteOptions {
        overwrite: true,
        filter: job.read_options.filter.clone(),
        name_transform: job.name_transform(Outside::StripPrefix)?,
        metadata_transform: metadata::transform(job.args, dialect)?,
        names: NamePolicy::Any,
        hard_links: hard_links(job),
        prints_total: job.args.totals,
        ..WriteOptions::new(job.archive.path.clone(), output_format(job), settings)
    })
}

/// With `-a`, a tar suffix on the archive's name overrides any compression flag but `-I`.
fn output_format(job: &TarJob) -> Format {
    if job.args.auto_compress
        && job.read_options.filter.is_none()
        && let Some(by_suffix @ Format::Tar(_)) = Format::from_name(bytes(&job.archive.path))
    {
        return by_suffix;
    }
    Format::Tar(job.read_options.expected_layer)
}

fn hard_links(job: &TarJob) -> HardLinks {
    // Overlapping operands, or symlinks that are followed, can lead twice to a file that has only one name.
    let may_repeat_files = job.names.operands.len() > 1 || job.args.dereference;
    if job.args.hard_dereference {
        HardLinks::None
    } else if may_repeat_files {
        HardLinks::AnyRepeat
    } else {
        HardLinks::OtherNames
    }
}

fn files_to_pack(job: &TarJob) -> anyhow::Result<Files> {
    let args = job.args;
    let operands = &job.names.operands;
    let roots = operands
        .iter()
        .map(|name| Root { path: name.path(), name: name.text.clone(), recurse: name.syntax.takes_contents })
        .collect();
    let walk_options = walk::Options {
        threads: job.read_options.threads,
        follow_links: args.dereference,
        one_file_system: args.one_file_system,
        holes: args.sparse,
        extended: job.extended_metadata()?,
        ..walk::Options::default()
    };
    let selection = Selection::new(Vec::new(), job.names.exclusion_patterns())?;
    let failed_read = if args.ignore_failed_read { Diagnostic::Warning } else { Diagnostic::Unreadable };
    Ok(Files {
        exclusions_before: operands.iter().map(|name| name.exclusions_before).collect(),
        missing: failed_read,
        unreadable: failed_read,
        ..Files::new(roots, walk_options, selection)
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
