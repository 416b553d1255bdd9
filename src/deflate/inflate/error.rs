//! The ways in which a DEFLATE stream can be invalid.

use std::io;

/// The reason that a DEFLATE stream cannot be decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum InflateError {
    #[error("unexpected end of file: the compressed data is cut short")]
    Truncated,
    #[error("damaged data: a block has the reserved type 3")]
    ReservedBlockType,
    #[error("damaged data: a stored block's length does not match its complement")]
    StoredLengthMismatch,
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

impl From<InflateError> for io::Error {
    fn from(error: InflateError) -> Self {
        let kind = match error {
            InflateError::Truncated => io::ErrorKind::UnexpectedEof,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
