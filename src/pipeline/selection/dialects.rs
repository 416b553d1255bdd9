//! Compiles a pattern by the rules of each dialect: arc's own, GNU tar's, zip's and unzip's.

use anyhow::bail;

use super::name::Spelling;
use crate::entry::{components, normalized};
use crate::pattern::{CaseSensitivity, Glob, Grammar, MatchOptions, MatchUnit, PatternError};

/// The state of GNU tar's matching flags at the place on the command line where a pattern was given.
#[derive(Clone, Copy)]
pub struct TarMatchOptions {
    /// `--wildcards`: `*`, `?` and `[…]` are special.
    pub has_wildcards: bool,
    /// `--anchored`: a match must start at the start of the name, and not after any slash in it.
    pub is_anchored: bool,
    /// `--recursion`: a pattern that matches a directory also matches everything inside it.
    pub matches_contents: bool,
    /// `--wildcards-match-slash`.
    pub wildcards_match_slash: bool,
    /// `--ignore-case`.
    pub ignores_case: bool,
    /// In a UTF-8 locale, wildcards and case folding work on characters. Otherwise they work on bytes.
    pub is_utf8_locale: bool,
}

/// How zip or unzip reads a pattern. A [`Grammar`] alone converts to this, with both flags off.
#[derive(Clone, Copy)]
pub struct InfoZipSyntax {
    /// [`Grammar::InfoZipNoWild`] for `zip -nw`. `zip -RE` asks for brackets, which Unix builds always have.
    pub grammar: Grammar,
    /// `unzip -C` and `zip -ic`.
    pub ignores_case: bool,
    /// `unzip -W` and `zip -ws`: `*` and `?` do not match a slash, but `**` does.
    pub stops_at_slash: bool,
}

impl From<Grammar> for InfoZipSyntax {
    fn from(grammar: Grammar) -> Self {
        Self { grammar, ignores_case: false, stops_at_slash: false }
    }
}

impl InfoZipSyntax {
    fn compile(self, text: &[u8]) -> Result<Glob, PatternError> {
        let options = MatchOptions {
            is_anchored: true,
            matches_descendants: false,
            crosses_slashes: !self.stops_at_slash,
            case: if self.ignores_case { CaseSensitivity::FoldAscii } else { CaseSensitivity::Exact },
        };
        Glob::new(text, self.grammar, options)
    }
}

/// A compiled pattern from the command line, or from a file of patterns.
pub struct Pattern {
    /// The pattern as the user wrote it, for messages.
    pub(super) text: Vec<u8>,
    pub(super) spelling: Spelling,
    /// The pattern matches a name if any of these does. One that can match nothing has none.
    pub(super) globs: Vec<Glob>,
}

/// In arc's own patterns `*` matches slashes, and a directory's name also matches everything inside it.
const NATIVE_OPTIONS: MatchOptions = MatchOptions {
    is_anchored: true,
    matches_descendants: true,
    crosses_slashes: true,
    case: CaseSensitivity::Exact,
};

impl Pattern {
    /// A pattern for `--only` or `--exclude`. Unless it is anchored, it can match at any depth.
    pub fn native(text: &[u8], is_anchored: bool) -> anyhow::Result<Self> {
        Self::compile_native(text, Grammar::Native, MatchOptions { is_anchored, ..NATIVE_OPTIONS })
    }

    /// A `MEMBER` operand of `arc cat` or `arc rm`. It is anchored, and has no bracket expressions or
    /// escapes.
    pub fn member(text: &[u8]) -> anyhow::Result<Self> {
        Self::compile_native(text, Grammar::NativeMember, NATIVE_OPTIONS)
    }

    fn compile_native(text: &[u8], grammar: Grammar, options: MatchOptions) -> anyhow::Result<Self> {
        let has_dot_dot = components(text).any(|component| component == b"..");
        let spelling = if has_dot_dot { Spelling::NativeAsTyped } else { Spelling::Native };
        let mut pattern = Self { text: text.to_vec(), spelling, globs: Vec::with_capacity(1) };
        if !text.is_empty() {
            pattern.add_native_globs(&normalized(text), grammar, options)?;
        }
        Ok(pattern)
    }

