//! Reads a bracket expression such as `[^a-z[:digit:]]` (POSIX Base Definitions, section 9.3.5).

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange, Hir};

use super::characters::Symbol::{self, Character, InvalidByte};
use super::{RegexError, RegexOptions};

enum Element {
    /// A character, written plainly or as `[.c.]`.
    Single(Symbol),
    /// `[=c=]`, which is that character alone in these locales, but cannot bound a range.
    Equivalent(Symbol),
    Class(ClassUnicode),
}

/// Consumes what follows a `[`, up to and including its `]`. If case is ignored, the ranges are taken between
/// capitals, as in glibc.
pub fn parse(rest: &mut &[Symbol], options: RegexOptions) -> Result<Hir, RegexError> {
    let is_negated = rest.first() == Some(&Character('^'));
    *rest = &rest[usize::from(is_negated)..];
    if rest.is_empty() {
        return Err(RegexError::Invalid);
    }
    let mut set = ClassUnicode::empty();
    let mut alternatives = Vec::new();
    // The first element is read before any test for the end, so a `]` there is a member.
    loop {
        let element = parse_element(rest, options)?;
        let has_range = matches!(rest, [Character('-'), next, ..] if *next != Character(']'));
        match element {
            Element::Single(first) if has_range => {
                *rest = &rest[1..];
                match (first, parse_element(rest, options)?) {
                    (Character(first), Element::Single(Character(last))) if first <= last => {
                        set.push(ClassUnicodeRange::new(first, last));
                    }
                    _ => return Err(RegexError::RangeEnd),
                }
            }
            Element::Single(symbol) | Element::Equivalent(symbol) => match symbol {
                Character(member) => set.push(ClassUnicodeRange::new(member, member)),
                InvalidByte(byte) if !is_negated => alternatives.push(Hir::literal([byte])),
                InvalidByte(_) => {}
            },
            Element::Class(class) => set.union(&class),
        }
        match rest {
            [Character(']'), after @ ..] => {
                *rest = after;
                break;
            }
            // What came before cannot begin a range.
            [Character('-'), next, ..] if *next != Character(']') => return Err(RegexError::RangeEnd),
            _ => {}
        }
    }
    if options.ignores_case {
        set = options.encoding.in_any_case(&set);
    }
    if is_negated {
        set.negate();
    }
    alternatives.push(options.encoding.one_of(set));
    Ok(Hir::alternation(alternatives))
}

fn parse_element(rest: &mut &[Symbol], options: RegexOptions) -> Result<Element, RegexError> {
    let folded = |symbol| if options.ignores_case { options.encoding.capital(symbol) } else { symbol };
    let &[Character('['), Character(kind @ (':' | '.' | '=')), ref inside @ ..] = *rest else {
        return Ok(Element::Single(folded(*rest.split_off_first().ok_or(RegexError::UnmatchedBracket)?)));
    };
    let closing = [Character(kind), Character(']')];
    let len = inside.windows(2).position(|pair| pair == closing).ok_or(RegexError::UnmatchedBracket)?;
    *rest = &inside[len + closing.len()..];
    match (kind, &inside[..len]) {
        (':', name) => parse_class(name, options).map(Element::Class).ok_or(RegexError::ClassName),
        ('.', &[symbol]) => Ok(Element::Single(folded(symbol))),
        (_, &[symbol]) => Ok(Element::Equivalent(folded(symbol))),
        _ => Err(RegexError::CollatingElement),
    }
}

fn parse_class(name: &[Symbol], options: RegexOptions) -> Option<ClassUnicode> {
    let letter = |symbol: &Symbol| if let Character(letter) = *symbol { Some(letter) } else { None };
    let name: String = name.iter().map(letter).collect::<Option<_>>()?;
    let is_any_letter = options.ignores_case && matches!(&*name, "upper" | "lower");
    options.encoding.named_class(if is_any_letter { "alpha" } else { &name })
}
