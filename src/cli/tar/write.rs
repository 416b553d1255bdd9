//! Builds and runs the requests of the operations that write the archive: `-c`, `-r`, `-u`, `-A` and
//! `--delete`.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{bail, ensure};

use super::choices::TarOperation;
use super::errors::cannot;
use super::files::{self, file_removal};
use super::job::{TarJob, check_directory};
use super::metadata;
use crate::archive::{self, Format, NamedCompressor};
use crate::cli::compressor_environment::CompressorSettings;
use crate::commands::compare::{self, Verification};
use crate::commands::create::{self, IfEmpty};
use crate::commands::edit::{self, ReplacePolicy};
use crate::commands::incremental::{self, IncrementalOptions};
use crate::commands::{Outcome, concatenate, label};
use crate::disk::input::{self, InputKind, Snapshot};
use crate::disk::original::Original;
use crate::disk::system::path_to_bytes;
use crate::disk::{self, output};
use crate::entry::Timestamp;
use crate::pipeline::adding::InputFiles;
use crate::pipeline::identity::NamePolicy;
use crate::pipeline::reading::ArchiveInput;
use crate::pipeline::transform::NameTransform;
use crate::pipeline::writing::{TarWriting, WriteOptions};
use crate::tar::{self, Dialect, RecordHook};
use crate::ui::listing::{SilentListing, TarListing};
use crate::ui::message::{FatalError, ReadEvent};
use crate::ui::{Diagnostic, Report, quote_path};

pub fn run(job: &TarJob, report: &Report) -> anyhow::Result<()> {
    let mut write_options = write_options(job, report)?;
    let files = files::files_to_pack(job)?;
    let path = &job.archive.path;
    let is_adding = !matches!(job.operation, TarOperation::Create | TarOperation::Delete);
    ensure!(!is_adding || !input::is_standard_stream(path), "Options '-Aru' are incompatible with '-f -'");
    for same in job.names.operands.chunk_by(|one, other| one.directory == other.directory) {
        check_directory(&same[0].directory)?;
    }

    if job.operation == TarOperation::Create {
        announce_backup(job, report);
        create_archive(job, files, &write_options, report)?;
    } else {
        let presence = input::kind_of(path).map_err(|error| cannot("open", path, &error))?;
        if presence == InputKind::EmptyFile {
            write_options.based_on = empty_archive(path)?;
        }
        // An archive that is missing here and appears later belongs to another process, and must be kept.
        write_options.overwrite = presence != InputKind::Missing;
        let has_no_entries = matches!(presence, InputKind::Missing | InputKind::EmptyFile);
        if !has_no_entries || job.operation == TarOperation::Delete {
            edit_archive(job, files, write_options, report)?;
        } else if job.operation == TarOperation::Concatenate {
            concatenate::run(None, &archives_to_append(job), &job.read_options, &write_options, report);
        } else {
            create_archive(job, files, &write_options, report)?;
        }
    }
    report_trailing_flags(job, report);
    Ok(())
}

/// Like GNU tar, fails because of a misplaced flag only after the archive has been written.
fn report_trailing_flags(job: &TarJob, report: &Report) {
    if matches!(job.operation, TarOperation::Create | TarOperation::Update)
        && !job.names.trailing_flags.is_empty()
    {
        let explanation = "The following options were used after any non-optional arguments in archive create or \
            update mode.  These options are positional and affect only arguments that follow them.  Please, \
            rearrange them properly.";
        report.emit(Diagnostic::Error, &[], explanation);
        for flag in &job.names.trailing_flags {
            report.emit(Diagnostic::Error, &[], format_args!("{flag} has no effect"));
        }
    }
}

/// Under `--backup`, says which name the old archive is to get. GNU tar says so before it lists anything.
fn announce_backup(job: &TarJob, report: &Report) {
    let path = &job.archive.path;
    // A path that cannot be examined is reported when it is opened.
    if let Some(scheme) = &job.backup
        && output::would_replace_file(path).unwrap_or(false)
        && let Ok(backup) = scheme.path_for(path)
    {
        let event = ReadEvent::BackedUp { name: path_to_bytes(path), backup: path_to_bytes(&backup) };
        report.emit_as(event, Diagnostic::Notice, &[], "the old archive is kept as a backup");
    }
}

/// Records the state of the empty file at `path`, so that an append does not undo another that runs at the
/// same time. Returns `None` for a path such as `/dev/fd/3`, which is written as a stream.
fn empty_archive(path: &Path) -> anyhow::Result<Option<Original>> {
    let cannot_open = |error| cannot("open", path, &error);
    if !output::would_replace_file(path).map_err(cannot_open)? {
        return Ok(None);
    }
    match Original::regular_file_at(path).map_err(cannot_open)? {
        Some(original) if original.size() == 0 => Ok(Some(original)),
        _ => bail!(FatalError(format!(
            "{}: it changed while it was being read, so it is kept as it is",
            quote_path(path)
        ))),
    }
}

