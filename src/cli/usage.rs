//! Prints what ends a run before any job starts: the help, the version, or a syntax error.

use std::io::Write;

use anyhow::bail;
use clap::error::{ContextKind, ContextValue, ErrorKind};

use super::status;
use crate::ui::{ReportStyle, escape};

/// The layout of every help text. The examples (`before-help`) come first, since they answer most questions.
pub const HELP_TEMPLATE: &str = "{about}\n\n{before-help}{usage-heading} {usage}\n\n{all-args}{after-help}";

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
    let _ = error.print().and_then(|()| std::io::stdout().flush());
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
