//! The jobs. Every dialect runs these same ones, and differs only in the request that it builds.
//!
//! A job that reads goes through a [`reading::Pass`]; one that writes, through a
//! [`writing::Packer`]. `convert` is the one joined to the other, and `edit` adds a walk.
//! Nothing here returns an error: a job tells the report, and goes on if it can.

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

pub mod adjusting;
pub mod password;
pub mod reading;
pub mod renaming;
pub mod selection;
pub mod substitution;
pub mod writing;

mod digest;
mod placement;
mod pump;

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// A path as a message's subject.
pub fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

pub fn path(bytes: &[u8]) -> &Path {
    Path::new(std::ffi::OsStr::from_bytes(bytes))
}
