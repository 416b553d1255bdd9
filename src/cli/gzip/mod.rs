//! GNU gzip's command line, which `arc gz`, `gunzip` and `zcat` share.
//!
//! [`flags`] declares the flags, [`args`] folds them into a struct, and [`job`] validates that struct and
//! builds the request. Under the names `gzip`, `gunzip` and `zcat`, [`gnu`] reads the command line and
//! [`wording`] words the messages, both as GNU gzip does. `arc gz` has arc's own words.

mod args;
mod flags;
mod gnu;
mod job;
mod wording;

use std::ffi::OsString;

pub use self::args::GzipAlias;
use self::args::GzipArgs;
pub use self::flags::command;
use self::wording::GzipWording;
use super::flags::{from_environment, parse};
use super::{status, usage};
use crate::commands::gz;
use crate::ui::{Diagnostic, Report, ReportStyle};

const LICENSE: &str = include_str!("../../../LICENSE");

/// Runs gzip's dialect, and returns the exit status.
pub fn run(alias: GzipAlias, args: Vec<OsString>) -> u8 {
    let is_arc_verb = alias == GzipAlias::Gz;
    let args = match if is_arc_verb { parse_as_arc_verb(args) } else { gnu::parse(args) } {
        Ok(args) => args,
        Err(status) => return status,
    };

    let mut style = ReportStyle {
        shows_summary: is_arc_verb,
        shows_progress: !args.no_progress,
        ..ReportStyle::classic(if is_arc_verb { "arc" } else { "gzip" })
    };
    let request = job::build_request(alias, &args, &mut style);
    let job = |report: &Report| {
        if args.license {
            report.print(|out| out.extend(LICENSE.as_bytes()));
            return Ok(());
        }
        if args.ascii {
            report.emit(Diagnostic::Notice, &[], "option --ascii ignored on this system");
        }
        gz::run(&request?, report);
        Ok(())
    };
    status::by_severity(if is_arc_verb {
        status::run_with_report(style, job)
    } else {
        status::run_with_wording(style, GzipWording, job)
    })
}

/// Parses the `GZIP` environment variable apart from the command line, since it allows fewer flags. An error
/// is the exit status, after the help or a message has been printed.
fn parse_as_arc_verb(args: Vec<OsString>) -> Result<GzipArgs, u8> {
    const USAGE_NAME: &str = "arc gz";
    let parse_args = |args| {
        parse(command("gzip").bin_name(USAGE_NAME), args)
            .map_err(|error| usage::print_classic_error(USAGE_NAME, error, status::ERROR))
    };
    let environment = from_environment("GZIP");
    // An empty variable is not parsed, which saves building clap's command twice at every start.
    let environment = if environment.is_empty() { Vec::new() } else { parse_args(environment)? };
    Ok(GzipArgs::new(environment, parse_args(args)?))
}
