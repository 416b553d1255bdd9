//! Matches a name against many patterns, at a cost that hardly grows with their number.
//!
//! Plain names are looked up in a hash table. A pattern with wildcards is tried only if the name
//! contains its rarest literal, which one Aho-Corasick search finds out for all of them.

use std::collections::{BTreeSet, HashMap};
use std::sync::OnceLock;

use aho_corasick::{AhoCorasick, AhoCorasickKind, BuildError};
use memchr::{memchr_iter, memrchr};

use super::{Case, Glob};

/// Patterns, each with a number that the caller chose.
pub struct GlobSet {
    /// One for each kind of case folding in use.
    indexes: Vec<Index>,
}

impl GlobSet {
    pub fn new(mut globs: Vec<(usize, Glob)>) -> Result<Self, BuildError> {
        let mut indexes = Vec::new();
        while let Some(case) = globs.first().map(|(_, glob)| glob.options.case) {
            let others = globs.extract_if(.., |(_, glob)| glob.options.case != case).collect();
            indexes.push(Index::new(std::mem::replace(&mut globs, others), case)?);
        }
        Ok(Self { indexes })
    }

    /// The numbers of the patterns that match, in no order and perhaps repeated.
    pub fn matches(&self, name: &[u8]) -> Vec<usize> {
        let mut found = Vec::new();
        for index in &self.indexes {
            let folded = index.case.fold(name);
            index.find_plain(&folded, &mut found);
            index.find_wild(name, &folded, &mut found);
        }
        found
    }

    /// False if no pattern can match a name that begins with `directory`, which ends in a slash.
    /// It assumes that no pattern has matched the directory itself along with its contents.
    pub fn may_match_within(&self, directory: &[u8]) -> bool {
        self.indexes.iter().any(|index| index.may_match_within(&index.case.fold(directory)))
    }
}

/// Patterns that fold case alike. The tables hold positions in `globs`.
struct Index {
    case: Case,
    globs: Vec<(usize, Glob)>,
    by_name: HashMap<Box<[u8]>, Vec<usize>>,
    /// How many components the plain names have.
    depths: BTreeSet<usize>,
    literals: AhoCorasick,
    by_literal: Vec<Vec<usize>>,
    /// Patterns such as `*`, which have to be tried on every name.
    without_literal: Vec<usize>,
    /// Only a walk needs this.
    directories: OnceLock<Directories>,
}

/// The directories that patterns name before any wildcard, each with its final slash, sorted.
struct Directories {
    of_all: Vec<Vec<u8>>,
    /// Those beneath which a match can be at any depth.
    of_open_ended: Vec<Vec<u8>>,
}

impl Index {
    fn new(globs: Vec<(usize, Glob)>, case: Case) -> Result<Self, BuildError> {
        let mut uses: HashMap<&[u8], usize> = HashMap::new();
        for (_, glob) in globs.iter().filter(|(_, glob)| glob.plain_name().is_none()) {
            glob.literals().for_each(|literal| *uses.entry(literal).or_default() += 1);
        }
        let (mut by_name, mut depths) = (HashMap::<_, Vec<_>>::with_capacity(globs.len()), BTreeSet::new());
        let (mut by_literal, mut without_literal) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for (position, (_, glob)) in globs.iter().enumerate() {
            if let Some(name) = glob.plain_name() {
                by_name.entry(name.into()).or_default().push(position);
                depths.insert(memchr_iter(b'/', name).count() + 1);
            } else if let Some(rarest) = glob.literals().min_by_key(|run| (uses[run], usize::MAX - run.len()))
            {
                by_literal.entry(rarest).or_default().push(position);
            } else {
                without_literal.push(position);
            }
        }
        let (literals, by_literal): (Vec<_>, _) = by_literal.into_iter().unzip();
        // The default for a few literals is a DFA, which is slow to build once for each .gitignore.
        let literals = AhoCorasick::builder().kind(Some(AhoCorasickKind::ContiguousNFA)).build(literals)?;
        let directories = OnceLock::new();
        Ok(Self { case, globs, by_name, depths, literals, by_literal, without_literal, directories })
    }

    /// Looks up each run of components that is as long as some plain name.
    fn find_plain(&self, name: &[u8], found: &mut Vec<usize>) {
        let ends = || memchr_iter(b'/', name).chain([name.len()]);
        for depth in self.depths.range(..=ends().count()) {
            let starts = [0].into_iter().chain(ends().map(|end| end + 1));
            for (start, end) in starts.zip(ends().skip(depth - 1)) {
                for &position in self.by_name.get(&name[start..end]).into_iter().flatten() {
                    let (number, Glob { options, .. }) = &self.globs[position];
                    if (start == 0 || !options.is_anchored) && (end == name.len() || options.takes_contents) {
                        found.push(*number);
                    }
                }
            }
        }
    }

    fn find_wild(&self, name: &[u8], folded: &[u8], found: &mut Vec<usize>) {
        let mut present = BTreeSet::new();
        if !self.by_literal.is_empty() {
            present.extend(self.literals.find_overlapping_iter(folded).map(|hit| hit.pattern().as_usize()));
        }
        let candidates = present.into_iter().flat_map(|literal| &self.by_literal[literal]);
        for &position in candidates.chain(&self.without_literal) {
            let (number, glob) = &self.globs[position];
            if glob.matches(name, folded) {
                found.push(*number);
            }
        }
    }

    fn may_match_within(&self, directory: &[u8]) -> bool {
        let Directories { of_all, of_open_ended } = self.directories.get_or_init(|| Directories {
            of_all: self.directories_of(|_| true),
            of_open_ended: self
                .directories_of(|glob| glob.plain_name().is_none() || !glob.options.is_anchored),
        });
        let next = of_all.get(of_all.partition_point(|named| &named[..] < directory));
        let mut ancestors = [0].into_iter().chain(memchr_iter(b'/', directory).map(|slash| slash + 1));
        next.is_some_and(|named| named.starts_with(directory))
            || ancestors
                .any(|len| of_open_ended.binary_search_by(|named| named[..].cmp(&directory[..len])).is_ok())
    }

    fn directories_of(&self, is_included: fn(&Glob) -> bool) -> Vec<Vec<u8>> {
        let prefixes = self.globs.iter().filter(|(_, glob)| is_included(glob)).map(|(_, glob)| glob.prefix());
        let directories: BTreeSet<&[u8]> =
            prefixes.map(|prefix| &prefix[..memrchr(b'/', prefix).map_or(0, |slash| slash + 1)]).collect();
        directories.into_iter().map(<[u8]>::to_vec).collect()
    }
}
