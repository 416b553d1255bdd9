//! The command line of Info-ZIP's zip.
//!
//! [`flags`] declares the flags, [`syntax`] parses them, and [`args`] folds them into a struct. [`job`]
//! validates that struct, with [`values`] and [`settings`] for the flags that say how entries are stored.
//! [`write`](mod@write) then runs the job. It gets the request from [`selection`], the options for writing
//! from [`output`] and [`prompts`], and has [`preview`] serve the flags that need the whole plan first.
//! [`existing`] comes before the job, and [`finish`] after it.
//!
//! Messages go through the [`console`]: a job's are put into zip's words by [`wording`], and one that ends
//! the run is a [`failure`]. [`about`] has the version and the like.

mod about;
mod args;
mod console;
mod existing;
mod failure;
mod finish;
mod flags;
mod job;
mod output;
mod preview;
mod prompts;
mod selection;
mod settings;
mod syntax;
mod values;
mod wording;
mod write;

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::rc::Rc;

use self::args::{About, ZipArgs};
use self::console::{Console, print};
use self::failure::{Failure, FailureKind};
pub use self::flags::command;
use self::job::ZipJob;
use self::wording::ZipWording;
use super::flags::from_environment;
use super::status;
use crate::disk::signals;
use crate::disk::system::OsStrExt;
use crate::ui::{Diagnostic, DiagnosticSet, Report, ReportStyle};

/// The status for an error that [`STATUSES`] does not list.
const OTHER_ERROR_STATUS: u8 = 2;

/// zip's exit status for each kind of diagnostic. If several were reported, the first row among them wins.
const STATUSES: [(Diagnostic, u8); 9] = [
    (Diagnostic::Usage, FailureKind::Usage as u8),
    (Diagnostic::FailedTest, FailureKind::FailedTest as u8),
    (Diagnostic::CannotCreate, FailureKind::CannotCreate as u8),
    (Diagnostic::NoScratchFile, FailureKind::TemporaryFile as u8),
    (Diagnostic::WriteFailed, FailureKind::Write as u8),
    (Diagnostic::NoArchive, FailureKind::Structure as u8),
    (Diagnostic::Damaged, FailureKind::Structure as u8),
    (Diagnostic::Unreadable, FailureKind::CannotOpen as u8),
    (Diagnostic::NothingToDo, FailureKind::NothingToDo as u8),
];

/// Runs zip's dialect, and returns the exit status.
pub fn run(typed: Vec<OsString>) -> u8 {
    signals::exit_when_out_of_memory(FailureKind::OutOfMemory as u8);
    let about = match &typed[..] {
        [] if io::stdout().is_terminal() => Some(About::Help),
        [only] if only == "-v" => Some(About::Version),
        _ => None,
    };
    let defaults = ["ZIPOPT", "ZIP"].into_iter().map(from_environment).find(|words| !words.is_empty());
    let words = [defaults.unwrap_or_default(), typed].concat();
    let (mut args, mut failure) = match syntax::parse(words.clone()) {
        Ok(line) => (ZipArgs::new(line), None),
        Err(failure) => (ZipArgs::default(), Some(failure)),
    };
    args.about = about.or(args.about);

    let (console, args) = (Rc::new(Console::new(&args)), Rc::new(args));
    let shows_progress = !args.no_progress && !args.quiet;
    let style = ReportStyle { shows_progress, ..ReportStyle::classic("zip") };
    let wording = ZipWording { console: Rc::clone(&console), args: Rc::clone(&args) };
    let diagnostics = status::run_with_wording(style, wording, |report| {
        failure = failure.take().or_else(|| run_job(&args, &words, &console, report).err());
        if let Some(failure) = &failure {
            print(report, &console.failure(failure));
        }
        if let Err(error) = console.log.finish() {
            report.emit(Diagnostic::WriteFailed, &[b"the log"], error);
        }
        Ok(())
    });
    exit_status(diagnostics, failure.map(|failure| failure.kind))
}

fn run_job(
    args: &ZipArgs,
    words: &[OsString],
    console: &Rc<Console>,
    report: &Report,
) -> Result<(), Failure> {
    if let Some(about) = args.about {
        print(report, &about::text(about));
        return Ok(());
    }
    if args.show_command {
        print(report, &about::command_line(args));
        return Err(Failure::new(FailureKind::Interrupted, "show command line"));
    }
    if let Some(path) = &args.logfile_path {
        let words: Vec<Vec<u8>> = words.iter().map(|word| word.as_bytes().to_vec()).collect();
        console.open_log(&path.to_path(), args, &words)?;
    }
    let job = ZipJob::validate(args, console, report)?;
    console.step(report, "Command line read");
    write::run(job)
}

fn exit_status(diagnostics: DiagnosticSet, failure: Option<FailureKind>) -> u8 {
    let fallback = if diagnostics.has_error() { OTHER_ERROR_STATUS } else { status::SUCCESS };
    let reported = diagnostics.first_status(&STATUSES);
    match failure {
        // An error may be the reason that there was nothing to do.
        Some(kind @ FailureKind::NothingToDo) => reported.unwrap_or(kind as u8),
        Some(kind) => kind as u8,
        None => reported.unwrap_or(fallback),
    }
}
