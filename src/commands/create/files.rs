//! Which files a job takes from the disk.

use crate::commands::selection::Selection;
use crate::disk::FileId;
use crate::disk::walk::{self, Root, Tree, Verdict, Walk};
use crate::ui::{Report, Trouble};

/// The files to pack.
#[derive(Clone)]
pub struct Files {
    pub roots: Vec<Root>,
    pub options: walk::Options,
    pub selection: Selection,
    /// For tar, where an exclusion applies to the paths after it: how many come before each root.
    pub exclusions_before: Vec<usize>,
    pub takes_folders: bool,
    /// Pack a name that comes twice both times, as tar does.
    pub allows_repeats: bool,
    /// Pack standard input too, under the name `-`.
    pub takes_standard_input: bool,
    /// What it is when a path is not there, and when it cannot be read.
    pub missing: Trouble,
    pub unreadable: Trouble,
}

impl Files {
    pub fn new(roots: Vec<Root>, options: walk::Options, selection: Selection) -> Self {
        Self {
            roots,
            options,
            selection,
            exclusions_before: Vec::new(),
            takes_folders: true,
            allows_repeats: false,
            takes_standard_input: false,
            missing: Trouble::Unreadable,
            unreadable: Trouble::Unreadable,
        }
    }

    fn verdict(&self, root: usize, name: &[u8], is_folder: bool) -> Verdict {
        let selection = &self.selection;
        if selection.excludes(
            name,
            is_folder,
            self.exclusions_before.get(root).copied().unwrap_or(usize::MAX),
        ) {
            if selection.excludes_contents() { Verdict::Prune } else { Verdict::Pass }
        } else if selection.asks_for(name, is_folder).is_none() {
            if is_folder && selection.may_ask_within(name) { Verdict::Pass } else { Verdict::Prune }
        } else if is_folder && !self.takes_folders {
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
            Box::new(move |root, name, is_folder| files.verdict(root, name, is_folder)),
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
