//! The classic tools' flags: one table gives the parser, the help, the man page and completions.
//!
//! These tools act on their arguments in order, so a command line becomes a list of [`Word`]s.

use crate::disk::system::OsStringExt;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use anyhow::{Context, bail};
use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgAction, Command, value_parser};

use super::values;
use crate::threads::pool::available_threads;
use crate::ui::Style;

/// A flag's letter, its long names with `|` between them, its value's name, and its help.
///
/// Any of these but the long name may be empty. A value in brackets is optional, and a flag without
/// help is hidden.
pub type Flag = (&'static str, &'static str, &'static str, &'static str);

/// The id of the words that are not flags.
pub const OPERAND: &str = "operand";

pub struct Word {
    /// The flag's first long name.
    pub id: &'static str,
    pub value: OsString,
}

impl Word {
    pub fn text(&self) -> anyhow::Result<&str> {
        self.value.to_str().with_context(|| format!("the value of --{} is not UTF-8", self.id))
    }

    /// The value as `parse` reads it, with the flag named in any error.
    pub fn parse<T>(&self, parse: impl FnOnce(&str) -> anyhow::Result<T>) -> anyhow::Result<T> {
        parse(self.text()?).with_context(|| format!("--{}={}", self.id, self.value.display()))
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.value.clone().into_vec()
    }

    pub fn path(&self) -> PathBuf {
        self.value.clone().into()
    }
}

/// A whole command line, in the order in which it was typed.
#[derive(Default)]
pub struct Words(pub Vec<Word>);

impl Words {
    pub fn all<'a>(&'a self, id: &'a str) -> impl DoubleEndedIterator<Item = &'a Word> {
        self.0.iter().filter(move |word| word.id == id)
    }

    pub fn has(&self, id: &str) -> bool {
        self.all(id).next().is_some()
    }

    pub fn value<T>(
        &self,
        id: &str,
        parse: impl FnOnce(&str) -> anyhow::Result<T>,
    ) -> anyhow::Result<Option<T>> {
        self.last(id).map(|word| word.parse(parse)).transpose()
    }

    /// Whether `on` comes after all of `off`; `None` if neither is there.
    pub fn switch(&self, on: &str, off: &[&str]) -> Option<bool> {
        self.0.iter().rfind(|word| word.id == on || off.contains(&word.id)).map(|word| word.id == on)
    }

    /// The one of `ids` that is there, if any.
    pub fn one_of(&self, ids: &[&'static str]) -> anyhow::Result<Option<&'static str>> {
        match ids.iter().copied().filter(|id| self.has(id)).collect::<Vec<_>>()[..] {
            [first, second, ..] => bail!("--{first} and --{second} cannot be used together"),
            ref found => Ok(found.first().copied()),
        }
    }

    pub fn last(&self, id: &str) -> Option<&Word> {
        self.0.iter().rfind(|word| word.id == id)
    }

    pub fn threads(&self) -> anyhow::Result<usize> {
        Ok(self.value("threads", values::threads)?.unwrap_or_else(available_threads))
    }
}

fn id_of(flag: &Flag) -> &'static str {
    flag.1.split('|').next().unwrap_or(flag.1)
}

pub fn command(name: &'static str, operand: &'static str, flags: &[Flag]) -> Command {
    let arguments = flags.iter().map(|flag @ &(letter, names, value, help)| {
        let argument = Arg::new(id_of(flag))
            .short(letter.chars().next())
            .long(id_of(flag))
            .aliases(names.split('|').skip(1));
        let argument = argument.help(help).hide(help.is_empty());
        let each = |argument: Arg| argument.action(ArgAction::Append).value_parser(value_parser!(OsString));
        match (id_of(flag), value.strip_prefix('[')) {
            ("help", _) => argument.action(ArgAction::Help),
            ("version", _) => argument.action(ArgAction::Version),
            (_, Some(optional)) => each(argument)
                .value_name(optional.trim_end_matches(']'))
                .num_args(0..=1)
                .require_equals(true)
                .default_missing_value(""),
            _ if value.is_empty() => each(argument).num_args(0).default_missing_value(""),
            _ => each(argument).value_name(value).allow_hyphen_values(true),
        }
    });
    let operands =
        Arg::new(OPERAND).value_name(operand).action(ArgAction::Append).value_parser(value_parser!(OsString));
    Command::new(name)
        .version(concat!("(arc) ", env!("CARGO_PKG_VERSION")))
        .no_binary_name(true)
        .infer_long_args(true)
        .disable_help_flag(true)
        .disable_version_flag(true)
        .help_template(super::native::HELP_TEMPLATE)
        .args(arguments)
        .arg(operands.value_hint(clap::ValueHint::AnyPath))
}

pub fn parse(command: Command, flags: &[Flag], args: Vec<OsString>) -> Result<Words, clap::Error> {
    let mut matches = command.try_get_matches_from(args)?;
    let mut words = Vec::new();
    for id in flags.iter().map(id_of).filter(|id| !matches!(*id, "help" | "version")).chain([OPERAND]) {
        let indices: Vec<usize> = matches.indices_of(id).into_iter().flatten().collect();
        let values = matches.remove_many::<OsString>(id).into_iter().flatten();
        words.extend(indices.into_iter().zip(values.map(|value| Word { id, value })));
    }
    words.sort_by_key(|word| word.0);
    Ok(Words(words.into_iter().map(|word| word.1).collect()))
}

/// Prints help or a version and returns 0, or says what is wrong and returns `status`.
pub fn refuse(program: &'static str, error: clap::Error, status: u8) -> u8 {
    match (error.kind(), error.get(ContextKind::InvalidArg)) {
        (ErrorKind::UnknownArgument, Some(flag)) => refuse_unknown(program, &flag.to_string(), status),
        _ => super::answer(error, status),
    }
}

pub fn refuse_unknown(program: &'static str, flag: &str, status: u8) -> u8 {
    super::with_report(Style::classic(program), |_| {
        bail!("{flag}: arc has no such flag; --help lists those it has")
    });
    status
}

/// The flags in an environment variable, which come before those on the command line.
pub fn from_environment(name: &str) -> Vec<OsString> {
    let value = std::env::var_os(name).unwrap_or_default().into_vec();
    value
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .map(|word| OsString::from_vec(word.to_vec()))
        .collect()
}

pub fn joined(flag: &str, value: &OsStr) -> OsString {
    [flag.as_ref(), value].into_iter().collect()
}
