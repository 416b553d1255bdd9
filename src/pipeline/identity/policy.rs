//! Decides whether an entry goes into an archive when its name is repeated or conflicts with another.

use super::name_status::{NameConflict, NameStatus};

/// Which repeated or conflicting names a job allows in the archive that it writes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum NamePolicy {
    /// Each name at most once, and nothing that could not be extracted. arc's own commands use this for files
    /// from the disk.
    #[default]
    Unique,
    /// As Info-ZIP's zip does: each name at most once, but a file may have the same name as a directory.
    UniqueFiles,
    /// As GNU tar does: any name, any number of times.
    Any,
    /// For entries from another archive, which may hold several versions of a file. The last one counts.
    LaterWins,
}

/// What to do with an entry, given its name.
pub enum NameDecision {
    Store,
    /// Store it, because the tool that arc imitates does, and warn that it cannot be extracted.
    StoreWithWarning(NameConflict),
    /// Leave it out silently, because the archive has it already.
    Skip,
    /// Leave it out, with an error.
    Refuse(NameConflict),
}

impl NamePolicy {
    /// Decides about an entry whose name has the given status.
    pub fn decide(self, status: NameStatus) -> NameDecision {
        use NameDecision::{Refuse, Skip, Store, StoreWithWarning};
        match (self, status) {
            (_, NameStatus::Free) => Store,
            (Self::Any | Self::UniqueFiles, NameStatus::Conflict(conflict))
                if conflict.is_file_versus_directory() =>
            {
                StoreWithWarning(conflict)
            }
            (Self::Any, _) => Store,
            (_, NameStatus::Duplicate) => Skip,
            (Self::LaterWins, NameStatus::LaterVersion | NameStatus::ReplacesTraversedSymlink) => Store,
            (_, NameStatus::LaterVersion | NameStatus::ReplacesTraversedSymlink) => {
                Refuse(NameConflict::Collision)
            }
            (Self::Unique, NameStatus::ThroughSymlink) => Refuse(NameConflict::AncestorIsNotDirectory),
            (_, NameStatus::ThroughSymlink) => Store,
            (_, NameStatus::Conflict(conflict)) => Refuse(conflict),
        }
    }
}
