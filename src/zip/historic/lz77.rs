//! The half of decoding that the LZ77 methods share: turning literals and matches into bytes.

use std::io::{self, Read};

/// The longest distance of any of the methods, which is that of Implode with its larger window.
const WINDOW_BYTES: usize = 8192;

/// One unit of LZ77 data.
pub enum Token {
    Literal(u8),
    /// Repeats `len` bytes of the output, starting `distance` bytes before its end.
    Match {
        distance: u32,
        len: u32,
    },
    /// The end of the data, in a method that marks it.
    End,
}

/// Parses one method's bits into tokens.
pub trait TokenParser {
    fn next_token(&mut self) -> io::Result<Token>;
}

/// A reader of the bytes that a parser's tokens stand for.
pub struct Lz77Decoder<P> {
    parser: P,
    /// A ring buffer of the latest output. It starts as zeros, which is what a match yields if it reaches
    /// back before the start of the output (APPNOTE 5.2.5 and 5.3.9).
    window: Vec<u8>,
    /// Where in `window` the next byte goes.
    position: usize,
    /// The distance of the match that is being copied.
    match_distance: usize,
    /// How many bytes of that match have not been copied yet.
    match_remaining: u32,
    has_ended: bool,
}

impl<P: TokenParser> Lz77Decoder<P> {
    pub fn new(parser: P) -> Self {
        Self {
            parser,
            window: vec![0; WINDOW_BYTES],
            position: 0,
            match_distance: 0,
            match_remaining: 0,
            has_ended: false,
        }
    }
}

impl<P: TokenParser> Read for Lz77Decoder<P> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() && !self.has_ended {
            let byte = if self.match_remaining > 0 {
                self.match_remaining -= 1;
                self.window[self.position.wrapping_sub(self.match_distance) % WINDOW_BYTES]
            } else {
                match self.parser.next_token()? {
                    Token::Literal(byte) => byte,
                    Token::Match { distance, len } => {
                        self.match_distance = distance as usize;
                        self.match_remaining = len;
                        continue;
                    }
                    Token::End => {
                        self.has_ended = true;
                        break;
                    }
                }
            };
            self.window[self.position] = byte;
            self.position = (self.position + 1) % WINDOW_BYTES;
            buffer[filled] = byte;
            filled += 1;
        }
        Ok(filled)
    }
}
