//! What each job that writes an archive does about a name that is not free.

use super::{Claim, Conflict};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum NamePolicy {
    /// Each name once, and nothing that could not be extracted.
    #[default]
    Unique,
    /// As for Info-ZIP's zip: each name once, but a file may have a directory's name.
    UniqueFiles,
    /// As for GNU tar: anything, any number of times.
    Any,
    /// For entries from an archive, which may hold several versions of a file.
    LaterWins,
}

pub enum Admission {
    Store,
    /// The original tool stores it, though it cannot be extracted.
    StoreDespite(Conflict),
    /// It is there already.
    Skip,
    Refuse(Conflict),
}

impl NamePolicy {
    pub fn admit(self, claim: Claim) -> Admission {
        match (self, claim) {
            (_, Claim::Free) => Admission::Store,
            (
                Self::Any | Self::UniqueFiles,
                Claim::Conflict(conflict @ (Conflict::OverDirectory | Conflict::BeneathFile)),
            ) => Admission::StoreDespite(conflict),
            (Self::Any, _) => Admission::Store,
            (_, Claim::Same) => Admission::Skip,
            (Self::LaterWins, Claim::Repeat | Claim::Repoint) => Admission::Store,
            (_, Claim::Repeat | Claim::Repoint) => Admission::Refuse(Conflict::Collision),
            (Self::Unique, Claim::ThroughSymlink) => Admission::Refuse(Conflict::BeneathFile),
            (_, Claim::ThroughSymlink) => Admission::Store,
            (_, Claim::Conflict(conflict)) => Admission::Refuse(conflict),
        }
    }
}
