//! The rules in one file of the format that gitignore(5) describes.

use std::io;

use crate::pattern::{Case, Glob, GlobSet, Grammar, Options};

pub struct Rules {
    /// A glob's number is its place in `rules`.
    globs: GlobSet,
    rules: Vec<Rule>,
}

struct Rule {
    /// It began with `!`, and brings back what an earlier rule ignored.
    is_negated: bool,
    /// It ended in `/`.
    is_for_directories: bool,
}

impl Rules {
    pub fn parse(text: &[u8]) -> io::Result<Self> {
        let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
        let (mut globs, mut rules) = (Vec::new(), Vec::new());
        for line in text.split(|&byte| byte == b'\n').filter(|line| !line.starts_with(b"#")) {
            let line = without_trailing_spaces(line.strip_suffix(b"\r").unwrap_or(line));
            let (is_negated, line) = line.strip_prefix(b"!").map_or((false, line), |rest| (true, rest));
            let (is_for_directories, line) =
                line.strip_suffix(b"/").map_or((false, line), |rest| (true, rest));
            let options = Options {
                is_anchored: line.contains(&b'/'),
                takes_contents: false,
                crosses_slashes: false,
                case: Case::Exact,
            };
            // To git, a blank or malformed line matches nothing.
            if let Ok(glob) = Glob::new(line.strip_prefix(b"/").unwrap_or(line), Grammar::Git, options) {
                globs.push((rules.len(), glob));
                rules.push(Rule { is_negated, is_for_directories });
            }
        }
        Ok(Self { globs: GlobSet::new(globs).map_err(io::Error::other)?, rules })
    }

    /// Whether the last rule that matches `path` ignores it. `None` if no rule matches.
    pub fn ignores(&self, path: &[u8], is_directory: bool) -> Option<bool> {
        let applies = |&number: &usize| is_directory || !self.rules[number].is_for_directories;
        let last = self.globs.matches(path).into_iter().filter(applies).max()?;
        Some(!self.rules[last].is_negated)
    }
}

/// A space that a backslash escapes stays.
fn without_trailing_spaces(line: &[u8]) -> &[u8] {
    let len = line.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1);
    let backslashes = line[..len].iter().rev().take_while(|&&byte| byte == b'\\').count();
    &line[..line.len().min(len + backslashes % 2)]
}
