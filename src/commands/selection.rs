//! Chooses entries by name.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use crate::entry::{components, normalized};
use crate::ui::{Report, Trouble};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wildcards {
    None,
    /// `*` and `?`.
    Simple,
    /// `[…]` and `\` too.
    Shell,
}

/// How a pattern is read. Each classic tool has its own habits, and tar lets the user change them.
#[derive(Clone, Copy)]
pub struct Syntax {
    pub wildcards: Wildcards,
    /// It matches from the top, and not from any folder on the way down.
    pub is_anchored: bool,
    /// A folder's name takes what the folder holds. Otherwise a folder is matched with its slash.
    pub takes_contents: bool,
    pub crosses_slashes: bool,
    pub ignores_case: bool,
    /// `./a` and `a` are different names.
    pub is_literal_about_dots: bool,
}

impl Syntax {
    /// A member, named from the top.
    pub const MEMBER: Self = Self {
        wildcards: Wildcards::Simple,
        is_anchored: true,
        takes_contents: true,
        crosses_slashes: true,
        ignores_case: false,
        is_literal_about_dots: false,
    };
    pub const ANYWHERE: Self = Self { wildcards: Wildcards::Shell, is_anchored: false, ..Self::MEMBER };
    pub const ZIP: Self = Self { wildcards: Wildcards::Shell, takes_contents: false, ..Self::MEMBER };
}

#[derive(Clone)]
pub struct Pattern {
    pub text: Vec<u8>,
    pub syntax: Syntax,
}

impl Pattern {
    fn spelling(&self) -> Vec<u8> {
        spelling(&self.text, self.text.ends_with(b"/"), self.syntax)
    }

    /// The globs for all that it matches. None for a plain name from the top, which is looked up.
    fn globs(&self) -> Vec<String> {
        let Syntax { wildcards, is_anchored, takes_contents, ignores_case, .. } = self.syntax;
        let text = as_text(&self.spelling()).into_owned();
        let special = match wildcards {
            Wildcards::None => "",
            Wildcards::Simple => "*?",
            Wildcards::Shell => "*?[]\\",
        };
        if is_anchored && !ignores_case && !text.contains(|character| special.contains(character)) {
            return Vec::new();
        }
        let escaped = |special: &str| {
            let mut glob = String::from(if is_anchored { "" } else { "**/" });
            for character in text.chars() {
                if "*?[]\\{}".contains(character) && !special.contains(character) {
                    glob.push('\\');
                }
                glob.push(character);
            }
            glob
        };
        // A name with brackets in it also matches itself.
        let mut globs = vec![escaped(special), escaped("")];
        if takes_contents {
            globs.extend(globs.clone().into_iter().map(|glob| glob + "/**"));
        }
        globs
    }
}

/// Globs are text. Each byte that is not UTF-8 becomes a private character, in names and patterns alike.
fn as_text(bytes: &[u8]) -> Cow<'_, str> {
    let private = |&byte: &u8| char::from_u32(0xf700 + u32::from(byte));
    str::from_utf8(bytes).map_or_else(
        |_| {
            bytes
                .utf8_chunks()
                .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().filter_map(private)))
                .collect()
        },
        Cow::Borrowed,
    )
}

fn spelling(name: &[u8], is_folder: bool, syntax: Syntax) -> Vec<u8> {
    let mut name = if syntax.is_literal_about_dots {
        crate::entry::trim_slashes(name.to_vec())
    } else {
        normalized(name)
    };
    if is_folder && !syntax.takes_contents {
        name.push(b'/');
    }
    name
}

/// Patterns that spell names alike, tried all at once.
#[derive(Clone, Default)]
pub struct Patterns {
    all: Vec<Pattern>,
    /// Each pattern as a plain name, and the length of the longest.
    literals: HashMap<Vec<u8>, Vec<usize>>,
    longest: usize,
    globs: GlobSet,
    glob_owners: Vec<usize>,
}

