//! The part of tar's command line in which order matters: the names, and the flags that affect later names.
//!
//! In `tar -c a -C dir --no-recursion b`, only `b` is looked up in `dir` and packed without its contents.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use anyhow::bail;

use super::args::{Positional, PositionalArg};
use crate::cli::lists;
use crate::disk::system::{OsStrExt, bytes_to_path};
use crate::entry::trim_trailing_slashes;
use crate::pipeline::selection::{Pattern, Selection, TarMatchOptions};
use crate::ui::is_utf8_locale;

/// The patterns of `--exclude-vcs`, separated by spaces.
const VERSION_CONTROL_PATTERNS: &str = "\
    CVS .cvsignore RCS SCCS .svn .git .gitignore .gitattributes .gitmodules .arch-ids {arch} =RELEASE-ID \
    =meta-update =update .bzr .bzrignore .bzrtags .hg .hgignore .hgtags _darcs";

/// The patterns of `--exclude-backups`, separated by spaces.
const BACKUP_PATTERNS: &str = ".#* *~ #*#";

/// A file to pack or a member to read, with the settings that were in force where it was named.
pub struct NameOperand {
    /// The name, without trailing slashes.
    pub text: Vec<u8>,
    /// How the name is matched against members. Packing uses only `matches_contents`, for `--recursion`.
    pub syntax: TarMatchOptions,
    /// The directory that the `-C` flags before the name lead to. It is empty if there were none.
    pub directory: PathBuf,
    /// How many exclusions came before the name. When packing, only those apply to it.
    pub exclusions_before: usize,
}

impl NameOperand {
    /// The file's path. An empty name gives an empty path, because joining would give the directory itself.
    pub fn path(&self) -> PathBuf {
        if self.text.is_empty() { PathBuf::new() } else { self.directory.join(bytes_to_path(&self.text)) }
    }
}

/// The state of the flags that say how later names and exclusions are matched.
#[derive(Default)]
struct MatchingFlags {
    /// Until a flag sets this, exclusions have wildcards and members do not.
    wildcards: Option<bool>,
    /// Until a flag sets this, members are anchored and exclusions are not.
    anchored: Option<bool>,
    no_wildcards_match_slash: bool,
    ignore_case: bool,
    no_recursion: bool,
}

impl MatchingFlags {
    fn member_syntax(&self) -> TarMatchOptions {
        TarMatchOptions {
            has_wildcards: self.wildcards.unwrap_or(false),
            is_anchored: self.anchored.unwrap_or(true),
            matches_contents: !self.no_recursion,
            wildcards_match_slash: !self.no_wildcards_match_slash,
            ignores_case: self.ignore_case,
            is_utf8_locale: is_utf8_locale(),
        }
    }

    fn exclusion_syntax(&self) -> TarMatchOptions {
        TarMatchOptions {
            has_wildcards: self.wildcards.unwrap_or(true),
            is_anchored: self.anchored.unwrap_or(false),
            ..self.member_syntax()
        }
    }
}

/// The names and exclusions of a command line, and the state of the positional flags at its end.
#[derive(Default)]
pub struct NameList {
    pub operands: Vec<NameOperand>,
    /// The directory that the `-C` flags so far lead to. It is empty if there were none.
    pub directory: PathBuf,
    /// Whether `-T` was given, even with a list that is empty.
    pub has_files_from: bool,
    /// The first positional flag after the last name. It has no name to act on, which is probably a mistake.
    pub trailing_flag: Option<&'static str>,
    exclusions: Vec<(Vec<u8>, TarMatchOptions)>,
    matching: MatchingFlags,
    /// `--null`: each name in a `-T` list ends in a NUL.
    null: bool,
    /// `--verbatim-files-from`: each line of a `-T` list is a name, with no flags and no escapes.
    verbatim_files_from: bool,
    /// `--no-unquote`: a backslash in a name does not begin an escape.
    no_unquote: bool,
}

impl NameList {
    /// Acts on each of `args` in turn, and reads the lists that they name.
    pub fn collect(args: &[PositionalArg]) -> anyhow::Result<Self> {
        let mut names = Self::default();
        for arg in args {
            names.apply(&arg.kind)?;
            if matches!(arg.kind, Positional::Name(_) | Positional::FilesFrom(_)) {
                names.trailing_flag = None;
            } else if names.trailing_flag.is_none() && !names.operands.is_empty() {
                names.trailing_flag = arg.flag_name;
            }
        }
        Ok(names)
    }

    /// Selects the members of an archive that the names match and the exclusions do not.
    pub fn member_selection(&self) -> anyhow::Result<Selection> {
        let members = self.operands.iter().map(|name| Pattern::tar(&name.text, name.syntax)).collect();
        Selection::new(members, self.exclusion_patterns())
    }

    /// The exclusions. Unlike a member, an exclusion keeps a trailing slash, and then matches nothing.
    pub fn exclusion_patterns(&self) -> Vec<Pattern> {
        self.exclusions.iter().map(|(text, syntax)| Pattern::tar(text, *syntax)).collect()
    }

