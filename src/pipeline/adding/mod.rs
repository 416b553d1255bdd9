//! Adds files from the disk to an archive: [`Files`] says which, and [`FileAdder`] adds each.

mod file_adder;
mod files;

pub use file_adder::{FileAdder, FileOutcome, standard_input_entry};
pub use files::Files;