impl Patterns {
    pub fn new(all: Vec<Pattern>) -> anyhow::Result<Self> {
        let (mut patterns, mut globs) = (Self::default(), GlobSetBuilder::new());
        for (index, pattern) in all.iter().enumerate() {
            for glob in pattern.globs() {
                let mut builder = GlobBuilder::new(&glob);
                builder
                    .literal_separator(!pattern.syntax.crosses_slashes)
                    .case_insensitive(pattern.syntax.ignores_case);
                // As in the shell, what is no valid pattern can still be a name.
                if let Ok(glob) = builder.backslash_escape(true).build() {
                    globs.add(glob);
                    patterns.glob_owners.push(index);
                }
            }
            patterns.longest = patterns.longest.max(pattern.spelling().len());
            patterns.literals.entry(pattern.spelling()).or_default().push(index);
        }
        Ok(Self { all, globs: globs.build()?, ..patterns })
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The numbers of the patterns that match.
    pub fn matches(&self, name: &[u8], is_folder: bool) -> Vec<usize> {
        let Some(first) = self.all.first() else { return Vec::new() };
        let name = spelling(name, is_folder, first.syntax);
        let mut found: Vec<usize> =
            self.globs.matches(&*as_text(&name)).into_iter().map(|glob| self.glob_owners[glob]).collect();
        found.extend(self.literals.get(&name).into_iter().flatten());
        let folders = memchr::memchr_iter(b'/', &name).take_while(|&slash| slash <= self.longest).chain([0]);
        let above = folders.filter_map(|slash| self.literals.get(&name[..slash])).flatten();
        found.extend(
            above.filter(|&&index| self.all[index].syntax.takes_contents && !self.all[index].text.is_empty()),
        );
        found
    }

    /// Whether something inside the folder `name` could match.
    fn may_match_within(&self, name: &[u8]) -> bool {
        self.all.iter().any(|pattern| {
            let is_fixed = |step: &&[u8]| !step.iter().any(|byte| b"*?[\\".contains(byte));
            let fixed = components(&pattern.text).take_while(is_fixed);
            !pattern.syntax.is_anchored
                || pattern.syntax.ignores_case
                || fixed.zip(components(name)).all(|(a, b)| a == b)
        })
    }
}

/// What was asked for, what was excluded, and which of the first have been met.
#[derive(Clone, Default)]
pub struct Selection {
    wanted: Patterns,
    unwanted: Patterns,
    /// Clones share this, so a walk on another thread counts too.
    is_met: Arc<[AtomicBool]>,
}

impl Selection {
    pub fn new(wanted: Vec<Pattern>, unwanted: Vec<Pattern>) -> anyhow::Result<Self> {
        Ok(Self {
            is_met: wanted.iter().map(|_| AtomicBool::new(false)).collect(),
            wanted: Patterns::new(wanted)?,
            unwanted: Patterns::new(unwanted)?,
        })
    }

    pub fn takes_everything(&self) -> bool {
        self.wanted.is_empty() && self.unwanted.is_empty()
    }

    pub fn names_entries(&self) -> bool {
        !self.wanted.is_empty()
    }

    /// Whether one of the first `count` exclusions has `name`.
    pub fn excludes(&self, name: &[u8], is_folder: bool, count: usize) -> bool {
        self.unwanted.matches(name, is_folder).iter().any(|&index| index < count)
    }

    /// Whether an exclusion of a folder also excludes what it holds.
    pub fn excludes_contents(&self) -> bool {
        self.unwanted.all.iter().all(|pattern| pattern.syntax.takes_contents)
    }

    /// The first pattern that asks for `name`, or 0 if everything is wanted.
    pub fn asks_for(&self, name: &[u8], is_folder: bool) -> Option<usize> {
        let found = self.wanted.matches(name, is_folder);
        found.iter().for_each(|&index| self.is_met[index].store(true, Ordering::Relaxed));
        found.into_iter().min().or(self.wanted.is_empty().then_some(0))
    }

    pub fn may_ask_within(&self, folder: &[u8]) -> bool {
        self.wanted.may_match_within(folder)
    }

    pub fn choose(&self, name: &[u8], is_folder: bool) -> Option<usize> {
        self.asks_for(name, is_folder).filter(|_| !self.excludes(name, is_folder, usize::MAX))
    }

    /// Whether a file of this name is chosen, without counting it as met.
    pub fn would_choose(&self, name: &[u8]) -> bool {
        (self.wanted.is_empty() || !self.wanted.matches(name, false).is_empty())
            && !self.excludes(name, false, usize::MAX)
    }

    pub fn has_match(&self) -> bool {
        self.is_met.iter().any(|is_met| is_met.load(Ordering::Relaxed))
    }

    pub fn unmatched(&self) -> Vec<&[u8]> {
        self.wanted
            .all
            .iter()
            .zip(&*self.is_met)
            .filter(|(_, is_met)| !is_met.load(Ordering::Relaxed))
            .map(|(pattern, _)| &pattern.text[..])
            .collect()
    }

    /// Tells of each pattern that has matched nothing in `place`.
    pub fn tell_unmatched(&self, report: &Report, trouble: Trouble, place: &str) {
        for pattern in self.unmatched() {
            report.tell(trouble, &[pattern], format_args!("matches nothing in {place}"));
        }
    }
}
