//! Turns zip's names and its `-i` and `-x` patterns into the files to pack and the entries to change.

use std::path::{Path, PathBuf};

use anyhow::Context;

use super::job::{STANDARD_STREAM, ZipJob};
use crate::disk::input;
use crate::disk::system::{bytes_to_path, path_to_bytes};
use crate::disk::walk::{self, Root};
use crate::entry::safe_relative_name;
use crate::pattern::Grammar;
use crate::pipeline::adding::InputFiles;
use crate::pipeline::selection::{Pattern, Selection};
use crate::ui::Diagnostic;

pub fn files_to_pack(job: &ZipJob) -> anyhow::Result<InputFiles> {
    let args = job.args;
    let to_root = |name: &Vec<u8>| Root {
        path: bytes_to_path(name).to_owned(),
        name: safe_relative_name(name),
        recurse: args.recurse_paths,
    };
    let roots = job.names.iter().filter(|name| *name != STANDARD_STREAM).map(to_root).collect();
    let walk_options = walk::WalkOptions {
        threads: job.settings.threads,
        follow_links: !args.symlinks,
        ..walk::WalkOptions::default()
    };
    let selection = Selection::new(patterns(job, &job.include), patterns(job, &job.exclude))?;
    Ok(InputFiles {
        typed_relative_to: Some(PathBuf::new()),
        includes_directories: !args.no_dir_entries,
        includes_standard_input: job.names.iter().any(|name| name == STANDARD_STREAM),
        missing_diagnostic: if args.must_match { Diagnostic::Unreadable } else { Diagnostic::Warning },
        ..InputFiles::new(roots, walk_options, selection)
    })
}

/// The entries that `-d` removes. As in zip, a name is a pattern only if no file on the disk has that name.
pub fn entries_to_delete(job: &ZipJob) -> anyhow::Result<Selection> {
    let mut wanted = Vec::new();
    for name in &job.names {
        let file = bytes_to_path(name);
        wanted.push(if !exists_on_disk(file)? {
            Pattern::zip(name, grammar(job))
        } else if input::is_directory(file) {
            // Joining an empty path adds the slash that ends the name of a directory's entry.
            Pattern::zip(path_to_bytes(&file.join("")), Grammar::Literal)
        } else {
            Pattern::zip(name, Grammar::Literal)
        });
    }
    Selection::new(wanted, patterns(job, &job.exclude))?.requiring(patterns(job, &job.include))
}

/// Removes from `files` each name that has wildcards and is not on the disk, and returns those names as a
/// selection. As in zip, they are patterns for the archive's entries, whose files are then packed again.
pub fn take_entry_patterns(job: &ZipJob, files: &mut InputFiles) -> anyhow::Result<Option<Selection>> {
    let mut patterns = Vec::new();
    for root in std::mem::take(&mut files.roots) {
        let name = path_to_bytes(&root.path);
        let has_wildcards = name.iter().any(|byte| b"*?[".contains(byte));
        if has_wildcards && !exists_on_disk(&root.path)? {
            patterns.push(Pattern::zip(name, grammar(job)));
        } else {
            files.roots.push(root);
        }
    }
    if patterns.is_empty() {
        return Ok(None);
    }
    Selection::new(patterns, Vec::new()).map(Some)
}

fn patterns(job: &ZipJob, texts: &[Vec<u8>]) -> Vec<Pattern> {
    texts.iter().map(|text| Pattern::zip(text, grammar(job))).collect()
}

fn grammar(job: &ZipJob) -> Grammar {
    if job.args.no_wild { Grammar::InfoZipNoWild } else { Grammar::InfoZip }
}

fn exists_on_disk(file: &Path) -> anyhow::Result<bool> {
    input::exists_if_valid_path(file).with_context(|| file.display().to_string())
}