fn create_archive(
    job: &TarJob,
    files: InputFiles,
    write_options: &WriteOptions,
    report: &Report,
) -> anyhow::Result<()> {
    let args = job.args;
    let request = create::CreateRequest {
        files,
        if_empty: IfEmpty::Write,
        is_strict: false,
        file_removal: file_removal(args),
    };
    let listing = &mut job.listing.clone();
    if !args.incremental {
        create::run(&request, write_options, listing, report);
        return Ok(());
    }
    // A snapshot has only the names, so it could not say which `-C` each is relative to.
    let has_one_directory = job.names.directory_changes <= 1 || args.listed_incremental.is_none();
    ensure!(has_one_directory, "Only one -C option is allowed with --listed-incremental");
    // A snapshot whose directory is missing is reported when it is opened.
    let snapshot = args.listed_incremental.as_ref().map(|path| Path::new(".").join(path));
    if let Some(snapshot) = snapshot.filter(|path| input::seems_to_exist(&path.with_file_name("."))) {
        for path in std::iter::once(&job.archive.path).chain(&job.archive.volumes) {
            let is_shared =
                output::have_same_target(path, &snapshot).map_err(|error| cannot("open", path, &error))?;
            ensure!(!is_shared, FatalError("The snapshot file cannot be the archive".to_owned()));
        }
    }
    let options = IncrementalOptions {
        snapshot_path: args.listed_incremental.clone(),
        is_full: job.is_level_zero,
        checks_device: !args.no_check_device,
        directory: job.names.operands.last().map(|name| name.directory.clone()).unwrap_or_default(),
    };
    incremental::run(&request, &options, write_options, listing, report);
    Ok(())
}

fn archives_to_append(job: &TarJob) -> Vec<ArchiveInput> {
    // An operand `-` is a file like any other.
    let as_file =
        |path: PathBuf| if input::is_standard_stream(&path) { Path::new(".").join(path) } else { path };
    let input = |path| ArchiveInput { path: as_file(path), volumes: Vec::new(), snapshot: None };
    job.names.operands.iter().map(|name| input(name.path())).collect()
}

fn edit_archive(
    job: &TarJob,
    files: InputFiles,
    mut write_options: WriteOptions,
    report: &Report,
) -> anyhow::Result<()> {
    let path = &job.archive.path;
    // `--delete` also works as a filter. An edit reads the archive twice, so a pipe is copied to a file.
    let input = if input::is_standard_stream(path) {
        ArchiveInput::of_snapshot(
            path,
            Snapshot::of_standard_input().map_err(|error| cannot("read", path, &error))?,
        )
    } else {
        ArchiveInput::new(path)
    };
    // When it returns `None`, `editable_format` has already reported why the archive cannot be edited.
    let Some(format) = edit::editable_format(&input, &job.read_options, report) else { return Ok(()) };
    ensure!(format == Format::Tar(None), FatalError("Cannot update compressed archives".to_owned()));
    let read_options = &job.read_options;
    let Some(start) = label::read(&input, read_options, report) else { return Ok(()) };
    if let Some(pattern) = job.expected_label() {
        pattern.check(start.label.as_deref())?;
    }
    if job.operation == TarOperation::Concatenate {
        concatenate::run(Some(&input), &archives_to_append(job), read_options, &write_options, report);
        return Ok(());
    }
    let outcome = if job.operation == TarOperation::Delete {
        let no_files = InputFiles { roots: Vec::new(), ..files };
        let request =
            edit::EditRequest { members_to_remove: job.selection()?, ..edit::EditRequest::new(no_files) };
        edit::run(&request, &input, read_options, &write_options, &mut SilentListing, report)
    } else {
        adopt_dialect(job, start.dialect, &mut write_options);
        let request = edit::EditRequest {
            replace: if job.operation == TarOperation::Update {
                ReplacePolicy::IfNewer
            } else {
                ReplacePolicy::Always
            },
            keeps_old_versions: true,
            file_removal: file_removal(job.args),
            ..edit::EditRequest::new(files)
        };
        edit::run(&request, &input, read_options, &write_options, &mut job.listing.clone(), report)
    };
    // In appending, GNU tar writes the end marker again. A makefile relies on the time that this gives the
    // file.
    if job.operation != TarOperation::Delete && matches!(outcome, Outcome::Unchanged { .. }) {
        disk::touch(path).map_err(|error| cannot("open", path, &error))?;
    }
    Ok(())
}

