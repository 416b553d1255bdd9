//! Shows names in GNU tar's quoting styles (the tar manual, "Quoting Member Names").

use std::path::Path;

use super::{escape, is_utf8_locale};
use crate::disk::system::path_to_bytes;

/// A value of `--quoting-style`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum QuotingStyle {
    /// The name as it is.
    Literal,
    /// In a shell's quotes, if a shell would need them.
    Shell,
    ShellAlways,
    /// As `Shell`, with `$'\n'` for what cannot be printed.
    ShellEscape,
    ShellEscapeAlways,
    /// A C string, with its double quotes.
    C,
    /// A C string if the name needs one, and otherwise the name as it is.
    CMaybe,
    /// C's escapes, without the quotes.
    #[default]
    Escape,
    /// C's escapes between `‘` and `’`, or between apostrophes outside a UTF-8 locale.
    Locale,
    /// As `Locale`, with double quotes in place of the apostrophes.
    CLocale,
}

impl QuotingStyle {
    const NAMED: [(&str, Self); 10] = [
        ("literal", Self::Literal),
        ("shell", Self::Shell),
        ("shell-always", Self::ShellAlways),
        ("shell-escape", Self::ShellEscape),
        ("shell-escape-always", Self::ShellEscapeAlways),
        ("c", Self::C),
        ("c-maybe", Self::CMaybe),
        ("escape", Self::Escape),
        ("locale", Self::Locale),
        ("clocale", Self::CLocale),
    ];

    /// The styles' names, in the order in which GNU tar lists them.
    pub fn names() -> impl Iterator<Item = &'static str> {
        Self::NAMED.iter().map(|&(name, _)| name)
    }

    /// GNU tar takes no abbreviation here.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::NAMED.iter().find(|(known, _)| *known == name).map(|&(_, style)| style)
    }

    /// The nearest style that leaves no control character raw.
    fn with_escapes(self) -> Self {
        match self {
            Self::Literal => Self::Escape,
            Self::Shell => Self::ShellEscape,
            Self::ShellAlways => Self::ShellEscapeAlways,
            other => other,
        }
    }
}

/// How to show names.
#[derive(Clone, Debug)]
pub struct Quoting {
    pub style: QuotingStyle,
    /// Whether the output may be a terminal, as it is by default. If so, a name that holds a control
    /// character or is not UTF-8 is escaped in every style.
    pub is_for_terminal: bool,
    /// The further ASCII characters to quote, with one bit for each.
    extra_characters: u128,
    is_utf8_locale: bool,
}

impl Default for Quoting {
    fn default() -> Self {
        Self {
            style: QuotingStyle::default(),
            is_for_terminal: true,
            extra_characters: 0,
            is_utf8_locale: is_utf8_locale(),
        }
    }
}

/// A character of a name, or a byte that is not UTF-8.
#[derive(Clone, Copy)]
struct Unit<'a> {
    bytes: &'a [u8],
    is_printable: bool,
}

impl Quoting {
    /// `--quote-chars`: quotes these characters too. As in GNU tar, only ASCII ones count.
    pub fn add_characters(&mut self, characters: &[u8]) {
        self.extra_characters |= ascii_set(characters);
    }

    /// `--no-quote-chars`: undoes [`Self::add_characters`]. What the style itself quotes stays quoted.
    pub fn remove_characters(&mut self, characters: &[u8]) {
        self.extra_characters &= !ascii_set(characters);
    }

    /// `name` as a listing shows it.
    pub fn quote(&self, name: &[u8]) -> Vec<u8> {
        let is_safe = || str::from_utf8(name).is_ok_and(|text| !text.chars().any(escape::is_unsafe));
        let style = if self.is_for_terminal && !is_safe() { self.style.with_escapes() } else { self.style };
        match style {
            QuotingStyle::Literal => name.to_vec(),
            QuotingStyle::Shell if !self.needs_shell_quotes(name) => name.to_vec(),
            QuotingStyle::ShellEscape if !self.needs_shell_quotes(name) && self.is_printable(name) => {
                name.to_vec()
            }
            QuotingStyle::Shell | QuotingStyle::ShellAlways => self.in_shell_quotes(name, false),
            QuotingStyle::ShellEscape | QuotingStyle::ShellEscapeAlways => self.in_shell_quotes(name, true),
            QuotingStyle::CMaybe
                if self.is_printable(name) && !self.has_extra(name) && !name.contains(&b'"') =>
            {
                name.to_vec()
            }
            // The quotes are all that the extra characters ask for here.
            QuotingStyle::CMaybe => Self { extra_characters: 0, ..*self }.with_c_escapes(name, "\"", "\""),
            QuotingStyle::Escape => self.with_c_escapes(name, "", ""),
            QuotingStyle::Locale | QuotingStyle::CLocale if self.is_utf8_locale => {
                self.with_c_escapes(name, "‘", "’")
            }
            QuotingStyle::Locale => self.with_c_escapes(name, "'", "'"),
            QuotingStyle::C | QuotingStyle::CLocale => self.with_c_escapes(name, "\"", "\""),
        }
    }

