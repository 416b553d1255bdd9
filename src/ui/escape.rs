//! Makes text from an archive safe to show.
//!
//! A terminal obeys control characters, so a crafted name could rewrite the screen. Unicode's bidirectional
//! controls reorder text, and can make `gpj.exe` look like `exe.jpg`. Both are shown as backslash escapes.

use std::fmt::Write;

/// Whether `character` must be escaped before it reaches a terminal.
pub fn is_unsafe(character: char) -> bool {
    character.is_control() || changes_text_layout(character)
}

fn changes_text_layout(character: char) -> bool {
    matches!(
        character,
        '\u{61c}' | '\u{200e}' | '\u{200f}' // Arabic letter, left-to-right and right-to-left marks
        | '\u{2028}' | '\u{2029}' // line and paragraph separators
        | '\u{202a}'..='\u{202e}' // directional embeddings and overrides
        | '\u{2066}'..='\u{2069}' // directional isolates
    )
}

/// Appends `text` to `output`, with its unsafe characters escaped.
fn push_escaped(output: &mut String, text: &str) {
    for character in text.chars() {
        if !is_unsafe(character) {
            output.push(character);
            continue;
        }
        // Writing to a `String` cannot fail.
        let _ = match character {
            '\n' => output.write_str("\\n"),
            '\r' => output.write_str("\\r"),
            '\t' => output.write_str("\\t"),
            '\0'..='\x7f' => write!(output, "\\x{:02x}", u32::from(character)),
            _ => write!(output, "\\u{{{:x}}}", u32::from(character)),
        };
    }
}

/// Escapes `bytes` for a person to read. The result is one line, and bytes that are not UTF-8 become `\xNN`.
pub fn for_terminal(bytes: &[u8]) -> String {
    let mut output = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        push_escaped(&mut output, chunk.valid());
        output.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    output
}

/// Escapes `bytes` for a program that reads a listing. The result is one line, and bytes that are not UTF-8
/// are kept, so that a name in a legacy encoding still matches its file.
pub fn for_pipe(bytes: &[u8]) -> Vec<u8> {
    let mut output = Vec::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        output.extend_from_slice(for_terminal(chunk.valid().as_bytes()).as_bytes());
        output.extend_from_slice(chunk.invalid());
    }
    output
}

/// Splits text such as an archive's comment at LF or CR LF, and escapes each line for a person to read.
pub fn lines_for_terminal(bytes: &[u8]) -> impl Iterator<Item = String> {
    bytes.split_inclusive(|&byte| byte == b'\n').map(|line| {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        for_terminal(line.strip_suffix(b"\r").unwrap_or(line))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_a_terminal_would_act_on_is_escaped() {
        assert_eq!(for_terminal("día 資料\\x".as_bytes()), "día 資料\\x");
        assert_eq!(for_terminal(b"a\x1b[2J\n\xff\xc2\x9b\xe2\x80\xae"), "a\\x1b[2J\\n\\xff\\u{9b}\\u{202e}");
        assert_eq!(for_pipe(b"\xff\n"), b"\xff\\n");
    }

    #[test]
    fn a_final_line_ending_starts_no_new_line() {
        let cases: [(&str, &[&str]); 5] = [
            ("", &[]),
            ("\n", &[""]),
            ("a\r\nb", &["a", "b"]),
            ("a\n\n", &["a", ""]),
            ("a\rb\n", &["a\\rb"]),
        ];
        for (comment, expected) in cases {
            assert_eq!(lines_for_terminal(comment.as_bytes()).collect::<Vec<_>>(), expected, "{comment:?}");
        }
    }
}
