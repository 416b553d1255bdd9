//! POSIX basic and extended regular expressions, with GNU's additions, as glibc's `regcomp` reads them.
//!
//! [`parse`] and [`bracket`] turn an expression into the syntax tree of the `regex-syntax` crate, with the
//! sets of [`characters`] that the locale gives. `regex-automata` compiles that tree and finds a match in
//! linear time. No automaton can match [`back_references`], so those are matched by backtracking.
//!
//! The match is the longest of those that begin first. Where several ways lead to it, the groups are those of
//! the way that takes earlier alternatives and more repetitions, as in glibc.

mod back_references;
mod bracket;
mod characters;
mod parse;

use std::ops::Range;

use regex_automata::nfa::thompson::pikevm::{Cache, PikeVM};
use regex_automata::nfa::thompson::{self, NFA};
use regex_automata::{Anchored, Input, MatchKind};

use self::back_references::Backtracker;
pub use self::back_references::TooManySteps;
pub use self::characters::Encoding;
use self::parse::Captures;

/// Intervals multiply an expression's size, so a short one could otherwise take any amount of memory.
const MAX_AUTOMATON_BYTES: usize = 16 << 20;
/// A search keeps a position for each end of each group in each state, and this bounds their number.
const MAX_SEARCH_SLOTS: usize = 4 << 20;

/// How to read an expression.
#[derive(Clone, Copy)]
pub struct RegexOptions {
    pub is_extended: bool,
    pub ignores_case: bool,
    pub encoding: Encoding,
}

/// Why an expression is not valid, in the words of glibc's `regerror`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RegexError {
    #[error("Invalid regular expression")]
    Invalid,
    #[error("Invalid collation character")]
    CollatingElement,
    #[error("Invalid character class name")]
    ClassName,
    #[error("Trailing backslash")]
    TrailingBackslash,
    #[error("Invalid back reference")]
    BackReference,
    #[error("Unmatched [, [^, [:, [., or [=")]
    UnmatchedBracket,
    #[error(r"Unmatched ( or \(")]
    UnmatchedParenthesis,
    #[error(r"Unmatched \{{")]
    UnmatchedBrace,
    #[error(r"Invalid content of \{{\}}")]
    Interval,
    #[error("Invalid range end")]
    RangeEnd,
    #[error("Invalid preceding regular expression")]
    NothingToRepeat,
    #[error("Regular expression too big")]
    TooBig,
}

/// A compiled expression.
#[derive(Clone)]
pub struct Regex {
    /// Finds where the first match begins.
    leftmost: PikeVM,
    /// Runs on from there to the last place where a match can end.
    longest: PikeVM,
    captures: Captures,
    encoding: Encoding,
    ignores_case: bool,
}

/// Where each group matched, by its number. Group 0 is the whole match.
pub type Groups = Vec<Option<Range<usize>>>;

impl Regex {
    pub fn new(pattern: &[u8], options: RegexOptions) -> Result<Self, RegexError> {
        let (tree, captures) = parse::parse(pattern, options)?;
        let config = NFA::config().utf8(false).nfa_size_limit(Some(MAX_AUTOMATON_BYTES));
        let nfa = thompson::Compiler::new()
            .configure(config)
            .build_from_hir(&tree)
            .map_err(|_| RegexError::TooBig)?;
        if nfa.states().len().saturating_mul(nfa.group_info().slot_len()) > MAX_SEARCH_SLOTS {
            return Err(RegexError::TooBig);
        }
        let matcher = |kind| {
            let config = PikeVM::config().match_kind(kind);
            PikeVM::builder().configure(config).build_from_nfa(nfa.clone()).map_err(|_| RegexError::Invalid)
        };
        Ok(Self {
            leftmost: matcher(MatchKind::LeftmostFirst)?,
            longest: matcher(MatchKind::All)?,
            captures,
            encoding: options.encoding,
            ignores_case: options.ignores_case,
        })
    }

    /// The number of parenthesised groups.
    pub fn group_count(&self) -> usize {
        self.captures.groups.len() - 1
    }

    pub fn search<'a>(&'a self, text: &'a [u8]) -> Search<'a> {
        let engine = if self.captures.back_references.is_empty() {
            Engine::Automaton(Box::new([self.leftmost.create_cache(), self.longest.create_cache()]))
        } else {
            Engine::Backtracker(Backtracker::new(self, text))
        };
        Search { regex: self, text, engine, position: 0, last_end: None }
    }
}

/// Finds the successive matches in one text.
pub struct Search<'a> {
    regex: &'a Regex,
    text: &'a [u8],
    engine: Engine<'a>,
    position: usize,
    last_end: Option<usize>,
}

enum Engine<'a> {
    Automaton(Box<[Cache; 2]>),
    Backtracker(Backtracker<'a>),
}

impl Search<'_> {
    /// The next match and its groups. As in sed, an empty match does not count right after another match.
    pub fn next_match(&mut self) -> Result<Option<(Range<usize>, Groups)>, TooManySteps> {
        while self.position <= self.text.len() {
            let Some(groups) = self.find()? else { break };
            let Some(whole) = groups[0].clone() else { break };
            self.position = whole.end;
            if whole.is_empty() {
                self.position += self.regex.encoding.first_character_len(&self.text[whole.end..]);
            }
            if self.last_end.replace(whole.end) != Some(whole.end) {
                return Ok(Some((whole, groups)));
            }
        }
        Ok(None)
    }

    fn find(&mut self) -> Result<Option<Groups>, TooManySteps> {
        let Regex { leftmost, longest, captures, .. } = self.regex;
        let [leftmost_cache, longest_cache] = match &mut self.engine {
            Engine::Automaton(caches) => &mut **caches,
            Engine::Backtracker(backtracker) => return backtracker.find(self.position),
        };
        let Some(first) = leftmost.find(leftmost_cache, Input::new(self.text).range(self.position..)) else {
            return Ok(None);
        };
        let mut found = longest.create_captures();
        let from_start = Input::new(self.text).range(first.start()..).anchored(Anchored::Yes);
        longest.search(longest_cache, &from_start, &mut found);
        Ok(Some(captures.groups.iter().map(|&index| Some(found.get_group(index)?.range())).collect()))
    }
}
