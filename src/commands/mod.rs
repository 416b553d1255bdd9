//! The jobs, such as listing, extracting and creating. Every command-line dialect (arc's own, or that of tar,
//! zip, unzip or gzip) runs these same jobs, and differs only in the request that it builds.
//!
//! Each job is a `run` function. All but `gz` join parts from [`crate::pipeline`]: `convert` joins a reader
//! to a writer, `create` joins a walk over the disk to a writer, and `edit` uses all three. A job reports
//! each error as it occurs and carries on where it can; the dialect then derives its exit status from the
//! report.

pub mod cat;
pub mod compare;
pub mod concatenate;
pub mod convert;
pub mod create;
pub mod diff;
pub mod edit;
pub mod external_check;
pub mod extract;
pub mod gz;
pub mod incremental;
pub mod info;
pub mod label;
pub mod list;
pub mod repair;
pub mod show;
pub mod survey;
pub mod test;
pub mod timestamp;
pub mod to_command;

/// How a job that writes an archive ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// The new archive is in place.
    Committed,
    /// There was nothing to write.
    Unchanged {
        /// Whether some file is up to date, and every file could be examined.
        is_current: bool,
    },
    Failed,
}
