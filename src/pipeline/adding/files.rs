//! Describes which files a job takes from the disk, and turns that into a filtered walk.

use std::path::PathBuf;

use super::criteria::FileCriteria;
use crate::disk::FileId;
use crate::disk::system::path_to_bytes;
use crate::disk::walk::{self, FilterDecision, Root, Tree, Walk, WalkedPath};
use crate::pipeline::selection::{CandidateName, Selection, strip_root_prefix};
use crate::ui::{Diagnostic, Report};

/// The files that a job packs or compares: the paths that the user named, and the rules for walking them.
#[derive(Clone)]
pub struct InputFiles {
    pub roots: Vec<Root>,
    pub options: walk::WalkOptions,
    /// The patterns that include and exclude paths.
    pub selection: Selection,
    /// Patterns can match a path as the user typed it, which may differ from its stored name by a `../`.
    /// This is the directory that the typed paths are relative to, and is empty for the current directory.
    /// It is `None` if the roots' names are already as typed.
    pub typed_relative_to: Option<PathBuf>,
    /// For each root, how many exclusions precede it on the command line. In tar, an exclusion applies only
    /// to the paths after it. If this is empty, every exclusion applies to every root.
    pub exclusions_before_root: Vec<usize>,
    pub criteria: FileCriteria,
    /// Whether directories get entries of their own. `zip -D` turns this off.
    pub includes_directories: bool,
    /// Whether a symlink that was followed to a directory stays when the files are removed, as with `zip -m`.
    pub keeps_directory_symlinks: bool,
    /// Whether each file gets a notice as it is removed, as with `zip -mv`.
    pub announces_removals: bool,
    /// Whether standard input is packed too, under the name `-`.
    pub includes_standard_input: bool,
    /// The diagnostic for a path that does not exist. Some dialects make that only a warning.
    pub missing_diagnostic: Diagnostic,
    /// The diagnostic for a path that cannot be read.
    pub unreadable_diagnostic: Diagnostic,
}

impl InputFiles {
    pub fn new(roots: Vec<Root>, options: walk::WalkOptions, selection: Selection) -> Self {
        Self {
            roots,
            options,
            selection,
            typed_relative_to: None,
            exclusions_before_root: Vec::new(),
            criteria: FileCriteria::default(),
            includes_directories: true,
            keeps_directory_symlinks: false,
            announces_removals: false,
            includes_standard_input: false,
            missing_diagnostic: Diagnostic::Unreadable,
            unreadable_diagnostic: Diagnostic::Unreadable,
        }
    }

    /// Starts a walk that skips `output_files`, which are the archive's own files. A job that will read the
    /// content of most files should set `read_ahead`.
    pub fn walk(&self, read_ahead: bool, output_files: &[FileId], report: &Report) -> Walk {
        let options =
            walk::WalkOptions { read_ahead, output_files: output_files.to_vec(), ..self.options.clone() };
        Walk::new(self.tree(options), report.progress.meter.clone())
    }

    /// Lets the progress bar find the total size by a second walk, which runs only if the job takes long.
    pub fn register_size_estimator(&self, report: &Report) {
        let tree = self.tree(self.options.clone());
        report.progress.set_total_estimator(move || tree.total_size());
    }

    /// The paths that pass the patterns, none of which has been opened.
    pub fn tree(&self, options: walk::WalkOptions) -> Tree {
        // The filter runs on another thread, so it owns a copy of the rules. It has no use for the roots.
        let rules = Self { roots: Vec::new(), ..self.clone() };
        Tree::new(
            self.roots.clone(),
            options,
            Box::new(move |root_index, walked, is_directory| rules.filter(root_index, walked, is_directory)),
        )
    }

    fn filter(&self, root_index: usize, walked: &WalkedPath, is_directory: bool) -> FilterDecision {
        let selection = &self.selection;
        let name = CandidateName { stored: &walked.name, as_typed: self.typed_name(walked), is_directory };
        let exclusion_count = self.exclusions_before_root.get(root_index).copied().unwrap_or(usize::MAX);

        if selection.is_excluded(name, exclusion_count) {
            if selection.prunes_excluded_directories() {
                FilterDecision::Prune
            } else {
                FilterDecision::DescendOnly
            }
        } else if selection.match_includes(name).is_none() {
            let may_hold_a_match = is_directory && selection.may_include_within(name);
            if may_hold_a_match { FilterDecision::DescendOnly } else { FilterDecision::Prune }
        } else if (is_directory && !self.includes_directories)
            || !self.criteria.admits(walked, is_directory, self.options.follow_links)
        {
            FilterDecision::DescendOnly
        } else {
            FilterDecision::Include
        }
    }

    /// The path as the user would have typed it, without a leading `/` or `./`.
    fn typed_name<'a>(&self, walked: &'a WalkedPath) -> &'a [u8] {
        let Some(base) = &self.typed_relative_to else { return &walked.name };
        let path = if base.as_os_str().is_empty() {
            &walked.path
        } else {
            walked.path.strip_prefix(base).unwrap_or(&walked.path)
        };
        strip_root_prefix(path_to_bytes(path))
    }
}
