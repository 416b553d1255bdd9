//! Plans an incremental backup, as `tar -g` and `tar -G` make one (GNU tar manual, "Incremental Dumps").
//!
//! Such an archive has every directory, each with a dumpdir that lists its children, and after all of them
//! the files that have changed. A restore can then also remove what is gone.
//!
//! 1. [`scan`] walks the operands, and notes each file's times.
//! 2. [`renames`] finds each directory in the previous backup's snapshot, even if it has moved.
//! 3. [`plan`] decides which files to store, and gives the dumpdirs and the next snapshot.

mod plan;
mod renames;
mod scan;

pub use self::plan::{BackupPlan, Baseline};
pub use self::scan::Scan;
