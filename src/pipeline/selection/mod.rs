//! Chooses entries and files by name.
//!
//! [`dialects`] makes a [`Pattern`] by the rules of the tool that arc stands in for, and a
//! [`Selection`] holds each [`list`] of them that a job was given.

mod dialects;
mod list;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use self::dialects::Spelling;
pub use self::dialects::{Name, Pattern, TarSyntax, without_root};
use self::list::PatternList;
use crate::archive::Member;
use crate::ui::{Diagnostic, Report};

/// What was asked for, what was excluded, and which of the first have been met.
#[derive(Clone, Default)]
pub struct Selection {
    wanted: Arc<PatternList>,
    unwanted: Arc<PatternList>,
    /// If there are any, a name that matches none of them counts as excluded.
    required: Arc<PatternList>,
    /// Clones share this, so a walk on another thread counts too.
    is_met: Arc<[AtomicBool]>,
}

impl Selection {
    pub fn new(wanted: Vec<Pattern>, unwanted: Vec<Pattern>) -> anyhow::Result<Self> {
        Ok(Self {
            is_met: wanted.iter().map(|_| AtomicBool::new(false)).collect(),
            wanted: Arc::new(PatternList::new(wanted)?),
            unwanted: Arc::new(PatternList::new(unwanted)?),
            required: Arc::default(),
        })
    }

    /// Narrows it to the names that also match one of `patterns`, as `-i` does for `zip -d`.
    pub fn requiring(self, patterns: Vec<Pattern>) -> anyhow::Result<Self> {
        Ok(Self { required: Arc::new(PatternList::new(patterns)?), ..self })
    }

    pub fn takes_everything(&self) -> bool {
        self.wanted.is_empty() && self.unwanted.is_empty() && self.required.is_empty()
    }

    pub fn names_entries(&self) -> bool {
        !self.wanted.is_empty()
    }

    /// Whether `name` is left out, if only the first `count` exclusions apply.
    pub fn excludes(&self, name: Name, count: usize) -> bool {
        self.unwanted.matches(name).any(|number| number < count)
            || !self.required.is_empty() && self.required.matches(name).next().is_none()
    }

    /// Whether a walk stays out of an excluded directory. zip judges each name on its own.
    pub fn excludes_contents(&self) -> bool {
        !self.unwanted.has_spelling(Spelling::Zip)
    }

    /// The first pattern that asks for `name`, or 0 if everything is wanted.
    pub fn asks_for(&self, name: Name) -> Option<usize> {
        if self.wanted.is_empty() {
            return Some(0);
        }
        self.wanted.matches(name).inspect(|&number| self.is_met[number].store(true, Ordering::Relaxed)).min()
    }

    /// Whether something may be asked for inside a directory that was not asked for itself.
    pub fn may_ask_within(&self, directory: Name) -> bool {
        self.wanted.may_match_within(directory)
    }

    /// The first pattern that asks for a member, unless it is excluded.
    ///
    /// A name that was decoded also answers to its stored bytes, which is how a shell completes the
    /// name of the file that it came from. Only a pattern that is not UTF-8 can mean those: in
    /// Shift-JIS, `*a*` would match half of a character.
    pub fn choose(&self, member: &Member) -> Option<usize> {
        let is_directory = member.entry.is_directory();
        let name = Name::of_entry(&member.entry.name, is_directory);
        let raw_name = member.raw_name.as_ref().map(|raw| Name::of_entry(raw, is_directory));
        let raw_matches = |list: &PatternList| -> Vec<usize> {
            let Some(raw_name) = raw_name else { return Vec::new() };
            list.matches(raw_name).filter(|&number| str::from_utf8(&list.texts[number]).is_err()).collect()
        };
        let by_raw_name = raw_matches(&self.wanted);
        by_raw_name.iter().for_each(|&number| self.is_met[number].store(true, Ordering::Relaxed));
        let number = self.asks_for(name).into_iter().chain(by_raw_name).min()?;
        (!self.excludes(name, usize::MAX) && raw_matches(&self.unwanted).is_empty()).then_some(number)
    }

    pub fn has_match(&self) -> bool {
        self.is_met.iter().any(|is_met| is_met.load(Ordering::Relaxed))
    }

    pub fn unmatched(&self) -> Vec<&[u8]> {
        self.wanted
            .texts
            .iter()
            .zip(&*self.is_met)
            .filter(|(_, is_met)| !is_met.load(Ordering::Relaxed))
            .map(|(text, _)| &text[..])
            .collect()
    }

    /// Tells of each pattern that has matched nothing in `place`.
    pub fn report_unmatched(&self, report: &Report, diagnostic: Diagnostic, place: &str) {
        for pattern in self.unmatched() {
            report.emit(diagnostic, &[pattern], format_args!("matches nothing in {place}"));
        }
    }
}
