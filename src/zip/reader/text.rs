//! Converts text from DOS and the classic Mac OS to Unix's form, as `unzip -a` does.

use std::io::{self, BufRead};

/// Control-Z, which marks the end of a text file on DOS.
const DOS_END_OF_FILE: u8 = 0x1a;

/// Turns CR LF and a lone CR into LF, and drops every control-Z.
#[derive(Default)]
pub struct TextConverter {
    converted: Vec<u8>,
    consumed_len: usize,
    /// Whether the previous byte was a CR. Its LF may be in the next buffer.
    is_after_cr: bool,
}

impl TextConverter {
    /// The next converted bytes of `source`. They are empty only at its end.
    pub fn fill(&mut self, source: &mut impl BufRead) -> io::Result<&[u8]> {
        while self.consumed_len == self.converted.len() {
            let input = source.fill_buf()?;
            if input.is_empty() {
                break;
            }
            self.converted.clear();
            self.consumed_len = 0;
            for &byte in input {
                match byte {
                    b'\r' => self.converted.push(b'\n'),
                    b'\n' if self.is_after_cr => {}
                    DOS_END_OF_FILE => {}
                    _ => self.converted.push(byte),
                }
                self.is_after_cr = byte == b'\r';
            }
            let len = input.len();
            source.consume(len);
        }
        Ok(&self.converted[self.consumed_len..])
    }

    pub fn consume(&mut self, count: usize) {
        self.consumed_len += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_result_does_not_depend_on_where_the_buffers_end() {
        // The expected text is from unzip 6.0.
        let text = b"a\r\nb\rc\n\x1ad\r\r\n\x1a";
        for capacity in 1..=text.len() {
            let mut source = io::BufReader::with_capacity(capacity, &text[..]);
            let (mut converter, mut output) = (TextConverter::default(), Vec::new());
            while let [byte, ..] = *converter.fill(&mut source).unwrap() {
                output.push(byte);
                converter.consume(1);
            }
            assert_eq!(output, b"a\nb\nc\nd\n\n", "buffers of {capacity}");
        }
    }
}