    /// `name` as it stands before a colon in a message, where its own colons are quoted too.
    pub fn quote_colon(&self, name: &[u8]) -> Vec<u8> {
        Self { extra_characters: self.extra_characters | ascii_set(b":"), ..*self }.quote(name)
    }

    /// `name` as it stands in a sentence, such as `Renaming ‘a’ to ‘a~’`. The flags do not change this.
    pub fn quote_in_prose(&self, name: &[u8]) -> Vec<u8> {
        Self { style: QuotingStyle::Locale, extra_characters: 0, ..*self }.quote(name)
    }

    fn units<'a>(&self, name: &'a [u8]) -> impl Iterator<Item = Unit<'a>> {
        let is_utf8_locale = self.is_utf8_locale;
        name.utf8_chunks().flat_map(move |chunk| {
            let (valid, invalid) = (chunk.valid(), chunk.invalid());
            let characters = valid.char_indices().map(move |(start, character)| Unit {
                bytes: &valid.as_bytes()[start..start + character.len_utf8()],
                is_printable: (character.is_ascii() || is_utf8_locale) && !escape::is_unsafe(character),
            });
            characters.chain(invalid.chunks(1).map(|bytes| Unit { bytes, is_printable: false }))
        })
    }

    fn is_printable(&self, name: &[u8]) -> bool {
        self.units(name).all(|unit| unit.is_printable)
    }

    fn has_extra(&self, bytes: &[u8]) -> bool {
        self.extra_characters != 0 && self.extra_characters & ascii_set(bytes) != 0
    }

    fn with_c_escapes(&self, name: &[u8], opening: &str, closing: &str) -> Vec<u8> {
        let mut quoted = Vec::with_capacity(opening.len() + name.len() + closing.len());
        quoted.extend(opening.bytes());
        for Unit { bytes, is_printable } in self.units(name) {
            if !is_printable {
                push_escapes(&mut quoted, bytes);
                continue;
            }
            if bytes == b"\\" || bytes == closing.as_bytes() || self.has_extra(bytes) {
                quoted.push(b'\\');
            }
            quoted.extend_from_slice(bytes);
        }
        quoted.extend(closing.bytes());
        quoted
    }

    fn needs_shell_quotes(&self, name: &[u8]) -> bool {
        matches!(name, [] | [b'{' | b'}'] | [b'#' | b'~', ..])
            || name.iter().any(|byte| b" \t\n\r!\"$&'()*;<=>?[\\^`|".contains(byte))
            || self.has_extra(name)
    }

    fn in_shell_quotes(&self, name: &[u8], has_escapes: bool) -> Vec<u8> {
        if name.contains(&b'\'') && self.is_plain_in_double_quotes(name) {
            return [b"\"", name, b"\""].concat();
        }
        let mut quoted = vec![b'\''];
        // Whether the open quote is `$'`, in which a shell reads escapes.
        let mut reads_escapes = false;
        for Unit { bytes, is_printable } in self.units(name) {
            let is_escaped = has_escapes && !is_printable;
            if is_escaped {
                if !reads_escapes {
                    quoted.extend(b"'$'");
                }
                push_escapes(&mut quoted, bytes);
            } else if bytes == b"'" {
                quoted.extend(br"'\''");
            } else {
                if reads_escapes {
                    quoted.extend(b"''");
                }
                quoted.extend_from_slice(bytes);
            }
            reads_escapes = is_escaped;
        }
        quoted.push(b'\'');
        quoted
    }

    /// Whether GNU tar trusts both C and a shell to read `name` unchanged between double quotes.
    fn is_plain_in_double_quotes(&self, name: &[u8]) -> bool {
        let rest = if let [b'#' | b'~', rest @ ..] = name { rest } else { name };
        self.is_printable(name) && !rest.iter().any(|byte| b"!\"#$&()*;<=>?[\\^`{|}~".contains(byte))
    }
}

