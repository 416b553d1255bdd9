//! Describes the changes that an edit is to make.

use super::inventory::Inventory;
use crate::pipeline::adding::InputFiles;
use crate::pipeline::selection::Selection;
use crate::ui::Diagnostic;
use crate::ui::listing::Action;

/// When a file from the disk replaces the member that has the same name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ReplacePolicy {
    Always,
    /// If the file's modification time is later, as for `tar -u` and `zip -u`.
    IfNewer,
    /// If the modification times or the sizes differ, as for `zip -FS`.
    IfDifferent,
}

/// What to add to an archive, what to replace in it, and what to remove from it.
pub struct EditRequest {
    /// The files to add.
    pub files: InputFiles,
    /// If set, the members that this selects are looked for on the disk, and those that are found are added
    /// like `files`. This is how `zip -u` works without operands.
    pub members_to_refresh: Option<Selection>,
    pub replace: ReplacePolicy,
    /// Add a new version at the end and keep the old member too, as `tar -r` does.
    pub keeps_old_versions: bool,
    /// Add files whose names the archive does not have yet. `zip -f` does not.
    pub adds_new_names: bool,
    /// Remove the members that are not among the files, as `zip -FS` does.
    pub removes_absent_members: bool,
    /// Selects the members to remove. If it has no include patterns, none is removed.
    pub members_to_remove: Selection,
    /// Keep the members that `members_to_remove` selects, and remove the others, as `zip -U` does.
    pub inverts_removal: bool,
    /// Leave out every member that no file replaces, as `zip -DF` does.
    pub keeps_only_changes: bool,
    /// Write the archive even if no entry changes, because something else about it does.
    pub always_rewrites: bool,
    /// Give the listing a row for each member that is copied, and report each file that is up to date.
    pub lists_kept_members: bool,
    /// The diagnostic to report for a pattern in `members_to_remove` that matches nothing.
    pub unmatched_diagnostic: Diagnostic,
    /// Every pattern must match, and the archive changes only if everything that was asked for can be done.
    pub is_strict: bool,
    /// If set, the added files are removed from the disk once the archive is committed. The value is the
    /// diagnostic to report for a file that cannot be removed.
    pub file_removal: Option<Diagnostic>,
}

impl EditRequest {
    /// A request to add `files`, replacing any members of the same names, and to remove nothing.
    pub fn new(files: InputFiles) -> Self {
        Self {
            files,
            members_to_refresh: None,
            replace: ReplacePolicy::Always,
            keeps_old_versions: false,
            adds_new_names: true,
            removes_absent_members: false,
            members_to_remove: Selection::default(),
            inverts_removal: false,
            keeps_only_changes: false,
            always_rewrites: false,
            lists_kept_members: false,
            unmatched_diagnostic: Diagnostic::NoMatch,
            is_strict: false,
            file_removal: None,
        }
    }

    /// What becomes of standard input in an archive with this inventory, or `None` if it is not stored.
    pub(super) fn standard_input_action(&self, inventory: &Inventory) -> Option<Action> {
        if !self.files.includes_standard_input {
            None
        } else if inventory.indexes_of(b"-").is_empty() {
            self.adds_new_names.then_some(Action::Added)
        } else {
            Some(Action::Replaced)
        }
    }
}
