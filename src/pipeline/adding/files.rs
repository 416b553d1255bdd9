//! Which files a job takes from the disk.

use std::path::PathBuf;

use crate::disk::FileId;
use crate::disk::system::bytes;
use crate::disk::walk::{self, Found, Root, Tree, Verdict, Walk};
use crate::pipeline::selection::{Name, Selection, without_root};
use crate::ui::{Diagnostic, Report};

/// The files to pack.
#[derive(Clone)]
pub struct Files {
    pub roots: Vec<Root>,
    pub options: walk::Options,
    pub selection: Selection,
    /// The directory that the user typed the roots' paths from, which is empty for the current one.
    /// `None` if the roots' names are what was typed.
    pub typed_from: Option<PathBuf>,
    /// For tar, where an exclusion applies to the paths after it: how many come before each root.
    pub exclusions_before: Vec<usize>,
    pub takes_directories: bool,
    /// Pack standard input too, under the name `-`.
    pub takes_standard_input: bool,
    /// What it is when a path is not there, and when it cannot be read.
    pub missing: Diagnostic,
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

    fn name<'a>(&self, found: &'a Found, is_directory: bool) -> Name<'a> {
        let typed = self.typed_from.as_ref().map_or(&found.name[..], |base| {
            let path = if base.as_os_str().is_empty() { None } else { found.path.strip_prefix(base).ok() };
            without_root(bytes(path.unwrap_or(&found.path)))
        });
        Name { stored: &found.name, typed, is_directory }
    }

    fn verdict(&self, root: usize, found: &Found, is_directory: bool) -> Verdict {
        let (selection, name) = (&self.selection, self.name(found, is_directory));
        if selection.excludes(name, self.exclusions_before.get(root).copied().unwrap_or(usize::MAX)) {
            if selection.excludes_contents() { Verdict::Prune } else { Verdict::Pass }
        } else if selection.asks_for(name).is_none() {
            if is_directory && selection.may_ask_within(name) { Verdict::Pass } else { Verdict::Prune }
        } else if is_directory && !self.takes_directories {
            Verdict::Pass
        } else {
            Verdict::Take
        }
    }

    fn tree(&self, options: &walk::Options) -> Tree {
        let files = Self { roots: Vec::new(), ..self.clone() };
        Tree::new(
            self.roots.clone(),
            options.clone(),
            Box::new(move |root, found, is_directory| files.verdict(root, found, is_directory)),
        )
    }

    pub fn walk(&self, reads: bool, left_out: &[FileId], report: &Report) -> Walk {
        let options =
            walk::Options { reads_ahead: reads, left_out: left_out.to_vec(), ..self.options.clone() };
        Walk::new(self.tree(&options), report.progress.meter.clone())
    }

    /// Lets the progress bar learn the size of the work, should it appear.
    pub fn offer_estimate(&self, report: &Report) {
        let tree = self.tree(&self.options);
        report.progress.estimate_with(move || tree.total_size());
    }
}
