//! Interprets the flags that say which files tar takes from the disk, and how it reads them.

use super::args::TarArgs;
use super::choices::TarOperation;
use super::errors::parse_keyword;
use super::job::TarJob;
use crate::disk::walk::{Root, WalkOptions};
use crate::pipeline::adding::InputFiles;
use crate::pipeline::selection::Selection;
use crate::pipeline::writing::HardLinkPolicy;
use crate::ui::Diagnostic;

#[derive(Clone, Copy, PartialEq)]
enum Order {
    None,
    Name,
    Inode,
}

/// How each file is read, for packing or comparing.
pub fn walk_options(job: &TarJob) -> anyhow::Result<WalkOptions> {
    let args = job.args;
    let mut options = WalkOptions {
        threads: job.read_options.threads,
        follow_links: args.dereference,
        one_file_system: args.one_file_system,
        detect_holes: args.sparse,
        extended_metadata: job.extended_metadata(),
        is_in_step: job.hooks.pauses_job(),
        omits_unreadable_directories: true,
        ..WalkOptions::default()
    };
    if let Some(order) = &args.sort {
        // `none` leaves the order to tar, and arc's is by name.
        let orders = [("none", Order::None), ("name", Order::Name), ("inode", Order::Inode)];
        options.sorts_by_inode = parse_keyword(&order.to_bytes(), "--sort", &orders)? == Order::Inode;
    }
    if let Some(method) = &args.hole_detection {
        let methods = [("raw", true), ("seek", false)];
        options.finds_holes_by_reading = parse_keyword(&method.to_bytes(), "--hole-detection", &methods)?;
    }
    if let Some(method) = args.atime_preserve.as_ref().map(|method| method.to_bytes()) {
        // Both methods have the effect of `system`, which also leaves the time of the last status change.
        if !method.is_empty() {
            parse_keyword(&method, "--atime-preserve", &[("replace", false), ("system", true)])?;
        }
        options.keeps_access_times = true;
    }
    Ok(options)
}

pub fn files_to_pack(job: &TarJob) -> anyhow::Result<InputFiles> {
    let operands = &job.names.operands;
    let roots = operands
        .iter()
        .map(|name| Root {
            path: name.path(),
            name: name.text.clone(),
            recurse: name.syntax.matches_contents,
        })
        .collect();
    let mut options = WalkOptions {
        newer_than: job.newer_than,
        tags: job.names.tags.clone(),
        exclude_files: job.names.exclude_files.clone(),
        reports_exclusions: true,
        ..walk_options(job)?
    };
    let mut exclusions_before_root: Vec<usize> = operands.iter().map(|name| name.exclusions_before).collect();
    // GNU tar reads all its arguments first unless it makes a plain new archive. Every exclusion then applies
    // to every name, wherever it stands.
    if job.operation != TarOperation::Create || job.args.incremental {
        exclusions_before_root.clear();
        options.tags.iter_mut().for_each(|tag| tag.first_root = 0);
        options.exclude_files.iter_mut().for_each(|file| file.first_root = 0);
    }
    let selection = Selection::new(Vec::new(), job.names.exclusion_patterns())?;
    let failed_read = if job.args.ignore_failed_read { Diagnostic::Warning } else { Diagnostic::Unreadable };
    Ok(InputFiles {
        exclusions_before_root,
        missing_diagnostic: failed_read,
        unreadable_diagnostic: failed_read,
        ..InputFiles::new(roots, options, selection)
    })
}

pub fn hard_links(job: &TarJob) -> HardLinkPolicy {
    // Overlapping operands, or symlinks that are followed, can lead twice to a file that has only one name.
    let may_repeat_files = job.names.operands.len() > 1 || job.names.has_files_from || job.args.dereference;
    if job.args.hard_dereference {
        HardLinkPolicy::Never
    } else if may_repeat_files {
        HardLinkPolicy::AnyRepeat
    } else {
        HardLinkPolicy::LinkedOnDisk
    }
}

/// With `--remove-files`, the diagnostic for a packed file that cannot be removed. `None` keeps the files.
pub fn file_removal(args: &TarArgs) -> Option<Diagnostic> {
    args.remove_files.then_some(Diagnostic::Error)
}
