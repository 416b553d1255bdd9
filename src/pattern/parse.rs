//! Translates the text of a pattern, in any grammar, into tokens.

use super::bracket::Bracket;
use super::case::CaseSensitivity;
use super::error::PatternError;
use super::options::{Grammar, MatchOptions, MatchUnit};

/// One element of a parsed pattern.
pub enum PatternToken {
    /// Text that matches only itself, unescaped and case-folded.
    Literal(Vec<u8>),
    /// `?` or `[…]`, which matches one character of a set.
    OneOf { set: Box<Bracket>, matches_slash: bool },
    /// `*`, which matches zero or more bytes.
    Star { crosses_slashes: bool },
    /// `**/`, which matches zero or more path components, each with the slash after it.
    Directories,
}

/// Parses `text`. Adjacent literal text always becomes a single token.
pub fn parse(
    text: &[u8],
    grammar: Grammar,
    options: MatchOptions,
) -> Result<Vec<PatternToken>, PatternError> {
    if text.is_empty() {
        return Err(PatternError::Empty);
    }
    // The patterns in a long list are mostly plain names, which need only one token.
    let mut parser = PatternParser { text, rest: text, grammar, options, tokens: Vec::with_capacity(1) };
    while !parser.rest.is_empty() {
        parser.parse_token()?;
    }
    // Folding comes last because an escape can split the bytes of one character between two steps.
    if options.case != CaseSensitivity::Exact {
        for token in &mut parser.tokens {
            if let PatternToken::Literal(bytes) = token {
                *bytes = options.case.fold(bytes).into_owned();
            }
        }
    }
    Ok(parser.tokens)
}

struct PatternParser<'a> {
    /// The whole pattern.
    text: &'a [u8],
    /// The part of `text` that has not been parsed.
    rest: &'a [u8],
    grammar: Grammar,
    options: MatchOptions,
    tokens: Vec<PatternToken>,
}

