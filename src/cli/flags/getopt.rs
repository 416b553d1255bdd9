//! Reads a command line exactly as GNU's `getopt_long` does, for the tools that use it.
//!
//! clap differs in details that scripts can meet: it drops the `=` of `-f=x`, and it finds a prefix ambiguous
//! when two spellings of one flag have it. This reader also starts faster, since it builds no clap command.

use std::ffi::OsString;
use std::marker::PhantomData;

use super::parser::{Argument, OPERAND_ID};
use super::table::{FlagSpec, FlagTable};
use super::value::FlagValue;
use crate::disk::system::OsStringExt;
use crate::ui::escape::for_terminal;

/// A mistake in a command line. It is displayed in `getopt_long`'s words, with what was typed escaped.
#[derive(Debug, thiserror::Error)]
pub enum SyntaxError {
    #[error("unrecognized option '{}'", for_terminal(.0))]
    UnknownLong(Vec<u8>),
    #[error("invalid option -- '{}'", for_terminal(&[*.0]))]
    UnknownShort(u8),
    #[error("option '{}' is ambiguous; possibilities: '{}'", for_terminal(.typed), .candidates.join("' '"))]
    Ambiguous { typed: Vec<u8>, candidates: Vec<&'static str> },
    #[error("option '{0}' requires an argument")]
    LongLacksValue(&'static str),
    #[error("option requires an argument -- '{}'", char::from(*.0))]
    ShortLacksValue(u8),
    #[error("option '{0}' doesn't allow an argument")]
    UnwantedValue(&'static str),
}

/// Yields the arguments of a command line in the order typed, `--help` and `--version` among them.
pub struct Getopt<F> {
    args: std::vec::IntoIter<OsString>,
    /// The unread letters of a cluster such as `-xzf`.
    letters: std::vec::IntoIter<u8>,
    added_flags: &'static [&'static str],
    stops_at_operand: bool,
    are_flags_over: bool,
    table: PhantomData<F>,
}

impl<F: FlagTable> Getopt<F> {
    /// `added_flags` are the long spellings that the original tool lacks. An abbreviation means one of them
    /// only if it fits no other flag, so that they do not make the original's abbreviations ambiguous.
    pub fn new(args: Vec<OsString>, added_flags: &'static [&'static str]) -> Self {
        Self {
            args: args.into_iter(),
            letters: Vec::new().into_iter(),
            added_flags,
            stops_at_operand: false,
            are_flags_over: false,
            table: PhantomData,
        }
    }

    /// Takes everything after the first operand as an operand too, as `POSIXLY_CORRECT` asks.
    pub fn stop_at_operand(self, stops_at_operand: bool) -> Self {
        Self { stops_at_operand, ..self }
    }

    fn short_flag(&mut self, letter: u8) -> Result<Argument<F>, SyntaxError> {
        let spec = F::find(&[b'-', letter]).ok_or(SyntaxError::UnknownShort(letter))?;
        let attached: Vec<u8> = if spec.takes_value() { self.letters.by_ref().collect() } else { Vec::new() };
        let value = if attached.is_empty() && spec.requires_value() {
            self.args.next().ok_or(SyntaxError::ShortLacksValue(letter))?
        } else {
            OsString::from_vec(attached)
        };
        Ok(flag(spec, value))
    }

    fn long_flag(&mut self, word: &[u8]) -> Result<Argument<F>, SyntaxError> {
        let (typed, attached) = match word.iter().position(|&byte| byte == b'=') {
            Some(equals) => (&word[..equals], Some(&word[equals + 1..])),
            None => (word, None),
        };
        let (spelling, spec) = self.find_long(typed, word)?;
        let value = match attached {
            Some(_) if !spec.takes_value() => return Err(SyntaxError::UnwantedValue(spelling)),
            Some(value) => OsString::from_vec(value.to_vec()),
            None if spec.requires_value() => self.args.next().ok_or(SyntaxError::LongLacksValue(spelling))?,
            None => OsString::new(),
        };
        Ok(flag(spec, value))
    }

    /// The spelling that is `typed` or begins with it, and its row. An error quotes the whole `word`.
    fn find_long(
        &self,
        typed: &[u8],
        word: &[u8],
    ) -> Result<(&'static str, &'static FlagSpec<F>), SyntaxError> {
        let spellings =
            F::SPECS.iter().flat_map(|spec| spec.spellings.iter().map(move |&known| (known, spec)));
        let mut matches: Vec<_> =
            spellings.filter(|(known, _)| known.as_bytes().starts_with(typed)).collect();
        if let Some(&exact) = matches.iter().find(|(known, _)| known.len() == typed.len()) {
            return Ok(exact);
        }
        if matches.iter().any(|(known, _)| !self.added_flags.contains(known)) {
            matches.retain(|(known, _)| !self.added_flags.contains(known));
        }
        let &(spelling, spec) = matches.first().ok_or_else(|| SyntaxError::UnknownLong(word.to_vec()))?;
        let rivals = matches.iter().filter(|(_, other)| other.name() != spec.name()).map(|&(known, _)| known);
        let candidates: Vec<_> = [spelling].into_iter().chain(rivals).collect();
        if candidates.len() > 1 {
            return Err(SyntaxError::Ambiguous { typed: word.to_vec(), candidates });
        }
        Ok((spelling, spec))
    }
}

fn flag<F>(spec: &FlagSpec<F>, value: OsString) -> Argument<F> {
    Argument::Flag { flag: spec.to_flag(value), name: spec.name() }
}

impl<F: FlagTable> Iterator for Getopt<F> {
    type Item = Result<Argument<F>, SyntaxError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(letter) = self.letters.next() {
                return Some(self.short_flag(letter));
            }
            let word = self.args.next()?.into_vec();
            if self.are_flags_over || !matches!(word[..], [b'-', _, ..]) {
                self.are_flags_over |= self.stops_at_operand;
                return Some(Ok(Argument::Operand(FlagValue::new(OPERAND_ID, OsString::from_vec(word)))));
            } else if word == b"--" {
                self.are_flags_over = true;
            } else if word.starts_with(b"--") {
                return Some(self.long_flag(&word));
            } else {
                self.letters = word.into_iter();
                self.letters.next();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::flags::flag_table;

    flag_table! {
        enum TestFlag {
            Verbose ["-v", "--verbose", "--verbatim"];
            File("FILE") ["-f", "--file"];
            Files ["--files"];
            Backup("[KIND]") ["--backup"];
            Bare ["--bare"];
        }
    }

    fn describe(argument: Result<Argument<TestFlag>, SyntaxError>) -> String {
        match argument {
            Ok(Argument::Flag { flag: TestFlag::File(value) | TestFlag::Backup(value), name }) => {
                format!("{name}={}", value.as_os_str().display())
            }
            Ok(Argument::Flag { name, .. }) => name.to_owned(),
            Ok(Argument::Operand(operand)) => format!("<{}>", operand.as_os_str().display()),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn a_line_is_read_as_getopt_long_reads_it() {
        for (line, expected) in [
            ("a -vvfx - -f -v", "<a> verbose verbose file=x <-> file=-v"),
            ("-f=x --file==y --file= --file --", "file==x file==y file= file=--"),
            ("--verb --backup a --backup=b", "verbose backup= <a> backup=b"),
            ("-- -v --", "<-v> <-->"),
            ("--ba --bar", "backup= bare"),
            ("--x=1", "unrecognized option '--x=1'"),
            ("-v\x1b", "verbose invalid option -- '\\x1b'"),
            ("-vf", "verbose option requires an argument -- 'f'"),
            ("--file", "option '--file' requires an argument"),
            ("--fi=x", "option '--fi=x' is ambiguous; possibilities: '--file' '--files'"),
            ("--verbo=1", "option '--verbose' doesn't allow an argument"),
        ] {
            let arguments = Getopt::new(line.split(' ').map(OsString::from).collect(), &["--bare"]);
            assert_eq!(arguments.map(describe).collect::<Vec<_>>().join(" "), expected, "{line}");
        }
    }
}
