//! Matches one pattern against one name.
//!
//! The matcher never backtracks, so no pattern takes exponential time. It keeps a sorted list of all the
//! offsets in the name at which the tokens so far can end, and each token turns that list into the next one.
//! This is how `a*b` is matched against `abcb`:
//!
//! ```text
//! token    offsets after it
//! (start)  0
//! a        1
//! *        1 2 3 4
//! b        2 4        4 is the end of the name, so the pattern matches
//! ```

use memchr::{memchr, memchr_iter};

use super::case::CaseSensitivity;
use super::error::PatternError;
use super::options::{Grammar, MatchOptions, MatchUnit};
use super::parse::{PatternToken, parse};

/// A parsed wildcard pattern.
pub struct Glob {
    tokens: Vec<PatternToken>,
    pub(super) options: MatchOptions,
    /// Whether the pattern can match only valid UTF-8. fnmatch reads a name as characters only if all of the
    /// name is valid, which matters if the pattern has a `?` or a bracket expression.
    requires_utf8: bool,
}

impl Glob {
    /// Parses `text` as a pattern in `grammar`.
    pub fn new(text: &[u8], grammar: Grammar, options: MatchOptions) -> Result<Self, PatternError> {
        let tokens = parse(text, grammar, options)?;
        let requires_utf8 = grammar == Grammar::Fnmatch(MatchUnit::Character)
            && tokens.iter().any(|token| matches!(token, PatternToken::OneOf { .. }));
        Ok(Self { tokens, options, requires_utf8 })
    }

    /// If the pattern has no wildcard, returns its text, unescaped and case-folded.
    pub(super) fn plain_name(&self) -> Option<&[u8]> {
        if let [PatternToken::Literal(name)] = &self.tokens[..] { Some(name) } else { None }
    }

    /// Returns the case-folded bytes that every matching name starts with, which may be none.
    pub(super) fn prefix(&self) -> &[u8] {
        match self.tokens.first() {
            Some(PatternToken::Literal(prefix)) if self.options.is_anchored => prefix,
            _ => b"",
        }
    }

    /// Yields the case-folded text between the wildcards. Every matching name contains each of these.
    pub(super) fn literals(&self) -> impl Iterator<Item = &[u8]> {
        self.tokens.iter().filter_map(|token| match token {
            PatternToken::Literal(literal) => Some(&literal[..]),
            _ => None,
        })
    }

    /// A pattern that must match a whole name, as `fnmatch` without flags reads it. `None` if it is
    /// malformed.
    pub fn fnmatch(text: &[u8]) -> Option<Self> {
        let options = MatchOptions {
            is_anchored: true,
            matches_descendants: false,
            crosses_slashes: true,
            case: CaseSensitivity::Exact,
        };
        Self::new(text, Grammar::Fnmatch(MatchUnit::Byte), options).ok()
    }

    /// Whether the pattern matches `name`. Many patterns are better matched as a [`GlobSet`](super::GlobSet).
    pub fn is_match(&self, name: &[u8]) -> bool {
        self.matches(name, &self.options.case.fold(name))
    }

    /// Whether the pattern matches `name`. `folded_name` must be `name` folded by this pattern's case option;
    /// the caller provides it so that a name is folded once for many patterns.
    pub(super) fn matches(&self, name: &[u8], folded_name: &[u8]) -> bool {
        if self.requires_utf8 && str::from_utf8(name).is_err() {
            return false;
        }
        let mut offsets = vec![0];
        if !self.options.is_anchored {
            offsets.extend(memchr_iter(b'/', name).map(|slash| slash + 1));
        }
        let mut next_offsets = Vec::new();
        for token in &self.tokens {
            if offsets.is_empty() {
                return false;
            }
            self.match_token(token, name, folded_name, &offsets, &mut next_offsets);
            std::mem::swap(&mut offsets, &mut next_offsets);
            next_offsets.clear();
        }
        offsets
            .iter()
            .any(|&end| end == name.len() || (self.options.matches_descendants && name[end] == b'/'))
    }

    /// Adds to `ends`, in order, every offset at which `token` can end if it begins at one of `starts`.
    /// `starts` must be sorted and not empty.
    fn match_token(
        &self,
        token: &PatternToken,
        name: &[u8],
        folded_name: &[u8],
        starts: &[usize],
        ends: &mut Vec<usize>,
    ) {
        let first_start = starts[0];
        match token {
            PatternToken::Literal(literal) => {
                for &start in starts {
                    if folded_name[start..].starts_with(literal) {
                        ends.push(start + literal.len());
                    }
                }
            }
            PatternToken::OneOf { set, matches_slash } => {
                for &start in starts {
                    let is_excluded_slash = !matches_slash && name.get(start) == Some(&b'/');
                    if !is_excluded_slash && let Some(len) = set.match_len(&name[start..]) {
                        ends.push(start + len);
                    }
                }
            }
            PatternToken::Star { crosses_slashes: true } => ends.extend(first_start..=name.len()),
            PatternToken::Star { crosses_slashes: false } => {
                for &start in starts {
                    // An earlier start in the same component has already added every end of this one.
                    if ends.last().is_some_and(|&last_end| start <= last_end) {
                        continue;
                    }
                    let component_end = memchr(b'/', &name[start..]).map_or(name.len(), |len| start + len);
                    ends.extend(start..=component_end);
                }
            }
            PatternToken::Directories => {
                // `**/` only ever begins at the start of a component, so the first start covers the others.
                ends.push(first_start);
                ends.extend(memchr_iter(b'/', &name[first_start..]).map(|slash| first_start + slash + 1));
            }
        }
    }
}
