//! Matches one pattern against one name.

use memchr::{memchr, memchr_iter};

use super::parse::{Token, parse};
use super::{Grammar, Options, Unit, Unmatchable};

/// A parsed pattern.
pub struct Glob {
    tokens: Vec<Token>,
    pub(super) options: Options,
    /// fnmatch reads a name as characters only if all of it is UTF-8.
    needs_utf8: bool,
}

impl Glob {
    pub fn new(text: &[u8], grammar: Grammar, options: Options) -> Result<Self, Unmatchable> {
        let tokens = parse(text, grammar, options)?;
        let needs_utf8 = grammar == Grammar::Fnmatch(Unit::Character)
            && tokens.iter().any(|token| matches!(token, Token::One(_)));
        Ok(Self { tokens, options, needs_utf8 })
    }

    /// The name that it spells, if it has no wildcard.
    pub(super) fn plain_name(&self) -> Option<&[u8]> {
        if let [Token::Literal(name)] = &self.tokens[..] { Some(name) } else { None }
    }

    /// What every name that it matches begins with.
    pub(super) fn prefix(&self) -> &[u8] {
        match self.tokens.first() {
            Some(Token::Literal(prefix)) if self.options.is_anchored => prefix,
            _ => b"",
        }
    }

    /// The runs of bytes that every name that it matches contains.
    pub(super) fn literals(&self) -> impl Iterator<Item = &[u8]> {
        self.tokens
            .iter()
            .filter_map(|token| if let Token::Literal(run) = token { Some(&run[..]) } else { None })
    }

    /// `folded` is `name` in this pattern's folded case.
    ///
    /// There is no backtracking. Each token takes the sorted offsets at which the tokens before it
    /// can end to those at which it can, in one pass over the name.
    pub(super) fn matches(&self, name: &[u8], folded: &[u8]) -> bool {
        if self.needs_utf8 && str::from_utf8(name).is_err() {
            return false;
        }
        let (mut offsets, mut next) = (vec![0], Vec::new());
        if !self.options.is_anchored {
            offsets.extend(memchr_iter(b'/', name).map(|slash| slash + 1));
        }
        for token in &self.tokens {
            let Some(&first) = offsets.first() else { return false };
            let starts = offsets.iter().copied();
            match token {
                Token::Literal(run) => {
                    next.extend(starts.filter(|&at| folded[at..].starts_with(run)).map(|at| at + run.len()));
                }
                Token::One(bracket) => next.extend(
                    starts
                        .filter(|&at| self.options.crosses_slashes || name.get(at) != Some(&b'/'))
                        .filter_map(|at| Some(at + bracket.match_len(&name[at..])?)),
                ),
                Token::Star { crosses_slashes: true } => next.extend(first..=name.len()),
                Token::Star { crosses_slashes: false } => {
                    for at in starts {
                        if next.last().is_none_or(|&covered| at > covered) {
                            next.extend(at..=memchr(b'/', &name[at..]).map_or(name.len(), |len| at + len));
                        }
                    }
                }
                Token::Directories => {
                    next.push(first);
                    next.extend(memchr_iter(b'/', &name[first..]).map(|slash| first + slash + 1));
                }
            }
            std::mem::swap(&mut offsets, &mut next);
            next.clear();
        }
        offsets.iter().any(|&end| end == name.len() || self.options.takes_contents && name[end] == b'/')
    }
}
