//! gzip's rules for the names of compressed files.

use std::path::{Path, PathBuf};

use crate::disk::original;
use crate::disk::system::{bytes, path};

const KNOWN: [&[u8]; 7] = [b".gz", b".z", b".taz", b".tgz", b"-gz", b"-z", b"_z"];

/// The suffix that marks `file` as compressed, in any letter case. A name is never all suffix.
pub fn find<'a>(file: &'a Path, own: &[u8]) -> Option<&'a [u8]> {
    let name = bytes(file);
    let at_end = |suffix: &[u8]| {
        let (stem, end) = name.split_at_checked(name.len().checked_sub(suffix.len())?)?;
        (end.eq_ignore_ascii_case(suffix) && stem.last().is_some_and(|&last| last != b'/')).then_some(end)
    };
    KNOWN.into_iter().chain([own]).filter_map(at_end).max_by_key(|suffix| suffix.len())
}

pub fn added(file: &Path, suffix: &[u8]) -> PathBuf {
    path(&[bytes(file), suffix].concat()).to_owned()
}

pub fn removed(file: &Path, own: &[u8]) -> Option<PathBuf> {
    let suffix = find(file, own)?;
    let stem = path(&bytes(file)[..bytes(file).len() - suffix.len()]);
    let is_tar = suffix.eq_ignore_ascii_case(b".tgz") || suffix.eq_ignore_ascii_case(b".taz");
    Some(added(stem, if is_tar { b".tar" } else { b"" }))
}

/// What `gzip -d file` means when there is no such file.
pub fn complete(file: &Path, own: &[u8]) -> PathBuf {
    if original::seems_to_exist(file) || find(file, own).is_some() {
        return file.to_owned();
    }
    let mut candidates = [own, b".gz", b".z", b"-z", b".Z"].into_iter().map(|suffix| added(file, suffix));
    candidates.find(|candidate| original::seems_to_exist(candidate)).unwrap_or_else(|| added(file, own))
}
