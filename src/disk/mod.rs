//! The only code that touches the user's files, and the only code that knows the system.
//!
//! [`input`] opens archives and [`walk`] turns files into entries. [`extract`] turns entries into
//! files and [`output`] writes archives; both make them through [`partial`], so that nothing has
//! its name before it is whole, and [`signals`] removes what is unfinished if arc is stopped.
//! A file that was packed or compressed is removed by [`original`], which asks for a proof.

pub mod extract;
pub mod input;
pub mod original;
pub mod output;
pub mod program;
pub mod signals;
pub mod system;
pub mod walk;

mod accounts;
mod attributes;
mod blocking;
mod memory;
mod metadata_error;
mod partial;
mod scratch;

pub use accounts::Accounts;
pub use blocking::Blocking;
pub use memory::available_memory;
pub use metadata_error::{MetadataError, MetadataErrors, Property};
pub use scratch::{Spool, spool};
pub use system::{FileId, umask};