/// Makes new entries follow the format of those that are `found` in the archive, as GNU tar does. But where
/// that would refuse an entry or drop metadata that was asked for, pax is used.
fn adopt_dialect(job: &TarJob, found: Option<Dialect>, write_options: &mut WriteOptions) {
    let args = job.args;
    let needs_pax = args.xattrs || args.acls || args.selinux || !args.pax_options.is_empty();
    let dialect = match found {
        Some(Dialect::Gnu) if !needs_pax => Dialect::Gnu,
        Some(Dialect::Pax | Dialect::Ustar) => Dialect::Pax,
        _ => return,
    };
    write_options.settings.tar.dialect = dialect;
    let metadata = &mut write_options.metadata_transform;
    metadata.keeps_nanoseconds =
        found == Some(Dialect::Pax) || (metadata.keeps_nanoseconds && dialect == Dialect::Pax);
    metadata.drops_owner_names = args.numeric_owner;
    metadata.max_owner_name_bytes = metadata::max_owner_name_bytes(dialect);
}

fn write_options(job: &TarJob, report: &Report) -> anyhow::Result<WriteOptions> {
    let args = job.args;
    let mut settings = archive::WriterOptions {
        tar: tar_options(job, report)?,
        ..archive::WriterOptions::new(job.read_options.threads)
    };
    // With `-a`, the archive's suffix overrides any compression flag.
    let by_suffix = NamedCompressor::from_name(path_to_bytes(&job.archive.path)).filter(|_| {
        args.auto_compress && job.operation == TarOperation::Create && job.read_options.filter.is_none()
    });
    let (layer, compress_program) = match by_suffix {
        Some(NamedCompressor::Layer(layer)) => (Some(layer), None),
        Some(NamedCompressor::Program(program)) => (None, Some(program.into())),
        None => (job.read_options.expected_layer, job.read_options.filter.clone()),
    };
    ensure!(by_suffix.is_none() || !args.multi_volume, "Cannot use multi-volume compressed archives");
    if let Some(layer) = layer {
        let CompressorSettings { level, threads, ignored } = CompressorSettings::from_environment(layer);
        settings.native_level = level;
        settings.threads = threads.filter(|_| args.threads.is_none()).unwrap_or(settings.threads);
        for option in ignored {
            report.emit(
                Diagnostic::Notice,
                &[],
                format_args!("{option} is not followed; -I runs {} itself", layer.name()),
            );
        }
    }
    Ok(WriteOptions {
        overwrite: true,
        compress_program,
        name_transform: job.name_transform(true),
        metadata_transform: job.metadata_transform.clone(),
        name_policy: NamePolicy::Any,
        hard_links: files::hard_links(job),
        check: if args.verify && job.operation.packs() { Some(Box::new(verification(job)?)) } else { None },
        tar: TarWriting {
            volumes: job.hooks.volumes.clone().filter(|_| args.multi_volume),
            total: args.totals.then_some(job.hooks.transfer),
            checks_links: args.check_links,
            confirms_files: args.interactive,
            backup: job.backup.clone().filter(|_| job.operation == TarOperation::Create),
        },
        ..WriteOptions::new(job.archive.path.clone(), Format::Tar(layer), settings)
    })
}

fn tar_options(job: &TarJob, report: &Report) -> anyhow::Result<tar::WriterOptions> {
    let args = job.args;
    let on_record = job
        .hooks
        .checkpoints
        .clone()
        .map(|checkpoints| Rc::new(move |bytes| checkpoints.on_record(bytes)) as RecordHook);
    let (console, listing) = (report.console.clone(), job.listing.clone());
    let label_time = job.metadata_transform.time.unwrap_or_else(Timestamp::now);
    Ok(tar::WriterOptions {
        // `--delete` copies the entries that it keeps. It writes a new header only for a hard link that
        // inherits the content of a deleted file, and pax can express whatever that header needs.
        dialect: if job.operation == TarOperation::Delete { Dialect::Pax } else { job.dialect },
        record_bytes: job.hooks.context.record_bytes,
        sparse_version: metadata::sparse_version(args)?,
        pax: job.pax.clone(),
        has_selinux_records: args.selinux,
        zeroes_device_numbers: true,
        label: args.label.clone().map(|text| (text, label_time)),
        volume_bytes: job.hooks.volume_bytes,
        on_record,
        on_label: Some(Rc::new(move |label| console.print(|out| listing.label(out, label)))),
    })
}

/// The comparison for `-W`. Like GNU tar's, it looks for each entry's name in the directory of the last `-C`.
fn verification(job: &TarJob) -> anyhow::Result<Verification> {
    let path = &job.archive.path;
    let is_stream = input::kind_of(path).map_err(|error| cannot("open", path, &error))? == InputKind::Stream;
    ensure!(!is_stream, FatalError("Cannot verify stdin/stdout archive".to_owned()));
    let directory = job.names.operands.last().map(|name| name.directory.clone()).unwrap_or_default();
    Ok(Verification {
        request: compare::Request {
            directories: vec![directory],
            name_transform: NameTransform::default(),
            walk_options: files::walk_options(job)?,
            numeric_owner: job.args.numeric_owner,
            quoting: job.listing.quoting.clone(),
        },
        read_options: job.read_options.clone(),
        listing: TarListing { prefix: "Verify ", ..job.listing.clone() },
        is_decisive: job.args.remove_files,
    })
}
