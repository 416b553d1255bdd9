//! Decodes the backslash escapes in a name or a message that is given to tar.

/// Decodes the C-style escapes that tar prints in listings, so that a name can be copied from a listing.
/// A backslash that begins no escape stands for itself.
pub fn unquote(mut rest: &[u8]) -> Vec<u8> {
    let mut name = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        if byte == b'\\'
            && let Some((decoded, len)) = decode_escape(rest)
        {
            name.push(decoded);
            rest = &rest[len..];
        } else {
            name.push(byte);
        }
    }
    name
}

/// Decodes the escape at the start of `text`, which follows a backslash. Returns the byte that the escape
/// stands for, and how many bytes of `text` it takes up.
fn decode_escape(text: &[u8]) -> Option<(u8, usize)> {
    let octal_digits = text.iter().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count();
    if octal_digits > 0 {
        let byte = text[..octal_digits].iter().fold(0u8, |value, digit| (value << 3) | (digit - b'0'));
        return Some((byte, octal_digits));
    }
    let byte = match text.first()? {
        b'\\' => b'\\',
        b'a' => 0x07,
        b'b' => 0x08,
        b't' => b'\t',
        b'n' => b'\n',
        b'v' => 0x0b,
        b'f' => 0x0c,
        b'r' => b'\r',
        b'?' => 0x7f,
        _ => return None,
    };
    Some((byte, 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_in_names_are_decoded() {
        for (quoted, expected) in [
            (r"a\tb\n", "a\tb\n"),
            (r"\a\b\v\f\r\?", "\x07\x08\x0b\x0c\r\x7f"),
            (r"a\\n", r"a\n"),
            (r"caf\303\251", "café"),
            (r"\1011", "A1"),
            (r"\7x", "\x07x"),
            (r"\q\", r"\q\"),
        ] {
            assert_eq!(unquote(quoted.as_bytes()), expected.as_bytes(), "{quoted}");
        }
    }
}
