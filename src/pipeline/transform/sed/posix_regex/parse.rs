//! Parses a basic or an extended expression (POSIX Base Definitions, sections 9.3 and 9.4).

use regex_syntax::hir::{Capture, ClassUnicode, Dot, Hir, Look, Repetition};

use super::characters::Symbol::{self, Character, InvalidByte};
use super::characters::{Encoding, set_of};
use super::{RegexError, RegexOptions, bracket};

/// glibc's `RE_DUP_MAX`.
const MAX_REPETITIONS: u32 = 32767;
/// Parsing and compiling recurse into each group and each operator on it, so these two bound the stack.
const MAX_GROUP_DEPTH: usize = 32;
const MAX_OPERATORS_IN_A_ROW: usize = 8;

/// What the captures of the syntax tree stand for.
#[derive(Clone)]
pub struct Captures {
    /// The index of each group's capture, by the group's number.
    pub groups: Vec<usize>,
    pub back_references: Vec<BackReference>,
}

/// The tree has no node for a back-reference, so each is a capture of any bytes, which the matcher checks.
#[derive(Clone, Copy)]
pub struct BackReference {
    pub capture: usize,
    /// The capture whose text must be repeated.
    pub target: usize,
}

/// An operator or a character, whichever way the syntax spells it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    /// One of `^ $ . [ * + ? | ( ) { }`, where it may be special.
    Operator(char),
    /// A backslash and a character that together are no operator.
    Escaped(Symbol),
    Plain(Symbol),
    End,
}

pub fn parse(pattern: &[u8], options: RegexOptions) -> Result<(Hir, Captures), RegexError> {
    let symbols = options.encoding.decode(pattern);
    let captures = Captures { groups: vec![0], back_references: Vec::new() };
    let mut parser = Parser { rest: &symbols, options, captures, closed_groups: 0, depth: 0 };
    Ok((parser.alternatives()?, parser.captures))
}

struct Parser<'a> {
    rest: &'a [Symbol],
    options: RegexOptions,
    captures: Captures,
    /// A bit for each of the groups 1 to 9 that a back-reference at this place can name.
    closed_groups: u16,
    depth: usize,
}