    fn apply(&mut self, arg: &Positional) -> anyhow::Result<()> {
        match arg {
            Positional::Name(name) => self.add_name(name.clone()),
            Positional::FilesFrom(list) => self.add_names_from(list)?,
            Positional::Directory(directory) => self.change_directory(directory)?,
            Positional::Exclude(pattern) => self.exclude(pattern.clone()),
            Positional::ExcludeFrom(list) => {
                for pattern in lists::read_patterns(list)? {
                    self.exclude(pattern);
                }
            }
            Positional::ExcludeVcs => self.exclude_built_in(VERSION_CONTROL_PATTERNS),
            Positional::ExcludeBackups => self.exclude_built_in(BACKUP_PATTERNS),
            Positional::Wildcards(is_on) => self.matching.wildcards = Some(*is_on),
            Positional::WildcardsMatchSlash(is_on) => self.matching.no_wildcards_match_slash = !is_on,
            Positional::Anchored(is_on) => self.matching.anchored = Some(*is_on),
            Positional::IgnoreCase(is_on) => self.matching.ignore_case = *is_on,
            Positional::Recursion(is_on) => self.matching.no_recursion = !is_on,
            Positional::Null(is_on) => {
                self.null = *is_on;
                self.verbatim_files_from = *is_on;
            }
            Positional::VerbatimFilesFrom(is_on) => self.verbatim_files_from = *is_on,
            Positional::Unquote(is_on) => self.no_unquote = !is_on,
        }
        Ok(())
    }

    /// Acts on `-C`. Like `cd`, it takes a relative path from the directory of the `-C` before it.
    fn change_directory(&mut self, directory: &[u8]) -> anyhow::Result<()> {
        if directory.is_empty() {
            bail!("-C: the folder's name is empty");
        }
        self.directory.push(bytes_to_path(directory));
        Ok(())
    }

    fn exclude(&mut self, pattern: Vec<u8>) {
        self.exclusions.push((pattern, self.matching.exclusion_syntax()));
    }

    /// Adds exclusions whose meaning the matching flags do not change.
    fn exclude_built_in(&mut self, patterns: &str) {
        let syntax =
            TarMatchOptions { wildcards_match_slash: false, ..MatchingFlags::default().exclusion_syntax() };
        self.exclusions.extend(patterns.split(' ').map(|pattern| (pattern.into(), syntax)));
    }

    fn add_name(&mut self, name: Vec<u8>) {
        self.add_verbatim_name(if self.no_unquote { name } else { unquote(&name) });
    }

    fn add_verbatim_name(&mut self, name: Vec<u8>) {
        self.operands.push(NameOperand {
            text: trim_trailing_slashes(name),
            syntax: self.matching.member_syntax(),
            directory: self.directory.clone(),
            exclusions_before: self.exclusions.len(),
        });
    }

    /// Acts on `-T`. Each line of the list is a name or the flag `-C`.
    fn add_names_from(&mut self, list: &Path) -> anyhow::Result<()> {
        self.has_files_from = true;
        let lines = if self.null { lists::read_nul_terminated(list)? } else { lists::read_lines(list)? };
        let mut lines = lines.into_iter();
        while let Some(line) = lines.next() {
            if self.verbatim_files_from {
                self.add_verbatim_name(line);
            } else if let Some(directory) = directory_flag_value(&line, &mut lines) {
                self.change_directory(&directory)?;
            } else if line.contains(&0) {
                // Like GNU tar, split a list at its NULs even though `--null` was not given.
                for name in lists::split_at_nuls(&line) {
                    self.add_verbatim_name(name);
                }
            } else if line.starts_with(b"-") {
                bail!(
                    "{}: `{}`: only -C can be a flag in a list; --verbatim-files-from takes it as a name",
                    list.display(),
                    OsStr::from_bytes(&line).display()
                );
            } else {
                self.add_name(line);
            }
        }
        Ok(())
    }
}

/// If `line` of a `-T` list is the flag `-C`, returns its value: the rest of the line, or else the next line.
fn directory_flag_value(line: &[u8], later_lines: &mut impl Iterator<Item = Vec<u8>>) -> Option<Vec<u8>> {
    if let Some(value) = line.strip_prefix(b"--directory=") {
        return Some(value.trim_ascii().to_vec());
    }
    let value = line.strip_prefix(b"-C").or(line.strip_prefix(b"--directory"))?.trim_ascii();
    Some(if value.is_empty() { later_lines.next().unwrap_or_default() } else { value.to_vec() })
}

/// Decodes the C-style escapes that tar prints in listings, so that a name can be copied from a listing.
/// A backslash that begins no escape stands for itself.
fn unquote(mut rest: &[u8]) -> Vec<u8> {
    let mut name = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        if byte == b'\\'
            && let Some((decoded, len)) = decode_escape(rest)
        {
            name.push(decoded);
            rest = &rest[len..];
        } else {
            name.push(byte);
        }
    }
    name
}

/// Decodes the escape at the start of `text`, which follows a backslash. Returns the byte that the escape
/// stands for, and how many bytes of `text` it takes up.
fn decode_escape(text: &[u8]) -> Option<(u8, usize)> {
    let octal_digits = text.iter().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count();
    if octal_digits > 0 {
        let byte = text[..octal_digits].iter().fold(0u8, |value, digit| (value << 3) | (digit - b'0'));
        return Some((byte, octal_digits));
    }
    let byte = match text.first()? {
        b'\\' => b'\\',
        b'a' => 0x07,
        b'b' => 0x08,
        b't' => b'\t',
        b'n' => b'\n',
        b'v' => 0x0b,
        b'f' => 0x0c,
        b'r' => b'\r',
        b'?' => 0x7f,
        _ => return None,
    };
    Some((byte, 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_in_names_are_decoded() {
        for (quoted, expected) in [
            (r"a\tb\n", "a\tb\n"),
            (r"\a\b\v\f\r\?", "\x07\x08\x0b\x0c\r\x7f"),
            (r"a\\n", r"a\n"),
            (r"caf\303\251", "café"),
            (r"\1011", "A1"),
            (r"\7x", "\x07x"),
            (r"\q\", r"\q\"),
        ] {
            assert_eq!(unquote(quoted.as_bytes()), expected.as_bytes(), "{quoted}");
        }
    }
}
