//! Matches an expression that has back-references, by trying each path through its automaton in turn.
//!
//! The paths can be exponentially many, so the search of one text has a limit on its steps.

use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::primitives::StateID;

use super::{Groups, Regex};

/// A higher limit lets longer names be matched, and a hopeless search run for longer before it fails.
const MAX_STEPS: usize = 30_000_000;
/// Bounds the memory, at 32 bytes for each.
const MAX_PENDING: usize = 1 << 20;

/// The error for a search that was given up.
#[derive(Debug, thiserror::Error)]
#[error("the back-references in --transform take too many steps to match this name")]
pub struct TooManySteps;

/// What to do when the current path has ended. The last to be added is done first.
enum Pending {
    /// Try another path.
    Try(Path),
    RestoreSlot {
        slot: usize,
        position: Option<usize>,
    },
    RestoreVisit {
        state: StateID,
        position: Option<usize>,
    },
}

#[derive(Clone, Copy)]
struct Path {
    state: StateID,
    position: usize,
}

pub struct Backtracker<'a> {
    regex: &'a Regex,
    nfa: &'a NFA,
    text: &'a [u8],
    /// On the current path, where capture `i` begins and ends: in slots `2 * i` and `2 * i + 1`.
    slots: Vec<Option<usize>>,
    /// Where the current path last passed each fork. To pass one twice at one position is to loop for ever.
    visits: Vec<Option<usize>>,
    pending: Vec<Pending>,
    steps: usize,
}

impl<'a> Backtracker<'a> {
    pub fn new(regex: &'a Regex, text: &'a [u8]) -> Self {
        let nfa = regex.longest.get_nfa();
        let slots = vec![None; 2 * (regex.captures.groups.len() + regex.captures.back_references.len())];
        Self {
            regex,
            nfa,
            text,
            slots,
            visits: vec![None; nfa.states().len()],
            pending: Vec::new(),
            steps: 0,
        }
    }

    /// The longest of the first matches that begin at `start` or later.
    pub fn find(&mut self, mut start: usize) -> Result<Option<Groups>, TooManySteps> {
        while start <= self.text.len() {
            if let Some(groups) = self.longest_at(start)? {
                return Ok(Some(groups));
            }
            start += self.regex.encoding.first_character_len(&self.text[start..]);
        }
        Ok(None)
    }

    fn longest_at(&mut self, start: usize) -> Result<Option<Groups>, TooManySteps> {
        let (mut best_end, mut best_groups) = (None, None);
        self.pending.push(Pending::Try(Path { state: self.nfa.start_anchored(), position: start }));
        while let Some(pending) = self.pending.pop() {
            match pending {
                Pending::RestoreSlot { slot, position } => self.slots[slot] = position,
                Pending::RestoreVisit { state, position } => self.visits[state] = position,
                // No match can be longer than one that reaches the end.
                Pending::Try(_) if best_end == Some(self.text.len()) => {}
                Pending::Try(path) => {
                    let end = self.follow(path)?;
                    if end > best_end {
                        let range = |&index: &usize| Some(self.slots[2 * index]?..self.slots[2 * index + 1]?);
                        (best_end, best_groups) =
                            (end, Some(self.regex.captures.groups.iter().map(range).collect()));
                    }
                }
            }
        }
        Ok(best_groups)
    }

    /// Follows `path`, and leaves the other ways at each fork pending. Returns where it matched, if it did.
    fn follow(&mut self, mut path: Path) -> Result<Option<usize>, TooManySteps> {
        loop {
            self.steps += 1;
            if self.steps > MAX_STEPS || self.pending.len() > MAX_PENDING {
                return Err(TooManySteps);
            }
            if let State::Match { .. } = self.nfa.state(path.state) {
                return Ok(Some(path.position));
            }
            let Some(next) = self.step(path) else { return Ok(None) };
            path = next;
        }
    }

    fn step(&mut self, path: Path) -> Option<Path> {
        let (text, position) = (self.text, path.position);
        let after_byte = |state| Path { state, position: position + 1 };
        match self.nfa.state(path.state) {
            State::ByteRange { trans } => trans.matches(text, position).then(|| after_byte(trans.next)),
            State::Sparse(transitions) => transitions.matches(text, position).map(after_byte),
            State::Dense(transitions) => transitions.matches(text, position).map(after_byte),
            &State::Look { look, next } => self
                .nfa
                .look_matcher()
                .matches(look, text, position)
                .then_some(Path { state: next, position }),
            State::Union { alternates } => self.fork(path, alternates),
            &State::BinaryUnion { alt1, alt2 } => self.fork(path, &[alt1, alt2]),
            &State::Capture { next, group_index, slot, .. } => {
                let references = &self.regex.captures.back_references;
                if let Some(reference) = references.iter().find(|it| it.capture == group_index.as_usize()) {
                    let position = self.end_of_repeat(reference.target, position)?;
                    return Some(Path { state: self.state_after_capture(next)?, position });
                }
                let slot = slot.as_usize();
                self.pending
                    .push(Pending::RestoreSlot { slot, position: self.slots[slot].replace(position) });
                Some(Path { state: next, position })
            }
            State::Fail | State::Match { .. } => None,
        }
    }

    fn fork(&mut self, Path { state, position }: Path, ways: &[StateID]) -> Option<Path> {
        let (&first, others) = ways.split_first()?;
        let last_visit = self.visits[state].replace(position);
        if last_visit == Some(position) {
            return None;
        }
        self.pending.push(Pending::RestoreVisit { state, position: last_visit });
        self.pending.extend(others.iter().rev().map(|&state| Pending::Try(Path { state, position })));
        Some(Path { state: first, position })
    }

    /// Passes over the loop of any bytes that stands for a back-reference, and over the end of its capture.
    fn state_after_capture(&self, mut state: StateID) -> Option<StateID> {
        loop {
            state = match self.nfa.state(state) {
                &State::Capture { next, .. } => return Some(next),
                // The loop is greedy, so its last way is the way out.
                &State::BinaryUnion { alt2, .. } => alt2,
                State::Union { alternates } => *alternates.last()?,
                _ => return None,
            };
        }
    }

    /// If the text of capture `target` comes again at `position`, returns where it ends there.
    fn end_of_repeat(&mut self, target: usize, position: usize) -> Option<usize> {
        let original = self.text.get(self.slots[2 * target]?..self.slots[2 * target + 1]?)?;
        let repeat = self.text.get(position..position + original.len())?;
        let Regex { encoding, ignores_case, .. } = *self.regex;
        let is_same = if ignores_case {
            self.steps += original.len();
            let capitals = |text| encoding.decode(text).into_iter().map(|symbol| encoding.capital(symbol));
            capitals(original).eq(capitals(repeat))
        } else {
            let same_len = original.iter().zip(repeat).take_while(|(one, other)| one == other).count();
            self.steps += same_len;
            same_len == original.len()
        };
        is_same.then_some(position + original.len())
    }
}
