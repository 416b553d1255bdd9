//! Decides from the patterns' literal prefixes whether a directory can hold a match, so that a walk can skip
//! those that cannot.

use std::collections::BTreeSet;

use memchr::{memchr_iter, memrchr};

use super::glob::Glob;

/// The base directories of a list of patterns.
///
/// A pattern's *base directory* is the path that it spells out before any wildcard, up to and including the
/// last slash: `src/cli/` for `src/cli/t*.rs`. It is empty for a pattern that is not anchored.
pub struct BaseDirectories {
    /// The base directories of all the patterns, sorted.
    all: Vec<Vec<u8>>,
    /// The base directories of the patterns that have a wildcard or are not anchored, sorted. Such a pattern
    /// may match at any depth beneath its base.
    open_ended: Vec<Vec<u8>>,
}

impl BaseDirectories {
    pub fn new<'a>(globs: impl Iterator<Item = &'a Glob> + Clone) -> Self {
        let is_open_ended = |glob: &&Glob| glob.plain_name().is_none() || !glob.options.is_anchored;
        Self { all: sorted_bases(globs.clone()), open_ended: sorted_bases(globs.filter(is_open_ended)) }
    }

    /// Whether a pattern may match a name beneath `directory`, which is case-folded and ends in a slash.
    pub fn may_match_within(&self, directory: &[u8]) -> bool {
        self.contains_a_base(directory) || self.is_within_open_ended_base(directory)
    }

    /// Whether some base directory is `directory`, or lies beneath it.
    fn contains_a_base(&self, directory: &[u8]) -> bool {
        // In sorted order, the paths that start with `directory` are the first that are not less than it.
        let index = self.all.partition_point(|base| &base[..] < directory);
        self.all.get(index).is_some_and(|base| base.starts_with(directory))
    }

    /// Whether `directory`, or one of its ancestors, is the base of an open-ended pattern.
    fn is_within_open_ended_base(&self, directory: &[u8]) -> bool {
        let mut ancestor_lens = [0].into_iter().chain(memchr_iter(b'/', directory).map(|slash| slash + 1));
        ancestor_lens
            .any(|len| self.open_ended.binary_search_by(|base| base[..].cmp(&directory[..len])).is_ok())
    }
}

/// Returns the base directories of `globs`, sorted and without duplicates.
fn sorted_bases<'a>(globs: impl Iterator<Item = &'a Glob>) -> Vec<Vec<u8>> {
    let bases: BTreeSet<&[u8]> = globs.map(base_directory).collect();
    bases.into_iter().map(<[u8]>::to_vec).collect()
}

fn base_directory(glob: &Glob) -> &[u8] {
    let prefix = glob.prefix();
    match memrchr(b'/', prefix) {
        Some(slash) => &prefix[..=slash],
        None => b"",
    }
}
