//! GNU tar's command line.
//!
//! [`flags`] declares the flags, [`args`] folds them into a struct, and [`job`] validates that struct, with
//! [`names`] for the operands and the flags whose position matters. [`read`] or [`write`](mod@write) then
//! builds the operation's request and runs it. [`metadata`] interprets the flags that say what is stored in
//! each header, and [`warnings`] interprets `--warning`.

mod args;
mod flags;
mod job;
mod metadata;
mod names;
mod read;
mod warnings;
mod write;

use std::ffi::OsString;

use self::args::TarArgs;
use self::flags::TarFlag;
pub use self::flags::command;
use self::job::TarJob;
use super::flags::{FlagSpec, FlagTable, from_environment, parse};
use super::{status, usage};
use crate::disk::signals;
use crate::disk::system::OsStrExt;
use crate::ui::{Diagnostic, DiagnosticSet, ReportStyle};

/// `--diff` found a difference, or a file changed while it was being packed.
const DIFFERENCE_STATUS: u8 = 1;
/// Any error but one of syntax.
const ERROR_STATUS: u8 = 2;
/// The command line could not be parsed. This is `EX_USAGE` of `sysexits.h`.
const USAGE_STATUS: u8 = 64;

/// Runs tar's dialect, and returns the exit status.
pub fn run(args: Vec<OsString>) -> u8 {
    signals::exit_when_out_of_memory(ERROR_STATUS);
    let mut all_args = from_environment("TAR_OPTIONS");
    all_args.extend(expand_old_style(args));
    let args = match parse(command(), all_args) {
        Ok(arguments) => TarArgs::new(arguments),
        Err(error) => return usage::print_classic_error("tar", error, USAGE_STATUS),
    };

    // The report needs the muted warnings, but a bad `--warning` can be printed only once the report exists.
    let muted = warnings::muted_diagnostics(&args.warnings);
    let style = ReportStyle {
        shows_progress: !args.no_progress,
        muted: muted.as_ref().copied().unwrap_or_default(),
        ..ReportStyle::classic("tar")
    };
    let diagnostics = status::run_with_report(style, |report| {
        muted?;
        let job = TarJob::validate(&args)?;
        if job.operation.only_reads() { read::run(&job, report) } else { write::run(&job, report) }
    });
    exit_status(diagnostics, &args)
}

/// Rewrites tar's old option style, in which the first argument is a cluster of letters without a dash and
/// their values follow in the same order: `xfC a.tar dir` becomes `-x -f a.tar -C dir`.
fn expand_old_style(args: Vec<OsString>) -> Vec<OsString> {
    let mut rest = args.into_iter().peekable();
    let letters = rest.next_if(|first| !first.as_bytes().starts_with(b"-")).unwrap_or_default();
    let mut expanded = Vec::new();
    for letter in letters.to_string_lossy().chars() {
        let spelling = format!("-{letter}");
        let takes_value = TarFlag::find(spelling.as_bytes()).is_some_and(FlagSpec::takes_value);
        expanded.push(spelling.into());
        if takes_value {
            expanded.extend(rest.next());
        }
    }
    expanded.extend(rest);
    expanded
}

fn exit_status(diagnostics: DiagnosticSet, args: &TarArgs) -> u8 {
    let file_changed = diagnostics.contains(Diagnostic::Changed)
        || diagnostics.contains(Diagnostic::Shrank)
        || diagnostics.contains(Diagnostic::Vanished);
    if diagnostics.has_error() {
        ERROR_STATUS
    } else if diagnostics.contains(Diagnostic::Differs) || (file_changed && !args.ignore_failed_read) {
        DIFFERENCE_STATUS
    } else {
        status::SUCCESS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_style_letters_take_their_values_in_order() {
        for (line, expected) in [
            ("xzf a.tgz member", "-x -z -f a.tgz member"),
            ("xfC a.tar dir", "-x -f a.tar -C dir"),
            ("cf", "-c -f"),
            ("-xf a.tar", "-xf a.tar"),
        ] {
            let expanded = expand_old_style(line.split(' ').map(OsString::from).collect());
            assert_eq!(expanded, expected.split(' ').collect::<Vec<_>>(), "{line}");
        }
    }
}
