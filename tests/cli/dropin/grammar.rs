//! The grammars, `TOOL.grammar`, which expand into random command lines.
//!
//! After the fixture and the directives of [`super::suite`] come the rules. Expansion starts at `line`.
//!
//! ```text
//! line:
//!     5* gzip <flag*3> <file+2>
//!     gzip -<letter+3:> <file> | wc -l
//! flag: 3* -k | -f | --suffix=<suffix>
//! suffix: .x | <>
//!
//! %deliberate the total of many members
//!     line -l.*two\.gz
//!     difference ^original stdout
//! ```
//!
//! A rule's name starts in the first column. Alternatives on the same line are separated by ` | `. Each
//! indented line below is one more alternative, in which `|` is the shell's. `5* ` in front of an alternative
//! makes it five times as likely. An alternative is shell text with these references:
//!
//! | reference | expands to |
//! | --- | --- |
//! | `<name>` | one alternative of that rule; a name has letters, digits, `-` and `_` |
//! | `<name?>` | one or none |
//! | `<name*3>`, `<name+3>` | 0 to 3, or 1 to 3, with spaces between them |
//! | `<name*3:,>`, `<name+3:>` | the same, with the text after the colon between them |
//! | `<>` | nothing |
//!
//! `%deliberate LABEL` names a kind of difference that is meant. A difference is of that kind if all the
//! indented conditions hold: `line REGEX` searches the command line, `difference REGEX` searches the
//! difference as it is printed, and `only REGEX` must match each line of the difference.
//!
//! A line runs with the rights of the test, so a grammar must not write to an absolute path, nor climb more
//! than two directories.

use std::collections::{BTreeSet, HashMap};

use regex::bytes::Regex;

use super::suite::regex;

/// A rule that refers to itself too readily would otherwise overflow the stack.
const MAX_DEPTH: usize = 50;

#[derive(Default)]
pub struct Grammar {
    rules: HashMap<String, Vec<Alternative>>,
    deliberate: Vec<Deliberate>,
}

struct Alternative {
    weight: usize,
    pieces: Vec<Piece>,
}

enum Piece {
    Text(String),
    Reference { rule: String, min: usize, max: usize, separator: String },
}

struct Deliberate {
    label: String,
    conditions: Vec<Condition>,
}

enum Condition {
    Line(Regex),
    Difference(Regex),
    Only(Regex),
}

/// A generated command line.
pub struct Expansion {
    pub line: String,
    /// The numbers of the parts that the grammar allows to be left out.
    pub optional_parts: Vec<usize>,
}

impl Grammar {
    pub fn parse(lines: &[String]) -> Self {
        let mut grammar = Self::default();
        for block in lines.chunk_by(|_, next| next.starts_with([' ', '\t'])) {
            let indented = block[1..].iter().map(|line| line.trim());
            if let Some(label) = block[0].strip_prefix("%deliberate ") {
                assert!(block.len() > 1, "{label}: no condition");
                let conditions = indented.map(parse_condition).collect();
                grammar.deliberate.push(Deliberate { label: label.to_owned(), conditions });
                continue;
            }
            let (name, inline) = block[0].split_once(':').unwrap_or_else(|| panic!("no rule: {}", block[0]));
            let inline = inline.split(" | ").map(str::trim).filter(|text| !text.is_empty());
            let alternatives: Vec<_> = inline.chain(indented).map(parse_alternative).collect();
            assert!(!alternatives.is_empty(), "{name}: no alternative");
            assert!(grammar.rules.insert(name.to_owned(), alternatives).is_none(), "{name}: defined twice");
        }
        for piece in grammar.rules.values().flatten().flat_map(|alternative| &alternative.pieces) {
            if let Piece::Reference { rule, .. } = piece {
                assert!(grammar.rules.contains_key(rule), "<{rule}>: no such rule");
            }
        }
        grammar
    }

    /// The line for `seed`, without the optional parts in `omitted`. The other parts stay the same.
    pub fn expand(&self, seed: u64, omitted: &BTreeSet<usize>) -> Expansion {
        let rng = fastrand::Rng::with_seed(seed);
        let mut expander = Expander { grammar: self, rng, omitted, parts: 0, optional_parts: Vec::new() };
        let line = expander.rule("line", 0);
        Expansion { line, optional_parts: expander.optional_parts }
    }

    /// The label of the first deliberate kind that this difference belongs to.
    pub fn label(&self, line: &str, difference: &str) -> Option<&str> {
        let holds = |condition: &Condition| match condition {
            Condition::Line(regex) => regex.is_match(line.as_bytes()),
            Condition::Difference(regex) => regex.is_match(difference.as_bytes()),
            Condition::Only(regex) => difference.lines().all(|line| regex.is_match(line.as_bytes())),
        };
        self.deliberate.iter().find(|kind| kind.conditions.iter().all(holds)).map(|kind| kind.label.as_str())
    }
}

