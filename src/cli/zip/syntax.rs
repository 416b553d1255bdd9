//! Parses zip's command line, which differs from getopt's in four ways.
//!
//! - Some flags have two letters after one dash: `-rFS` means `-r --filesync`.
//! - A `-` after some flags turns them off: `-fz-`.
//! - A value may follow a short flag after `=`: `-s=64k`.
//! - `-x` and `-i` take a list of patterns, which runs up to the next flag or a lone `@`. After an attached
//!   value, as in `-x=a`, there is no list.

use std::ffi::OsString;
use std::iter::Peekable;

use super::failure::Failure;
use super::flags::ZipFlag;
use crate::cli::flags::{FlagSpec, FlagTable};
use crate::disk::system::OsStringExt;
use crate::ui::escape;

type Spec = &'static FlagSpec<ZipFlag>;

/// zip's arguments, with the flags apart from the operands.
#[derive(Default)]
pub struct CommandLine {
    /// Each flag in the order typed, and whether it is on, which it is unless it was negated.
    pub flags: Vec<(ZipFlag, bool)>,
    /// The arguments that those flags came from, with `@` after each list.
    pub flag_words: Vec<Vec<u8>>,
    pub operands: Vec<Vec<u8>>,
}

pub fn parse(args: Vec<OsString>) -> Result<CommandLine, Failure> {
    let words: Vec<Vec<u8>> = args.into_iter().map(OsStringExt::into_vec).collect();
    let mut parser = Parser { words: words.into_iter().peekable(), line: CommandLine::default() };
    while let Some(word) = parser.words.next() {
        if word == b"--" {
            parser.line.operands.extend(&mut parser.words);
        } else if word.len() < 2 || word[0] != b'-' {
            parser.line.operands.push(word);
        } else {
            parser.line.flag_words.push(word.clone());
            match word.strip_prefix(b"--") {
                Some(text) => parser.long_flag(text)?,
                None => parser.short_flags(&word[1..])?,
            }
        }
    }
    Ok(parser.line)
}

struct Parser {
    words: Peekable<std::vec::IntoIter<Vec<u8>>>,
    line: CommandLine,
}

impl Parser {
    fn long_flag(&mut self, text: &[u8]) -> Result<(), Failure> {
        let (name, value) = match memchr::memchr(b'=', text) {
            Some(equals) => (&text[..equals], Some(&text[equals + 1..])),
            None => (text, None),
        };
        let (name, is_on) = name.strip_suffix(b"-").map_or((name, true), |name| (name, false));
        let spec = find_long(name)?;
        if value.is_some() && !spec.takes_value() {
            return Err(misuse(spec, spec.name(), "does not allow a value"));
        }
        self.push(spec, spec.name(), is_on, value)
    }

    /// Reads a cluster such as `rq9`. Two letters are one flag if they can be.
    fn short_flags(&mut self, mut letters: &[u8]) -> Result<(), Failure> {
        while let Some(&letter) = letters.first() {
            if letters.starts_with(b"mm") {
                return Err(Failure::usage("-mm not supported, Must_Match is -MM"));
            }
            let find = |len| Some((ZipFlag::find(&[b"-", letters.get(..len)?].concat())?, len));
            let Some((spec, len)) = find(2).or_else(|| find(1)) else {
                let letter = escape::for_terminal(&[letter]);
                return Err(Failure::usage(format!("short option '{letter}' not supported")));
            };
            let (name, rest) = letters.split_at(len);
            let name = String::from_utf8_lossy(name);
            if spec.takes_value() {
                let value = (!rest.is_empty()).then(|| rest.strip_prefix(b"=").unwrap_or(rest));
                return self.push(spec, &name, true, value);
            }
            self.push(spec, &name, !rest.starts_with(b"-"), None)?;
            letters = rest.strip_prefix(b"-").unwrap_or(rest);
        }
        Ok(())
    }

