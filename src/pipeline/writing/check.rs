//! The hook through which a job has an archive verified before it is committed.

use crate::pipeline::reading::ArchiveInput;
use crate::ui::Report;

/// A check of a completely written archive, such as `zip -T` asks for. If it fails, the archive is discarded,
/// and any older archive and all source files stay as they are.
pub trait DraftCheck {
    /// Reads `archive`, reports what is wrong with it, and returns whether it may be committed.
    fn passes(&self, archive: ArchiveInput, report: &Report) -> bool;
}