impl PatternParser<'_> {
    fn is_special(&self, byte: u8) -> bool {
        match self.grammar {
            Grammar::Literal => false,
            Grammar::InfoZipNoWild => byte == b'?',
            Grammar::NativeMember => matches!(byte, b'*' | b'?'),
            _ => matches!(byte, b'*' | b'?' | b'[' | b'\\'),
        }
    }

    /// What `?` matches in this grammar.
    fn unit(&self) -> MatchUnit {
        if let Grammar::Fnmatch(unit) = self.grammar { unit } else { MatchUnit::Byte }
    }

    /// Parses the next run of ordinary bytes, wildcard or escape.
    fn parse_token(&mut self) -> Result<(), PatternError> {
        let ordinary_len = self.rest.iter().take_while(|&&byte| !self.is_special(byte)).count();
        if ordinary_len > 0 {
            self.take_literal(ordinary_len);
            return Ok(());
        }
        match self.rest {
            [b'*', ..] => self.parse_stars(),
            [b'[', ..] => self.parse_bracket()?,
            [b'?', rest @ ..] => {
                self.push_one_of(Bracket::any(self.unit()), self.options.crosses_slashes);
                self.rest = rest;
            }
            [b'\\', _, ..] => {
                self.rest = &self.rest[1..];
                self.take_literal(1);
            }
            _ => self.parse_trailing_backslash()?,
        }
        Ok(())
    }

    fn push_one_of(&mut self, set: Bracket, matches_slash: bool) {
        self.tokens.push(PatternToken::OneOf { set: Box::new(set), matches_slash });
    }

    /// Takes the next `len` bytes as literal text, whether or not they are special.
    fn take_literal(&mut self, len: usize) {
        let (bytes, rest) = self.rest.split_at(len);
        match self.tokens.last_mut() {
            Some(PatternToken::Literal(literal)) => literal.extend(bytes),
            _ => self.tokens.push(PatternToken::Literal(bytes.to_vec())),
        }
        self.rest = rest;
    }

    /// Parses a backslash that ends the pattern, and so has nothing to escape.
    fn parse_trailing_backslash(&mut self) -> Result<(), PatternError> {
        match self.grammar {
            Grammar::Native => self.take_literal(1),
            // GNU tar does not call fnmatch for a pattern without wildcards, but compares it directly.
            Grammar::Fnmatch(_) if !has_wildcard(self.text) => self.take_literal(1),
            _ => return Err(PatternError::TrailingBackslash),
        }
        Ok(())
    }

    /// Parses a run of `*`. In arc's and git's grammars, `**` at the start of a component is a *globstar*:
    /// before a slash it matches any number of directories, and at the end it matches everything.
    fn parse_stars(&mut self) {
        let star_count = self.rest.iter().take_while(|&&byte| byte == b'*').count();
        self.rest = &self.rest[star_count..];
        let starts_component = match self.tokens.last() {
            None | Some(PatternToken::Directories) => true,
            Some(PatternToken::Literal(literal)) => literal.ends_with(b"/"),
            Some(_) => false,
        };
        let has_globstar_length = match self.grammar {
            Grammar::Native | Grammar::NativeMember => star_count == 2,
            Grammar::Git => star_count >= 2,
            _ => false,
        };
        let is_globstar = starts_component && has_globstar_length;
        if is_globstar && let Some(rest) = self.rest.strip_prefix(b"/") {
            self.tokens.push(PatternToken::Directories);
            self.rest = rest;
            return;
        }
        if self.grammar == Grammar::InfoZip && !self.options.crosses_slashes {
            // Under `unzip -W` and `zip -ws`, `**` crosses slashes wherever it stands.
            self.tokens.push(PatternToken::Star { crosses_slashes: star_count > 1 });
            return;
        }
        let crosses_slashes = self.options.crosses_slashes || (is_globstar && self.rest.is_empty());
        self.tokens.push(PatternToken::Star { crosses_slashes });
        if self.grammar == Grammar::InfoZip {
            self.parse_info_zip_tail(star_count);
        }
    }

    /// Applies Info-ZIP's two rules for what follows the last run of `*` in a pattern.
    fn parse_info_zip_tail(&mut self, star_count: usize) {
        if self.rest.is_empty() && star_count > 1 {
            // A final `**` must match at least one byte, so `a/**` does not match the entry `a/`.
            self.push_one_of(Bracket::any(MatchUnit::Byte), self.options.crosses_slashes);
        } else if !self.rest.is_empty() && !has_wildcard(self.rest) {
            // Final text without wildcards is compared as it is written, so its backslashes are not escapes.
            self.take_literal(self.rest.len());
        }
    }

    fn parse_bracket(&mut self) -> Result<(), PatternError> {
        let text = &self.rest[1..];
        let parse_as = |unit| Bracket::parse(text, self.grammar, unit, self.options.case);
        let mut parsed = parse_as(self.unit());
        // arc's own grammar matches bytes, but an expression such as `[é]` can only be meant as characters.
        if self.grammar == Grammar::Native
            && let Ok((_, rest)) = &parsed
            && str::from_utf8(&text[..text.len() - rest.len()]).is_ok_and(|members| !members.is_ascii())
        {
            parsed = parse_as(MatchUnit::Character);
        }
        let unclosed_is_literal = matches!(self.grammar, Grammar::Native | Grammar::Fnmatch(_));
        match parsed {
            Ok((bracket, rest)) => {
                // Info-ZIP's bracket expressions match a slash even where `?` does not.
                self.push_one_of(bracket, self.options.crosses_slashes || self.grammar == Grammar::InfoZip);
                self.rest = rest;
            }
            Err(PatternError::UnclosedBracket) if unclosed_is_literal => self.take_literal(1),
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

/// Whether `text` contains a `*`, `?` or `[` that is not escaped.
fn has_wildcard(text: &[u8]) -> bool {
    let mut bytes = text.iter();
    while let Some(byte) = bytes.next() {
        match byte {
            b'*' | b'?' | b'[' => return true,
            b'\\' => {
                bytes.next();
            }
            _ => {}
        }
    }
    false
}
