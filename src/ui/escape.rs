//! Makes text from an archive safe to show. A terminal obeys control characters, and direction
//! marks can make `gpj.exe` look like `exe.jpg`.

use std::fmt::Write;

pub fn is_unsafe(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn push_valid(out: &mut String, text: &str) {
    for character in text.chars() {
        // Writing to a string cannot fail.
        let _ = match character {
            _ if !is_unsafe(character) => out.write_char(character),
            '\n' => out.write_str("\\n"),
            '\r' => out.write_str("\\r"),
            '\t' => out.write_str("\\t"),
            '\0'..='\x7f' => write!(out, "\\x{:02x}", u32::from(character)),
            _ => write!(out, "\\u{{{:x}}}", u32::from(character)),
        };
    }
}

/// One line of valid UTF-8 that does nothing but show.
pub fn text(bytes: &[u8]) -> String {
    let mut out = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        push_valid(&mut out, chunk.valid());
        out.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    out
}

/// As [`text`], but for a program: bytes that are not UTF-8 stay as they are.
pub fn line(bytes: &[u8]) -> Vec<u8> {
    bytes
        .utf8_chunks()
        .flat_map(|chunk| [text(chunk.valid().as_bytes()).as_bytes(), chunk.invalid()].concat())
        .collect()
}

/// As [`text`], for something that has lines of its own.
pub fn lines(bytes: &[u8]) -> impl Iterator<Item = String> {
    let all = bytes.strip_suffix(b"\n").unwrap_or(bytes).split(|&byte| byte == b'\n');
    all.filter(|_| !bytes.is_empty()).map(|line| text(line.strip_suffix(b"\r").unwrap_or(line)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_a_terminal_would_act_on_is_escaped() {
        assert_eq!(text("día 資料\\x".as_bytes()), "día 資料\\x");
        assert_eq!(text(b"a\x1b[2J\n\xff\xc2\x9b\xe2\x80\xae"), "a\\x1b[2J\\n\\xff\\u{9b}\\u{202e}");
        assert_eq!(line(b"\xff\n"), b"\xff\\n");
    }
}
