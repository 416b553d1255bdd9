//! Turns zip's names and its `-i` and `-x` patterns into a request: the files to pack and the entries to
//! change.

use std::path::{Path, PathBuf};

use anyhow::Context;

use super::args::ZipOperation;
use super::job::{STANDARD_STREAM, ZipJob};
use crate::commands::edit::{EditRequest, ReplacePolicy};
use crate::disk::input;
use crate::disk::system::{bytes_to_path, path_to_bytes};
use crate::disk::walk::{self, Root, SpecialFiles};
use crate::entry::safe_relative_name;
use crate::pattern::Grammar;
use crate::pipeline::adding::{FileCriteria, InputFiles, TimeRange};
use crate::pipeline::selection::{InfoZipSyntax, Pattern, Selection};
use crate::ui::Diagnostic;

/// The changes that the command line asks for. A new archive gets the request's files.
pub fn request(job: &ZipJob) -> anyhow::Result<EditRequest> {
    let args = job.args;
    let mut request = EditRequest::new(files(job)?);
    if job.chooses_entries() {
        request.members_to_remove = chosen_entries(job)?;
        request.inverts_removal = job.operation == ZipOperation::Copy;
        request.unmatched_diagnostic = Diagnostic::Warning;
        return Ok(request);
    }
    request.replace = match job.operation {
        ZipOperation::Update | ZipOperation::Freshen if !args.difference => ReplacePolicy::IfNewer,
        _ if args.file_sync || args.difference => ReplacePolicy::IfDifferent,
        _ => ReplacePolicy::Always,
    };
    request.adds_new_names = job.operation != ZipOperation::Freshen;
    request.removes_absent_members = args.file_sync;
    request.keeps_only_changes = args.difference;
    request.file_removal = args.move_files.then_some(Diagnostic::Warning);

    if job.refreshes_every_entry() {
        request.members_to_refresh = Some(Selection::default());
    } else if args.recurse_patterns {
        request.files.roots = vec![current_directory()];
        request.files.criteria = FileCriteria::new(job.modified, &job.names, syntax(job))?;
    } else {
        add_names(job, &mut request)?;
    }
    Ok(request)
}

/// The files that the names lead to, whatever their dates, and with or without the patterns that filter them.
pub fn named_files(job: &ZipJob, is_filtered: bool) -> anyhow::Result<EditRequest> {
    let mut request = EditRequest::new(files(job)?);
    let mut tail_patterns = &[][..];
    if job.args.recurse_patterns {
        request.files.roots = vec![current_directory()];
        tail_patterns = &job.names;
    } else {
        add_names(job, &mut request)?;
        request.members_to_refresh = None;
    }
    if !is_filtered {
        (request.files.selection, tail_patterns) = (Selection::default(), &[]);
    }
    request.files.criteria = FileCriteria::new(TimeRange::default(), tail_patterns, syntax(job))?;
    Ok(request)
}

fn current_directory() -> Root {
    Root { path: ".".into(), name: Vec::new(), recurse: true }
}

/// The rules for walking the files, without the paths to walk.
fn files(job: &ZipJob) -> anyhow::Result<InputFiles> {
    let args = job.args;
    let walk_options = walk::WalkOptions {
        threads: job.settings.threads,
        follow_links: !args.symlinks || args.dos_names,
        special_files: if args.fifo { SpecialFiles::FifosToRead } else { SpecialFiles::None },
        ..walk::WalkOptions::default()
    };
    let selection = Selection::new(patterns(job, &job.include), patterns(job, &job.exclude))?;
    Ok(InputFiles {
        typed_relative_to: Some(PathBuf::new()),
        criteria: FileCriteria::new(job.modified, &[], syntax(job))?,
        keeps_directory_symlinks: true,
        announces_removals: args.verbose,
        includes_directories: !args.no_dir_entries,
        missing_diagnostic: if args.must_match { Diagnostic::Unreadable } else { Diagnostic::Warning },
        ..InputFiles::new(Vec::new(), walk_options, selection)
    })
}

/// As in zip, a name that is not on the disk is a pattern for the archive's entries, whose files are then
/// packed again.
fn add_names(job: &ZipJob, request: &mut EditRequest) -> anyhow::Result<()> {
    let mut entry_patterns = Vec::new();
    for name in &job.names {
        let path = bytes_to_path(name);
        if name == STANDARD_STREAM {
            request.files.includes_standard_input = true;
        } else if is_absent(name)? {
            entry_patterns.push(Pattern::zip(name, syntax(job)));
        } else {
            let root = Root {
                path: path.to_owned(),
                name: safe_relative_name(name),
                recurse: job.args.recurse_paths,
            };
            request.files.roots.push(root);
        }
    }
    if !entry_patterns.is_empty() {
        request.members_to_refresh = Some(Selection::new(entry_patterns, Vec::new())?);
    }
    Ok(())
}

fn is_absent(name: &[u8]) -> anyhow::Result<bool> {
    if name.iter().any(|byte| b"*?[".contains(byte)) {
        return Ok(!exists_on_disk(bytes_to_path(name))?);
    }
    // A plain name that cannot be examined is left to the walk, whose error keeps `-FS` from removing
    // entries.
    Ok(matches!(input::exists(bytes_to_path(name)), Ok(false)))
}

/// The entries that `-d` removes or `-U` copies. For `-d`, a name is a pattern only if no file has that name.
pub fn chosen_entries(job: &ZipJob) -> anyhow::Result<Selection> {
    let literal = InfoZipSyntax { grammar: Grammar::Literal, ..syntax(job) };
    let mut wanted = Vec::new();
    for name in &job.names {
        let file = bytes_to_path(name);
        wanted.push(if job.operation == ZipOperation::Copy || !exists_on_disk(file)? {
            Pattern::zip(name, syntax(job))
        } else if input::is_directory(file) {
            // Joining an empty path adds the slash that ends the name of a directory's entry.
            Pattern::zip(path_to_bytes(&file.join("")), literal)
        } else {
            Pattern::zip(name, literal)
        });
    }
    Selection::new(wanted, patterns(job, &job.exclude))?.requiring(patterns(job, &job.include))
}

fn patterns(job: &ZipJob, texts: &[Vec<u8>]) -> Vec<Pattern> {
    texts.iter().map(|text| Pattern::zip(text, syntax(job))).collect()
}

fn syntax(job: &ZipJob) -> InfoZipSyntax {
    InfoZipSyntax {
        grammar: if job.args.no_wild { Grammar::InfoZipNoWild } else { Grammar::InfoZip },
        ignores_case: job.args.ignore_case,
        stops_at_slash: job.args.wild_stop_dirs,
    }
}

fn exists_on_disk(file: &Path) -> anyhow::Result<bool> {
    input::exists_if_valid_path(file).with_context(|| file.display().to_string())
}
