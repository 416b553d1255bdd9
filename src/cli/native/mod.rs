//! arc's own verbs, such as `arc x` and `arc c`.
//!
//! [`verbs`] declares each verb with clap's derive macros, from the groups of flags in [`options`]. [`read`]
//! and [`write`](mod@write) build each verb's request and run it. [`command`] joins the verbs and the classic
//! dialects for the help and the completions, and [`man`] renders the result as a man page. [`hints`]
//! recognises common mistakes. This file parses the command line and calls the verb.

mod command;
mod hints;
mod man;
mod options;
mod read;
mod verbs;
mod write;

use std::ffi::{OsStr, OsString};
use std::path::Path;

use anyhow::bail;
use clap::{CommandFactory, FromArgMatches};

use self::command::root_command;
use self::options::CommonOptions;
use self::verbs::{Cli, Verb};
use super::{status, usage};
use crate::disk::signals;
use crate::ui::{Diagnostic, DiagnosticSet, Report};

/// `arc diff` has the exit statuses of `diff`: this one for a difference, and [`DIFF_ERROR_STATUS`].
const DIFFERENCE_STATUS: u8 = 1;
const DIFF_ERROR_STATUS: u8 = 2;

/// The index of the verb, which may follow some [`CommonOptions`]. With no verb, it is past the end.
pub fn verb_index(args: &[OsString]) -> usize {
    let mut index = 0;
    while let Some(arg) = args.get(index).and_then(|arg| arg.to_str())
        && arg.starts_with('-')
    {
        let takes_value = matches!(arg, "--threads" | "--color");
        index += if takes_value { 2 } else { 1 };
    }
    index
}

/// Runs one of arc's own verbs, and returns the exit status.
pub fn run(mut args: Vec<OsString>) -> u8 {
    let index = verb_index(&args);
    if let Some(word) = args.get(index) {
        let file = Path::new(word);
        if !is_verb(word) && hints::looks_like_file(file) {
            let style = CommonOptions::default().style();
            status::run_with_report(style, |_| bail!("{}", hints::suggest_verb(file)));
            return status::ERROR;
        }
        // clap knows the common options only as flags of each verb, so the verb is moved in front of them.
        args[..=index].rotate_right(1);
    }

    let is_diff = args.first().is_some_and(|verb| verb == "diff");
    if is_diff {
        signals::exit_when_out_of_memory(DIFF_ERROR_STATUS);
    }
    let error_status = if is_diff { DIFF_ERROR_STATUS } else { status::ERROR };
    let verb = match parse(args) {
        Ok(verb) => verb,
        Err(error) => return usage::print_clap_error(error, error_status),
    };
    let diagnostics = status::run_with_report(verb.common().style(), |report| run_verb(verb, report));
    if is_diff { diff_status(diagnostics) } else { status::by_severity(diagnostics) }
}

fn is_verb(word: &OsStr) -> bool {
    // clap adds its `help` subcommand only when it parses.
    word == "help" || Cli::command().find_subcommand(word).is_some()
}

fn parse(args: Vec<OsString>) -> Result<Verb, clap::Error> {
    let matches = root_command().no_binary_name(true).try_get_matches_from(args)?;
    Ok(Cli::from_arg_matches(&matches)?.verb)
}

fn run_verb(verb: Verb, report: &Report) -> anyhow::Result<()> {
    match verb {
        Verb::Extract(args) => read::extract(args, report),
        Verb::List(args) => read::list(args, report),
        Verb::Test(args) => read::test(args, report),
        Verb::Info(args) => read::info(args, report),
        Verb::Cat(args) => read::cat(args, report),
        Verb::Diff(args) => read::diff(args, report),
        Verb::Create(args) => write::create(args, report),
        Verb::Add(args) => write::add(args, report),
        Verb::Remove(args) => write::remove(args, report),
        Verb::Convert(args) => write::convert(args, report),
        Verb::Completions { shell } => {
            report.print(|out| clap_complete::generate(shell, &mut root_command(), "arc", out));
            Ok(())
        }
        Verb::Man => {
            // Writing to a `Vec` cannot fail.
            report.print(|out| man::write_man_page(out).unwrap_or_default());
            Ok(())
        }
    }
}

fn diff_status(diagnostics: DiagnosticSet) -> u8 {
    if diagnostics.has_error() {
        DIFF_ERROR_STATUS
    } else if diagnostics.contains(Diagnostic::Differs) {
        DIFFERENCE_STATUS
    } else {
        status::SUCCESS
    }
}
