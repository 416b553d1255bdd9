//! The parts that jobs are built from.
//!
//! ```text
//! reading (an archive) ┐
//!                      ├→ selection → transform → identity → writing (an archive), or the disk
//! adding (a walk)      ┘
//! ```
//!
//! Each part reports a fault as it meets it, and goes on if it can. None can read the report back:
//! whether to commit an archive or remove a file is decided from typed outcomes.

pub mod incremental;

pub mod adding;
pub mod writing;

pub mod identity;

pub mod reading;

pub mod digest;
pub mod hooks;
pub mod password;
pub mod selection;
pub mod transform;