fn parse_condition(text: &str) -> Condition {
    match text.split_once(' ') {
        Some(("line", expression)) => Condition::Line(regex(expression)),
        Some(("difference", expression)) => Condition::Difference(regex(expression)),
        Some(("only", expression)) => Condition::Only(regex(expression)),
        _ => panic!("no condition: {text}"),
    }
}

fn parse_alternative(text: &str) -> Alternative {
    let weighted = text.split_once("* ").and_then(|(weight, rest)| Some((weight.parse().ok()?, rest)));
    let (weight, mut rest) = weighted.unwrap_or((1, text));
    let mut pieces = Vec::new();
    while let Some((before, after)) = rest.split_once('<') {
        pieces.push(Piece::Text(before.to_owned()));
        // Any other `<` is the shell's.
        let reference = after.split_once('>').and_then(|(inner, tail)| Some((parse_reference(inner)?, tail)));
        let (piece, tail) = reference.unwrap_or((Piece::Text("<".to_owned()), after));
        pieces.push(piece);
        rest = tail;
    }
    pieces.push(Piece::Text(rest.to_owned()));
    Alternative { weight, pieces }
}

/// Parses the text between `<` and `>`.
fn parse_reference(text: &str) -> Option<Piece> {
    if text.is_empty() {
        return Some(Piece::Text(String::new()));
    }
    let (text, separator) = text.split_once(':').unwrap_or((text, " "));
    let name_len = text.find(|c: char| !c.is_ascii_alphanumeric() && !"-_".contains(c)).unwrap_or(text.len());
    let (rule, count) = text.split_at(name_len);
    let (min, max) = match count.split_at_checked(1) {
        None if count.is_empty() => (1, 1),
        Some(("?", "")) => (0, 1),
        Some(("*", max)) => (0, max.parse().ok()?),
        Some(("+", max)) => (1, max.parse().ok()?),
        _ => return None,
    };
    Some(Piece::Reference { rule: rule.to_owned(), min, max, separator: separator.to_owned() })
}

struct Expander<'a> {
    grammar: &'a Grammar,
    rng: fastrand::Rng,
    omitted: &'a BTreeSet<usize>,
    /// How many references have been expanded, which gives each its number.
    parts: usize,
    optional_parts: Vec<usize>,
}

impl Expander<'_> {
    fn rule(&mut self, name: &str, depth: usize) -> String {
        assert!(depth < MAX_DEPTH, "<{name}> does not end");
        let alternatives = &self.grammar.rules[name];
        let ticket = self.rng.usize(..alternatives.iter().map(|choice| choice.weight).sum::<usize>());
        let mut tickets = alternatives.iter().flat_map(|choice| std::iter::repeat_n(choice, choice.weight));
        let mut text = String::new();
        for piece in &tickets.nth(ticket).unwrap().pieces {
            match piece {
                Piece::Text(literal) => text += literal,
                Piece::Reference { rule, min, max, separator } => {
                    text += &self.repeat(rule, *min, *max, depth + 1).join(separator);
                }
            }
        }
        text
    }

    fn repeat(&mut self, rule: &str, min: usize, max: usize, depth: usize) -> Vec<String> {
        let count = self.rng.usize(min..=max);
        let (mut kept, mut spare) = (Vec::new(), count - min);
        for _ in 0..count {
            let (part, known_parts) = (self.parts, self.optional_parts.len());
            self.parts += 1;
            if count > min {
                self.optional_parts.push(part);
            }
            // An omitted part is still expanded, so that the later ones get the same random numbers.
            let text = self.rule(rule, depth);
            if spare > 0 && self.omitted.contains(&part) {
                spare -= 1;
                self.optional_parts.truncate(known_parts);
            } else {
                kept.push(text);
            }
        }
        kept
    }
}

#[test]
fn a_grammar_gives_all_of_its_lines_and_no_others() {
    let text = "line:\n  x <a*2:,><b?> <f | y\na: 3* 1 | 2\nb: ! | <>";
    let grammar = Grammar::parse(&text.lines().map(str::to_owned).collect::<Vec<_>>());
    let lines: BTreeSet<String> = (0..2000).map(|seed| grammar.expand(seed, &BTreeSet::new()).line).collect();
    let lists = ["", "1", "2", "1,1", "1,2", "2,1", "2,2"];
    let expected = lists.iter().flat_map(|list| ["", "!"].map(|mark| format!("x {list}{mark} <f | y")));
    assert_eq!(lines, expected.collect());
    for seed in 0..20 {
        let all_parts = grammar.expand(seed, &BTreeSet::new()).optional_parts.into_iter().collect();
        assert_eq!(grammar.expand(seed, &all_parts).line, "x  <f | y");
    }
}
