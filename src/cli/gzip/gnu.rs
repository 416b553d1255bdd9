//! Reads the command line and the `GZIP` variable as GNU gzip does, and answers mistakes in its words.

use std::ffi::OsString;

use super::args::{GzipArgs, is_allowed_in_environment};
use super::flags::{self, GzipFlag};
use crate::cli::flags::{Argument, FlagTable, Getopt, from_environment};
use crate::cli::status;
use crate::cli::usage::{self, GnuUsage};
use crate::disk::system::OsStrExt;
use crate::ui::escape;

const USAGE: GnuUsage = GnuUsage {
    program: "gzip",
    advice: "Try `gzip --help' for more information.",
    usage_status: status::ERROR,
    error_status: status::ERROR,
};

/// Scripts take the last word of this line for gzip's version.
const VERSION: &str = concat!("(arc ", env!("CARGO_PKG_VERSION"), ", compatible with GNU gzip) 1.12");

/// The long flags that GNU gzip lacks.
const ADDED_FLAGS: &[&str] =
    &["--no-time", "--time", "--level", "--bgzf", "--threads", "--color", "--no-progress"];

/// An error is the exit status, after the help or a message has been printed.
pub fn parse(args: Vec<OsString>) -> Result<GzipArgs, u8> {
    let environment = parse_environment()?;
    let arguments =
        Getopt::new(args, ADDED_FLAGS).stop_at_operand(std::env::var_os("POSIXLY_CORRECT").is_some());
    let command_line = USAGE.parse(arguments, || flags::command("gzip").version(VERSION))?;
    for argument in &command_line {
        let Argument::Flag { flag, .. } = argument else { continue };
        match flag {
            GzipFlag::License => return Err(USAGE.print(&format!("gzip {VERSION}\n{}", super::LICENSE))),
            GzipFlag::Lzw => return Err(USAGE.print_mistake("-Z not supported in this version")),
            GzipFlag::Bits(bits) if !bits.to_bytes().iter().all(u8::is_ascii_digit) => {
                return Err(USAGE.print_mistake("-b operand is not an integer"));
            }
            _ => {}
        }
    }
    Ok(GzipArgs::new(environment, command_line))
}

fn parse_environment() -> Result<Vec<Argument<GzipFlag>>, u8> {
    let words = from_environment("GZIP");
    let refuse = |culprit: &str, what: &str| {
        USAGE.print_mistake(format!("{culprit}: {what} in GZIP environment variable"))
    };
    if words.iter().any(|word| word == "--") {
        return Err(refuse("--", "option not valid"));
    }
    let (mut arguments, mut is_quiet) = (Vec::new(), false);
    for argument in Getopt::new(words.clone(), ADDED_FLAGS) {
        match argument.map_err(|mistake| USAGE.print_mistake(mistake))? {
            Argument::Operand(word) => {
                return Err(refuse(&escape::for_terminal(&word.to_bytes()), "non-option"));
            }
            Argument::Flag { flag, name } if !is_allowed_in_environment(&flag) => {
                return Err(refuse(spelling_used(name, &words), "option not valid"));
            }
            Argument::Flag { flag, name } => {
                is_quiet = matches!(flag, GzipFlag::Quiet) || is_quiet && !matches!(flag, GzipFlag::Verbose);
                arguments.push(Argument::Flag { flag, name });
            }
        }
    }
    // Only a `-q` in the variable itself silences this, and it does not affect the exit status.
    if !arguments.is_empty() && !is_quiet {
        usage::print_to_stderr(
            "gzip: warning: GZIP environment variable is deprecated; use an alias or script",
        );
    }
    Ok(arguments)
}

/// The long spelling of the flag `name` that one of `words` stands for, or else its letter.
fn spelling_used(name: &'static str, words: &[OsString]) -> &'static str {
    let Some(spec) = GzipFlag::SPECS.iter().find(|spec| spec.name() == name) else { return name };
    let mut typed = words.iter().filter_map(|word| word.as_bytes().split(|&byte| byte == b'=').next());
    let long = typed.find_map(|typed| {
        spec.spellings.iter().find(|known| typed.starts_with(b"--") && known.as_bytes().starts_with(typed))
    });
    long.unwrap_or(&spec.spellings[0])
}
