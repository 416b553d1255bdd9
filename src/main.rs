//! arc: gzip, zip and tar in one binary.
//!
//! The modules are listed from the top down, and each imports only from those after it.
//! docs/architecture.md says how they fit together.

mod cli;
mod commands;

mod ui;

mod disk;

mod archive;

mod gzip;
mod lzw;
mod tar;
mod zip;

mod charset;
mod entry;
mod external;
mod holes;
mod limits;
mod pattern;

mod crc32;
mod deflate;

mod bits;
mod cpu;
mod pool;
mod stream;

mod stage;

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(cli::run(std::env::args_os().collect()))
}
