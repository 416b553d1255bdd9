//! Builds and runs the requests of the tar operations that only read the archive: `-x`, `-t` and `-d`.

use std::path::PathBuf;

use anyhow::bail;

use super::args::{OldFilesFlag, TarOperation};
use super::job::TarJob;
use super::names::NameList;
use crate::cli::flags::parse_if_given;
use crate::commands::extract::{self, OverwritePolicy, Severity};
use crate::commands::{cat, compare, list};
use crate::disk::Accounts;
use crate::disk::extract::{ExtractOptions, OwnerPolicy, RestoreOptions};
use crate::pipeline::reading::ReadRequest;
use crate::pipeline::transform::{NameTransform, UnsafePathPolicy};
use crate::ui::{Diagnostic, Report};

pub fn run(job: &TarJob, report: &Report) -> anyhow::Result<()> {
    let args = job.args;
    let strip_components = parse_if_given(&args.strip_components, |count| Ok(count.parse()?))?.unwrap_or(0);
    let name_transform =
        NameTransform { strip_components, ..job.name_transform(UnsafePathPolicy::StripLeadingSlash)? };
    let sources = ReadRequest {
        prints_total: args.totals,
        ..ReadRequest::new(vec![job.archive.clone()], job.read_options.clone(), job.names.member_selection()?)
    };
    let listing = &mut *job.listing();

    if job.operation == TarOperation::List {
        let shown_transform = args.show_transformed_names.then_some(&name_transform);
        list::run(sources, shown_transform, listing, report);
        return Ok(());
    }
    let directories = destinations(&job.names)?;
    if job.operation == TarOperation::Diff {
        compare::run(sources, &directories, &name_transform, listing, report);
    } else if args.to_stdout {
        let resolve_links = false;
        cat::run(sources, resolve_links, listing, report);
    } else {
        extract::run(sources, &extract_request(job, directories, name_transform)?, listing, report);
    }
    Ok(())
}

/// For each named member, the directory that `-C` had chosen where the member was named. If no member is
/// named, there is one directory for the whole archive. Each directory must exist.
fn destinations(names: &NameList) -> anyhow::Result<Vec<PathBuf>> {
    let mut directories: Vec<PathBuf> = names.operands.iter().map(|name| name.directory.clone()).collect();
    if directories.is_empty() {
        directories.push(names.directory.clone());
    }
    for directory in &mut directories {
        if directory.as_os_str().is_empty() {
            directory.push(".");
        }
        if !directory.is_dir() {
            bail!("{}: no such folder", directory.display());
        }
    }
    Ok(directories)
}

fn extract_request(
    job: &TarJob,
    directories: Vec<PathBuf>,
    name_transform: NameTransform,
) -> anyhow::Result<extract::Request> {
    let args = job.args;
    let restore = metadata_to_restore(job)?;
    let old_files = args.old_files.resolve()?.unwrap_or(OldFilesFlag::Overwrite);
    let existing = match old_files {
        OldFilesFlag::Keep => OverwritePolicy::Fail,
        OldFilesFlag::Skip => OverwritePolicy::Skip,
        OldFilesFlag::KeepNewer | OldFilesFlag::Overwrite | OldFilesFlag::UnlinkFirst => {
            OverwritePolicy::Replace
        }
    };
    let keeps_newer = old_files == OldFilesFlag::KeepNewer;
    let always_replaces = existing == OverwritePolicy::Replace && !keeps_newer;
    let keeps_directory_symlinks = args.keep_directory_symlink || args.dereference;
    let settings = ExtractOptions {
        restore,
        asks_about_duplicates: !always_replaces,
        restores_existing_directory_metadata: always_replaces && !args.no_overwrite_dir,
        restores_destination_metadata: true,
        replaces_directory_symlinks: existing == OverwritePolicy::Replace && !keeps_directory_symlinks,
        is_uncontained: args.absolute_names,
        ..ExtractOptions::default()
    };
    let severity = Severity {
        file_metadata: Diagnostic::Error,
        directory_metadata: Diagnostic::Error,
        unsupported_kind: Diagnostic::Error,
    };
    Ok(extract::Request {
        directories,
        name_transform,
        overwrite: existing,
        keeps_newer,
        uses_classic_name_rules: true,
        severity,
        settings,
    })
}

/// Like GNU tar, restores owners and exact modes by default only for root.
fn metadata_to_restore(job: &TarJob) -> anyhow::Result<RestoreOptions> {
    let args = job.args;
    let exact_modes = args.preserve_permissions.unwrap_or_else(Accounts::is_root);
    let restores_owners = args.same_owner.unwrap_or_else(Accounts::is_root);
    let owners = if !restores_owners {
        OwnerPolicy::CurrentUser
    } else if args.numeric_owner {
        OwnerPolicy::ByNumber
    } else {
        OwnerPolicy::ByName
    };
    Ok(RestoreOptions {
        exact_modes,
        special_bits: exact_modes,
        owners,
        devices: true,
        extended: job.extended_metadata()?,
        skips_times: args.touch,
    })
}
