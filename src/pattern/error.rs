//! The ways in which a pattern can be malformed.

/// The reason that a pattern is malformed, and so can match no name.
///
/// The classic tools accept such a pattern silently, so each caller decides whether to report the error.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum PatternError {
    #[error("it is empty")]
    Empty,
    #[error("a `[` is not closed")]
    UnclosedBracket,
    #[error("it ends in a backslash")]
    TrailingBackslash,
    #[error("there is no character class [:{0}:]")]
    UnknownClass(String),
}
