//! A list of patterns that are all matched against a name at once.

use anyhow::Context;

use super::dialects::Pattern;
use super::name::{CandidateName, Spelling};
use crate::pattern::{Glob, GlobSet};

/// Compiled patterns, each known by its index in the list from which they were made.
#[derive(Default)]
pub struct PatternList {
    /// The patterns as the user wrote them.
    texts: Vec<Vec<u8>>,
    /// One set for each spelling in use, so that a name is converted only once to each.
    sets: Vec<(Spelling, GlobSet)>,
}

impl PatternList {
    pub fn new(patterns: Vec<Pattern>) -> anyhow::Result<Self> {
        let mut texts = Vec::new();
        let mut groups: Vec<(Spelling, Vec<(usize, Glob)>)> = Vec::new();
        for (index, Pattern { text, spelling, globs }) in patterns.into_iter().enumerate() {
            texts.push(text);
            let indexed_globs = globs.into_iter().map(|glob| (index, glob));
            match groups.iter_mut().find(|(group_spelling, _)| *group_spelling == spelling) {
                Some((_, group)) => group.extend(indexed_globs),
                None => groups.push((spelling, indexed_globs.collect())),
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

    /// The patterns as the user wrote them, in order.
    pub fn texts(&self) -> impl Iterator<Item = &[u8]> {
        self.texts.iter().map(Vec::as_slice)
    }

    pub fn text(&self, index: usize) -> &[u8] {
        &self.texts[index]
    }

    pub fn uses_spelling(&self, spelling: Spelling) -> bool {
        self.sets.iter().any(|(set_spelling, _)| *set_spelling == spelling)
    }

    /// The indexes of the patterns that match `name`. They come in no particular order, and may repeat.
    pub fn matches(&self, name: CandidateName) -> impl Iterator<Item = usize> {
        self.sets.iter().flat_map(move |(spelling, set)| set.matches(&name.spelled(*spelling)))
    }

    /// Like [`Self::matches`], for the undecoded bytes of a name in a legacy encoding. Only patterns that are
    /// not UTF-8 themselves can be meant for those bytes: in Shift-JIS, `*a*` would match half of a
    /// character.
    pub fn raw_name_matches(&self, raw_name: CandidateName) -> Vec<usize> {
        self.matches(raw_name).filter(|&index| str::from_utf8(&self.texts[index]).is_err()).collect()
    }

    /// Whether any pattern could match a name inside `directory`.
    pub fn may_match_within(&self, directory: CandidateName) -> bool {
        self.sets.iter().any(|(spelling, set)| {
            let mut prefix = directory.spelled(*spelling).into_owned();
            if !prefix.ends_with(b"/") {
                prefix.push(b'/');
            }
            set.may_match_within(&prefix)
        })
    }
}
