//! The hook through which a job has an archive verified before it is committed.

use crate::pipeline::reading::Input;
use crate::ui::Report;

/// A check of a completely written archive, such as `zip -T` asks for. If it fails, the archive is discarded,
/// and any older archive and all source files stay as they are.
pub trait DraftCheck {
    /// Reads `archive`, reports what is wrong with it, and returns whether it may be committed.
    fn passes(&self, archive: Input, report: &Report) -> bool;
}

// TEMPORARY: belongs in commands/test.rs, in place of the inherent `passes`.
impl DraftCheck for crate::commands::test::Check {
    fn passes(&self, archive: Input, report: &Report) -> bool {
        crate::commands::test::Check::passes(self, archive, report)
    }
}

// TEMPORARY: makes the check act as a `Box<dyn DraftCheck>`, until `WriteOptions::check` holds one.
impl std::ops::Deref for crate::commands::test::Check {
    type Target = dyn DraftCheck;

    fn deref(&self) -> &Self::Target {
        self
    }
}
