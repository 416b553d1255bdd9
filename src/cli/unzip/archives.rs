//! Finds the files that unzip's archive operand means. The operand may lack its suffix, or be a pattern.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::disk::input;
use crate::disk::original::Original;
use crate::disk::system::OsStrExt;
use crate::pattern::Grammar;
use crate::pipeline::selection::{CandidateName, Pattern, Selection};

/// The first of `operand`, `operand.zip` and `operand.ZIP` that is a file, or else the files that `operand`
/// matches as a pattern. If there are none, the result is `operand`, so that opening it reports the error.
pub fn find(operand: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let candidates =
        [operand.to_owned(), operand.with_added_extension("zip"), operand.with_added_extension("ZIP")];
    if let Some(archive) = candidates.into_iter().find(|candidate| may_be_file(candidate)) {
        return Ok(vec![archive]);
    }
    let matches = expand_wildcards(operand)?;
    Ok(if matches.is_empty() { vec![operand.to_owned()] } else { matches })
}

/// A path that cannot be examined counts as a file, so that opening it reports the reason.
fn may_be_file(path: &Path) -> bool {
    match input::file_id(path) {
        Ok(file_id) => file_id.is_some() && !path.is_dir(),
        Err(error) => error.kind() != ErrorKind::InvalidFilename,
    }
}

/// The paths that `pattern` matches. Only its last component may have wildcards.
fn expand_wildcards(pattern: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let name_pattern = Pattern::unzip(pattern.file_name().unwrap_or_default().as_bytes(), Grammar::InfoZip);
    let selection = Selection::new(vec![name_pattern], Vec::new())?;

    let directory = match pattern.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    };
    let mut matches = Vec::new();
    for child in list_directory(directory).unwrap_or_default() {
        let Some(name) = child.file_name() else { continue };
        let is_directory = false;
        if selection.match_includes(CandidateName::of_entry(name.as_bytes(), is_directory)).is_some() {
            matches.push(pattern.with_file_name(name));
        }
    }
    Ok(matches)
}

fn list_directory(path: &Path) -> std::io::Result<Vec<PathBuf>> {
    let follow_symlink = true;
    let wait_for_fifo = false;
    let (_, directory) = Original::open(path, follow_symlink, wait_for_fifo)?;
    directory.children()
}
