//! Conditions on a file beyond the patterns for its whole name: its time, and the end of its name.

use std::collections::BTreeMap;

use crate::disk::input;
use crate::disk::walk::WalkedPath;
use crate::entry::Timestamp;
use crate::pipeline::selection::{CandidateName, InfoZipSyntax, Pattern, Selection, strip_root_prefix};

/// The modification times that `zip -t` and `-tt` allow, in seconds. The default allows any.
#[derive(Clone, Copy, Default)]
pub struct TimeRange {
    pub from: Option<i64>,
    pub before: Option<i64>,
}

impl TimeRange {
    /// zip compares DOS times, in which an odd second is rounded up.
    pub fn contains(self, time: Timestamp) -> bool {
        let seconds = time.seconds.saturating_add(time.seconds & 1);
        self.from.is_none_or(|from| seconds >= from) && self.before.is_none_or(|before| seconds < before)
    }

    fn is_bounded(self) -> bool {
        self.from.is_some() || self.before.is_some()
    }
}

/// Conditions that a file must meet to get an entry. A directory that fails them is still entered.
#[derive(Clone, Default)]
pub struct FileCriteria {
    pub modified: TimeRange,
    /// The patterns of `zip -R`, by how many slashes they have. Each is matched against as much of the end of
    /// a name as has that many.
    tail_patterns: Vec<(usize, Selection)>,
}

impl FileCriteria {
    pub fn new(
        modified: TimeRange,
        tail_patterns: &[Vec<u8>],
        syntax: InfoZipSyntax,
    ) -> anyhow::Result<Self> {
        let mut by_slash_count = BTreeMap::<usize, Vec<Pattern>>::new();
        for text in tail_patterns {
            let slash_count = memchr::memchr_iter(b'/', strip_root_prefix(text)).count();
            by_slash_count.entry(slash_count).or_default().push(Pattern::zip(text, syntax));
        }
        let mut criteria = Self { modified, tail_patterns: Vec::new() };
        for (slash_count, patterns) in by_slash_count {
            criteria.tail_patterns.push((slash_count, Selection::new(patterns, Vec::new())?));
        }
        Ok(criteria)
    }

    pub(super) fn admits(&self, walked: &WalkedPath, is_directory: bool, follows_links: bool) -> bool {
        if !self.tail_patterns.is_empty() && !self.has_matching_tail(&walked.name, is_directory) {
            return false;
        }
        if !self.modified.is_bounded() {
            return true;
        }
        match input::modification_time(&walked.path, follows_links) {
            Ok(time) => self.modified.contains(time),
            // The walk meets the same error, and reports it.
            Err(_) => true,
        }
    }

    fn has_matching_tail(&self, name: &[u8], is_directory: bool) -> bool {
        let name = [name, if is_directory { b"/" } else { b"" }].concat();
        self.tail_patterns.iter().any(|(slash_count, patterns)| {
            let start = memchr::memrchr_iter(b'/', &name).nth(*slash_count).map_or(0, |slash| slash + 1);
            let is_directory = false;
            patterns.match_includes(CandidateName::of_entry(&name[start..], is_directory)).is_some()
        })
    }
}
