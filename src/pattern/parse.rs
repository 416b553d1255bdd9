//! Turns a pattern's text into tokens.

use super::bracket::Bracket;
use super::{Case, Grammar, Options, Unit, Unmatchable};

pub enum Token {
    /// These bytes, in folded case.
    Literal(Vec<u8>),
    /// `?` or `[…]`.
    One(Box<Bracket>),
    /// `*`: any bytes, or none.
    Star { crosses_slashes: bool },
    /// `**/`: any number of whole directories, or none.
    Directories,
}

pub fn parse(text: &[u8], grammar: Grammar, options: Options) -> Result<Vec<Token>, Unmatchable> {
    if text.is_empty() {
        return Err(Unmatchable::Empty);
    }
    let mut parser = Parser { text, rest: text, grammar, options, tokens: Vec::with_capacity(1) };
    while !parser.rest.is_empty() {
        parser.read_token()?;
    }
    for token in &mut parser.tokens {
        if let Token::Literal(bytes) = token
            && options.case != Case::Exact
        {
            *bytes = options.case.fold(bytes).into_owned();
        }
    }
    Ok(parser.tokens)
}

struct Parser<'a> {
    text: &'a [u8],
    rest: &'a [u8],
    grammar: Grammar,
    options: Options,
    tokens: Vec<Token>,
}

impl Parser<'_> {
    fn is_special(&self, byte: u8) -> bool {
        match self.grammar {
            Grammar::Literal => false,
            Grammar::InfoZipNoWild => byte == b'?',
            Grammar::NativeMember => matches!(byte, b'*' | b'?'),
            _ => matches!(byte, b'*' | b'?' | b'[' | b'\\'),
        }
    }

    fn read_token(&mut self) -> Result<(), Unmatchable> {
        let plain = self.rest.iter().take_while(|&&byte| !self.is_special(byte)).count();
        match self.rest {
            _ if plain > 0 => self.take_literal(plain),
            [b'*', ..] => self.read_stars(),
            [b'[', ..] => self.read_bracket()?,
            [b'?', rest @ ..] => {
                self.tokens.push(Token::One(Box::new(Bracket::any(self.unit()))));
                self.rest = rest;
            }
            [b'\\', _, ..] => {
                self.rest = &self.rest[1..];
                self.take_literal(1);
            }
            _ => self.read_trailing_backslash()?,
        }
        Ok(())
    }

    fn unit(&self) -> Unit {
        if let Grammar::Fnmatch(unit) = self.grammar { unit } else { Unit::Byte }
    }

    fn take_literal(&mut self, len: usize) {
        let (bytes, rest) = self.rest.split_at(len);
        match self.tokens.last_mut() {
            Some(Token::Literal(literal)) => literal.extend(bytes),
            _ => self.tokens.push(Token::Literal(bytes.to_vec())),
        }
        self.rest = rest;
    }

    fn read_trailing_backslash(&mut self) -> Result<(), Unmatchable> {
        match self.grammar {
            Grammar::Native => self.take_literal(1),
            // GNU tar compares a pattern that has no wildcard itself, without fnmatch.
            Grammar::Fnmatch(_) if !has_wildcard(self.text) => self.take_literal(1),
            _ => return Err(Unmatchable::TrailingBackslash),
        }
        Ok(())
    }

    fn read_stars(&mut self) {
        let count = self.rest.iter().take_while(|&&byte| byte == b'*').count();
        self.rest = &self.rest[count..];
        let starts_component = match self.tokens.last() {
            None | Some(Token::Directories) => true,
            Some(Token::Literal(literal)) => literal.ends_with(b"/"),
            Some(_) => false,
        };
        let is_globstar = starts_component
            && match self.grammar {
                Grammar::Native | Grammar::NativeMember => count == 2,
                Grammar::Git => count >= 2,
                _ => false,
            };
        if is_globstar && let Some(rest) = self.rest.strip_prefix(b"/") {
            self.tokens.push(Token::Directories);
            self.rest = rest;
            return;
        }
        let crosses_slashes = self.options.crosses_slashes || is_globstar && self.rest.is_empty();
        self.tokens.push(Token::Star { crosses_slashes });
        if self.grammar == Grammar::InfoZip {
            self.read_info_zip_tail(count);
        }
    }

    /// Info-ZIP has two rules of its own for the end of a pattern. A final `**` needs at least one
    /// byte, so `a/**` spares the entry `a/`. And plain text after the last `*` keeps its backslashes.
    fn read_info_zip_tail(&mut self, star_count: usize) {
        if self.rest.is_empty() && star_count > 1 {
            self.tokens.push(Token::One(Box::new(Bracket::any(Unit::Byte))));
        } else if !self.rest.is_empty() && !has_wildcard(self.rest) {
            self.take_literal(self.rest.len());
        }
    }

    fn read_bracket(&mut self) -> Result<(), Unmatchable> {
        let text = &self.rest[1..];
        let parse = |unit| Bracket::parse(text, self.grammar, unit, self.options.case);
        let mut parsed = parse(self.unit());
        // A native `?` is one byte, but `[é]` can only mean a character.
        if let (Grammar::Native, Ok((_, rest))) = (self.grammar, &parsed)
            && str::from_utf8(&text[..text.len() - rest.len()]).is_ok_and(|inner| !inner.is_ascii())
        {
            parsed = parse(Unit::Character);
        }
        match (parsed, self.grammar) {
            (Ok((bracket, rest)), _) => {
                self.tokens.push(Token::One(Box::new(bracket)));
                self.rest = rest;
            }
            (Err(Unmatchable::UnclosedBracket), Grammar::Native | Grammar::Fnmatch(_)) => {
                self.take_literal(1)
            }
            (Err(error), _) => return Err(error),
        }
        Ok(())
    }
}

fn has_wildcard(text: &[u8]) -> bool {
    let mut bytes = text.iter();
    while let Some(byte) = bytes.next() {
        match byte {
            b'*' | b'?' | b'[' => return true,
            b'\\' => drop(bytes.next()),
            _ => {}
        }
    }
    false
}
