//! The flags that choose and rename entries, as docs/commands.md defines them.

use crate::support::snapshot::{Name, ancestors};

#[derive(Default)]
pub struct Selection {
    pub members: Vec<Name>,
    pub only: Vec<Name>,
    pub exclude: Vec<Name>,
    pub strip: usize,
}

impl Selection {
    /// The flags. Members come later on the command line.
    pub fn flags(&self) -> Vec<Vec<u8>> {
        let mut flags = Vec::new();
        flags.extend(self.only.iter().map(|pattern| [b"--only=", &pattern[..]].concat()));
        flags.extend(self.exclude.iter().map(|pattern| [b"--exclude=", &pattern[..]].concat()));
        if self.strip > 0 {
            flags.push(format!("--strip-components={}", self.strip).into());
        }
        flags
    }

    /// The patterns that ask for entries, each with whether it matches only from the top.
    pub fn requests(&self) -> impl Iterator<Item = (&[u8], bool)> {
        let only = self.only.iter().map(|pattern| (&pattern[..], pattern.contains(&b'/')));
        only.chain(self.members.iter().map(|member| (&member[..], true)))
    }

    pub fn chooses(&self, name: &[u8]) -> bool {
        let is_asked_for = self.requests().next().is_none()
            || self.requests().any(|(pattern, from_top)| matches(pattern, from_top, name));
        let excludes = |pattern: &Name| match pattern.strip_prefix(b"/") {
            Some(pattern) => matches(pattern, true, name),
            None => matches(pattern, false, name),
        };
        is_asked_for && !self.exclude.iter().any(excludes)
    }

    /// The name that an entry ends up with, if it is chosen and anything is left of it.
    pub fn rename(&self, name: &[u8]) -> Option<Name> {
        let rest = name.splitn(self.strip + 1, |&byte| byte == b'/').nth(self.strip)?;
        (self.chooses(name) && !rest.is_empty()).then(|| rest.to_vec())
    }
}

/// Whether `pattern` matches `name` or a directory above it.
pub fn matches(pattern: &[u8], from_top: bool, name: &[u8]) -> bool {
    let matches_path = |path: &[u8]| {
        glob(pattern, path) || !from_top && ancestors(path).any(|top| glob(pattern, &path[top.len() + 1..]))
    };
    !pattern.is_empty() && ancestors(name).chain([name]).any(matches_path)
}

/// Brackets are taken literally. That is right for the generated names, as `[x]` occurs and `x` does not.
fn glob(pattern: &[u8], text: &[u8]) -> bool {
    match pattern {
        [] => text.is_empty(),
        [b'*', rest @ ..] => (0..=text.len()).any(|skipped| glob(rest, &text[skipped..])),
        [first, rest @ ..] => !text.is_empty() && [b'?', text[0]].contains(first) && glob(rest, &text[1..]),
    }
}