fn ascii_set(bytes: &[u8]) -> u128 {
    bytes.iter().filter(|byte| byte.is_ascii()).fold(0, |set, byte| set | 1 << byte)
}

/// Appends C's escape for each of `bytes`: a letter where there is one, and otherwise three octal digits.
fn push_escapes(quoted: &mut Vec<u8>, bytes: &[u8]) {
    for &byte in bytes {
        match byte {
            0x07..=0x0d => quoted.extend([b'\\', b"abtnvfr"[usize::from(byte - 0x07)]]),
            _ => quoted.extend(format!("\\{byte:03o}").bytes()),
        }
    }
}

/// [`Quoting::quote_in_prose`], for the text of a message.
pub fn quote_in_prose(name: &[u8]) -> String {
    String::from_utf8_lossy(&Quoting::default().quote_in_prose(name)).into_owned()
}

/// [`Quoting::quote_colon`], for a path in the text of a message.
pub fn quote_path(path: &Path) -> String {
    String::from_utf8_lossy(&Quoting::default().quote_colon(path_to_bytes(path))).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quoting(style: &str, is_utf8_locale: bool) -> Quoting {
        let style = QuotingStyle::from_name(style).unwrap();
        Quoting { style, is_for_terminal: false, extra_characters: 0, is_utf8_locale }
    }

    #[test]
    fn each_style_shows_names_as_gnu_tar_does() {
        // From `tar -t --quoting-style` of GNU tar 1.34, in the C locale.
        let names = ["a", "a b", "a'b", "a'$", "a\"\\", "\tb\x01", "#a", "é"];
        let expected = [
            "a  a b  a'b  a'$  a\"\\  \tb\x01  #a  é",
            "a  'a b'  \"a'b\"  'a'\\''$'  'a\"\\'  '\tb\x01'  '#a'  é",
            "'a'  'a b'  \"a'b\"  'a'\\''$'  'a\"\\'  '\tb\x01'  '#a'  'é'",
            r#"a  'a b'  "a'b"  'a'\''$'  'a"\'  ''$'\t''b'$'\001'  '#a'  ''$'\303\251'"#,
            r#"'a'  'a b'  "a'b"  'a'\''$'  'a"\'  ''$'\t''b'$'\001'  '#a'  ''$'\303\251'"#,
            r##""a"  "a b"  "a'b"  "a'$"  "a\"\\"  "\tb\001"  "#a"  "\303\251""##,
            r#"a  a b  a'b  a'$  "a\"\\"  "\tb\001"  #a  "\303\251""#,
            r#"a  a b  a'b  a'$  a"\\  \tb\001  #a  \303\251"#,
            r#"'a'  'a b'  'a\'b'  'a\'$'  'a"\\'  '\tb\001'  '#a'  '\303\251'"#,
            r##""a"  "a b"  "a'b"  "a'$"  "a\"\\"  "\tb\001"  "#a"  "\303\251""##,
        ];
        for (style, expected) in QuotingStyle::names().zip(expected) {
            let shown = names.map(|name| quoting(style, false).quote(name.as_bytes())).join(&b"  "[..]);
            assert_eq!(String::from_utf8(shown).unwrap(), expected, "{style}");
        }
    }

    #[test]
    fn messages_and_flags_add_characters_to_quote() {
        // From GNU tar 1.34, in a UTF-8 locale, with `--quote-chars=xy --no-quote-chars=y`.
        for (style, expected) in [("escape", r"é\:\xy"), ("c-maybe", "\"é:xy\""), ("shell", "'é:xy'")] {
            let mut quoting = quoting(style, true);
            quoting.add_characters(b"xy");
            quoting.remove_characters(b"y");
            assert_eq!(quoting.quote_colon("é:xy".as_bytes()), expected.as_bytes(), "{style}");
            assert_eq!(quoting.quote_in_prose("'x:’".as_bytes()), r"‘'x:\’’".as_bytes(), "{style}");
        }
    }

    #[test]
    fn no_style_sends_a_terminal_a_control_character() {
        for style in QuotingStyle::names() {
            let quoting = Quoting { is_for_terminal: true, ..quoting(style, true) };
            for name in [&b"\x1b[2J"[..], b"'\r", b"\x9b", "\u{9b}".as_bytes(), "\u{202e}".as_bytes()] {
                let shown = String::from_utf8(quoting.quote(name)).unwrap();
                assert!(!shown.chars().any(escape::is_unsafe), "{style}: {shown:?}");
            }
        }
    }
}
