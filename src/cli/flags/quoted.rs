//! Splits text into arguments as GNU tar does with `TAR_OPTIONS`, and with a line of flags in a `-T` list.
//!
//! Spaces, tabs and newlines separate words. Single quotes keep everything between them. Elsewhere, in double
//! quotes too, a backslash begins one of C's escapes, or else makes the next byte plain. Nothing is expanded.

use std::ffi::OsString;

use crate::disk::system::OsStringExt;

#[derive(Debug, thiserror::Error)]
#[error("missing closing quote")]
pub struct UnclosedQuote;

/// The arguments in an environment variable, which may be absent.
pub fn quoted_from_environment(variable: &str) -> Result<Vec<OsString>, UnclosedQuote> {
    split_quoted(&std::env::var_os(variable).unwrap_or_default().into_vec())
}

pub fn split_quoted(mut text: &[u8]) -> Result<Vec<OsString>, UnclosedQuote> {
    let mut words = Vec::new();
    // `None` between words, since `''` is a word that is empty.
    let mut word: Option<Vec<u8>> = None;
    let mut open_quote = None;
    while let Some(&byte) = text.split_off_first() {
        if open_quote.is_none() && matches!(byte, b' ' | b'\t' | b'\n') {
            words.extend(word.take());
            continue;
        }
        let word = word.get_or_insert_default();
        match byte {
            _ if open_quote == Some(byte) => open_quote = None,
            b'\'' | b'"' if open_quote.is_none() => open_quote = Some(byte),
            b'\\' if open_quote != Some(b'\'') => word.extend(take_escape(&mut text)),
            _ => word.push(byte),
        }
    }
    if open_quote.is_some() {
        return Err(UnclosedQuote);
    }
    Ok(words.into_iter().chain(word).map(OsString::from_vec).collect())
}

/// Consumes what follows a backslash, and returns the byte that it stands for.
fn take_escape(text: &mut &[u8]) -> Option<u8> {
    if let Some(byte) = take_number(text, 8, 3) {
        return Some(byte);
    }
    Some(match *text.split_off_first()? {
        b'a' => 0x07,
        b'b' => 0x08,
        b'f' => 0x0c,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'v' => 0x0b,
        letter @ (b'x' | b'X') => take_number(text, 16, 2).unwrap_or(letter),
        other => other,
    })
}

/// Consumes up to `max_digits` digits, if there is one and their value fits a byte.
fn take_number(text: &mut &[u8], radix: u32, max_digits: usize) -> Option<u8> {
    let len = text.iter().take(max_digits).take_while(|&&byte| char::from(byte).is_digit(radix)).count();
    let value = u8::from_str_radix(str::from_utf8(&text[..len]).ok()?, radix).ok()?;
    *text = &text[len..];
    Some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_split_as_gnu_tar_splits_them() {
        let cases: [(&str, &[&str]); _] = [
            (" a\tb\nc\rd ", &["a", "b", "c\rd"]),
            (r#"a'b c'"d e"f e\ f '' $HOME #"#, &["ab cd ef", "e f", "", "$HOME", "#"]),
            (r#"a\tb "a\tb" 'a\tb' "a\"b" a\qb"#, &["a\tb", "a\tb", r"a\tb", "a\"b", "aqb"]),
            (r#"\x41 "\1011" "it's" ab\"#, &["A", "A1", "it's", "ab"]),
        ];
        for (text, words) in cases {
            assert_eq!(split_quoted(text.as_bytes()).unwrap(), words, "{text}");
        }
        for text in ["'ab", "\"ab", r"'a\'b'"] {
            assert!(split_quoted(text.as_bytes()).is_err(), "{text}");
        }
    }
}
