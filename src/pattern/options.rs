//! The settings that decide how a pattern is parsed and matched.

use super::case::CaseSensitivity;

/// The syntax of a pattern: which characters are special, and what they mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grammar {
    /// No character is special.
    Literal,
    /// arc's own syntax for the member names that `cat` and `rm` take: only `*`, `?` and a component `**`
    /// are special.
    NativeMember,
    /// arc's own syntax for other patterns: `*`, `?`, a component `**`, bracket expressions and backslash
    /// escapes.
    Native,
    /// POSIX fnmatch, which GNU tar uses. `**` means the same as `*`.
    Fnmatch(MatchUnit),
    /// The syntax of Info-ZIP's zip and unzip, whose bracket expressions have no character classes.
    InfoZip,
    /// The syntax of `zip -nw`, in which only `?` is special.
    InfoZipNoWild,
    /// The syntax of gitignore(5).
    Git,
}

/// How much of a name one `?` or bracket expression matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MatchUnit {
    Byte,
    /// One UTF-8 character.
    Character,
}

/// Which parts of a name a pattern may match, and how strictly.
#[derive(Clone, Copy)]
pub struct MatchOptions {
    /// Whether a match must begin at the start of the name. Otherwise it may also begin after any slash.
    pub is_anchored: bool,
    /// Whether a match may end before any slash, so that a pattern which matches a directory also matches
    /// everything beneath it.
    pub matches_descendants: bool,
    /// Whether wildcards match `/`. If not, Info-ZIP's `**` and bracket expressions still do.
    pub crosses_slashes: bool,
    pub case: CaseSensitivity,
}
