//! From arguments to a request for a job, and from what went wrong to an exit status.
//!
//! There are five dialects: arc's own verbs, and the flags of gzip, tar, zip and unzip. The name
//! that arc is called by chooses one, or else the first word does.

mod flags;
mod gzip;
mod lists;
mod native;
mod tar;
mod unzip;
mod values;
mod zip;

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;

use clap::error::{ContextKind, ContextValue};

use crate::disk::signals;
use crate::ui::{Diagnostic, DiagnosticSet, Report, Style, escape};

type Dialect = fn(Vec<OsString>) -> u8;

fn classic(name: &str) -> Option<Dialect> {
    Some(match name {
        "gz" => |args| gzip::run(gzip::Name::Gz, args),
        "gzip" => |args| gzip::run(gzip::Name::Gzip, args),
        "gunzip" => |args| gzip::run(gzip::Name::Gunzip, args),
        "zcat" => |args| gzip::run(gzip::Name::Zcat, args),
        "tar" => tar::run,
        "zip" => zip::run,
        "unzip" => unzip::run,
        _ => return None,
    })
}

/// Runs the whole command line, and returns the exit status.
pub fn run(mut args: Vec<OsString>) -> u8 {
    signals::exit_when_out_of_memory(1);
    let called = if args.is_empty() { OsString::new() } else { args.remove(0) };
    if let Some(dialect) = Path::new(&called).file_name().and_then(|name| classic(name.to_str()?)) {
        return dialect(args);
    }
    let verb = native::verb_index(&args);
    match args.get(verb).and_then(|word| classic(word.to_str()?)) {
        Some(dialect) => {
            args.remove(verb);
            dialect(args)
        }
        None => native::run(args),
    }
}

/// Runs a job, and returns all that went wrong. An error from the job is a mistake in its request.
fn with_report(style: Style, job: impl FnOnce(&Report) -> anyhow::Result<()>) -> DiagnosticSet {
    let report = Report::new(style);
    if let Err(error) = job(&report) {
        report.emit(Diagnostic::Usage, &[], format_args!("{error:#}"));
    }
    report.finish()
}

/// Prints help, a version or a mistake that clap found. Returns 0, or `status` for a mistake.
fn answer(mut error: clap::Error, status: u8) -> u8 {
    // clap repeats what was typed, and that may be a file's name from a wildcard.
    for kind in [ContextKind::InvalidArg, ContextKind::InvalidValue, ContextKind::InvalidSubcommand] {
        if let Some(ContextValue::String(text)) = error.get(kind) {
            let safe = escape::text(text.as_bytes());
            if safe != *text {
                error.insert(kind, ContextValue::String(safe));
                error.remove(ContextKind::Suggested);
            }
        }
    }
    // A closed pipe is no reason to say more.
    let _ = error.print().and_then(|()| std::io::stdout().flush());
    if error.use_stderr() { status } else { 0 }
}
