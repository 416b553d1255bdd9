//! Builds a clap command from a flag table, and recovers the order of the arguments that clap has parsed.

use std::ffi::OsString;

use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};

use super::table::{FlagSpec, FlagTable};
use super::value::FlagValue;
use crate::cli::usage::HELP_TEMPLATE;
use crate::disk::system::OsStringExt;

/// clap's id for the operands.
pub(super) const OPERAND_ID: &str = "operand";

/// One element of a parsed command line. `F` is the dialect's enum of flags.
pub enum Argument<F> {
    /// `name` is the flag's first long spelling without its dashes, for use in messages.
    Flag { flag: F, name: &'static str },
    /// An argument that is neither a flag nor a flag's value, such as the name of a file.
    Operand(FlagValue),
}

/// With fewer columns, tar's long flags would make clap put every description on a line of its own.
const HELP_COLUMNS: usize = 120;

/// The clap command for the flags `F`. `operand_name` stands for the operands in the help.
pub fn command<F: FlagTable>(name: &'static str, operand_name: &'static str) -> Command {
    let operands = repeatable(Arg::new(OPERAND_ID)).value_name(operand_name).value_hint(ValueHint::AnyPath);
    Command::new(name)
        .version(concat!("(arc) ", env!("CARGO_PKG_VERSION")))
        .no_binary_name(true)
        // Like `getopt_long`, accept any unambiguous prefix of a long flag.
        .infer_long_args(true)
        // The tables have their own rows for these two, because the tools' letters differ from clap's.
        .disable_help_flag(true)
        .disable_version_flag(true)
        .help_template(HELP_TEMPLATE)
        .term_width(HELP_COLUMNS)
        .args(F::SPECS.iter().map(clap_arg))
        .arg(operands)
}

fn clap_arg<F>(spec: &FlagSpec<F>) -> Arg {
    let name = spec.name();
    let arg = Arg::new(name)
        .short(spec.short())
        .long(name)
        .aliases(spec.long_names().skip(1))
        .help(spec.help.unwrap_or_default())
        .hide(spec.help.is_none());
    if let Some(action) = built_in_action(name) {
        return arg.action(action);
    }
    let arg = repeatable(arg);
    let Some(value_name) = spec.value_name else {
        // clap records a position for each value, so a switch is given an empty value each time it occurs.
        return arg.num_args(0).default_missing_value("");
    };
    match value_name.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        Some(optional_name) => {
            arg.value_name(optional_name).num_args(0..=1).require_equals(true).default_missing_value("")
        }
        None => arg.value_name(value_name).allow_hyphen_values(true),
    }
}

/// The action for a flag that clap answers by itself, and that therefore never reaches a dialect.
fn built_in_action(flag_name: &str) -> Option<ArgAction> {
    match flag_name {
        "help" => Some(ArgAction::Help),
        "version" => Some(ArgAction::Version),
        _ => None,
    }
}

/// Makes clap keep every occurrence of `arg`, and accept values that are not UTF-8.
fn repeatable(arg: Arg) -> Arg {
    arg.action(ArgAction::Append).value_parser(value_parser!(OsString))
}

/// Parses `args`, and returns them in the order typed. `command` must be [`command`] for the same `F`.
pub fn parse<F: FlagTable>(command: Command, args: Vec<OsString>) -> Result<Vec<Argument<F>>, clap::Error> {
    let mut matches = command.try_get_matches_from(args)?;
    let mut arguments = Vec::new();
    for spec in F::SPECS {
        let name = spec.name();
        if built_in_action(name).is_some() {
            continue;
        }
        for (position, value) in take_occurrences(&mut matches, name) {
            arguments.push((position, Argument::Flag { flag: spec.to_flag(value), name }));
        }
    }
    for (position, value) in take_occurrences(&mut matches, OPERAND_ID) {
        arguments.push((position, Argument::Operand(FlagValue::new(OPERAND_ID, value))));
    }
    arguments.sort_by_key(|(position, _)| *position);
    Ok(arguments.into_iter().map(|(_, argument)| argument).collect())
}

/// Removes the values of the argument `id` from `matches`, each with its position on the command line.
fn take_occurrences(matches: &mut ArgMatches, id: &str) -> impl Iterator<Item = (usize, OsString)> {
    let positions: Vec<usize> = matches.indices_of(id).into_iter().flatten().collect();
    let values = matches.remove_many::<OsString>(id).into_iter().flatten();
    positions.into_iter().zip(values)
}

/// The arguments in an environment variable such as `GZIP`, split at white space with no quoting.
pub fn from_environment(variable: &str) -> Vec<OsString> {
    let value = std::env::var_os(variable).unwrap_or_default().into_vec();
    value
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .map(|word| OsString::from_vec(word.to_vec()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::flags::flag_table;

    flag_table! {
        enum TestFlag {
            Verbose ["-v", "--verbose", "--chatty"] => "A switch";
            File("FILE") ["-f", "--file"] => "A flag with a value";
            Backup("[KIND]") ["--backup"];
        }
    }

    fn describe(argument: Argument<TestFlag>) -> String {
        match argument {
            Argument::Flag { flag: TestFlag::Verbose, name } => name.to_owned(),
            Argument::Flag { flag: TestFlag::File(value) | TestFlag::Backup(value), name } => {
                format!("{name}={}", value.as_os_str().display())
            }
            Argument::Operand(operand) => format!("<{}>", operand.as_os_str().display()),
        }
    }

    #[test]
    fn arguments_come_back_in_the_order_typed() {
        for (line, expected) in [
            ("a -v b -f c -v", "<a> verbose <b> file=c verbose"),
            ("-vvfx", "verbose verbose file=x"),
            ("--chatty --verb", "verbose verbose"),
            ("-f -v", "file=-v"),
            ("--backup simple --backup=numbered", "backup= <simple> backup=numbered"),
            ("-- -v", "<-v>"),
        ] {
            let args = line.split(' ').map(OsString::from).collect();
            let arguments = parse(command::<TestFlag>("test", "NAME"), args).unwrap();
            let described: Vec<String> = arguments.into_iter().map(describe).collect();
            assert_eq!(described.join(" "), expected, "{line}");
        }
    }
}
