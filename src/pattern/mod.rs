//! Wildcard patterns over names that are bytes.
//!
//! tar, zip and git agree on little more than `*`. [`parse`] and [`bracket`] read each [`Grammar`]
//! into the same tokens, [`glob`] matches those against a name, and [`set`] finds the few patterns
//! in a long list that are worth trying.

mod bracket;
mod case;
mod glob;
mod parse;
mod set;

pub use self::case::Case;
pub use self::glob::Glob;
pub use self::set::GlobSet;

/// Which characters are special in a pattern, and what they mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grammar {
    /// None is special.
    Literal,
    /// `*`, `?` and `**/`.
    NativeMember,
    /// Those, `[…]` and `\`.
    Native,
    /// POSIX fnmatch, which GNU tar uses. `**` is the same as `*`.
    Fnmatch(Unit),
    /// Info-ZIP's zip and unzip, whose brackets have no classes.
    InfoZip,
    /// `zip -nw`, under which only `?` stays special.
    InfoZipNoWild,
    /// gitignore(5).
    Git,
}

/// How much of a name `?` or a bracket expression matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Byte,
    /// One character of UTF-8.
    Character,
}

/// Which parts of a name a pattern may match, and how strictly.
#[derive(Clone, Copy)]
pub struct Options {
    /// A match begins at the start of the name. Otherwise it may also begin after any slash.
    pub is_anchored: bool,
    /// A match may end before any slash, so that a directory's name takes its contents.
    pub takes_contents: bool,
    /// Wildcards match `/` too.
    pub crosses_slashes: bool,
    pub case: Case,
}

/// Why a pattern can match no name at all. The classic tools accept such a pattern in silence.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unmatchable {
    #[error("it is empty")]
    Empty,
    #[error("a `[` is not closed")]
    UnclosedBracket,
    #[error("it ends in a backslash")]
    TrailingBackslash,
    #[error("there is no character class [:{0}:]")]
    UnknownClass(String),
}
