//! Adds files from the disk to an archive.
//!
//! [`files`] describes which files a job wants, and starts a walk over them. The job passes each result of
//! the walk to the [`FileAdder`] in [`file_adder`], which stores the file or reports why it was skipped, and
//! at the end removes the source files if the user asked for that. [`criteria`] narrows the walk further, and
//! [`streams`] adds standard input and the content of FIFOs.

mod criteria;
mod file_adder;
mod files;
mod streams;
mod tar_state;

pub use criteria::{FileCriteria, TimeRange};
pub use file_adder::{FileAdder, FileOutcome};
pub use files::InputFiles;
pub use streams::standard_input_entry;
