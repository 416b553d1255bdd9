//! Parses and matches bracket expressions, such as `[a-z]`, `[!.]` and `[[:digit:]]`.

use std::ops::RangeInclusive;

use super::case::CaseSensitivity;
use super::error::PatternError;
use super::options::{Grammar, MatchUnit};

/// The membership test of a character class, such as `[:digit:]`.
type CharacterClass = fn(char) -> bool;

/// The set of characters that one bracket expression matches.
///
/// When the unit of matching is a byte, each byte stands for the character with the same number.
pub struct Bracket {
    unit: MatchUnit,
    case: CaseSensitivity,
    /// Whether the expression starts with `!` or `^`, and so matches the characters that it does not list.
    is_negated: bool,
    /// The listed characters and ranges, case-folded.
    ranges: Vec<RangeInclusive<char>>,
    classes: Vec<CharacterClass>,
}

impl Bracket {
    /// Returns the equivalent of `?`: the negation of the empty set, which matches any character.
    pub fn any(unit: MatchUnit) -> Self {
        Self { unit, case: CaseSensitivity::Exact, is_negated: true, ranges: Vec::new(), classes: Vec::new() }
    }

    /// Parses the expression whose `[` came just before `text`. Also returns the text after its `]`.
    pub fn parse(
        text: &[u8],
        grammar: Grammar,
        unit: MatchUnit,
        case: CaseSensitivity,
    ) -> Result<(Self, &[u8]), PatternError> {
        let is_negated = matches!(text, [b'!' | b'^', ..]);
        let mut rest = if is_negated { &text[1..] } else { text };
        let mut bracket = Self { unit, case, is_negated, ranges: Vec::new(), classes: Vec::new() };
        match grammar {
            Grammar::InfoZip => bracket.parse_info_zip_members(&mut rest)?,
            _ => bracket.parse_posix_members(&mut rest, grammar)?,
        }
        Ok((bracket, rest))
    }

    /// If the first character of `name` is in the set, returns its length in bytes.
    pub fn match_len(&self, name: &[u8]) -> Option<usize> {
        let (character, len) = first_character(name, self.unit)?;
        let folded = self.case.fold_char(character);
        // A lone byte above 127 is not a known character, so it belongs to no class.
        let classes_apply = self.unit == MatchUnit::Character || character.is_ascii();
        let is_listed = self.ranges.iter().any(|range| range.contains(&folded))
            || (classes_apply && self.classes.iter().any(|class| class(character)));
        if is_listed != self.is_negated { Some(len) } else { None }
    }

    /// Parses the members and the closing `]` by the rules of POSIX (Base Definitions, section 9.3.5), under
    /// which a `]` that comes first and a `-` that comes last are ordinary members.
    fn parse_posix_members(&mut self, rest: &mut &[u8], grammar: Grammar) -> Result<(), PatternError> {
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
                // In git, a reversed range such as `z-a` is not empty: it matches its first character.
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

    /// Parses the members and the closing `]` by Info-ZIP's rules. The first `]` closes the expression, and a
    /// character before a `-` counts only as the start of a range. So `[]` and `[a-]` are both empty.
    fn parse_info_zip_members(&mut self, rest: &mut &[u8]) -> Result<(), PatternError> {
        let mut previous = None;
        let mut range_start = None;
        while !rest.starts_with(b"]") {
            let is_range_dash = rest.starts_with(b"-") && previous.is_some();
            let member = self.take_member(rest, Grammar::InfoZip)?;
            if is_range_dash {
                range_start = previous;
            } else if !rest.starts_with(b"-") {
                // Each character is folded separately, because a range may hold letters of both cases.
                for character in range_start.take().unwrap_or(member)..=member {
                    let folded = self.case.fold_char(character);
                    self.ranges.push(folded..=folded);
                }
            }
            previous = Some(member);
        }
        *rest = &rest[1..];
        Ok(())
    }

    /// Takes one character from the front of `rest`. It may be escaped with a backslash, and in fnmatch it
    /// may be written as a collating symbol, `[.c.]`, or an equivalence class, `[=c=]`.
    fn take_member(&self, rest: &mut &[u8], grammar: Grammar) -> Result<char, PatternError> {
        if let Grammar::Fnmatch(_) = grammar
            && let [b'[', delimiter @ (b'.' | b'='), inner @ ..] = *rest
            && let Some((character, len)) = first_character(inner, self.unit)
            && let Some(after) = inner[len..].strip_prefix(&[*delimiter, b']'])
        {
            *rest = after;
            return Ok(character);
        }
        let text = rest.strip_prefix(b"\\").unwrap_or(rest);
        let (character, len) = first_character(text, self.unit).ok_or(PatternError::UnclosedBracket)?;
        *rest = &text[len..];
        Ok(character)
    }
}

/// Returns the first character of `text` and its length in bytes, or `None` if no valid one is there.
fn first_character(text: &[u8], unit: MatchUnit) -> Option<(char, usize)> {
    match unit {
        MatchUnit::Byte => Some((char::from(*text.first()?), 1)),
        MatchUnit::Character => {
            // Only the bytes of one character are validated, so the cost does not depend on the rest.
            let start = &text[..text.len().min(char::MAX_LEN_UTF8)];
            let character = start.utf8_chunks().next()?.valid().chars().next()?;
            Some((character, character.len_utf8()))
        }
    }
}

/// Takes a character class, `[:name:]`, from the front of `rest`, if one is there.
fn take_class(rest: &mut &[u8]) -> Result<Option<CharacterClass>, PatternError> {
    let Some(inner) = rest.strip_prefix(b"[:") else { return Ok(None) };
    let name_len = inner.iter().take_while(|byte| byte.is_ascii_lowercase()).count();
    let (name, after_name) = inner.split_at(name_len);
    let Some(after_class) = after_name.strip_prefix(b":]") else { return Ok(None) };
    *rest = after_class;
    Ok(Some(match name {
        b"alnum" => char::is_alphanumeric,
        b"alpha" => char::is_alphabetic,
        b"blank" => |c| c == '\t' || (c.is_whitespace() && !c.is_control()),
        b"cntrl" => char::is_control,
        b"digit" => |c| c.is_ascii_digit(),
        b"graph" => |c| !c.is_control() && !c.is_whitespace(),
        b"lower" => char::is_lowercase,
        b"print" => |c| !c.is_control(),
        b"punct" => |c| !c.is_control() && !c.is_whitespace() && !c.is_alphanumeric(),
        b"space" => char::is_whitespace,
        b"upper" => char::is_uppercase,
        b"xdigit" => |c| c.is_ascii_hexdigit(),
        _ => return Err(PatternError::UnknownClass(name.escape_ascii().to_string())),
    }))
}
