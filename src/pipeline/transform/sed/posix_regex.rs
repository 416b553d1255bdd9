//! Translates POSIX regular expressions to the syntax of the `regex` crate.
//!
//! The crate has no back-references, and takes the first alternative that matches where POSIX takes the
//! longest.

use std::iter::Peekable;
use std::str::Chars;

/// POSIX's two syntaxes for regular expressions. They differ in the characters `( ) { } | + ?`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PosixSyntax {
    /// Those characters are literal, and a backslash makes them operators (`\|`, `\+` and `\?` as in GNU).
    Basic,
    /// Those characters are operators, and a backslash makes them literal.
    Extended,
}

/// Translates a POSIX regular expression to the syntax of the `regex` crate.
pub fn translate_regex(pattern: &str, syntax: PosixSyntax) -> String {
    let is_extended = syntax == PosixSyntax::Extended;
    let mut output = String::new();
    let mut characters = pattern.chars().peekable();
    while let Some(first) = characters.next() {
        let is_escaped = first == '\\';
        let character = if is_escaped { characters.next().unwrap_or('\\') } else { first };
        let is_operator = match character {
            '(' | ')' | '{' | '}' | '|' | '+' | '?' => is_escaped != is_extended,
            '.' | '$' => !is_escaped,
            // In a basic expression `^` is an anchor only at the start. `*` is literal there, with nothing
            // before it to repeat.
            '^' => !is_escaped && (is_extended || is_at_expression_start(&output)),
            '*' => !is_escaped && !is_at_expression_start(&output),
            _ => false,
        };
        if is_operator {
            output.push(character);
        } else if character == '[' && !is_escaped {
            translate_bracket_expression(&mut characters, &mut output);
        } else if is_escaped && matches!(character, 'w' | 'W' | 's' | 'S' | 'b' | 'B' | '<' | '>' | '1'..='9')
        {
            // The crate knows GNU's classes and word boundaries. It rejects a back-reference, as it should.
            output.extend(['\\', character]);
        } else {
            output += &regex::escape(character.encode_utf8(&mut [0; 4]));
        }
    }
    output
}

/// Whether the translation so far is empty, or ends by opening a group or an alternative, or with an anchor.
fn is_at_expression_start(translated: &str) -> bool {
    match translated.strip_suffix(['(', '|', '^']) {
        Some(before) => !before.ends_with('\\'),
        None => translated.is_empty(),
    }
}

/// Translates a bracket expression such as `[^a-z[:digit:]]`, whose opening `[` has been consumed.
fn translate_bracket_expression(characters: &mut Peekable<Chars>, output: &mut String) {
    output.push('[');
    if characters.next_if_eq(&'^').is_some() {
        output.push('^');
    }
    // A `]` that comes first is a member of the set, and does not close it.
    if characters.next_if_eq(&']').is_some() {
        output.push_str("\\]");
    }
    while let Some(member) = characters.next() {
        match member {
            ']' => break,
            // A named class is written alike in both syntaxes.
            '[' if characters.peek() == Some(&':') => {
                output.push('[');
                output.extend(characters.by_ref().take_while(|&character| character != ']'));
                output.push(']');
            }
            // These are literal inside POSIX's brackets, but special inside the crate's.
            '\\' | '[' | '&' | '~' => output.extend(['\\', member]),
            _ => output.push(member),
        }
    }
    output.push(']');
}
