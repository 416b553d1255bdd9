//! Describes which files a job takes from the disk, and turns that into a filtered walk.

use std::path::PathBuf;

use crate::disk::FileId;
use crate::disk::system::bytes;
use crate::disk::walk::{self, FilterDecision, Root, Tree, Walk, WalkedPath};
use crate::pipeline::selection::{Name, Selection, without_root};
use crate::ui::{Diagnostic, Report};

/// The files that a job packs or compares: the paths that the user named, and the rules for walking them.
#[derive(Clone)]
// RENAME: InputFiles
pub struct Files {
    pub roots: Vec<Root>,
    pub options: walk::Options,
    /// The patterns that include and exclude paths.
    pub selection: Selection,
    /// Patterns can match a path as the user typed it, which may differ from its stored name by a `../`.
    /// This is the directory that the typed paths are relative to, and is empty for the current directory.
    /// It is `None` if the roots' names are already as typed.
    // RENAME: typed_relative_to
    pub typed_from: Option<PathBuf>,
    /// For each root, how many exclusions precede it on the command line. In tar, an exclusion applies only
    /// to the paths after it. If this is empty, every exclusion applies to every root.
    // RENAME: exclusions_before_root
    pub exclusions_before: Vec<usize>,
    /// Whether directories get entries of their own. `zip -D` turns this off.
    // RENAME: includes_directories
    pub takes_directories: bool,
    /// Whether standard input is packed too, under the name `-`.
    // RENAME: includes_standard_input
    pub takes_standard_input: bool,
    /// The diagnostic for a path that does not exist. Some dialects make that only a warning.
    // RENAME: missing_diagnostic
    pub missing: Diagnostic,
    /// The diagnostic for a path that cannot be read.
    // RENAME: unreadable_diagnostic
    pub unreadable: Diagnostic,
}

impl Files {
    pub fn new(roots: Vec<Root>, options: walk::Options, selection: Selection) -> Self {
        Self {
            roots,
            options,
            selection,
            typed_from: None,
            exclusions_before: Vec::new(),
            takes_directories: true,
            takes_standard_input: false,
            missing: Diagnostic::Unreadable,
            unreadable: Diagnostic::Unreadable,
        }
    }

    /// Starts a walk that skips `output_files`, which are the archive's own files. A job that will read the
    /// content of most files should set `read_ahead`.
    pub fn walk(&self, read_ahead: bool, output_files: &[FileId], report: &Report) -> Walk {
        let options =
            walk::Options { read_ahead, output_files: output_files.to_vec(), ..self.options.clone() };
        Walk::new(self.tree(options), report.progress.meter.clone())
    }

    /// Lets the progress bar find the total size by a second walk, which runs only if the job takes long.
    // RENAME: register_size_estimator
    pub fn offer_estimate(&self, report: &Report) {
        let tree = self.tree(self.options.clone());
        report.progress.set_total_estimator(move || tree.total_size());
    }

    fn tree(&self, options: walk::Options) -> Tree {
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
        let name = Name { stored: &walked.name, typed: self.typed_name(walked), is_directory };
        let exclusion_count = self.exclusions_before.get(root_index).copied().unwrap_or(usize::MAX);

        if selection.excludes(name, exclusion_count) {
            if selection.excludes_contents() { FilterDecision::Prune } else { FilterDecision::DescendOnly }
        } else if selection.asks_for(name).is_none() {
            let may_hold_a_match = is_directory && selection.may_ask_within(name);
            if may_hold_a_match { FilterDecision::DescendOnly } else { FilterDecision::Prune }
        } else if is_directory && !self.takes_directories {
            FilterDecision::DescendOnly
        } else {
            FilterDecision::Include
        }
    }

    /// The path as the user would have typed it, without a leading `/` or `./`.
    fn typed_name<'a>(&self, walked: &'a WalkedPath) -> &'a [u8] {
        let Some(base) = &self.typed_from else { return &walked.name };
        let path = if base.as_os_str().is_empty() {
            &walked.path
        } else {
            walked.path.strip_prefix(base).unwrap_or(&walked.path)
        };
        without_root(bytes(path))
    }
}
