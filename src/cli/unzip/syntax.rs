//! Parses the command lines of unzip and zipinfo, which follow no common convention.
//!
//! ```text
//! [flags] archive [member…] [-x member…]        and `-d DIR` once, anywhere
//! ```
//!
//! Flags end at the archive. A minus among them negates the next one, and each further minus takes back one
//! more use of it: `---q` cancels `-qq`. arc's long flags have names that no such word could spell, and are
//! recognised after the archive too.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::cli::flags::{FlagSpec, FlagTable};
use crate::disk::system::{OsStrExt, OsStringExt};

/// An abbreviation of a long flag has at least this many letters. A shorter word is more likely a negation.
const MIN_ABBREVIATION_LEN: usize = 3;
// The names in the flag tables of the two flags that shape the operands.
const DIRECTORY: &str = "directory";
const EXCLUDE: &str = "exclude";

pub struct CommandLine<F> {
    /// Each flag in the order typed, with the number of minuses that negate it.
    pub flags: Vec<(F, Negation)>,
    pub operands: Operands,
}

/// How many minuses precede a flag.
#[derive(Clone, Copy)]
pub struct Negation(u32);

impl Negation {
    /// The state in which the flag leaves a switch.
    pub fn is_on(self) -> bool {
        self.0 == 0
    }

    /// Counts the flag in `level`, or takes uses of it back.
    pub fn count_in(self, level: &mut u32) {
        *level = if self.is_on() { level.saturating_add(1) } else { level.saturating_sub(self.0) };
    }
}

#[derive(Default)]
pub struct Operands {
    pub archive: Option<PathBuf>,
    /// The patterns between the archive and `-x`.
    pub members: Vec<Vec<u8>>,
    /// The patterns after `-x`.
    pub exclusions: Vec<Vec<u8>>,
    /// The value of `-d`.
    pub directory: Option<PathBuf>,
    /// Whether there is any pattern, or `-x` or `-d` follows the archive.
    pub has_words_after_archive: bool,
}

