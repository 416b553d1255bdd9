//! What a job tells a listing: the start of an archive, a row for each entry, and the end.

use crate::archive::{Index, Member, Storage};
use crate::entry::Entry;
use crate::tar;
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

    /// Whether a row comes before the job acts on its entry, and so cannot say how that went.
    fn lists_in_advance(&self) -> bool {
        false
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
    /// A link's target after transformations. `None` stands for the entry's own.
    pub link_target: Option<&'a [u8]>,
    pub tar_details: Option<&'a tar::Details>,
}

impl<'a> Row<'a> {
    pub fn new(entry: &'a Entry, storage: Option<&'a Storage>, action: Action) -> Self {
        Self { entry, renamed: None, storage, action, link_target: None, tar_details: None }
    }

    /// The row of an archive's member, without its storage.
    pub fn of_member(member: &'a Member, action: Action) -> Self {
        Self { tar_details: member.tar_details(), ..Self::new(&member.entry, None, action) }
    }

    /// This row with the name and the link target that the entry has as `transformed`.
    pub fn renamed_to(self, transformed: &'a Entry) -> Self {
        Self { renamed: Some(&transformed.name), link_target: transformed.kind.link_target(), ..self }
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
