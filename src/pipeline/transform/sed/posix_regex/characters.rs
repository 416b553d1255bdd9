//! What a character is, and which characters belong to a class, in the C locale and in a UTF-8 one.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir};

/// The end of Unicode's fourth plane. No later character is a letter, a digit, a space or a control, so
/// building a class need not ask about them.
const LAST_CLASSIFIED: char = '\u{3ffff}';

/// How the bytes of expressions and names make up characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// Each byte is a character, and only ASCII has letters.
    Bytes,
    Utf8,
}

/// One character of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Symbol {
    /// Under [`Encoding::Bytes`], the character whose number is the byte.
    Character(char),
    /// A byte that is not UTF-8. It matches only itself.
    InvalidByte(u8),
}

impl Encoding {
    pub(super) fn decode(self, text: &[u8]) -> Vec<Symbol> {
        if self == Self::Bytes {
            return text.iter().map(|&byte| Symbol::Character(byte.into())).collect();
        }
        let mut symbols = Vec::new();
        for chunk in text.utf8_chunks() {
            symbols.extend(chunk.valid().chars().map(Symbol::Character));
            symbols.extend(chunk.invalid().iter().copied().map(Symbol::InvalidByte));
        }
        symbols
    }

    /// The number of bytes to the next place where a match may begin. It is at least 1.
    pub(super) fn first_character_len(self, text: &[u8]) -> usize {
        let start = &text[..text.len().min(char::MAX_LEN_UTF8)];
        match start.utf8_chunks().next() {
            Some(chunk) if self == Self::Utf8 => chunk.valid().chars().next().map_or(1, char::len_utf8),
            _ => 1,
        }
    }

    /// To ignore case, glibc compares capitals.
    pub(super) fn capital(self, symbol: Symbol) -> Symbol {
        match (self, symbol) {
            (Self::Bytes, Symbol::Character(letter)) => Symbol::Character(letter.to_ascii_uppercase()),
            (Self::Utf8, Symbol::Character(letter)) => Symbol::Character(unicode_capital(letter)),
            (_, Symbol::InvalidByte(_)) => symbol,
        }
    }

    /// The characters whose capitals are in `capitals`.
    pub(super) fn in_any_case(self, capitals: &ClassUnicode) -> ClassUnicode {
        static SMALL_LETTERS: LazyLock<Vec<char>> = LazyLock::new(|| {
            ('a'..=LAST_CLASSIFIED)
                .filter(|&letter| letter.is_lowercase() && unicode_capital(letter) != letter)
                .collect()
        });
        let is_ascii = self == Self::Bytes || capitals.is_ascii();
        let small_letters = if is_ascii { ('a'..='z').collect() } else { SMALL_LETTERS.clone() };
        let has_capital = |letter: &&char| {
            let (capital, ranges) = (unicode_capital(**letter), capitals.ranges());
            ranges
                .get(ranges.partition_point(|range| range.end() < capital))
                .is_some_and(|range| range.start() <= capital)
        };
        let mut set = capitals.clone();
        set.difference(&set_of(small_letters.iter().copied()));
        set.union(&set_of(small_letters.iter().filter(has_capital).copied()));
        set
    }

    /// The members of a class such as `[:alpha:]`.
    pub(super) fn named_class(self, name: &str) -> Option<ClassUnicode> {
        let is_member: fn(char) -> bool = match name {
            "digit" => return Some(set_of('0'..='9')),
            "xdigit" => return Some(set_of(('0'..='f').filter(char::is_ascii_hexdigit))),
            "alpha" => char::is_alphabetic,
            "alnum" => is_alphanumeric,
            "upper" => char::is_uppercase,
            "lower" => char::is_lowercase,
            "space" => is_space,
            "blank" => |member| is_space(member) && !matches!(member, '\n'..='\r' | '\u{2028}' | '\u{2029}'),
            "cntrl" => char::is_control,
            "print" => |member| !member.is_control(),
            "graph" => |member| !member.is_control() && !is_space(member),
            "punct" => |member| !member.is_control() && !is_space(member) && !is_alphanumeric(member),
            _ => return None,
        };
        let last = if self == Self::Bytes { '\x7f' } else { LAST_CLASSIFIED };
        Some(set_of(('\0'..=last).filter(|&member| is_member(member))))
    }

    /// An expression that matches one character of `set`.
    pub(super) fn one_of(self, set: ClassUnicode) -> Hir {
        if self == Self::Utf8 {
            return Hir::class(Class::Unicode(set));
        }
        let byte_range = |range: &ClassUnicodeRange| {
            Some(ClassBytesRange::new(
                range.start().try_into().ok()?,
                range.end().try_into().unwrap_or(u8::MAX),
            ))
        };
        Hir::class(Class::Bytes(ClassBytes::new(set.iter().filter_map(byte_range))))
    }
}

/// `characters` must be in ascending order.
pub fn set_of(characters: impl IntoIterator<Item = char>) -> ClassUnicode {
    let mut ranges: Vec<ClassUnicodeRange> = Vec::new();
    for character in characters {
        match ranges.last_mut() {
            Some(last) if u32::from(last.end()) + 1 == u32::from(character) => {
                *last = ClassUnicodeRange::new(last.start(), character);
            }
            _ => ranges.push(ClassUnicodeRange::new(character, character)),
        }
    }
    ClassUnicode::new(ranges)
}

/// A letter whose capital is two letters, as that of `ß` is, stays as it is.
fn unicode_capital(letter: char) -> char {
    let mut capitals = letter.to_uppercase();
    if capitals.len() == 1 { capitals.next().unwrap_or(letter) } else { letter }
}

fn is_alphanumeric(character: char) -> bool {
    character.is_alphabetic() || character.is_ascii_digit()
}

/// glibc does not count the no-break spaces, or the next-line control.
fn is_space(character: char) -> bool {
    character.is_whitespace() && !matches!(character, '\u{85}' | '\u{a0}' | '\u{2007}' | '\u{202f}')
}