pub enum SyntaxError {
    /// The flag as it was typed.
    UnknownFlag(Vec<u8>),
    /// A flag lacks its value, or is negated although it takes one. This has its long name.
    MissingValue(&'static str),
    SecondDirectory,
}

/// The arguments in the first of `variables` that holds any. Double quotes keep the spaces in an argument.
pub fn from_environment(variables: [&str; 2]) -> Vec<OsString> {
    let mut values = variables.into_iter().filter_map(std::env::var_os);
    let value = values.find(|value| !value.as_bytes().trim_ascii().is_empty()).unwrap_or_default();
    let mut words = Vec::new();
    let mut rest = value.as_bytes().trim_ascii();
    while !rest.is_empty() {
        let (text, end) = match rest.strip_prefix(b"\"") {
            Some(quoted) => (quoted, quoted.iter().position(|&byte| byte == b'"')),
            None => (rest, rest.iter().position(u8::is_ascii_whitespace)),
        };
        let end = end.unwrap_or(text.len());
        words.push(OsString::from_vec(text[..end].to_vec()));
        rest = text.get(end + 1..).unwrap_or_default().trim_ascii_start();
    }
    words
}

pub fn parse<F: FlagTable>(args: Vec<OsString>) -> Result<CommandLine<F>, SyntaxError> {
    let line = CommandLine { flags: Vec::new(), operands: Operands::default() };
    let mut parser = Parser { words: args.into_iter(), line, minus_count: 0, is_after_exclude: false };
    while let Some(word) = parser.words.next() {
        let word = word.into_vec();
        if parser.line.operands.archive.is_some() {
            parser.parse_after_archive(word)?;
        } else if let Some((spec, value)) = long_flag(&word, true) {
            parser.add_flag(spec, value)?;
        } else if let [b'-', letters @ ..] = &word[..]
            && !letters.is_empty()
        {
            parser.parse_letters(letters, &word)?;
        } else {
            parser.line.operands.archive = Some(OsString::from_vec(word).into());
            parser.minus_count = 0;
        }
    }
    Ok(parser.line)
}

/// The long flag that `word` spells, and its value if one is attached with `=`.
fn long_flag<F: FlagTable>(
    word: &[u8],
    may_abbreviate: bool,
) -> Option<(&'static FlagSpec<F>, Option<&[u8]>)> {
    let mut parts = word.strip_prefix(b"--")?.splitn(2, |&byte| byte == b'=');
    let (name, value) = (parts.next()?, parts.next());
    let exact = F::SPECS.iter().find(|spec| spec.name().as_bytes() == name);
    let mut longer = F::SPECS.iter().filter(|spec| spec.name().as_bytes().starts_with(name));
    let spec = match (exact, longer.next(), longer.next()) {
        (Some(spec), ..) => spec,
        (None, Some(only), None) if may_abbreviate && name.len() >= MIN_ABBREVIATION_LEN => only,
        _ => return None,
    };
    (value.is_none() || spec.takes_value()).then_some((spec, value))
}

struct Parser<F> {
    words: std::vec::IntoIter<OsString>,
    line: CommandLine<F>,
    /// The minuses since the last flag. They carry over from one word to the next.
    minus_count: u32,
    is_after_exclude: bool,
}

impl<F: FlagTable> Parser<F> {
    /// Parses the `letters` that follow the dash of `word`.
    fn parse_letters(&mut self, mut letters: &[u8], word: &[u8]) -> Result<(), SyntaxError> {
        while let [letter, rest @ ..] = letters {
            letters = rest;
            if *letter == b'-' {
                self.minus_count += 1;
                continue;
            }
            let Some(spec) = F::find(&[b'-', *letter]) else {
                let flag = if word.starts_with(b"--") { word } else { &[b'-', *letter] };
                return Err(SyntaxError::UnknownFlag(flag.to_vec()));
            };
            if spec.takes_value() {
                return self.add_flag(spec, Some(rest).filter(|rest| !rest.is_empty()));
            }
            // Here `-e` and `-x` mean nothing, so a negation passes on to the next flag.
            if !matches!(letter, b'e' | b'x') {
                self.add_flag(spec, None)?;
            }
        }
        Ok(())
    }

    fn parse_after_archive(&mut self, word: Vec<u8>) -> Result<(), SyntaxError> {
        if let Some((spec, value)) = long_flag::<F>(&word, false) {
            self.is_after_exclude |= spec.name() == EXCLUDE;
            return self.add_flag(spec, value);
        }
        let operands = &mut self.line.operands;
        operands.has_words_after_archive = true;
        if operands.directory.is_none()
            && let Some(attached) = word.strip_prefix(b"-d")
        {
            let value = if attached.is_empty() {
                self.words.next()
            } else {
                Some(OsString::from_vec(attached.to_vec()))
            };
            operands.directory = Some(value.ok_or(SyntaxError::MissingValue(DIRECTORY))?.into());
        } else if self.is_after_exclude {
            operands.exclusions.push(word);
        } else if word == b"-x" {
            self.is_after_exclude = true;
        } else {
            operands.members.push(word);
        }
        Ok(())
    }

    /// If the flag takes a value and none is `attached`, the next word is its value.
    fn add_flag(&mut self, spec: &FlagSpec<F>, attached: Option<&[u8]>) -> Result<(), SyntaxError> {
        let negation = Negation(std::mem::take(&mut self.minus_count));
        let mut value = OsString::new();
        if spec.takes_value() {
            let given =
                attached.map(|bytes| OsString::from_vec(bytes.to_vec())).or_else(|| self.words.next());
            value = given.filter(|_| negation.is_on()).ok_or(SyntaxError::MissingValue(spec.name()))?;
        }
        if spec.name() == DIRECTORY && self.line.operands.directory.replace(value.clone().into()).is_some() {
            return Err(SyntaxError::SecondDirectory);
        }
        self.line.flags.push((spec.to_flag(value), negation));
        Ok(())
    }
}
