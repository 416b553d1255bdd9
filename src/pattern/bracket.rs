//! Bracket expressions, such as `[a-z]`, `[!.]` and `[[:digit:]]`.

use std::ops::RangeInclusive;

use super::{Case, Grammar, Unit, Unmatchable};

type Class = fn(char) -> bool;

/// The set of characters that one bracket expression matches. With [`Unit::Byte`], each byte stands
/// for the character that has its number.
pub struct Bracket {
    unit: Unit,
    case: Case,
    is_negated: bool,
    /// In folded case.
    ranges: Vec<RangeInclusive<char>>,
    classes: Vec<Class>,
}

impl Bracket {
    /// `?`, which is the complement of the empty set.
    pub fn any(unit: Unit) -> Self {
        Self { unit, case: Case::Exact, is_negated: true, ranges: Vec::new(), classes: Vec::new() }
    }

    /// Reads the expression whose `[` came just before `text`, and returns what follows its `]`.
    pub fn parse(
        text: &[u8],
        grammar: Grammar,
        unit: Unit,
        case: Case,
    ) -> Result<(Self, &[u8]), Unmatchable> {
        let is_negated = matches!(text, [b'!' | b'^', ..]);
        let mut rest = &text[usize::from(is_negated)..];
        let mut bracket = Self { case, is_negated, ..Self::any(unit) };
        match grammar {
            Grammar::InfoZip => bracket.read_info_zip(&mut rest)?,
            _ => bracket.read_posix(&mut rest, grammar)?,
        }
        Ok((bracket, rest))
    }

    /// The length of the character at the start of `name`, if it is in the set.
    pub fn match_len(&self, name: &[u8]) -> Option<usize> {
        let (character, len) = decode(name, self.unit)?;
        let folded = self.case.fold_char(character);
        let has_class = self.unit == Unit::Character || character.is_ascii();
        let is_listed = self.ranges.iter().any(|range| range.contains(&folded))
            || has_class && self.classes.iter().any(|class| class(character));
        (is_listed != self.is_negated).then_some(len)
    }

    /// POSIX, Base Definitions 9.3.5: a `]` that comes first and a `-` that comes last are members.
    fn read_posix(&mut self, rest: &mut &[u8], grammar: Grammar) -> Result<(), Unmatchable> {
        loop {
            if let Some(class) = take_class(rest)? {
                self.classes.push(class);
            } else {
                let first = self.take_member(rest, grammar)?;
                let mut last = first;
                if matches!(rest, [b'-', next, ..] if *next != b']') {
                    *rest = &rest[1..];
                    last = self.take_member(rest, grammar)?;
                }
                // To git, a reversed range still holds its first character.
                if grammar == Grammar::Git {
                    last = last.max(first);
                }
                self.ranges.push(self.case.fold_char(first)..=self.case.fold_char(last));
            }
            if let Some(after) = rest.strip_prefix(b"]") {
                *rest = after;
                return Ok(());
            }
        }
    }

    /// For Info-ZIP the first `]` closes the expression, and a character before a `-` counts only as
    /// the start of a range. So `[]` and `[a-]` are empty.
    fn read_info_zip(&mut self, rest: &mut &[u8]) -> Result<(), Unmatchable> {
        let (mut previous, mut range_start) = (None, None);
        while !rest.starts_with(b"]") {
            let is_dash = rest.starts_with(b"-") && previous.is_some();
            let member = self.take_member(rest, Grammar::InfoZip)?;
            if is_dash {
                range_start = previous;
            } else if !rest.starts_with(b"-") {
                let members = range_start.take().unwrap_or(member)..=member;
                self.ranges.extend(members.map(|member| self.case.fold_char(member)).map(|one| one..=one));
            }
            previous = Some(member);
        }
        *rest = &rest[1..];
        Ok(())
    }

    /// One character: plain, escaped, or for fnmatch written as `[.c.]` or `[=c=]`.
    fn take_member(&self, rest: &mut &[u8], grammar: Grammar) -> Result<char, Unmatchable> {
        if let (Grammar::Fnmatch(_), [b'[', mark @ (b'.' | b'='), inner @ ..]) = (grammar, *rest)
            && let Some((character, len)) = decode(inner, self.unit)
            && let Some(after) = inner[len..].strip_prefix(&[*mark, b']'])
        {
            *rest = after;
            return Ok(character);
        }
        let text = rest.strip_prefix(b"\\").unwrap_or(rest);
        let (character, len) = decode(text, self.unit).ok_or(Unmatchable::UnclosedBracket)?;
        *rest = &text[len..];
        Ok(character)
    }
}

/// The first character of `text`, and its length.
fn decode(text: &[u8], unit: Unit) -> Option<(char, usize)> {
    match unit {
        Unit::Byte => Some((char::from(*text.first()?), 1)),
        Unit::Character => {
            let character = text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()?;
            Some((character, character.len_utf8()))
        }
    }
}

/// Takes a `[:name:]` off the front of `rest`, if one is there.
fn take_class(rest: &mut &[u8]) -> Result<Option<Class>, Unmatchable> {
    let Some(inner) = rest.strip_prefix(b"[:") else { return Ok(None) };
    let (name, after) = inner.split_at(inner.iter().take_while(|byte| byte.is_ascii_lowercase()).count());
    let Some(after) = after.strip_prefix(b":]") else { return Ok(None) };
    *rest = after;
    Ok(Some(match name {
        b"alnum" => char::is_alphanumeric,
        b"alpha" => char::is_alphabetic,
        b"blank" => |c| c == '\t' || c.is_whitespace() && !c.is_control(),
        b"cntrl" => char::is_control,
        b"digit" => |c| c.is_ascii_digit(),
        b"graph" => |c| !c.is_control() && !c.is_whitespace(),
        b"lower" => char::is_lowercase,
        b"print" => |c| !c.is_control(),
        b"punct" => |c| !c.is_control() && !c.is_whitespace() && !c.is_alphanumeric(),
        b"space" => char::is_whitespace,
        b"upper" => char::is_uppercase,
        b"xdigit" => |c| c.is_ascii_hexdigit(),
        _ => return Err(Unmatchable::UnknownClass(name.escape_ascii().to_string())),
    }))
}
