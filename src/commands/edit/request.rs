//! Describes the changes that an edit is to make.

use crate::pipeline::adding::Files;
use crate::pipeline::selection::Selection;
use crate::ui::Diagnostic;

/// When a file from the disk replaces the member that has the same name.
#[derive(Clone, Copy, PartialEq, Eq)]
// RENAME: ReplacePolicy
pub enum Replace {
    Always,
    /// If the file's modification time is later, as for `tar -u` and `zip -u`.
    IfNewer,
    /// If the modification times or the sizes differ, as for `zip -FS`.
    IfDifferent,
}

/// What to add to an archive, what to replace in it, and what to remove from it.
// RENAME: EditRequest
pub struct Request {
    /// The files to add.
    pub files: Files,
    /// If set, the members that this selects are looked for on the disk, and those that are found are added
    /// like `files`. This is how `zip -u` works without operands.
    // RENAME: members_to_refresh
    pub own_names: Option<Selection>,
    pub replace: Replace,
    /// Add a new version at the end and keep the old member too, as `tar -r` does.
    // RENAME: keeps_old_versions
    pub appends: bool,
    /// Add files whose names the archive does not have yet. `zip -f` does not.
    pub adds_new_names: bool,
    /// Remove the members that are not among the files, as `zip -FS` does.
    // RENAME: removes_absent_members
    pub mirrors: bool,
    /// Selects the members to remove. If it has no include patterns, none is removed.
    // RENAME: members_to_remove
    pub removal: Selection,
    /// The diagnostic to report for a pattern in `members_to_remove` that matches nothing.
    // RENAME: unmatched_diagnostic
    pub unmatched: Diagnostic,
    /// Every pattern must match, and the archive changes only if everything that was asked for can be done.
    pub is_strict: bool,
    /// If set, the added files are removed from the disk once the archive is committed. The value is the
    /// diagnostic to report for a file that cannot be removed.
    pub file_removal: Option<Diagnostic>,
}

impl Request {
    /// A request to add `files`, replacing any members of the same names, and to remove nothing.
    pub fn new(files: Files) -> Self {
        Self {
            files,
            own_names: None,
            replace: Replace::Always,
            appends: false,
            adds_new_names: true,
            mirrors: false,
            removal: Selection::default(),
            unmatched: Diagnostic::NoMatch,
            is_strict: false,
            file_removal: None,
        }
    }
}
