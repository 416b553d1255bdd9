//! Decompression.
//!
//! [`Inflater`] owns the output window and feeds [`decoder::Decoder`], a state machine that can
//! stop at any bit of input and any byte of output. The decoder is all safe code, and complete by
//! itself. Wherever there is room on both sides it hands over to the kernel in [`fast`], which
//! looks symbols up in [`tables`].

mod bits;
mod code;
mod decoder;
mod fast;
mod header;
mod inflater;
mod tables;
#[cfg(test)]
mod tests;

use super::format::{DISTANCES, FIRST_LENGTH_SYMBOL, LENGTHS, Span, USED_DISTANCE_SYMBOLS, WINDOW};

pub use inflater::Inflater;

/// What is wrong with a damaged stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum InflateError {
    #[error("unexpected end of file: the compressed data is cut short")]
    Truncated,
    #[error("damaged data: a block has the reserved type 3")]
    ReservedBlockType,
    #[error("damaged data: a stored block's length does not match its complement")]
    StoredLength,
    #[error("damaged data: a block declares more symbols than its alphabet has")]
    TooManySymbols,
    #[error("damaged data: a block's code lengths repeat past their start or end")]
    BadRepeat,
    #[error("damaged data: a Huffman code has more codewords than fit")]
    OversubscribedCode,
    #[error("damaged data: a Huffman code is incomplete")]
    IncompleteCode,
    #[error("damaged data: a block has no end-of-block code")]
    NoEndOfBlock,
    #[error("damaged data: invalid literal or length code")]
    BadLitLenSymbol,
    #[error("damaged data: invalid distance code")]
    BadDistanceSymbol,
    #[error("damaged data: a match reaches {0} bytes back, before the start of the data")]
    DistanceTooFar(usize),
}

impl From<InflateError> for std::io::Error {
    fn from(error: InflateError) -> Self {
        let kind = match error {
            InflateError::Truncated => std::io::ErrorKind::UnexpectedEof,
            _ => std::io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// DEFLATE, or PKWARE's Deflate64: a 64 KiB window, and a last length symbol that reaches 65,538.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    Deflate,
    Deflate64,
}

impl Variant {
    fn window(self) -> usize {
        match self {
            Self::Deflate => WINDOW,
            Self::Deflate64 => 2 * WINDOW,
        }
    }

    /// The lengths that `symbol` stands for, if it is a length symbol.
    #[inline(always)]
    fn lengths(self, symbol: usize) -> Option<Span> {
        match (self, symbol) {
            (Self::Deflate64, 285) => Some(Span::new(3, 16)),
            _ => LENGTHS.get(symbol.wrapping_sub(FIRST_LENGTH_SYMBOL)).copied(),
        }
    }

    /// The distances of each valid distance symbol.
    #[inline(always)]
    fn distances(self) -> &'static [Span] {
        match self {
            Self::Deflate => &DISTANCES[..USED_DISTANCE_SYMBOLS],
            Self::Deflate64 => &DISTANCES,
        }
    }
}

/// Where decoded bytes go. `bytes[..end]` is the stream so far, or at least a window of it.
struct Output<'a> {
    bytes: &'a mut [u8],
    end: usize,
}

impl Output<'_> {
    fn room(&self) -> usize {
        self.bytes.len() - self.end
    }
}
