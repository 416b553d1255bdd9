//! The flags that choose entries or files by pattern: `--only` and `--exclude`.

use std::ffi::OsString;
use std::path::Path;

use clap::Args;

use crate::disk::system::{OsStrExt, path_to_bytes};
use crate::pipeline::selection::{Pattern, Selection};

/// The patterns that choose which entries or files a verb acts on.
#[derive(Args)]
#[command(next_help_heading = "Choosing")]
pub struct PatternOptions {
    /// Take only what matches. A folder takes its contents, and a name with no / matches at any depth
    #[arg(long, value_name = "GLOB")]
    pub only: Vec<OsString>,
    /// Leave out what matches, at any depth unless it begins with /
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<OsString>,
}

impl PatternOptions {
    pub fn selection(&self) -> anyhow::Result<Selection> {
        self.compile(&[], &[])
    }

    /// A selection that also takes `members`, the operands of `cat` and `rm`.
    pub fn selection_with_members(&self, members: &[OsString]) -> anyhow::Result<Selection> {
        self.compile(members, &[])
    }

    /// A selection for names that are relative to one of `directories`. A pattern may then begin with that
    /// directory too, as shell completion writes it: with `-C src`, `src/lib` matches the name `lib`.
    pub fn selection_within(&self, directories: &[&Path]) -> anyhow::Result<Selection> {
        self.compile(&[], directories)
    }

    fn compile(&self, members: &[OsString], directories: &[&Path]) -> anyhow::Result<Selection> {
        let mut included = Vec::new();
        for member in members {
            included.push(Pattern::member(member.as_bytes())?);
        }
        for text in self.only.iter().map(|text| text.as_bytes()) {
            // As in `.gitignore`, a slash anywhere but at the end anchors the pattern at the top.
            let is_anchored = text.strip_suffix(b"/").unwrap_or(text).contains(&b'/');
            included.push(compile_pattern(text, is_anchored, directories)?);
        }
        let mut excluded = Vec::new();
        for text in self.exclude.iter().map(|text| text.as_bytes()) {
            let is_anchored = text.starts_with(b"/") || text.starts_with(b"./");
            excluded.push(compile_pattern(text, is_anchored, directories)?);
        }
        Selection::new(included, excluded)
    }
}

fn compile_pattern(text: &[u8], is_anchored: bool, directories: &[&Path]) -> anyhow::Result<Pattern> {
    let mut pattern = Pattern::native(text, is_anchored)?;
    for directory in directories {
        pattern = pattern.also_relative_to(path_to_bytes(directory))?;
    }
    Ok(pattern)
}
