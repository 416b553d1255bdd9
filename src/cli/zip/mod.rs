//! The command line of Info-ZIP's zip.
//!
//! [`flags`] declares the flags, [`normalize`](mod@normalize) rewrites the syntax that is peculiar to zip,
//! and [`args`] folds the parsed flags into a struct. [`job`] validates that struct, with [`settings`] for
//! the flags that say how entries are stored. [`write`](mod@write) then builds and runs the request, with
//! [`selection`] for the names and patterns.

mod args;
mod flags;
mod job;
mod normalize;
mod selection;
mod settings;
mod write;

use std::ffi::OsString;

use self::args::ZipArgs;
pub use self::flags::command;
use self::job::ZipJob;
use self::normalize::{UnsupportedFlag, normalize};
use super::flags::{from_environment, parse};
use super::{status, usage};
use crate::disk::signals;
use crate::ui::{Diagnostic, DiagnosticSet, ReportStyle};

const USAGE_STATUS: u8 = 16;
const OUT_OF_MEMORY_STATUS: u8 = 4;
/// The status for an error that [`STATUSES`] does not list.
const OTHER_ERROR_STATUS: u8 = 2;

/// zip's exit status for each kind of diagnostic. If several were reported, the first row among them wins.
const STATUSES: [(Diagnostic, u8); 8] = [
    (Diagnostic::Usage, USAGE_STATUS),
    (Diagnostic::FailedTest, 8),
    (Diagnostic::CannotCreate, 15),
    (Diagnostic::WriteFailed, 14),
    (Diagnostic::NoArchive, 3),
    (Diagnostic::Damaged, 3),
    (Diagnostic::Unreadable, 18),
    (Diagnostic::NothingToDo, 12),
];

/// Runs zip's dialect, and returns the exit status.
pub fn run(args: Vec<OsString>) -> u8 {
    signals::exit_when_out_of_memory(OUT_OF_MEMORY_STATUS);
    let args = match normalize([from_environment("ZIPOPT"), args].concat()) {
        Ok(args) => args,
        Err(UnsupportedFlag { letters }) => {
            usage::print_unknown_flag("zip", &format!("-{letters}"));
            return USAGE_STATUS;
        }
    };
    let args = match parse(command(), args) {
        Ok(arguments) => ZipArgs::new(arguments),
        Err(error) => return usage::print_classic_error("zip", error, USAGE_STATUS),
    };

    let style = ReportStyle { shows_progress: !args.no_progress, ..ReportStyle::classic("zip") };
    let style = if args.quiet { style.quiet() } else { style };
    exit_status(status::run_with_report(style, |report| {
        let job = ZipJob::validate(&args, report)?;
        write::run(&job, report)
    }))
}

fn exit_status(diagnostics: DiagnosticSet) -> u8 {
    let fallback = if diagnostics.has_error() { OTHER_ERROR_STATUS } else { status::SUCCESS };
    diagnostics.first_status(&STATUSES).unwrap_or(fallback)
}
