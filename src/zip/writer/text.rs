//! Tells text from binary data, and converts the line ends of text.

use std::io::{self, Read};

use super::options::LineEnds;
use crate::stream::ContentReader;

/// How much of a file decides whether it is text. Info-ZIP's zip looks at about as much. More would catch
/// binary data that comes later, and cost time for each file.
const SAMPLE_BYTES: usize = 32 * 1024;
/// Ctrl-Z, with which MS-DOS programs ended a text file.
const DOS_END_OF_FILE: u8 = 0x1a;

/// Whether the file that begins with `start` is text, by the rule in zlib's `doc/txtvsbin.txt`: it has a
/// printable byte or white space, and no control character other than those that occur in texts.
pub fn is_text(start: &[u8]) -> bool {
    let sample = &start[..start.len().min(SAMPLE_BYTES)];
    // The blocks have no early exit, so that the compiler can use vector instructions.
    let has_control = |block: &[u8]| {
        block.iter().fold(false, |found, byte| found | matches!(byte, 0..=6 | 14..=25 | 28..=31))
    };
    !sample.chunks(256).any(has_control) && sample.iter().any(|byte| matches!(byte, 9 | 10 | 13 | 32..))
}

/// Converts the line ends of a file as it is read, unless the file is binary.
///
/// As in Info-ZIP's zip, conversion to CRLF puts a CR before every LF, even one that has a CR already, so
/// that the opposite conversion restores any file. Conversion to LF also drops a final Ctrl-Z.
pub struct LineEndConverter<'a> {
    content: &'a mut dyn ContentReader,
    line_ends: LineEnds,
    /// `None` until the first block is read.
    is_text: Option<bool>,
    /// A CR or a Ctrl-Z, whose fate depends on the byte after it.
    undecided: Option<u8>,
    converted: io::Cursor<Vec<u8>>,
}

impl<'a> LineEndConverter<'a> {
    pub fn new(content: &'a mut dyn ContentReader, line_ends: LineEnds) -> Self {
        Self { content, line_ends, is_text: None, undecided: None, converted: io::Cursor::default() }
    }

    /// Refills `converted` from the next block of the file. Returns `false` at the end of the file.
    fn convert_block(&mut self) -> io::Result<bool> {
        let mut block = Vec::with_capacity(SAMPLE_BYTES);
        (&mut *self.content).take(SAMPLE_BYTES as u64).read_to_end(&mut block)?;
        let has_more = !block.is_empty();
        if !*self.is_text.get_or_insert_with(|| is_text(&block)) {
            self.converted = io::Cursor::new(block);
            return Ok(has_more);
        }
        let mut out = Vec::with_capacity(block.len());
        for byte in block {
            out.extend(self.undecided.take().filter(|&previous| (previous, byte) != (b'\r', b'\n')));
            match (self.line_ends, byte) {
                (LineEnds::CrLf, b'\n') => out.extend(b"\r\n"),
                (LineEnds::Lf, b'\r' | DOS_END_OF_FILE) => self.undecided = Some(byte),
                _ => out.push(byte),
            }
        }
        if !has_more {
            out.extend(self.undecided.take().filter(|&last| last != DOS_END_OF_FILE));
        }
        self.converted = io::Cursor::new(out);
        Ok(has_more)
    }
}

impl Read for LineEndConverter<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let is_drained = |cursor: &io::Cursor<Vec<u8>>| cursor.position() == cursor.get_ref().len() as u64;
        while is_drained(&self.converted) && self.convert_block()? {}
        self.converted.read(buffer)
    }
}

impl ContentReader for LineEndConverter<'_> {
    fn can_rewind(&self) -> bool {
        self.content.can_rewind()
    }

    fn rewind(&mut self) -> io::Result<()> {
        self.undecided = None;
        self.converted = io::Cursor::default();
        self.content.rewind()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::NonRewindable;

    fn convert(content: &[u8], line_ends: LineEnds) -> Vec<u8> {
        let mut converted = Vec::new();
        LineEndConverter::new(&mut NonRewindable(content), line_ends).read_to_end(&mut converted).unwrap();
        converted
    }

    #[test]
    fn only_the_line_ends_of_text_are_converted() {
        assert_eq!(convert(b"a\nb\r\nc\r", LineEnds::CrLf), b"a\r\nb\r\r\nc\r");
        assert_eq!(convert(b"a\r\r\nb\x1ac\r", LineEnds::Lf), b"a\r\nb\x1ac\r");
        assert_eq!(convert(b"a\r\n\x1a", LineEnds::Lf), b"a\n");
        assert_eq!(convert(b"a\n\0", LineEnds::CrLf), b"a\n\0");
    }

    #[test]
    fn a_line_end_may_straddle_two_blocks() {
        let line = vec![b'a'; SAMPLE_BYTES - 1];
        assert_eq!(convert(&[&line, &b"\r\nb"[..]].concat(), LineEnds::Lf), [&line, &b"\nb"[..]].concat());
    }
}