impl Parser<'_> {
    /// The next token, and its length.
    fn peek(&self) -> (Token, usize) {
        const ESCAPED_IF_BASIC: &str = "+?|(){}";
        let is_extended = self.options.is_extended;
        match *self.rest {
            [] => (Token::End, 0),
            [Character('\\'), Character(operator), ..]
                if !is_extended && ESCAPED_IF_BASIC.contains(operator) =>
            {
                (Token::Operator(operator), 2)
            }
            [Character('\\'), symbol, ..] => (Token::Escaped(symbol), 2),
            [Character(operator), ..]
                if "^$.[*".contains(operator) || (is_extended && ESCAPED_IF_BASIC.contains(operator)) =>
            {
                (Token::Operator(operator), 1)
            }
            [symbol, ..] => (Token::Plain(symbol), 1),
        }
    }

    fn next(&mut self) -> Token {
        let (token, len) = self.peek();
        self.rest = &self.rest[len..];
        token
    }

    fn alternatives(&mut self) -> Result<Hir, RegexError> {
        let closed_before = self.closed_groups;
        let mut branches = vec![self.branch()?];
        while self.peek().0 == Token::Operator('|') {
            self.next();
            // One branch cannot refer to a group of another.
            let closed_in_others = std::mem::replace(&mut self.closed_groups, closed_before);
            branches.push(self.branch()?);
            self.closed_groups |= closed_in_others;
        }
        // glibc tries an empty first branch after the second.
        if branches.len() > 1 && branches[0] == Hir::empty() {
            branches.swap(0, 1);
        }
        Ok(Hir::alternation(branches))
    }

    fn branch(&mut self) -> Result<Hir, RegexError> {
        let mut pieces = Vec::new();
        loop {
            match self.peek().0 {
                Token::End | Token::Operator('|') => return Ok(Hir::concat(pieces)),
                Token::Operator(')') if self.depth > 0 => return Ok(Hir::concat(pieces)),
                _ => {}
            }
            let token = self.next();
            // An anchor cannot be repeated, so an operator after one is read as it is at a branch's start.
            pieces.push(match self.anchor(token, pieces.is_empty()) {
                Some(look) => Hir::look(look),
                None => {
                    let atom = self.atom(token)?;
                    self.repeated(atom)?
                }
            });
        }
    }

    fn anchor(&self, token: Token, is_first: bool) -> Option<Look> {
        let RegexOptions { is_extended, encoding, .. } = self.options;
        let is_last = matches!(self.peek().0, Token::End | Token::Operator('|' | ')'));
        let by_encoding = |bytes, utf8| if encoding == Encoding::Bytes { bytes } else { utf8 };
        Some(match token {
            Token::Operator('^') if is_extended || is_first => Look::Start,
            Token::Operator('$') if is_extended || is_last => Look::End,
            Token::Escaped(Character('`')) => Look::Start,
            Token::Escaped(Character('\'')) => Look::End,
            Token::Escaped(Character('b')) => by_encoding(Look::WordAscii, Look::WordUnicode),
            Token::Escaped(Character('B')) => by_encoding(Look::WordAsciiNegate, Look::WordUnicodeNegate),
            Token::Escaped(Character('<')) => by_encoding(Look::WordStartAscii, Look::WordStartUnicode),
            Token::Escaped(Character('>')) => by_encoding(Look::WordEndAscii, Look::WordEndUnicode),
            _ => return None,
        })
    }

    fn atom(&mut self, token: Token) -> Result<Hir, RegexError> {
        let RegexOptions { is_extended, encoding, .. } = self.options;
        match token {
            Token::Operator('(') => self.group(),
            Token::Operator('[') => bracket::parse(&mut self.rest, self.options),
            Token::Operator('.') => Ok(encoding.one_of(negated(ClassUnicode::empty()))),
            Token::Operator('{') => Err(RegexError::NothingToRepeat),
            Token::Operator('*' | '+' | '?') if is_extended => Err(RegexError::NothingToRepeat),
            Token::Operator(')') if !is_extended => Err(RegexError::UnmatchedParenthesis),
            Token::Operator(plain) => Ok(self.literal(Character(plain))),
            Token::Escaped(Character(digit @ '1'..='9')) => {
                self.back_reference(digit as usize - '0' as usize)
            }
            Token::Escaped(Character(letter @ ('w' | 'W' | 's' | 'S'))) => {
                let is_word = matches!(letter, 'w' | 'W');
                let mut set = encoding
                    .named_class(if is_word { "alnum" } else { "space" })
                    .ok_or(RegexError::ClassName)?;
                if is_word {
                    set.union(&set_of(['_']));
                }
                Ok(encoding.one_of(if letter.is_uppercase() { negated(set) } else { set }))
            }
            Token::Plain(Character('\\')) | Token::End => Err(RegexError::TrailingBackslash),
            Token::Escaped(symbol) | Token::Plain(symbol) => Ok(self.literal(symbol)),
        }
    }

    fn literal(&self, symbol: Symbol) -> Hir {
        let RegexOptions { ignores_case, encoding, .. } = self.options;
        match if ignores_case { encoding.capital(symbol) } else { symbol } {
            Character(capital) if ignores_case => encoding.one_of(encoding.in_any_case(&set_of([capital]))),
            Character(character) => encoding.one_of(set_of([character])),
            InvalidByte(byte) => Hir::literal([byte]),
        }
    }

    fn next_capture(&self) -> usize {
        self.captures.groups.len() + self.captures.back_references.len()
    }

    fn group(&mut self) -> Result<Hir, RegexError> {
        if self.depth == MAX_GROUP_DEPTH {
            return Err(RegexError::TooBig);
        }
        let (number, index) = (self.captures.groups.len(), self.next_capture());
        self.captures.groups.push(index);
        self.depth += 1;
        let inside = self.alternatives()?;
        self.depth -= 1;
        if self.next() != Token::Operator(')') {
            return Err(RegexError::UnmatchedParenthesis);
        }
        if number <= 9 {
            self.closed_groups |= 1 << number;
        }
        capture(index, inside)
    }

    fn back_reference(&mut self, number: usize) -> Result<Hir, RegexError> {
        if self.closed_groups & 1 << number == 0 {
            return Err(RegexError::BackReference);
        }
        let reference = BackReference { capture: self.next_capture(), target: self.captures.groups[number] };
        self.captures.back_references.push(reference);
        capture(reference.capture, repetition(Hir::dot(Dot::AnyByte), 0, None))
    }

    /// Applies the operators that follow `atom`.
    fn repeated(&mut self, mut atom: Hir) -> Result<Hir, RegexError> {
        for count in 0..=MAX_OPERATORS_IN_A_ROW {
            let Token::Operator(operator @ ('*' | '+' | '?' | '{')) = self.peek().0 else { return Ok(atom) };
            if count > 0 && !self.options.is_extended && matches!(operator, '*' | '{') {
                return Err(RegexError::NothingToRepeat);
            }
            self.next();
            let (min, max) = match operator {
                '*' => (0, None),
                '+' => (1, None),
                '?' => (0, Some(1)),
                _ => self.interval()?,
            };
            atom = repetition(atom, min, max);
        }
        Err(RegexError::TooBig)
    }

    /// Consumes the rest of `{N}`, `{MIN,}`, `{,MAX}` or `{MIN,MAX}`.
    fn interval(&mut self) -> Result<(u32, Option<u32>), RegexError> {
        let mut text = String::new();
        loop {
            match self.next() {
                Token::Operator('}') => break,
                Token::End => return Err(RegexError::UnmatchedBrace),
                Token::Plain(Character(character @ ('0'..='9' | ','))) => text.push(character),
                // Whether the interval is closed decides which error this is, so reading goes on.
                _ => text.push('?'),
            }
        }
        let number = |digits: &str| match digits {
            "" => Ok(None),
            _ if digits.contains(['?', ',']) => Err(RegexError::Interval),
            _ => Ok(Some(digits.parse().unwrap_or(u32::MAX))),
        };
        let (min, max) = match text.split_once(',') {
            Some((min, max)) => (number(min)?.unwrap_or(0), number(max)?),
            None => number(&text)?.map(|count| (count, Some(count))).ok_or(RegexError::Interval)?,
        };
        match max.unwrap_or(min) {
            highest if highest < min => Err(RegexError::Interval),
            highest if highest > MAX_REPETITIONS => Err(RegexError::TooBig),
            _ => Ok((min, max)),
        }
    }
}

fn negated(mut set: ClassUnicode) -> ClassUnicode {
    set.negate();
    set
}

fn capture(index: usize, inside: Hir) -> Result<Hir, RegexError> {
    let index = index.try_into().map_err(|_| RegexError::TooBig)?;
    Ok(Hir::capture(Capture { index, name: None, sub: Box::new(inside) }))
}

fn repetition(repeated: Hir, min: u32, max: Option<u32>) -> Hir {
    Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(repeated) })
}
