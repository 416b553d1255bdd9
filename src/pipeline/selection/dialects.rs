//! How each dialect reads a pattern, and how it spells the names that the pattern meets.

use std::borrow::Cow;

use anyhow::bail;

use crate::entry::{components, normalized, trim_slashes};
use crate::pattern::{Case, Glob, Grammar, Options, Unit, Unmatchable};

/// The name of an entry or a file.
#[derive(Clone, Copy)]
pub struct Name<'a> {
    /// As it is, or will be, in the archive.
    pub stored: &'a [u8],
    /// As the user's path spells it, with any `../`. For an entry it is the stored name.
    pub typed: &'a [u8],
    pub is_directory: bool,
}

impl<'a> Name<'a> {
    pub fn of_entry(name: &'a [u8], is_directory: bool) -> Self {
        Self { stored: name, typed: name, is_directory }
    }
}

/// The form of a name that a pattern is matched against.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    /// The stored name, without `.` components and spare slashes.
    Native,
    /// The same of the typed name, for a pattern that has `..` in it.
    NativeTyped,
    /// The stored name without its final slashes. `./a` is not `a`.
    Tar,
    /// The typed name, with a final slash for a directory.
    Zip,
}

impl Spelling {
    pub(super) fn of(self, Name { stored, typed, is_directory }: Name<'_>) -> Cow<'_, [u8]> {
        match self {
            Self::Native => normalized(stored).into(),
            Self::NativeTyped => normalized(typed).into(),
            Self::Tar if stored.ends_with(b"/") => trim_slashes(stored.to_vec()).into(),
            Self::Tar => stored.into(),
            Self::Zip if is_directory && !typed.ends_with(b"/") => [typed, b"/"].concat().into(),
            Self::Zip => typed.into(),
        }
    }
}

/// What GNU tar's matching flags said where a pattern was given.
#[derive(Clone, Copy)]
pub struct TarSyntax {
    pub has_wildcards: bool,
    pub is_anchored: bool,
    pub takes_contents: bool,
    pub crosses_slashes: bool,
    pub ignores_case: bool,
    pub is_utf8_locale: bool,
}

/// A pattern from the command line or a list.
pub struct Pattern {
    /// As it was given, for messages.
    pub(super) text: Vec<u8>,
    pub(super) spelling: Spelling,
    /// It matches what any of these does. An empty pattern has none.
    pub(super) globs: Vec<Glob>,
}

const NATIVE: Options =
    Options { is_anchored: true, takes_contents: true, crosses_slashes: true, case: Case::Exact };
const INFO_ZIP: Options = Options { takes_contents: false, ..NATIVE };

impl Pattern {
    /// `--only` or `--exclude`.
    pub fn native(text: &[u8], is_anchored: bool) -> anyhow::Result<Self> {
        Self::native_in(Grammar::Native, text, is_anchored)
    }

    /// A member for `cat` or `rm`.
    pub fn member(text: &[u8]) -> anyhow::Result<Self> {
        Self::native_in(Grammar::NativeMember, text, true)
    }

    fn native_in(grammar: Grammar, text: &[u8], is_anchored: bool) -> anyhow::Result<Self> {
        let has_parent = components(text).any(|component| component == b"..");
        let spelling = if has_parent { Spelling::NativeTyped } else { Spelling::Native };
        let mut pattern = Self { text: text.to_vec(), spelling, globs: Vec::with_capacity(1) };
        if !text.is_empty() {
            pattern.add_native(&normalized(text), grammar, Options { is_anchored, ..NATIVE })?;
        }
        Ok(pattern)
    }

    fn add_native(&mut self, path: &[u8], grammar: Grammar, options: Options) -> anyhow::Result<()> {
        // `.` and `/` name the top, which holds everything.
        let path = if path.is_empty() { b"*" } else { path };
        match Glob::new(path, grammar, options) {
            Ok(glob) => self.globs.push(glob),
            Err(error) => bail!("{}: {error}", String::from_utf8_lossy(&self.text)),
        }
        // A name such as `pages/[id].js` also matches itself.
        if path.contains(&b'[') || path.contains(&b'\\') {
            self.globs.push(Glob::new(path, Grammar::Literal, options)?);
        }
        Ok(())
    }

    /// For `diff`, whose names start inside `directory`: if this native pattern is spelt as a path
    /// through that directory, the rest of it matches from the top as well.
    pub fn also_relative_to(mut self, directory: &[u8]) -> anyhow::Result<Self> {
        let (path, prefix) = (normalized(&self.text), [&normalized(directory)[..], b"/"].concat());
        if self.text.starts_with(b"/") == directory.starts_with(b"/")
            && let Some(rest) = path.strip_prefix(&prefix[..])
        {
            self.add_native(rest, Grammar::Native, NATIVE)?;
        }
        Ok(self)
    }

    pub fn tar(text: &[u8], syntax: TarSyntax) -> Self {
        let TarSyntax { is_anchored, takes_contents, crosses_slashes, .. } = syntax;
        let glob = |unit| {
            let case = match unit {
                _ if !syntax.ignores_case => Case::Exact,
                Unit::Byte => Case::FoldAscii,
                Unit::Character => Case::FoldUnicode,
            };
            let grammar = if syntax.has_wildcards { Grammar::Fnmatch(unit) } else { Grammar::Literal };
            Glob::new(text, grammar, Options { is_anchored, takes_contents, crosses_slashes, case })
        };
        let has_characters = syntax.is_utf8_locale && str::from_utf8(text).is_ok();
        let units: &[Unit] = if !has_characters {
            &[Unit::Byte]
        } else if syntax.has_wildcards && (text.contains(&b'?') || text.contains(&b'[')) {
            // glibc's fnmatch tries characters, then bytes: both `?` and `??` match `é`.
            &[Unit::Character, Unit::Byte]
        } else {
            &[Unit::Character]
        };
        Self::classic(text, Spelling::Tar, units.iter().copied().map(glob))
    }

    pub fn zip(text: &[u8], grammar: Grammar) -> Self {
        Self::classic(text, Spelling::Zip, [Glob::new(without_root(text), grammar, INFO_ZIP)].into_iter())
    }

    pub fn unzip(text: &[u8], ignores_case: bool) -> Self {
        let options = Options { case: if ignores_case { Case::FoldAscii } else { Case::Exact }, ..INFO_ZIP };
        Self::classic(text, Spelling::Zip, [Glob::new(text, Grammar::InfoZip, options)].into_iter())
    }

    /// As in the original tools, a malformed pattern matches nothing.
    fn classic(
        text: &[u8],
        spelling: Spelling,
        parsed: impl ExactSizeIterator<Item = Result<Glob, Unmatchable>>,
    ) -> Self {
        let mut globs = Vec::with_capacity(parsed.len());
        globs.extend(parsed.flatten());
        Self { text: text.to_vec(), spelling, globs }
    }
}

/// A path without its leading `/` and `./`, which zip takes off paths and patterns alike.
pub fn without_root(mut path: &[u8]) -> &[u8] {
    for prefix in [&b"/"[..], b"./"] {
        while let Some(rest) = path.strip_prefix(prefix) {
            path = rest;
        }
    }
    path
}
