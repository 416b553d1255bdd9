//! sed's `s` command, as `tar --transform` takes it: `s/REGEX/REPLACEMENT/FLAGS`.
//!
//! Any byte can stand in place of `/`. Commands are separated by `;`, and `flags=LETTERS` in place of a
//! command sets which names the commands after it apply to.
//!
//! | flag | meaning |
//! | --- | --- |
//! | `g` | replace every match, and not only the first |
//! | a number | replace only that match; with `g`, that match and all after it |
//! | `i` | ignore case |
//! | `x` | `REGEX` is a POSIX extended regular expression, and not a basic one |
//! | `r`, `s`, `h` | apply to entries' names, to symlinks' targets, to hard links' targets (all by default) |
//! | `R`, `S`, `H` | do not apply to those |
//!
//! [`posix_regex`] matches `REGEX`, and [`replacement`] expands `REPLACEMENT`.

mod posix_regex;
mod replacement;

pub use self::posix_regex::{Encoding, TooManySteps};
use self::posix_regex::{Regex, RegexError, RegexOptions};
use self::replacement::Replacement;

/// Why an argument of `--transform` is not valid, in GNU tar's words.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ExpressionError {
    #[error("Invalid transform expression")]
    NotACommand,
    #[error("Invalid transform expression: {0}")]
    Regex(RegexError),
    #[error("Invalid transform replacement: back reference out of range")]
    NoSuchGroup,
    #[error("Unknown flag in transform expression: {}", .0.escape_ascii())]
    UnknownFlag(u8),
    #[error("Unknown transform flag: {}", .0.escape_ascii())]
    UnknownDefaultFlag(u8),
}

/// Which of an entry's names is being transformed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NameRole {
    EntryName,
    SymlinkTarget,
    HardLinkTarget,
}

/// The roles of name that a substitution applies to.
#[derive(Clone, Copy)]
struct Scope {
    entry_names: bool,
    symlink_targets: bool,
    hard_link_targets: bool,
}

impl Scope {
    const NONE: Self = Self { entry_names: false, symlink_targets: false, hard_link_targets: false };
    const ALL: Self = Self { entry_names: true, symlink_targets: true, hard_link_targets: true };

    /// Turns a role on for a lower-case flag, or off for a capital. Any other letter gives `None`.
    fn with_flag(self, flag: u8) -> Option<Self> {
        let is_on = flag.is_ascii_lowercase();
        match flag {
            b'r' | b'R' => Some(Self { entry_names: is_on, ..self }),
            b's' | b'S' => Some(Self { symlink_targets: is_on, ..self }),
            b'h' | b'H' => Some(Self { hard_link_targets: is_on, ..self }),
            _ => None,
        }
    }
}

/// One parsed `s` command.
#[derive(Clone)]
pub struct Substitution {
    regex: Regex,
    replacement: Replacement,
    /// The number of the first match to replace, counting from 1.
    first_match: usize,
    /// Replace all the matches after `first_match` too.
    is_global: bool,
    scope: Scope,
}

impl Substitution {
    /// Parses the arguments of every `--transform`, in order. Each may hold several commands, and a `flags=`
    /// in one lasts into the next.
    pub fn parse_all(
        arguments: impl IntoIterator<Item: AsRef<[u8]>>,
        encoding: Encoding,
    ) -> Result<Vec<Self>, ExpressionError> {
        let mut substitutions = Vec::new();
        let mut default_scope = Scope::ALL;
        for argument in arguments {
            let mut text = argument.as_ref();
            while !text.is_empty() {
                if let Some(after_keyword) = text.strip_prefix(b"flags=") {
                    text = after_keyword;
                    default_scope = take_flags(&mut text).iter().try_fold(Scope::NONE, |scope, &flag| {
                        scope.with_flag(flag).ok_or(ExpressionError::UnknownDefaultFlag(flag))
                    })?;
                } else {
                    substitutions.push(Self::take_command(&mut text, default_scope, encoding)?);
                }
            }
        }
        Ok(substitutions)
    }

    /// Consumes the `s` command at the start of `text`, with its `;`.
    fn take_command(text: &mut &[u8], mut scope: Scope, encoding: Encoding) -> Result<Self, ExpressionError> {
        let &[b's', delimiter, ref rest @ ..] = *text else { return Err(ExpressionError::NotACommand) };
        *text = rest;
        let pattern = take_until_delimiter(text, delimiter)?;
        let replacement = take_until_delimiter(text, delimiter)?;

        let mut options = RegexOptions { is_extended: false, ignores_case: false, encoding };
        let (mut first_match, mut is_global) = (1, false);
        for flag in take_flags(text).chunk_by(|one, next| one.is_ascii_digit() && next.is_ascii_digit()) {
            match flag[0] {
                b'g' => is_global = true,
                b'i' => options.ignores_case = true,
                b'x' => options.is_extended = true,
                b'0'..=b'9' => first_match = String::from_utf8_lossy(flag).parse().unwrap_or(usize::MAX),
                letter => scope = scope.with_flag(letter).ok_or(ExpressionError::UnknownFlag(letter))?,
            }
        }
        let regex = Regex::new(pattern, options).map_err(ExpressionError::Regex)?;
        let replacement = Replacement::parse(replacement, delimiter, regex.group_count())?;
        Ok(Self { regex, replacement, first_match, is_global, scope })
    }

    /// Whether the command's flags let it change names of this role.
    pub fn applies_to(&self, role: NameRole) -> bool {
        match role {
            NameRole::EntryName => self.scope.entry_names,
            NameRole::SymlinkTarget => self.scope.symlink_targets,
            NameRole::HardLinkTarget => self.scope.hard_link_targets,
        }
    }

    /// Returns `name` with the command's matches replaced.
    pub fn apply(&self, name: &[u8]) -> Result<Vec<u8>, TooManySteps> {
        let mut output = Vec::with_capacity(name.len());
        let mut search = self.regex.search(name);
        let (mut match_number, mut copied_len) = (0, 0);
        while let Some((whole, groups)) = search.next_match()? {
            match_number += 1;
            if match_number < self.first_match {
                continue;
            }
            output.extend_from_slice(&name[copied_len..whole.start]);
            self.replacement.expand(name, &groups, &mut output);
            copied_len = whole.end;
            if !self.is_global {
                break;
            }
        }
        output.extend_from_slice(&name[copied_len..]);
        Ok(output)
    }
}

/// Consumes up to and including the next `;`, or else all of `text`, and returns what came before the `;`.
fn take_flags<'a>(text: &mut &'a [u8]) -> &'a [u8] {
    let len = text.iter().position(|&byte| byte == b';').unwrap_or(text.len());
    let flags = &text[..len];
    *text = text.get(len + 1..).unwrap_or_default();
    flags
}

/// Consumes up to and including the next `delimiter` that has no backslash before it, and returns what came
/// before the delimiter, with its backslashes.
fn take_until_delimiter<'a>(text: &mut &'a [u8], delimiter: u8) -> Result<&'a [u8], ExpressionError> {
    let mut len = 0;
    loop {
        match *text.get(len).ok_or(ExpressionError::NotACommand)? {
            byte if byte == delimiter => break,
            b'\\' => len += 2,
            _ => len += 1,
        }
    }
    let taken = &text[..len];
    *text = &text[len + 1..];
    Ok(taken)
}

#[cfg(test)]
mod tests;
