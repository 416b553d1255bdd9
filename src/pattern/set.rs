//! Matches a name against many patterns, at a cost that hardly grows with their number.
//!
//! Patterns without wildcards, called *plain names*, are looked up in a hash table. A pattern with wildcards
//! is tried only if the name contains its *key literal*: the run of ordinary text in it that the fewest other
//! patterns share. One Aho-Corasick search of the name finds all the key literals that it contains.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::sync::OnceLock;

use aho_corasick::{AhoCorasick, AhoCorasickKind, BuildError};
use memchr::memchr_iter;

use super::case::CaseSensitivity;
use super::glob::Glob;
use super::prefixes::BaseDirectories;

/// A set of patterns, each with a numeric ID that the caller chose. Several patterns may share an ID.
pub struct GlobSet {
    /// One index for each kind of case folding that the patterns use.
    indexes: Vec<GlobIndex>,
}

impl GlobSet {
    /// Builds a set from pairs of an ID and a pattern.
    pub fn new(mut globs: Vec<(usize, Glob)>) -> Result<Self, BuildError> {
        let mut indexes = Vec::new();
        while let Some((_, first)) = globs.first() {
            let case = first.options.case;
            let other_cases = globs.extract_if(.., |(_, glob)| glob.options.case != case).collect();
            indexes.push(GlobIndex::new(globs, case)?);
            globs = other_cases;
        }
        Ok(Self { indexes })
    }

    /// Returns the IDs of the patterns that match `name`, in no particular order and perhaps with repeats.
    pub fn matches(&self, name: &[u8]) -> Vec<usize> {
        let mut ids = Vec::new();
        for index in &self.indexes {
            let folded_name = index.case.fold(name);
            index.match_plain_names(&folded_name, &mut ids);
            index.match_wildcards(name, &folded_name, &mut ids);
        }
        ids
    }

    /// Returns `false` if no pattern can match a name beneath `directory`, which must end in a slash.
    ///
    /// The answer leaves out any pattern that matches `directory` itself together with its descendants, so
    /// the caller must check for such a match first.
    pub fn may_match_within(&self, directory: &[u8]) -> bool {
        self.indexes
            .iter()
            .any(|index| index.base_directories().may_match_within(&index.case.fold(directory)))
    }
}

/// The look-up structures for patterns that fold case alike. They refer to a pattern by its index in `globs`.
struct GlobIndex {
    case: CaseSensitivity,
    /// Each pattern, with its ID.
    globs: Vec<(usize, Glob)>,
    /// The patterns that spell each plain name.
    by_plain_name: HashMap<Box<[u8]>, Vec<usize>>,
    /// The numbers of path components that occur among the plain names.
    component_counts: BTreeSet<usize>,
    /// Finds the key literals in a name.
    key_literals: AhoCorasick,
    /// The patterns that have each key literal, in the order in which `key_literals` numbers them.
    by_key_literal: Vec<Vec<usize>>,
    /// The patterns that are all wildcards, such as `*`, and so must be tried on every name.
    without_literal: Vec<usize>,
    /// Built on first use, because only a walk of the disk needs it.
    base_directories: OnceLock<BaseDirectories>,
}

impl GlobIndex {
    fn new(globs: Vec<(usize, Glob)>, case: CaseSensitivity) -> Result<Self, BuildError> {
        let mut literal_counts: HashMap<&[u8], usize> = HashMap::new();
        for (_, glob) in globs.iter().filter(|(_, glob)| glob.plain_name().is_none()) {
            for literal in glob.literals() {
                *literal_counts.entry(literal).or_default() += 1;
            }
        }

        let mut by_plain_name: HashMap<Box<[u8]>, Vec<usize>> = HashMap::with_capacity(globs.len());
        let mut component_counts = BTreeSet::new();
        let mut by_key_literal: HashMap<&[u8], Vec<usize>> = HashMap::new();
        let mut without_literal = Vec::new();
        for (index, (_, glob)) in globs.iter().enumerate() {
            if let Some(name) = glob.plain_name() {
                by_plain_name.entry(name.into()).or_default().push(index);
                component_counts.insert(memchr_iter(b'/', name).count() + 1);
                continue;
            }
            // Of equally rare literals, the longest is likely to occur in the fewest names.
            match glob.literals().min_by_key(|literal| (literal_counts[literal], Reverse(literal.len()))) {
                Some(key_literal) => by_key_literal.entry(key_literal).or_default().push(index),
                None => without_literal.push(index),
            }
        }

        let (literals, by_key_literal): (Vec<_>, _) = by_key_literal.into_iter().unzip();
        // For a few literals the crate would choose a DFA, which is too slow to build for every .gitignore.
        let key_literals =
            AhoCorasick::builder().kind(Some(AhoCorasickKind::ContiguousNFA)).build(literals)?;
        Ok(Self {
            case,
            globs,
            by_plain_name,
            component_counts,
            key_literals,
            by_key_literal,
            without_literal,
            base_directories: OnceLock::new(),
        })
    }

    /// Adds to `ids` the plain names that match. It looks up every run of consecutive components in the name
    /// that has as many components as some plain name.
    fn match_plain_names(&self, folded_name: &[u8], ids: &mut Vec<usize>) {
        let component_ends = || memchr_iter(b'/', folded_name).chain([folded_name.len()]);
        for count in self.component_counts.range(..=component_ends().count()) {
            let component_starts = [0].into_iter().chain(component_ends().map(|end| end + 1));
            for (start, end) in component_starts.zip(component_ends().skip(count - 1)) {
                let Some(indexes) = self.by_plain_name.get(&folded_name[start..end]) else { continue };
                for &index in indexes {
                    let (id, glob) = &self.globs[index];
                    let may_start_here = start == 0 || !glob.options.is_anchored;
                    let may_end_here = end == folded_name.len() || glob.options.matches_descendants;
                    if may_start_here && may_end_here {
                        ids.push(*id);
                    }
                }
            }
        }
    }

    /// Adds to `ids` the patterns with wildcards that match.
    fn match_wildcards(&self, name: &[u8], folded_name: &[u8], ids: &mut Vec<usize>) {
        let mut literals_found = BTreeSet::new();
        if !self.by_key_literal.is_empty() {
            let hits = self.key_literals.find_overlapping_iter(folded_name);
            literals_found.extend(hits.map(|hit| hit.pattern().as_usize()));
        }
        let candidates = literals_found.into_iter().flat_map(|literal| &self.by_key_literal[literal]);
        for &index in candidates.chain(&self.without_literal) {
            let (id, glob) = &self.globs[index];
            if glob.matches(name, folded_name) {
                ids.push(*id);
            }
        }
    }

    fn base_directories(&self) -> &BaseDirectories {
        self.base_directories.get_or_init(|| BaseDirectories::new(self.globs.iter().map(|(_, glob)| glob)))
    }
}