    /// Adds the globs for `path`, which is the pattern's text, or a suffix of it, in normalised form.
    fn add_native_globs(
        &mut self,
        path: &[u8],
        grammar: Grammar,
        options: MatchOptions,
    ) -> anyhow::Result<()> {
        // `.` and `/` normalise to nothing. They name the root directory, which contains everything.
        let path = if path.is_empty() { b"*" } else { path };
        match Glob::new(path, grammar, options) {
            Ok(glob) => self.globs.push(glob),
            Err(error) => bail!("{}: {error}", String::from_utf8_lossy(&self.text)),
        }
        // A pattern also matches the name that it spells literally, such as `pages/[id].js`.
        if path.contains(&b'[') || path.contains(&b'\\') {
            self.globs.push(Glob::new(path, Grammar::Literal, options)?);
        }
        Ok(())
    }

    /// If this native pattern is a path through `directory`, makes the rest of that path match from the root
    /// as well. `arc diff` and `arc c -C` need this, because the names that they match are relative to the
    /// directory.
    pub fn also_relative_to(mut self, directory: &[u8]) -> anyhow::Result<Self> {
        let path = normalized(&self.text);
        let mut prefix = normalized(directory);
        prefix.push(b'/');
        let are_both_absolute_or_both_relative = self.text.starts_with(b"/") == directory.starts_with(b"/");
        if are_both_absolute_or_both_relative && let Some(rest) = path.strip_prefix(&prefix[..]) {
            self.add_native_globs(rest, Grammar::Native, NATIVE_OPTIONS)?;
        }
        Ok(self)
    }

    /// A member name or an `--exclude` pattern of GNU tar.
    pub fn tar(text: &[u8], flags: TarMatchOptions) -> Self {
        let matches_characters = flags.is_utf8_locale && str::from_utf8(text).is_ok();
        let has_single_char_wildcard = flags.has_wildcards && (text.contains(&b'?') || text.contains(&b'['));
        let units: &[MatchUnit] = if !matches_characters {
            &[MatchUnit::Byte]
        } else if has_single_char_wildcard {
            // glibc's fnmatch tries characters and then bytes, so both `?` and `??` match `é`.
            &[MatchUnit::Character, MatchUnit::Byte]
        } else {
            &[MatchUnit::Character]
        };
        Self::from_classic_globs(text, Spelling::Tar, units.iter().map(|&unit| tar_glob(text, flags, unit)))
    }

    /// A pattern of Info-ZIP's zip, as for `-x`, `-i` and `-d`.
    pub fn zip(text: &[u8], syntax: impl Into<InfoZipSyntax>) -> Self {
        let glob = syntax.into().compile(strip_root_prefix(text));
        Self::from_classic_globs(text, Spelling::Zip, std::iter::once(glob))
    }

    /// A pattern of Info-ZIP's unzip.
    pub fn unzip(text: &[u8], syntax: impl Into<InfoZipSyntax>) -> Self {
        Self::from_classic_globs(text, Spelling::Zip, std::iter::once(syntax.into().compile(text)))
    }

    /// Keeps the globs that compiled. In tar, zip and unzip a malformed pattern is no error, and matches
    /// nothing.
    fn from_classic_globs(
        text: &[u8],
        spelling: Spelling,
        compiled: impl ExactSizeIterator<Item = Result<Glob, PatternError>>,
    ) -> Self {
        // `collect` would reserve room for four globs, and a list can have very many patterns.
        let mut globs = Vec::with_capacity(compiled.len());
        globs.extend(compiled.flatten());
        Self { text: text.to_vec(), spelling, globs }
    }
}

fn tar_glob(text: &[u8], flags: TarMatchOptions, unit: MatchUnit) -> Result<Glob, PatternError> {
    let grammar = if flags.has_wildcards { Grammar::Fnmatch(unit) } else { Grammar::Literal };
    let folded_case = match unit {
        MatchUnit::Byte => CaseSensitivity::FoldAscii,
        MatchUnit::Character => CaseSensitivity::FoldUnicode,
    };
    let options = MatchOptions {
        is_anchored: flags.is_anchored,
        matches_descendants: flags.matches_contents,
        crosses_slashes: flags.wildcards_match_slash,
        case: if flags.ignores_case { folded_case } else { CaseSensitivity::Exact },
    };
    Glob::new(text, grammar, options)
}

/// Strips every leading `/` and then every leading `./`, as Info-ZIP's zip does to both paths and patterns.
pub fn strip_root_prefix(mut path: &[u8]) -> &[u8] {
    for prefix in [&b"/"[..], b"./"] {
        while let Some(rest) = path.strip_prefix(prefix) {
            path = rest;
        }
    }
    path
}
