//! gzip's rules for the names of compressed files.
//!
//! `chosen_suffix` is always the one that `-S` gives, or `.gz`.

use std::path::{Path, PathBuf};

use crate::disk::input;
use crate::disk::system::{bytes_to_path, path_to_bytes};

/// The suffixes that gzip recognises whatever `-S` says.
const KNOWN_SUFFIXES: [&[u8]; 7] = [b".gz", b".z", b".taz", b".tgz", b"-gz", b"-z", b"_z"];

/// The longest suffix that marks `file` as compressed, in any letter case. A base name that is nothing but a
/// suffix, such as `.gz`, has none.
pub fn find<'a>(file: &'a Path, chosen_suffix: &[u8]) -> Option<&'a [u8]> {
    let name = path_to_bytes(file);
    let matching_end = |suffix: &[u8]| {
        let (stem, end) = name.split_at(name.len().checked_sub(suffix.len())?);
        let has_stem = stem.last().is_some_and(|&last| last != b'/');
        (has_stem && end.eq_ignore_ascii_case(suffix)).then_some(end)
    };
    KNOWN_SUFFIXES
        .into_iter()
        .chain([chosen_suffix])
        .filter_map(matching_end)
        .max_by_key(|suffix| suffix.len())
}

pub fn append(file: &Path, suffix: &[u8]) -> PathBuf {
    bytes_to_path(&[path_to_bytes(file), suffix].concat()).to_owned()
}

/// The name of `file` once it is decompressed, or `None` if it has no suffix. `.tgz` and `.taz` become
/// `.tar`.
pub fn strip(file: &Path, chosen_suffix: &[u8]) -> Option<PathBuf> {
    let suffix = find(file, chosen_suffix)?;
    let stem = bytes_to_path(&path_to_bytes(file)[..path_to_bytes(file).len() - suffix.len()]);
    let is_tar = suffix.eq_ignore_ascii_case(b".tgz") || suffix.eq_ignore_ascii_case(b".taz");
    Some(append(stem, if is_tar { b".tar" } else { b"" }))
}

/// The file that an argument to `gzip -d` means. If `notes` does not exist, it stands for `notes.gz`.
pub fn complete(file: &Path, chosen_suffix: &[u8], follows_symlink: bool) -> PathBuf {
    let exists =
        if follows_symlink { file.try_exists().unwrap_or(true) } else { input::seems_to_exist(file) };
    if exists || find(file, chosen_suffix).is_some() {
        return file.to_owned();
    }
    let mut candidates =
        [chosen_suffix, b".gz", b".z", b"-z", b".Z"].into_iter().map(|suffix| append(file, suffix));
    candidates
        .find(|candidate| input::seems_to_exist(candidate))
        .unwrap_or_else(|| append(file, chosen_suffix))
}
