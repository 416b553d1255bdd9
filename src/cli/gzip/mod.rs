//! GNU gzip's command line, which `arc gz`, `gunzip` and `zcat` share.
//!
//! [`flags`] declares the flags, [`args`] folds them into a struct, and [`job`] validates that struct and
//! builds the request.

mod args;
mod flags;
mod job;

use std::ffi::OsString;

pub use self::args::GzipAlias;
use self::args::GzipArgs;
pub use self::flags::command;
use super::flags::{from_environment, parse};
use super::{status, usage};
use crate::commands::gz;
use crate::ui::{Diagnostic, ReportStyle};

/// Runs gzip's dialect, and returns the exit status.
pub fn run(alias: GzipAlias, args: Vec<OsString>) -> u8 {
    let is_arc_verb = alias == GzipAlias::Gz;
    let usage_name = if is_arc_verb { "arc gz" } else { "gzip" };
    let args = match parse_with_environment(usage_name, args) {
        Ok(args) => args,
        Err(error) => return usage::print_classic_error(usage_name, error, status::ERROR),
    };

    let mut style = ReportStyle {
        shows_summary: is_arc_verb,
        shows_progress: !args.no_progress,
        ..ReportStyle::classic(if is_arc_verb { "arc" } else { "gzip" })
    };
    let request = job::build_request(alias, &args, &mut style);
    let diagnostics = status::run_with_report(style, |report| {
        if args.license {
            report.print(|out| out.extend(include_bytes!("../../../LICENSE")));
            return Ok(());
        }
        if args.ascii {
            report.emit(Diagnostic::Notice, &[], "option --ascii ignored on this system");
        }
        gz::run(&request?, report);
        Ok(())
    });
    status::by_severity(diagnostics)
}

/// Parses the `GZIP` environment variable apart from the command line, since it allows fewer flags.
fn parse_with_environment(usage_name: &'static str, args: Vec<OsString>) -> Result<GzipArgs, clap::Error> {
    let parse_args = |args| parse(command("gzip").bin_name(usage_name), args);
    let environment = from_environment("GZIP");
    // An empty variable is not parsed, which saves building clap's command twice at every start.
    let environment = if environment.is_empty() { Vec::new() } else { parse_args(environment)? };
    Ok(GzipArgs::new(environment, parse_args(args)?))
}
