//! sed's `s` command, as `tar --transform` takes it: `s/REGEX/REPLACEMENT/FLAGS`.
//!
//! Any character can stand in place of `/`. Commands are separated by `;`, and `flags=LETTERS` in place of a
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
//! [`posix_regex`] translates `REGEX` for the `regex` crate.

mod posix_regex;

use std::str::Chars;

use anyhow::{Context, bail};
use regex::bytes::{Captures, Regex, RegexBuilder};

use self::posix_regex::{PosixSyntax, translate_regex};

/// Which of an entry's names is being transformed.
#[derive(Clone, Copy)]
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

    /// Turns a role on for a lower-case flag, or off for a capital. Returns `None` if `flag` is no scope flag.
    fn with_flag(self, flag: char) -> Option<Self> {
        let is_on = flag.is_lowercase();
        match flag {
            'r' | 'R' => Some(Self { entry_names: is_on, ..self }),
            's' | 'S' => Some(Self { symlink_targets: is_on, ..self }),
            'h' | 'H' => Some(Self { hard_link_targets: is_on, ..self }),
            _ => None,
        }
    }
}

/// One parsed `s` command.
#[derive(Clone)]
pub struct Substitution {
    regex: Regex,
    /// The replacement as it was written, with its escapes.
    replacement: String,
    /// The number of the first match to replace, counting from 1.
    first_match: usize,
    /// Replace all the matches after `first_match` too.
    is_global: bool,
    scope: Scope,
}

impl Substitution {
    /// Parses the argument of one `--transform`, which may hold several commands.
    pub fn parse_all(mut text: &str) -> anyhow::Result<Vec<Self>> {
        let mut substitutions = Vec::new();
        let mut default_scope = Scope::ALL;
        while !text.is_empty() {
            if let Some(after_keyword) = text.strip_prefix("flags=") {
                let (flags, rest) = split_at_semicolon(after_keyword);
                default_scope = flags
                    .chars()
                    .try_fold(Scope::NONE, Scope::with_flag)
                    .context("its flags are not valid")?;
                text = rest;
            } else {
                let (substitution, rest) = Self::parse_command(text, default_scope)?;
                substitutions.push(substitution);
                text = rest;
            }
        }
        Ok(substitutions)
    }

    /// Parses the `s` command at the start of `text`, and returns it with the text after its `;`.
    fn parse_command(text: &str, mut scope: Scope) -> anyhow::Result<(Self, &str)> {
        let mut characters = text.strip_prefix('s').context("it does not begin with `s`")?.chars();
        let delimiter = characters.next().context("it is empty")?;
        let pattern = take_until_delimiter(&mut characters, delimiter)?;
        let replacement = take_until_delimiter(&mut characters, delimiter)?;
        let (flags, rest) = split_at_semicolon(characters.as_str());

        let mut is_global = false;
        let mut ignores_case = false;
        let mut syntax = PosixSyntax::Basic;
        let mut digits = String::new();
        for flag in flags.chars() {
            match flag {
                'g' => is_global = true,
                'i' => ignores_case = true,
                'x' => syntax = PosixSyntax::Extended,
                '0'..='9' => digits.push(flag),
                _ => match scope.with_flag(flag) {
                    Some(changed) => scope = changed,
                    None => bail!("`{flag}` is not a flag"),
                },
            }
        }
        // Names are bytes that need not be UTF-8, and they may contain line feeds.
        let regex = RegexBuilder::new(&translate_regex(&pattern, syntax))
            .unicode(false)
            .dot_matches_new_line(true)
            .case_insensitive(ignores_case)
            .build();
        // The crate's own error would quote the translation, which the user has never seen.
        let Ok(regex) = regex else {
            bail!("its regular expression is not valid, or refers back to a group")
        };
        let first_match = digits.parse().unwrap_or(1);
        Ok((Self { regex, replacement, first_match, is_global, scope }, rest))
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
    pub fn apply(&self, name: &[u8]) -> Vec<u8> {
        let mut match_number = 0;
        let replaced = self.regex.replace_all(name, |groups: &Captures| {
            match_number += 1;
            if match_number == self.first_match || (self.is_global && match_number > self.first_match) {
                self.expand_replacement(groups)
            } else {
                groups[0].to_vec()
            }
        });
        replaced.into_owned()
    }

    /// Builds the replacement for one match.
    ///
    /// `&` and `\0` stand for the entire match, and `\1` to `\9` for its groups. `\U` and `\L` convert what
    /// follows to upper or lower case until `\E`, and `\u` and `\l` convert only the next byte. A backslash
    /// before any other character makes it literal.
    fn expand_replacement(&self, groups: &Captures) -> Vec<u8> {
        let group = |index: u8| groups.get(index.into()).map_or(&[][..], |group| group.as_bytes());
        let mut output = CaseConverter::default();
        let mut bytes = self.replacement.bytes();
        while let Some(byte) = bytes.next() {
            match byte {
                b'&' => output.push(group(0)),
                b'\\' => match bytes.next().unwrap_or(b'\\') {
                    digit @ b'0'..=b'9' => output.push(group(digit - b'0')),
                    b'U' => output.case = Some(LetterCase::Upper),
                    b'L' => output.case = Some(LetterCase::Lower),
                    b'E' => output.case = None,
                    b'u' => output.next_byte_case = Some(LetterCase::Upper),
                    b'l' => output.next_byte_case = Some(LetterCase::Lower),
                    escaped => output.push(&[escaped]),
                },
                _ => output.push(&[byte]),
            }
        }
        output.bytes
    }
}

#[derive(Clone, Copy)]
enum LetterCase {
    Upper,
    Lower,
}

/// Collects the bytes of a replacement, and converts ASCII letters to the case that is in force.
#[derive(Default)]
struct CaseConverter {
    bytes: Vec<u8>,
    case: Option<LetterCase>,
    /// Overrides `case` for one byte.
    next_byte_case: Option<LetterCase>,
}

impl CaseConverter {
    fn push(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.bytes.push(match self.next_byte_case.take().or(self.case) {
                Some(LetterCase::Upper) => byte.to_ascii_uppercase(),
                Some(LetterCase::Lower) => byte.to_ascii_lowercase(),
                None => byte,
            });
        }
    }
}