    /// Records a flag that was typed as `name`, and takes its values from the next arguments if need be.
    fn push(&mut self, spec: Spec, name: &str, is_on: bool, attached: Option<&[u8]>) -> Result<(), Failure> {
        let bare_flag = spec.to_flag(OsString::new());
        if !is_on && !bare_flag.is_negatable() {
            return Err(misuse(spec, name, "not negatable"));
        }
        if !spec.takes_value() {
            self.line.flags.push((bare_flag, is_on));
            return Ok(());
        }
        let values = match attached {
            Some(value) => vec![value.to_vec()],
            None if bare_flag.takes_list() => self.take_list(),
            None => self
                .words
                .next()
                .inspect(|word| self.line.flag_words.push(word.clone()))
                .into_iter()
                .collect(),
        };
        if values.is_empty() {
            return Err(misuse(spec, name, "requires a value"));
        }
        self.line
            .flags
            .extend(values.into_iter().map(|value| (spec.to_flag(OsString::from_vec(value)), true)));
        Ok(())
    }

    /// The first value of a list may begin with a dash, like the value of any other flag.
    fn take_list(&mut self) -> Vec<Vec<u8>> {
        let mut values = Vec::from_iter(self.words.next());
        while let Some(word) = self.words.next_if(|word| !word.starts_with(b"-"))
            && word != b"@"
        {
            values.push(word);
        }
        self.line.flag_words.extend(values.iter().cloned().chain([b"@".to_vec()]));
        values
    }
}

/// The flag that has the long name `name`, or else the only one whose name begins so.
fn find_long(name: &[u8]) -> Result<Spec, Failure> {
    if let Some(spec) = ZipFlag::find(&[b"--", name].concat()) {
        return Ok(spec);
    }
    let begins_so = |spec: &Spec| spec.long_names().any(|long| long.as_bytes().starts_with(name));
    let problem = match ZipFlag::SPECS.iter().filter(begins_so).collect::<Vec<_>>()[..] {
        [spec] => return Ok(spec),
        [] => "not supported",
        _ => "ambiguous",
    };
    Err(Failure::usage(format!("long option '{}' {problem}", escape::for_terminal(name))))
}

fn misuse(spec: Spec, name: &str, problem: &str) -> Failure {
    Failure::usage(format!("option '{name}' ({}) {problem}", description(spec)))
}

/// The flag's help, without the spelling that begins that of a two-letter flag.
pub fn description(spec: Spec) -> &'static str {
    match spec.help {
        Some(help) if help.starts_with('-') => help.split_once(": ").map_or(help, |(_, rest)| rest),
        Some(help) => help,
        None => spec.name(),
    }
}

#[cfg(test)]
mod tests {
    use super::super::args::ZipArgs;
    use super::*;

    fn args(line: &str) -> ZipArgs {
        ZipArgs::new(parse(line.split(' ').map(OsString::from).collect()).ok().unwrap())
    }

    fn joined(words: &[Vec<u8>]) -> String {
        String::from_utf8(words.join(&b' ')).unwrap()
    }

    #[test]
    fn a_list_ends_at_a_flag_or_an_at_sign() {
        for (line, exclude, operands) in [
            ("a.zip -x b c -r d", "b c", "a.zip d"),
            ("-rx b c @ a.zip", "b c", "a.zip"),
            ("--excl b --quiet c", "b", "c"),
            ("-xb c", "b", "c"),
            ("-x=b c", "b", "c"),
            ("-x b -- -FS c", "b", "-FS c"),
            ("-P -x @ -", "", "@ -"),
        ] {
            let args = args(line);
            assert_eq!([joined(&args.exclude), joined(&args.operands)], [exclude, operands], "{line}");
        }
    }

    #[test]
    fn two_letters_are_one_flag_and_a_dash_turns_it_off() {
        let args = args("-rdddbdcdb- a.zip");
        assert!(args.operations.is_empty() && args.recurse_paths && args.display_dots);
        assert!(args.display.counts && !args.display.bytes);
    }
}
