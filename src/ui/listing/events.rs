//! What a job tells a listing: the start of an archive, a row for each entry, and the end.

use crate::archive::{Index, Storage};
use crate::entry::Entry;
use crate::ui::{Diagnostic, DiagnosticSet};

/// Formats a job's entries. Each method appends text to `out`, which the caller then prints.
pub trait Listing {
    fn begin(&mut self, _out: &mut Vec<u8>, _: &ArchiveStart) {}
    fn row(&mut self, out: &mut Vec<u8>, row: &Row);
    fn end(&mut self, _out: &mut Vec<u8>, _: &ArchiveEnd) {}

    /// Counts a member that is not selected, for a listing that numbers them. Only the `list` job calls this.
    fn pass_over(&mut self) {}

    /// Takes a piece of the content of the latest row, from a job that shows contents among the rows.
    fn content(&mut self, out: &mut Vec<u8>, piece: &[u8]) {
        out.extend(piece);
    }

    /// Whether rows show sizes. If so, the job must first read content whose size the archive does not state,
    /// or wait until a new entry has been compressed.
    fn shows_sizes(&self) -> bool {
        false
    }
}

/// The listing that shows nothing.
pub struct SilentListing;

impl Listing for SilentListing {
    fn row(&mut self, _: &mut Vec<u8>, _: &Row) {}
}

/// What is known of an archive before its entries.
pub struct ArchiveStart<'a> {
    pub path: &'a [u8],
    pub comment: &'a [u8],
    pub index: Option<Index<'a>>,
    /// Whether the archive has an index (a zip's central directory) with no entries in it.
    pub is_known_empty: bool,
}

/// What a job did with an entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    /// It was listed, tested or extracted.
    Read,
    /// Nothing was created. For example, an existing file was kept, the directory existed already, or `unzip
    /// -f` found no file to replace.
    Skipped,
    Failed(Diagnostic),
    Added,
    Replaced,
    Removed,
}

/// One entry, as a listing receives it.
pub struct Row<'a> {
    pub entry: &'a Entry,
    /// The name after transformations such as `--strip-components`. `None` stands for the entry's own name.
    pub renamed: Option<&'a [u8]>,
    /// How a zip stores the entry. `None` for other formats, for an entry that is removed or compared, and
    /// for a new entry unless the listing [shows sizes](Listing::shows_sizes).
    pub storage: Option<&'a Storage>,
    pub action: Action,
}

impl<'a> Row<'a> {
    pub fn new(entry: &'a Entry, storage: Option<&'a Storage>, action: Action) -> Self {
        Self { entry, renamed: None, storage, action }
    }

    /// The transformed name if there is one, and otherwise the entry's own. A directory's name ends in `/`.
    pub(super) fn final_name(&self) -> Vec<u8> {
        match self.renamed {
            Some(name) if self.entry.is_directory() => [name, b"/"].concat(),
            Some(name) => name.to_vec(),
            None => self.entry.listed_name(),
        }
    }
}

/// What is known of an archive after its entries.
pub struct ArchiveEnd<'a> {
    /// The size of the archive itself.
    pub archive_size: u64,
    /// Whether the job had no patterns. Only then is a ratio to `archive_size` sure to mean anything.
    pub has_every_member: bool,
    /// What was reported while the archive was read.
    pub diagnostics: DiagnosticSet,
    /// The names that were asked for and not found.
    pub unmatched: &'a [&'a [u8]],
}
