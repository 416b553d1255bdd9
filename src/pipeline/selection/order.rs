//! Selects members by their place in the archive as well as by name, as GNU tar's `--occurrence`, `-K` and
//! `-s` do.

/// Which of those flags are given.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct OrderRules {
    /// Take only this occurrence of each name, counting from 1.
    pub occurrence: Option<u64>,
    /// The first pattern names the member at which reading starts. With no other, all from there on are
    /// taken.
    pub has_starting_member: bool,
    /// The patterns are in the archive's order, so that only one is looked for at a time.
    pub is_same_order: bool,
}

/// How far a pass has come under some [`OrderRules`].
pub struct OrderState {
    rules: OrderRules,
    /// How many times each pattern has occurred.
    counts: Vec<u64>,
    /// Under `is_same_order`, the pattern that is being looked for.
    current: usize,
    /// Whether the latest member was a directory that was asked for, or lay inside one.
    is_inside_match: bool,
}

impl OrderState {
    pub fn new(rules: OrderRules, pattern_count: usize) -> Self {
        Self { rules, counts: vec![0; pattern_count], current: 0, is_inside_match: false }
    }

    /// Returns the pattern that selects the next member. `matches` are the patterns that match its name, and
    /// `is_inside` says of a pattern whether it matches only a directory above the member.
    pub fn select(
        &mut self,
        matches: &[usize],
        is_directory: bool,
        is_inside: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        self.is_inside_match = false;
        if self.rules.has_starting_member {
            if self.counts[0] == 0 && !matches.contains(&0) {
                return None;
            }
            if self.counts.len() == 1 {
                self.counts[0] = 1;
                return Some(0);
            }
        }
        let pattern = if self.rules.is_same_order {
            let is_done = |current: usize| self.counts[current] > 0 && !matches.contains(&current);
            if self.current + 1 < self.counts.len() && is_done(self.current) {
                self.current += 1;
            }
            matches.iter().copied().find(|&pattern| pattern == self.current)?
        } else {
            matches.iter().copied().min()?
        };
        if !is_inside(pattern) || self.counts[pattern] == 0 {
            self.counts[pattern] += 1;
        }
        self.is_inside_match = is_directory || is_inside(pattern);
        self.rules.occurrence.is_none_or(|wanted| self.counts[pattern] == wanted).then_some(pattern)
    }

    pub fn has_occurred(&self, pattern: usize) -> bool {
        self.counts[pattern] > 0
    }

    /// Whether `pattern` has occurred as often as is needed.
    pub fn is_satisfied(&self, pattern: usize) -> bool {
        self.counts[pattern] >= self.rules.occurrence.unwrap_or(1)
    }

    /// Whether no later member can be wanted, so that the rest of the archive need not be read.
    pub fn is_finished(&self) -> bool {
        self.rules.occurrence.is_some()
            && !self.is_inside_match
            && (0..self.counts.len()).all(|pattern| self.is_satisfied(pattern))
    }
}
