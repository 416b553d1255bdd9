//! What became of the entries that a job tried to write. The job decides from this whether to commit.

use crate::entry::Entry;
use crate::pipeline::identity::{NameConflict, NameDecision};
use crate::ui::{Diagnostic, Report};

/// What became of one file or member on its way into an archive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryOutcome {
    Stored,
    /// It was left out, and nothing is lost: the archive has it already, its name was stripped away, or it is
    /// the archive itself.
    Unneeded,
    /// It was left out for a reason that is only a warning: for example, it is a socket, or it has vanished.
    SkippedWithWarning,
    /// It was asked for and could not be stored, which is an error.
    Missing,
    /// It was refused because its name conflicts with that of another entry.
    Conflict,
}

impl EntryOutcome {
    pub fn is_stored(self) -> bool {
        self == Self::Stored
    }
}

/// How many entries had each of the outcomes that can affect whether the archive is kept.
#[derive(Clone, Copy, Default)]
pub struct OutcomeCounts {
    pub skipped_with_warning: u64,
    pub missing: u64,
    pub conflicts: u64,
}

impl OutcomeCounts {
    pub fn record(&mut self, outcome: EntryOutcome) {
        match outcome {
            EntryOutcome::Stored | EntryOutcome::Unneeded => {}
            EntryOutcome::SkippedWithWarning => self.skipped_with_warning += 1,
            EntryOutcome::Missing => self.missing += 1,
            EntryOutcome::Conflict => self.conflicts += 1,
        }
    }

    /// Whether no entry was left out with an error.
    pub fn is_complete(&self) -> bool {
        self.missing == 0 && self.conflicts == 0
    }
}

/// The figures that are printed once an archive is committed.
#[derive(Default)]
pub(super) struct ArchiveTotals {
    pub entry_count: usize,
    /// The sum of the entries' uncompressed sizes.
    pub content_size: u64,
    /// The length of a tar before compression. A zip has `None`.
    pub tar_len: Option<u64>,
}

/// Adds the size of `entry` to a sum of sizes. An input can declare any sizes, so the sum saturates.
pub(super) fn add_size(sum: u64, entry: &Entry) -> u64 {
    sum.saturating_add(entry.size.unwrap_or(0))
}

/// Reports the conflict in `decision`, if it has one, for the entry that the user knows as `input_name`.
///
/// Returns `None` if the entry is to be stored, and otherwise the outcome to count for it.
pub fn report_name_decision(
    decision: NameDecision,
    input_name: &[u8],
    stored_name: &[u8],
    report: &Report,
) -> Option<EntryOutcome> {
    let emit = |diagnostic, consequence: &str, conflict: NameConflict| {
        let renamed = if input_name == stored_name {
            String::new()
        } else {
            format!(" as {}", String::from_utf8_lossy(stored_name))
        };
        report.emit(diagnostic, &[input_name], format_args!("{consequence}{renamed}: {conflict}"));
    };
    match decision {
        NameDecision::Store => None,
        NameDecision::StoreWithWarning(conflict) => {
            emit(Diagnostic::Warning, "it is stored, but could not be extracted", conflict);
            None
        }
        NameDecision::Skip => Some(EntryOutcome::Unneeded),
        NameDecision::Refuse(conflict) => {
            emit(Diagnostic::Usage, "it cannot be stored", conflict);
            Some(EntryOutcome::Conflict)
        }
    }
}