/// Returns the text before the first `;` and the text after it. Without a `;`, the second is empty.
fn split_at_semicolon(text: &str) -> (&str, &str) {
    text.split_once(';').unwrap_or((text, ""))
}

/// Consumes up to and including the next `delimiter` that has no backslash before it, and returns what came
/// before the delimiter, with its backslashes.
fn take_until_delimiter(characters: &mut Chars, delimiter: char) -> anyhow::Result<String> {
    let mut taken = String::new();
    loop {
        let character = characters.next().context("it is not closed")?;
        if character == delimiter {
            return Ok(taken);
        }
        taken.push(character);
        if character == '\\' {
            taken.extend(characters.next());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn transformed(expression: &str, name: &str, role: NameRole) -> String {
        let substitutions =
            Substitution::parse_all(expression).unwrap_or_else(|error| panic!("{expression}: {error}"));
        let in_scope = substitutions.iter().filter(|substitution| substitution.applies_to(role));
        let name = in_scope.fold(name.as_bytes().to_vec(), |name, substitution| substitution.apply(&name));
        String::from_utf8(name).unwrap()
    }

    /// Each case is an expression, a name, and what `tar -t --show-transformed-names --transform` lists for it.
    #[track_caller]
    fn assert_renames(cases: &[(&str, &str, &str)]) {
        for &(expression, name, expected) in cases {
            assert_eq!(
                transformed(expression, name, NameRole::EntryName),
                expected,
                "{expression} on {name}"
            );
        }
    }

    #[test]
    fn flags_choose_which_matches_are_replaced() {
        // From GNU tar 1.34. GNU sed 4.9 agrees.
        assert_renames(&[
            ("s/a/X/", "banana", "bXnana"),
            ("s/a/X/g", "banana", "bXnXnX"),
            ("s/a/X/11", "aaaaaaaaaaaa", "aaaaaaaaaaXa"),
            ("s/A/X/", "banana", "banana"),
            ("s/A/X/i", "banana", "bXnana"),
            ("s/a//g", "banana", "bnn"),
        ]);
    }

    #[test]
    fn a_number_chooses_the_first_match_to_replace() {
        // From GNU sed 4.9. GNU tar 1.34 repeats the text before each match that it skips, and gives `bbanXna`.
        for (expression, expected) in
            [("s/a/X/2", "banXna"), ("s/a/X/2g", "banXnX"), ("s/a/X/g2", "banXnX"), ("s/a/X/4", "banana")]
        {
            assert_eq!(transformed(expression, "banana", NameRole::EntryName), expected, "{expression}");
        }
    }

    #[test]
    fn commands_take_any_delimiter_and_apply_in_order() {
        // From GNU tar 1.34. GNU sed 4.9 agrees.
        assert_renames(&[
            ("s/a/b/;s/b/c/g", "banana", "ccnana"),
            ("s/a/X/;", "banana", "bXnana"),
            ("s,/,_,g", "a/b/c", "a_b_c"),
            (r"s/\//_/", "a/b", "a_b"),
            (r"s,a\,b,X,", "a,b", "X"),
            ("s;a;X;;s;b;Y;", "ab", "XY"),
            ("s/;/_/", "a;b", "a_b"),
        ]);
    }

    #[test]
    fn a_basic_expression_needs_backslashes_for_most_operators() {
        // From GNU tar 1.34. GNU sed 4.9 agrees.
        assert_renames(&[
            ("s,^,top/,", "a/b", "top/a/b"),
            ("s/$/.bak/", "a", "a.bak"),
            ("s/^a/X/g", "aaa", "Xaa"),
            ("s/a.c/X/", "abc", "X"),
            (r"s/a\.c/X/", "abc", "abc"),
            ("s/a*/X/", "aab", "Xb"),
            ("s/*/X/", "a*b", "aXb"),
            ("s/^*/X/", "*b", "Xb"),
            (r"s/\(*\)/X/", "a*b", "aXb"),
            ("s/a^b/X/", "a^b", "X"),
            ("s/a$/X/", "aba", "abX"),
            ("s/a+/X/", "aa+", "aX"),
            (r"s/a\+/X/", "aa+", "X+"),
            ("s/ab?/X/", "ab?", "X"),
            (r"s/ab\?/X/", "ab?", "X?"),
            ("s/a|b/X/", "a|b", "X"),
            (r"s/a\|b/X/g", "a|b", "X|X"),
            ("s/(a)/X/", "(a)", "X"),
            ("s/a{2}/X/", "aa{2}", "aX"),
            (r"s/a\{2\}/X/", "aaa", "Xa"),
            (r"s/a\{1,2\}/X/", "aaa", "Xa"),
        ]);
    }

    #[test]
    fn an_extended_expression_needs_backslashes_for_literals() {
        // From GNU tar 1.34. GNU sed 4.9 agrees, with `-E` in place of the flag `x`.
        assert_renames(&[
            ("s/a+/X/x", "aa+", "X+"),
            (r"s/a\+/X/x", "aa+", "aX"),
            ("s/ab?/X/x", "ab?", "X?"),
            ("s/a|b/X/gx", "a|b", "X|X"),
            ("s/(a)/X/x", "(a)", "(X)"),
            (r"s/\(a\)/X/x", "(a)", "X"),
            ("s/a{2}/X/x", "aaa", "Xa"),
        ]);
    }

    #[test]
    fn brackets_and_classes_match_sets_of_characters() {
        // From GNU tar 1.34. GNU sed 4.9 agrees.
        assert_renames(&[
            ("s/[a-c]/X/g", "abd", "XXd"),
            ("s/[^a-c]/X/g", "abd", "abX"),
            ("s/[]a]/X/g", "a]b", "XXb"),
            ("s/[^]a]/X/g", "a]b", "a]X"),
            ("s/[a-]/X/g", "a-b", "XXb"),
            ("s/[[:digit:]]/X/g", "a12", "aXX"),
            ("s/[[:upper:][:digit:]]/X/g", "aB1", "aXX"),
            (r"s/[\.]/X/g", r"a\.b", "aXXb"),
            ("s/[[]/X/", "a[b", "aXb"),
            ("s/[a&&b]/X/g", "a&b", "XXX"),
            ("s/[a~~b]/X/g", "a~b", "XXX"),
            (r"s/\w\+/X/", "ab-c", "X-c"),
            (r"s/\W/X/", "ab-c", "abXc"),
            (r"s/\<b/X/", "ab-b", "ab-X"),
            (r"s/a\>/X/", "ab-a", "ab-X"),
            (r"s/\bb/X/", "ab-b", "ab-X"),
        ]);
    }

    #[test]
    fn a_name_may_hold_any_character() {
        // From GNU tar 1.34.
        assert_renames(&[("s/é/e/", "café", "cafe"), ("s/a.b/X/", "a\nb", "X")]);
    }

    #[test]
    fn a_replacement_can_quote_the_match_and_change_its_case() {
        // From GNU tar 1.34. GNU sed 4.9 agrees.
        assert_renames(&[
            ("s/b/[&]/", "abc", "a[b]c"),
            (r"s/b/[\0]/", "abc", "a[b]c"),
            (r"s/b/\&/", "abc", "a&c"),
            (r"s/b/\\/", "abc", r"a\c"),
            (r"s/b/\//", "abc", "a/c"),
            (r"s,b,\,,", "abc", "a,c"),
            ("s/b/$0/", "abc", "a$0c"),
            (r"s/\(a\)\(b\)/\2\1/", "abc", "bac"),
            (r"s/(x)?b/[\1]/x", "abc", "a[]c"),
            (r"s/.*/\L&/", "ABC", "abc"),
            (r"s/.*/\u&/", "abc", "Abc"),
            (r"s/.*/\l&/", "ABC", "aBC"),
            (r"s/\(a\)\(b\)/\U\1\E\2/", "abc", "Abc"),
            (r"s/b/\Ux/", "abc", "aXc"),
        ]);
    }

    #[test]
    fn scope_flags_choose_among_names_and_link_targets() {
        // From GNU tar 1.34, packing a file `a`, a symlink to it and a hard link to it.
        let roles = [NameRole::EntryName, NameRole::SymlinkTarget, NameRole::HardLinkTarget];
        let cases = [
            ("s/a/b/", ["b", "b", "b"]),
            ("s/a/b/r", ["b", "b", "b"]),
            ("s/a/b/R", ["a", "b", "b"]),
            ("s/a/b/S", ["b", "a", "b"]),
            ("s/a/b/H", ["b", "b", "a"]),
            ("s/a/b/RS", ["a", "a", "b"]),
            ("s/a/b/SH", ["b", "a", "a"]),
            ("s/a/b/RSH", ["a", "a", "a"]),
            ("s/a/b/Rr", ["b", "b", "b"]),
            ("flags=r;s/a/b/", ["b", "a", "a"]),
            ("flags=sh;s/a/b/", ["a", "b", "b"]),
            ("flags=S;s/a/b/", ["a", "a", "a"]),
            ("flags=r;s/a/b/s", ["b", "b", "a"]),
            ("flags=rsh;s/a/b/H", ["b", "b", "a"]),
            ("flags=;s/a/b/", ["a", "a", "a"]),
            ("s/a/b/;flags=r", ["b", "b", "b"]),
            ("flags=r;flags=s;s/a/b/", ["a", "b", "a"]),
        ];
        for (expression, expected) in cases {
            assert_eq!(roles.map(|role| transformed(expression, "a", role)), expected, "{expression}");
        }
    }

    #[test]
    fn a_malformed_expression_is_refused_with_the_reason() {
        // GNU tar 1.34 refuses each of these. The words are arc's own.
        let cases = [
            ("x", "it does not begin with `s`"),
            ("y/a/b/", "it does not begin with `s`"),
            ("s/a/b/;x", "it does not begin with `s`"),
            ("s", "it is empty"),
            ("s/a", "it is not closed"),
            ("s/a/b", "it is not closed"),
            (r"s/a/b\/", "it is not closed"),
            ("s/a/b/q", "`q` is not a flag"),
            ("s/a/b/I", "`I` is not a flag"),
            ("flags=g;s/a/b/", "its flags are not valid"),
            (r"s/\(a/b/", "its regular expression is not valid"),
            (r"s/a\)/b/", "its regular expression is not valid"),
            ("s/(a/b/x", "its regular expression is not valid"),
            ("s/[b-a]/b/", "its regular expression is not valid"),
            (r"s/a\{2,1\}/b/", "its regular expression is not valid"),
        ];
        for (expression, reason) in cases {
            let Err(error) = Substitution::parse_all(expression) else { panic!("{expression} is accepted") };
            assert!(error.to_string().starts_with(reason), "{expression}: {error}");
        }
    }
}
