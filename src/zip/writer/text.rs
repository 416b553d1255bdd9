//! Tells text from binary data, and converts the line ends of text.

use std::io::{self, Read};

use super::options::LineEnds;
use crate::stream::ContentReader;
use crate::zip::format::CentralDirectoryHeader;

/// How much is examined or converted at a time. Larger blocks take fewer reads and more memory.
const BLOCK_BYTES: usize = 32 * 1024;
/// Ctrl-Z, with which MS-DOS programs ended a text file.
const DOS_END_OF_FILE: u8 = 0x1a;

/// Whether bytes are text, by the rule in zlib's `doc/txtvsbin.txt`. The kind of a file is the greatest of
/// the kinds of its pieces.
///
/// All of a file counts, since a shell installer has its binary payload after any amount of text. Info-ZIP's
/// zip goes by the first 64 KiB in converting, and by the first Deflate block in marking.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ContentKind {
    /// Nothing, or only control characters that also occur in texts, such as Escape.
    Neutral,
    /// Those, and at least one printable byte or white space.
    Text,
    Binary,
}

impl ContentKind {
    pub fn of(bytes: &[u8]) -> Self {
        // The blocks have no early exit, so that the compiler can use vector instructions.
        let has_control = |block: &[u8]| {
            block.iter().fold(false, |found, byte| found | matches!(byte, 0..=6 | 14..=25 | 28..=31))
        };
        if bytes.chunks(256).any(has_control) {
            Self::Binary
        } else if bytes.iter().any(|byte| matches!(byte, 9 | 10 | 13 | 32..)) {
            Self::Text
        } else {
            Self::Neutral
        }
    }

    /// Records the kind in the internal attributes, which `unzip -a` relies on (APPNOTE 4.4.14).
    pub fn mark(self, header: &mut CentralDirectoryHeader) {
        header.internal_attributes = (self == Self::Text).into();
    }
}

/// Reads as much of `content` as it takes to tell whether all of it is text, and rewinds it.
pub fn is_text(content: &mut dyn ContentReader) -> io::Result<bool> {
    let mut kind = ContentKind::Neutral;
    while kind != ContentKind::Binary {
        let block = read_block(content)?;
        if block.is_empty() {
            break;
        }
        kind = kind.max(ContentKind::of(&block));
    }
    content.rewind()?;
    Ok(kind == ContentKind::Text)
}

fn read_block(content: &mut dyn ContentReader) -> io::Result<Vec<u8>> {
    let mut block = Vec::with_capacity(BLOCK_BYTES);
    content.take(BLOCK_BYTES as u64).read_to_end(&mut block)?;
    Ok(block)
}

/// Converts the line ends of a text as it is read.
///
/// As in Info-ZIP's zip, conversion to CRLF puts a CR before every LF, even one that has a CR already, so
/// that the opposite conversion restores any file. Conversion to LF also drops a final Ctrl-Z.
pub struct LineEndConverter<'a> {
    content: &'a mut dyn ContentReader,
    line_ends: LineEnds,
    /// A CR or a Ctrl-Z, whose fate depends on the byte after it.
    undecided: Option<u8>,
    converted: io::Cursor<Vec<u8>>,
}

impl<'a> LineEndConverter<'a> {
    pub fn new(content: &'a mut dyn ContentReader, line_ends: LineEnds) -> Self {
        Self { content, line_ends, undecided: None, converted: io::Cursor::default() }
    }

    /// Refills `converted` from the next block of the file. Returns `false` at the end of the file.
    fn convert_block(&mut self) -> io::Result<bool> {
        let block = read_block(self.content)?;
        let has_more = !block.is_empty();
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
    fn only_the_line_ends_are_converted() {
        assert_eq!(convert(b"a\nb\r\nc\r", LineEnds::CrLf), b"a\r\nb\r\r\nc\r");
        assert_eq!(convert(b"a\r\r\nb\x1ac\r", LineEnds::Lf), b"a\r\nb\x1ac\r");
        assert_eq!(convert(b"a\r\n\x1a", LineEnds::Lf), b"a\n");
    }

    #[test]
    fn a_line_end_may_straddle_two_blocks() {
        let line = vec![b'a'; BLOCK_BYTES - 1];
        assert_eq!(convert(&[&line, &b"\r\nb"[..]].concat(), LineEnds::Lf), [&line, &b"\nb"[..]].concat());
    }
}
