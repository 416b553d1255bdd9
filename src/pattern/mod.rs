//! Wildcard patterns, matched against names that are bytes and need not be UTF-8.
//!
//! tar, zip, git and arc's own commands differ over `**`, brackets and escapes, so each has its own
//! [`Grammar`]. [`options`] defines those and the other settings.
//!
//! [`parse`] and [`bracket`] translate every grammar into the same tokens, and [`glob`] matches the tokens
//! against a name, with [`case`] for case folding. For long lists of patterns, [`set`] finds the few that are
//! worth trying on a name, and [`prefixes`] tells a walk which directories cannot hold a match.

mod bracket;
mod case;
mod error;
mod glob;
mod options;
mod parse;
mod prefixes;
mod set;
#[cfg(test)]
mod tests;

pub use self::case::CaseSensitivity;
pub use self::error::PatternError;
pub use self::glob::Glob;
pub use self::options::{Grammar, MatchOptions, MatchUnit};
pub use self::set::GlobSet;
