//! What a job that writes an archive has not got into it. Whether to commit is decided from this.

use crate::pipeline::identity::{Admission, Conflict};
use crate::ui::{Diagnostic, Report};

/// What became of one file or member on its way into an archive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryOutcome {
    Stored,
    /// Nothing is lost without it: it is there already, or its name was stripped away.
    Unneeded,
    /// It is not there, and that is only a warning: it is a socket, say, or it has vanished.
    Excused,
    /// It is wanted and is not there.
    Missing,
    /// It cannot be in one archive with another entry.
    Conflict,
}

impl EntryOutcome {
    pub fn is_stored(self) -> bool {
        self == Self::Stored
    }
}

/// How many entries had each outcome that bears on the archive as a whole.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub excused: u64,
    pub missing: u64,
    pub conflicts: u64,
}

impl Tally {
    pub fn count(&mut self, outcome: EntryOutcome) {
        match outcome {
            EntryOutcome::Stored | EntryOutcome::Unneeded => {}
            EntryOutcome::Excused => self.excused += 1,
            EntryOutcome::Missing => self.missing += 1,
            EntryOutcome::Conflict => self.conflicts += 1,
        }
    }

    /// Whether everything that was asked for is there.
    pub fn is_complete(&self) -> bool {
        self.missing == 0 && self.conflicts == 0
    }
}

/// Shows what is wrong with the name `stored`, if anything. Returns the outcome of an entry that is
/// not to be stored.
pub fn show_admission(
    admission: Admission,
    subject: &[u8],
    stored: &[u8],
    report: &Report,
) -> Option<EntryOutcome> {
    let show = |diagnostic, what: &str, conflict: Conflict| {
        let name = if subject == stored {
            String::new()
        } else {
            format!(" as {}", String::from_utf8_lossy(stored))
        };
        report.emit(diagnostic, &[subject], format_args!("{what}{name}: {conflict}"));
    };
    match admission {
        Admission::Store => None,
        Admission::StoreDespite(conflict) => {
            show(Diagnostic::Warning, "it is stored, but could not be extracted", conflict);
            None
        }
        Admission::Skip => Some(EntryOutcome::Unneeded),
        Admission::Refuse(conflict) => {
            show(Diagnostic::Usage, "it cannot be stored", conflict);
            Some(EntryOutcome::Conflict)
        }
    }
}
