//! The operands, and the flags that affect only the names after them.

use std::fmt;
use std::path::PathBuf;

use crate::disk::system::path_to_bytes;
use crate::disk::walk::TagScope;
use crate::ui::quote_in_prose;

/// An operand, or a flag that affects only the names after it. `names.rs` acts on these in the order typed.
/// A lone `bool` is false for the flag's `--no-` form.
pub enum Positional {
    /// An operand, or the value of `--add-file`.
    Name(Vec<u8>),
    StartingFile(Vec<u8>),
    FilesFrom(PathBuf),
    Directory(Vec<u8>),
    Exclude(Vec<u8>),
    ExcludeFrom(PathBuf),
    ExcludeVcs,
    ExcludeBackups,
    /// One of the `--exclude-tag` flags, or with `is_cache` of the `--exclude-caches` flags.
    Tag {
        name: Vec<u8>,
        scope: TagScope,
        is_cache: bool,
    },
    ExcludeIgnore {
        name: Vec<u8>,
        is_recursive: bool,
    },
    ExcludeVcsIgnores,
    Wildcards(bool),
    WildcardsMatchSlash(bool),
    Anchored(bool),
    IgnoreCase(bool),
    Recursion(bool),
    Null(bool),
    VerbatimFilesFrom(bool),
    Unquote(bool),
}

/// A [`Positional`] with the flag that it came from.
pub struct PositionalArg {
    pub kind: Positional,
    /// The flag's name, for messages. It is `None` for an operand.
    pub flag_name: Option<&'static str>,
}

/// The flag and its value, as GNU tar shows them in a message.
impl fmt::Display for PositionalArg {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let flag_name = self.flag_name.unwrap_or_default();
        let value = match &self.kind {
            Positional::Directory(directory) => return write!(out, "-C {}", quote_in_prose(directory)),
            Positional::ExcludeFrom(list) => path_to_bytes(list),
            Positional::Exclude(value)
            | Positional::Tag { name: value, is_cache: false, .. }
            | Positional::ExcludeIgnore { name: value, .. } => value,
            _ => return write!(out, "--{flag_name}"),
        };
        write!(out, "--{flag_name} {}", quote_in_prose(value))
    }
}
