//! What all Unix systems share.
//!
//! [`paths`] converts between paths and bytes, [`files`] opens and closes files, and [`stat`] interprets
//! their metadata. [`process`], [`accounts`], [`signals`] and [`wait`] concern the running process. Where
//! systems differ in a detail, these files take it from `system::os`.

pub mod accounts;
pub mod files;
pub mod paths;
pub mod process;
pub mod signals;
pub mod stat;
pub mod user_signal;
pub mod wait;
