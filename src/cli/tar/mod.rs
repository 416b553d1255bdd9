//! GNU tar's command line.
//!
//! | step | files |
//! | --- | --- |
//! | declare the flags, and fold them into a struct | [`flags`], [`args`], [`choices`], [`positional`] |
//! | check how they combine, and build what all operations share | [`conflicts`], [`job`], [`errors`] |
//! | act on the operands and the flags whose position matters | [`names`], [`name_lists`], [`unquote`] |
//! | interpret the values of flags | [`metadata`], [`pax`], [`hooks`], [`warnings`] |
//! | build the operation's request, and run it | [`read`], [`write`](mod@write), [`files`] |
//! | answer in GNU tar's words | [`wording`], [`inquiries`] |

mod args;
mod choices;
mod conflicts;
mod errors;
mod files;
mod flags;
mod hooks;
mod inquiries;
mod job;
mod metadata;
mod name_lists;
mod names;
mod pax;
mod positional;
mod read;
mod unquote;
mod warnings;
mod wording;
mod write;

use std::cell::Cell;
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::rc::Rc;

use self::args::TarArgs;
use self::choices::{Source, TarOperation};
use self::errors::BadKeyword;
pub use self::flags::command;
use self::flags::{ADDED_FLAGS, TarFlag};
use self::job::TarJob;
use self::positional::Positional;
use self::warnings::Warnings;
use self::wording::TarWording;
use super::flags::{Argument, FlagSpec, FlagTable, Getopt, quoted_from_environment};
use super::status;
use super::usage::{GnuUsage, print_to_stderr};
use crate::disk::signals;
use crate::disk::system::OsStrExt;
use crate::ui::message::FatalError;
use crate::ui::{Diagnostic, DiagnosticSet, Report, ReportStyle, escape};

/// `--diff` found a difference, or a file changed while it was being packed.
const DIFFERENCE_STATUS: u8 = 1;
/// Any error but one of syntax.
const ERROR_STATUS: u8 = 2;

const USAGE: GnuUsage = GnuUsage {
    program: "tar",
    advice: "Try 'tar --help' or 'tar --usage' for more information.",
    // `EX_USAGE` of `sysexits.h`.
    usage_status: 64,
    error_status: ERROR_STATUS,
};

/// Runs tar's dialect, and returns the exit status.
pub fn run(args: Vec<OsString>) -> u8 {
    signals::exit_when_out_of_memory(ERROR_STATUS);
    let args = match parse(args) {
        Ok(args) => args,
        Err(status) => return status,
    };
    if let Some(inquiry) = args.inquiry {
        return USAGE.print(&inquiries::answer(inquiry));
    }
    let has_given_up = Rc::new(Cell::new(false));
    let wording = match wording(&args, &has_given_up) {
        Ok(wording) => wording,
        Err(error) => return fail(&error),
    };
    // A progress bar would be mixed into what a hook prints, and its estimate would read the files ahead.
    let has_hooks =
        args.checkpoint.is_some() || !args.checkpoint_actions.is_empty() || args.to_command.is_some();
    let style =
        ReportStyle { shows_progress: !args.no_progress && !has_hooks, ..ReportStyle::classic("tar") };
    let mut failure = None;
    let diagnostics = status::run_with_wording(style, wording, |report| {
        failure = run_job(&args, report).err();
        Ok(())
    });
    if let Some(error) = failure {
        return fail(&error);
    }
    if diagnostics.has_error() && !has_given_up.get() {
        print_to_stderr("tar: Exiting with failure status due to previous errors");
    }
    exit_status(diagnostics, &args)
}

