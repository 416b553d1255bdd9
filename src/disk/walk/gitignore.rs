//! Parses and matches one file of rules in the format that gitignore(5) describes.

use std::io;

use crate::pattern::{CaseSensitivity, Glob, GlobSet, Grammar, MatchOptions};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The rules of one `.gitignore` or `info/exclude` file.
pub struct IgnoreFile {
    /// The pattern of each rule, numbered by the rule's index in `rules`.
    globs: GlobSet,
    rules: Vec<IgnoreRule>,
}

/// What a line says besides its pattern.
struct IgnoreRule {
    /// The line began with `!`, so it brings back a path that an earlier rule ignored.
    is_negated: bool,
    /// The line ended in `/`, so it matches only directories.
    is_directory_only: bool,
}

impl IgnoreFile {
    pub fn parse(text: &[u8]) -> io::Result<Self> {
        let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
        let mut globs = Vec::new();
        let mut rules = Vec::new();
        for (glob, rule) in text.split(|&byte| byte == b'\n').filter_map(parse_line) {
            globs.push((rules.len(), glob));
            rules.push(rule);
        }
        Ok(Self { globs: GlobSet::new(globs).map_err(io::Error::other)?, rules })
    }

    /// Whether `path`, relative to the directory that these rules are for, is ignored. The last rule that
    /// matches decides. Returns `None` if no rule matches.
    pub fn ignores(&self, path: &[u8], is_directory: bool) -> Option<bool> {
        let applies = |&index: &usize| is_directory || !self.rules[index].is_directory_only;
        let last_match = self.globs.matches(path).into_iter().filter(applies).max()?;
        Some(!self.rules[last_match].is_negated)
    }
}

/// Returns `None` for a comment, and for a blank or malformed line, which in git matches nothing.
fn parse_line(line: &[u8]) -> Option<(Glob, IgnoreRule)> {
    if line.starts_with(b"#") {
        return None;
    }
    let line = trim_trailing_spaces(line.strip_suffix(b"\r").unwrap_or(line));
    let is_negated = line.starts_with(b"!");
    let pattern = line.strip_prefix(b"!").unwrap_or(line);
    let is_directory_only = pattern.ends_with(b"/");
    let pattern = pattern.strip_suffix(b"/").unwrap_or(pattern);

    let options = MatchOptions {
        // A pattern with no slash before its end matches at any depth.
        is_anchored: pattern.contains(&b'/'),
        matches_descendants: false,
        crosses_slashes: false,
        case: CaseSensitivity::Exact,
    };
    let glob = Glob::new(pattern.strip_prefix(b"/").unwrap_or(pattern), Grammar::Git, options).ok()?;
    Some((glob, IgnoreRule { is_negated, is_directory_only }))
}

/// Removes the spaces at the end of a line, except for one that a backslash escapes.
fn trim_trailing_spaces(line: &[u8]) -> &[u8] {
    let spaces = line.iter().rev().take_while(|&&byte| byte == b' ').count();
    let trimmed = &line[..line.len() - spaces];
    let backslashes = trimmed.iter().rev().take_while(|&&byte| byte == b'\\').count();
    let is_space_escaped = spaces > 0 && backslashes % 2 == 1;
    if is_space_escaped { &line[..trimmed.len() + 1] } else { trimmed }
}
