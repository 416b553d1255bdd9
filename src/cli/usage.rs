//! Prints what ends a run before any job starts: the help, the version, or a syntax error.

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::bail;
use clap::error::{ContextKind, ContextValue, ErrorKind};

use super::flags::{Argument, FlagTable, Getopt};
use super::status;
use crate::ui::message::strerror;
use crate::ui::{ReportStyle, escape};

/// The layout of every help text. The examples (`before-help`) come first, since they answer most questions.
pub const HELP_TEMPLATE: &str = "{about}\n\n{before-help}{usage-heading} {usage}\n\n{all-args}{after-help}";

/// How a GNU tool answers `--help`, `--version` and a mistake in its command line.
pub struct GnuUsage {
    /// The name that begins each message.
    pub program: &'static str,
    /// The line after a mistake, such as `Try 'tar --help' or 'tar --usage' for more information.`
    pub advice: &'static str,
    /// The exit status after a mistake of syntax.
    pub usage_status: u8,
    /// The exit status if the help or the version cannot be written.
    pub error_status: u8,
}

impl GnuUsage {
    /// Collects the arguments. The first `--help`, `--version` or mistake ends the run: it is answered here,
    /// and the error is the exit status. `command` gives the help and the version, and is built only for
    /// them.
    pub fn parse<F: FlagTable>(
        &self,
        arguments: Getopt<F>,
        command: impl Fn() -> clap::Command,
    ) -> Result<Vec<Argument<F>>, u8> {
        let check = |argument| match argument {
            Ok(Argument::Flag { name: "help", .. }) => Err(self.finish_output(command().print_help())),
            Ok(Argument::Flag { name: "version", .. }) => Err(self.print(&command().render_version())),
            Ok(argument) => Ok(argument),
            Err(mistake) => Err(self.print_mistake(mistake)),
        };
        arguments.map(check).collect()
    }

    /// Prints `mistake`, which must be escaped, and then the advice. Returns the status for a syntax error.
    pub fn print_mistake(&self, mistake: impl Display) -> u8 {
        print_to_stderr(&format!("{}: {mistake}\n{}", self.program, self.advice));
        self.usage_status
    }

    /// Prints a text that is the whole of the run's output, and returns the exit status.
    pub fn print(&self, text: &str) -> u8 {
        self.finish_output(io::stdout().write_all(text.as_bytes()))
    }

    fn finish_output(&self, written: io::Result<()>) -> u8 {
        match written.and_then(|()| io::stdout().flush()) {
            // A reader such as `head` may have all that it wants.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                print_to_stderr(&format!("{}: stdout: {}", self.program, strerror(&error)));
                self.error_status
            }
            _ => status::SUCCESS,
        }
    }
}

/// Prints a line before any report exists. A failure of standard error has nowhere to be reported.
pub fn print_to_stderr(line: &str) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Prints clap's message, and returns `usage_status` for a syntax error. clap also returns `--help` and
/// `--version` as errors, and for those the status is success.
pub fn print_clap_error(mut error: clap::Error, usage_status: u8) -> u8 {
    // clap quotes the offending argument. That may be a file name that the shell expanded from a wildcard,
    // so it must not bring control characters to the terminal. clap's suggestion would quote it again.
    for kind in [ContextKind::InvalidArg, ContextKind::InvalidValue, ContextKind::InvalidSubcommand] {
        if let Some(ContextValue::String(text)) = error.get(kind) {
            let escaped = escape::for_terminal(text.as_bytes());
            if escaped != *text {
                error.insert(kind, ContextValue::String(escaped));
                error.remove(ContextKind::Suggested);
            }
        }
    }
    // A failure to print, as when the help is piped into `head`, does not deserve another message.
    let _ = error.print().and_then(|()| io::stdout().flush());
    if error.use_stderr() { usage_status } else { status::SUCCESS }
}

/// Like [`print_clap_error`], but with the classic dialects' own message for an unknown flag.
pub fn print_classic_error(program: &'static str, error: clap::Error, usage_status: u8) -> u8 {
    if error.kind() == ErrorKind::UnknownArgument
        && let Some(flag) = error.get(ContextKind::InvalidArg)
    {
        print_unknown_flag(program, &flag.to_string());
        return usage_status;
    }
    print_clap_error(error, usage_status)
}

/// Reports a flag that arc lacks. The message names arc because the original tool may well have the flag.
pub fn print_unknown_flag(program: &'static str, flag: &str) {
    status::run_with_report(ReportStyle::classic(program), |_| {
        bail!("{flag}: arc has no such flag; --help lists those it has")
    });
}
