//! The jobs. Every dialect runs these same ones, and differs only in the request that it builds.
//!
//! A job that reads goes through a [`reading::Pass`]; one that writes, through a
//! [`writing::Packer`]. `convert` is the one joined to the other, and `edit` adds a walk.
//!
//! A job shows each fault through the report as it meets it, and goes on if it can. It cannot read
//! the report back: whether to commit or remove is decided from typed outcomes ([`tally`]), and
//! [`identity`] settles names and hard links for all of them.

pub mod cat;
pub mod compare;
pub mod convert;
pub mod create;
pub mod diff;
pub mod edit;
pub mod extract;
pub mod gz;
pub mod info;
pub mod list;
pub mod test;

/// How a job that writes an archive ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Committed,
    /// There was nothing to write. `is_complete` says that every file could be looked at.
    Unchanged {
        is_complete: bool,
    },
    Failed,
}
