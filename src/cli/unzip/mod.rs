//! The command line of Info-ZIP's unzip.
//!
//! [`flags`] declares the flags, and [`args`] folds them into a struct. [`job`] validates that struct, with
//! [`archives`] to find the files that the archive operand means. [`read`] then builds and runs the request.

mod archives;
mod args;
mod flags;
mod job;
mod read;

use std::ffi::OsString;

use self::args::UnzipArgs;
pub use self::flags::command;
use self::job::UnzipJob;
use super::flags::{from_environment, parse};
use super::{status, usage};
use crate::disk::signals;
use crate::ui::{Diagnostic, DiagnosticSet, ReportStyle};

const WARNING_STATUS: u8 = 1;
const OUT_OF_MEMORY_STATUS: u8 = 4;
const USAGE_STATUS: u8 = 10;

/// Runs unzip's dialect, and returns the exit status.
pub fn run(args: Vec<OsString>) -> u8 {
    signals::exit_when_out_of_memory(OUT_OF_MEMORY_STATUS);
    // A bare `unzip` prints its help.
    let args = if args.is_empty() { vec!["-h".into()] } else { [from_environment("UNZIP"), args].concat() };
    let args = match parse(command(), args) {
        Ok(arguments) => UnzipArgs::new(arguments),
        Err(error) => return usage::print_classic_error("unzip", error, USAGE_STATUS),
    };

    let style = ReportStyle {
        shows_progress: args.quiet_level == 0 && !args.no_progress,
        ..ReportStyle::classic("unzip")
    };
    let mut has_read_content = false;
    let diagnostics = status::run_with_report(style, |report| {
        let job = UnzipJob::validate(&args)?;
        // unzip sets no size limit, but the limits still count the bytes unpacked, which the status needs.
        let limits = job.sources.read_options.limits.clone();
        read::run(job, report);
        has_read_content = limits.bytes_counted() > 0;
        Ok(())
    });
    exit_status(diagnostics, has_read_content)
}

/// unzip's exit status. If several kinds of diagnostic were reported, the first row among them wins.
fn exit_status(diagnostics: DiagnosticSet, has_read_content: bool) -> u8 {
    // A wrong password is only a warning if some other entry could be read.
    let wrong_password_status = if has_read_content { WARNING_STATUS } else { 82 };
    let statuses = [
        (Diagnostic::Usage, USAGE_STATUS),
        (Diagnostic::NoArchive, 9),
        (Diagnostic::Overlap, 12),
        (Diagnostic::WriteFailed, 50),
        (Diagnostic::NoPassword, 5),
        (Diagnostic::Damaged, 2),
        (Diagnostic::CannotCreate, 2),
        (Diagnostic::Error, 50),
        (Diagnostic::NoMatch, 11),
        (Diagnostic::Unsupported, 81),
        (Diagnostic::WrongPassword, wrong_password_status),
        (Diagnostic::Warning, WARNING_STATUS),
        (Diagnostic::NotOverwritten, WARNING_STATUS),
    ];
    diagnostics.first_status(&statuses).unwrap_or(status::SUCCESS)
}