/// Reads `TAR_OPTIONS` and the command line. The error is the exit status of a run that ends here.
fn parse(command_line: Vec<OsString>) -> Result<TarArgs, u8> {
    let from_environment = quoted_from_environment("TAR_OPTIONS")
        .map_err(|error| fail(&FatalError(format!("cannot split TAR_OPTIONS: {error}")).into()))?;
    let defaults = USAGE.parse(Getopt::new(from_environment, ADDED_FLAGS), command)?;
    if defaults.iter().any(|argument| matches!(argument, Argument::Operand(_))) {
        return Err(fail(&anyhow::anyhow!("non-option arguments in TAR_OPTIONS")));
    }
    let command_line = expand_old_style(command_line).map_err(|error| fail(&error))?;
    let mut args = TarArgs::default();
    args.extend(defaults, Source::Environment);
    args.extend(USAGE.parse(Getopt::new(command_line, ADDED_FLAGS), command)?, Source::CommandLine);
    Ok(args)
}

fn wording(args: &TarArgs, has_given_up: &Rc<Cell<bool>>) -> anyhow::Result<TarWording> {
    let says_wildcards = args.positional.iter().any(|arg| matches!(arg.kind, Positional::Wildcards(_)));
    Ok(TarWording {
        quoting: job::quoting(args, io::stderr().is_terminal())?,
        warnings: Warnings::new(&args.warnings)?,
        is_verbose: args.verbosity > 0 || args.utc,
        is_extracting: args.operation.get() == Some(&TarOperation::Extract),
        is_incremental: args.incremental,
        has_compressor: args.compression.get().is_some(),
        doubts_wildcards: Cell::new(!says_wildcards),
        has_given_up: Rc::clone(has_given_up),
    })
}

fn run_job(args: &TarArgs, report: &Report) -> anyhow::Result<()> {
    let job = TarJob::validate(args, report)?;
    if job.operation.writes() {
        write::run(&job, report)?;
    } else {
        read::run(&job, report)?;
    }
    if let Some(volumes) = &job.hooks.volumes {
        let path = args.volno_file.clone().unwrap_or_default();
        volumes.save_number().map_err(|error| errors::cannot("write", &path, &error))?;
    }
    Ok(())
}

/// Prints an error that ends the run in its form (see [`errors`]), and returns the exit status.
fn fail(error: &anyhow::Error) -> u8 {
    if let Some(bad_keyword) = error.downcast_ref::<BadKeyword>() {
        print_to_stderr(&format!("tar: {bad_keyword}"));
    } else {
        let is_fatal = error.is::<FatalError>() || error.is::<io::Error>();
        let last_line = if is_fatal { "tar: Error is not recoverable: exiting now" } else { USAGE.advice };
        print_to_stderr(&format!(
            "tar: {}\n{last_line}",
            escape::for_terminal(format!("{error:#}").as_bytes())
        ));
    }
    ERROR_STATUS
}

/// Rewrites tar's old option style, in which the first argument is a cluster of letters without a dash and
/// their values follow in the same order: `xfC a.tar dir` becomes `-x -f a.tar -C dir`.
fn expand_old_style(args: Vec<OsString>) -> anyhow::Result<Vec<OsString>> {
    let mut rest = args.into_iter().peekable();
    let letters = rest.next_if(|first| !first.as_bytes().starts_with(b"-")).unwrap_or_default();
    let mut expanded = Vec::new();
    for letter in letters.to_string_lossy().chars() {
        let spelling = format!("-{letter}");
        let takes_value = TarFlag::find(spelling.as_bytes()).is_some_and(FlagSpec::takes_value);
        expanded.push(spelling.into());
        if takes_value {
            expanded.push(
                rest.next().ok_or_else(|| anyhow::anyhow!("Old option '{letter}' requires an argument."))?,
            );
        }
    }
    expanded.extend(rest);
    Ok(expanded)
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
        let expand = |line: &str| expand_old_style(line.split(' ').map(OsString::from).collect());
        for (line, expected) in [
            ("xzf a.tgz member", "-x -z -f a.tgz member"),
            ("xfC a.tar dir", "-x -f a.tar -C dir"),
            ("-xf a.tar", "-xf a.tar"),
        ] {
            assert_eq!(expand(line).unwrap(), expected.split(' ').collect::<Vec<_>>(), "{line}");
        }
        assert!(expand("cf").is_err());
    }
}
