//! The part of tar's command line in which order matters: the names, and the flags that affect later names.
//!
//! In `tar -c a -C dir --no-recursion b`, only `b` is looked up in `dir` and packed without its contents.

use std::path::PathBuf;

use super::errors::{cannot, fatal_for_file};
use super::positional::{Positional, PositionalArg};
use super::unquote::unquote;
use crate::cli::lists;
use crate::disk::FileId;
use crate::disk::system::bytes_to_path;
use crate::disk::walk::{ExcludeFile, ExclusionTag};
use crate::entry::trim_trailing_slashes;
use crate::pipeline::selection::{OrderRules, Pattern, Selection, TarMatchOptions};
use crate::ui::{Report, is_utf8_locale};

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
    /// Whether the first operand is the member that `-K` names.
    pub has_starting_file: bool,
    /// The positional flags after the last name, as messages show them. They have no name to act on, which is
    /// probably a mistake.
    pub trailing_flags: Vec<String>,
    /// How many times `-C` was given.
    pub directory_changes: usize,
    pub tags: Vec<ExclusionTag>,
    pub exclude_files: Vec<ExcludeFile>,
    /// The `-T` lists that have been read, each with where it was asked for.
    pub(super) read_lists: Vec<(FileId, String)>,
    exclusions: Vec<(Vec<u8>, TarMatchOptions)>,
    matching: MatchingFlags,
    /// `--null`: each name in a `-T` list ends in a NUL.
    pub(super) null: bool,
    /// `--verbatim-files-from`: each line of a `-T` list is a name, with no flags and no escapes.
    pub(super) verbatim_files_from: bool,
    /// `--no-unquote`: a backslash in a name does not begin an escape.
    no_unquote: bool,
}

impl NameList {
    /// Acts on each of `args` in turn, and reads the lists that they name.
    pub fn collect(args: &[PositionalArg], report: &Report) -> anyhow::Result<Self> {
        let mut names = Self::default();
        for arg in args {
            names.apply(&arg.kind, "command line", report)?;
            if matches!(arg.kind, Positional::Name(_) | Positional::FilesFrom(_)) {
                names.trailing_flags.clear();
            } else if !names.operands.is_empty() || names.has_files_from {
                names.trailing_flags.push(arg.to_string());
            }
        }
        Ok(names)
    }

    /// Selects the members of an archive that the names match and the exclusions do not.
    pub fn member_selection(&self, order: OrderRules) -> anyhow::Result<Selection> {
        let members = self.operands.iter().map(|name| Pattern::tar(&name.text, name.syntax)).collect();
        Ok(Selection::new(members, self.exclusion_patterns())?.crediting_first_match().in_order(order))
    }

    /// The exclusions. Unlike a member, an exclusion keeps a trailing slash, and then matches nothing.
    pub fn exclusion_patterns(&self) -> Vec<Pattern> {
        self.exclusions.iter().map(|(text, syntax)| Pattern::tar(text, *syntax)).collect()
    }

    /// `source` says where `arg` stands, for messages.
    pub(super) fn apply(&mut self, arg: &Positional, source: &str, report: &Report) -> anyhow::Result<()> {
        let first_root = self.operands.len();
        match arg {
            Positional::Name(name) => self.add_name(name.clone()),
            Positional::FilesFrom(list) => self.add_names_from(list, source, report)?,
            Positional::StartingFile(name) => {
                self.add_name(name.clone());
                self.operands.rotate_right(1);
                if std::mem::replace(&mut self.has_starting_file, true) {
                    self.operands.remove(1);
                }
            }
            &Positional::Tag { ref name, scope, is_cache } => {
                self.tags.push(ExclusionTag {
                    name: name.clone(),
                    scope,
                    needs_cache_signature: is_cache,
                    first_root,
                });
            }
            &Positional::ExcludeIgnore { ref name, is_recursive } => {
                self.exclude_files.push(ExcludeFile { name: name.clone(), is_recursive, first_root });
            }
            Positional::ExcludeVcsIgnores => {
                self.exclude_files.extend(ExcludeFile::of_version_control(first_root))
            }
            Positional::Directory(directory) => self.change_directory(directory)?,
            Positional::Exclude(pattern) => self.exclude(pattern.clone()),
            Positional::ExcludeFrom(list) => {
                for pattern in lists::read_patterns(list).map_err(|error| fatal_for_file(list, "", &error))? {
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
            return Err(cannot("open", "".as_ref(), &rustix::io::Errno::NOENT.into()));
        }
        self.directory_changes += 1;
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

    pub(super) fn add_name(&mut self, name: Vec<u8>) {
        self.add_verbatim_name(if self.no_unquote { name } else { unquote(&name) });
    }

    pub(super) fn add_verbatim_name(&mut self, name: Vec<u8>) {
        self.operands.push(NameOperand {
            text: trim_trailing_slashes(name),
            syntax: self.matching.member_syntax(),
            directory: self.directory.clone(),
            exclusions_before: self.exclusions.len(),
        });
    }
}
