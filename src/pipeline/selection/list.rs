//! A list of patterns, tried all at once.

use anyhow::Context;

use super::dialects::{Name, Pattern, Spelling};
use crate::pattern::GlobSet;

#[derive(Default)]
pub struct PatternList {
    pub texts: Vec<Vec<u8>>,
    /// One for each spelling in use. A glob's number is its pattern's place in the list.
    sets: Vec<(Spelling, GlobSet)>,
}

impl PatternList {
    pub fn new(patterns: Vec<Pattern>) -> anyhow::Result<Self> {
        let (mut texts, mut groups) = (Vec::new(), Vec::<(Spelling, Vec<_>)>::new());
        for (number, Pattern { text, spelling, globs }) in patterns.into_iter().enumerate() {
            texts.push(text);
            let globs = globs.into_iter().map(|glob| (number, glob));
            match groups.iter_mut().find(|group| group.0 == spelling) {
                Some((_, group)) => group.extend(globs),
                None => groups.push((spelling, globs.collect())),
            }
        }
        let mut sets = Vec::new();
        for (spelling, globs) in groups {
            sets.push((spelling, GlobSet::new(globs).context("there are too many patterns")?));
        }
        Ok(Self { texts, sets })
    }

    pub fn is_empty(&self) -> bool {
        self.texts.is_empty()
    }

    pub fn has_spelling(&self, spelling: Spelling) -> bool {
        self.sets.iter().any(|set| set.0 == spelling)
    }

    /// The numbers of the patterns that match, in no order and perhaps repeated.
    pub fn matches(&self, name: Name) -> impl Iterator<Item = usize> {
        self.sets.iter().flat_map(move |(spelling, set)| set.matches(&spelling.of(name)))
    }

    pub fn may_match_within(&self, directory: Name) -> bool {
        self.sets.iter().any(|(spelling, set)| {
            let mut path = spelling.of(directory).into_owned();
            if !path.ends_with(b"/") {
                path.push(b'/');
            }
            set.may_match_within(&path)
        })
    }
}
