//! Finds the files that the archive operand means. The operand may lack its suffix, or be a pattern.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::disk::input;
use crate::disk::original::Original;
use crate::disk::system::{OsStrExt, bytes_to_path, path_to_bytes};
use crate::pattern::Grammar;
use crate::pipeline::selection::{CandidateName, Pattern, Selection};

/// Those of `operand`, `operand.zip` and `operand.ZIP` that are files. The first that is a zip is meant.
pub fn candidates(operand: &Path) -> Vec<PathBuf> {
    let with_suffix =
        |suffix: &str| bytes_to_path(&[path_to_bytes(operand), suffix.as_bytes()].concat()).to_owned();
    ["", ".zip", ".ZIP"].into_iter().map(with_suffix).filter(|path| may_be_file(path)).collect()
}

/// A path that cannot be examined counts as a file, so that opening it reports the reason.
fn may_be_file(path: &Path) -> bool {
    if input::is_standard_stream(path) {
        return true;
    }
    match input::file_id(path) {
        Ok(file_id) => file_id.is_some() && !path.is_dir(),
        Err(error) => !matches!(error.kind(), ErrorKind::InvalidFilename | ErrorKind::NotADirectory),
    }
}

pub fn can_open(path: &Path) -> bool {
    input::is_standard_stream(path) || open(path).is_ok()
}

pub fn has_wildcards(operand: &Path) -> bool {
    path_to_bytes(operand).iter().any(|byte| b"*?[".contains(byte))
}

/// The paths that `pattern` matches. Only its last component may have wildcards, and as in a shell they do
/// not match a leading dot.
pub fn expand_wildcards(pattern: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let name_pattern = pattern.file_name().unwrap_or_default().as_bytes();
    let selection = Selection::new(vec![Pattern::unzip(name_pattern, Grammar::InfoZip)], Vec::new())?;

    let directory = match pattern.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    };
    let mut matches = Vec::new();
    for child in open(directory).and_then(|directory| directory.children()).unwrap_or_default() {
        let Some(name) = child.file_name() else { continue };
        let is_hidden = name.as_bytes().starts_with(b".") && !name_pattern.starts_with(b".");
        let is_directory = false;
        if !is_hidden
            && selection.match_includes(CandidateName::of_entry(name.as_bytes(), is_directory)).is_some()
        {
            matches.push(pattern.with_file_name(name));
        }
    }
    Ok(matches)
}

fn open(path: &Path) -> std::io::Result<Original> {
    let follow_symlink = true;
    let wait_for_fifo = false;
    Ok(Original::open(path, follow_symlink, wait_for_fifo)?.1)
}
