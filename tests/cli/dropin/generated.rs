//! Compares arc with the originals on the lines that the grammars generate, one line for each seed.
//!
//! Agreement means the same status, standard output and files. Messages have a figure of their own. A
//! deliberate difference is counted under its label, and is still a disagreement. Any other is printed, after
//! the parts of the line that do not bear on it have been dropped.
//!
//! | variable | effect |
//! | --- | --- |
//! | `ARC_CHECK_BINARY` | checks that binary |
//! | `ARC_CHECK_TOOL` | runs only that tool's grammar |
//! | `ARC_CHECK_COUNT` | runs that many lines for each tool |
//! | `ARC_CHECK_SEED` | begins at that seed, and runs one line unless a count is given |
//! | `ARC_CHECK_LINE` | runs that command line in the tool's fixture, in place of a generated one |
//! | `ARC_CHECK_RECIPES` | prints that many differences for each tool |
//! | `ARC_CHECK_MESSAGES` | also prints that many lines that differ only in their messages |
//! | `ARC_CHECK_SHRINK` | if `false`, prints lines as they were generated, which takes less time |

use std::collections::{BTreeMap, BTreeSet};

use super::compare::{Comparer, Comparison};
use super::grammar::Grammar;
use super::suite::Suite;
use crate::support::harness::{self, setting};

const TOOLS: [&str; 4] = ["gzip", "tar", "zip", "unzip"];
const QUICK_LINES_PER_TOOL: usize = 100;
const ALL_LINES: usize = 5000;
const REQUIRED_PERCENT: usize = 98;
const RECIPES_PER_TOOL: usize = 10;

#[test]
fn some_lines_differ_only_on_purpose() {
    if super::has_tools() {
        let unexplained: usize = run(QUICK_LINES_PER_TOOL).iter().map(|score| score.unexplained).sum();
        assert!(unexplained == 0, "{unexplained} lines differ, and no grammar says why");
    }
}

#[test]
#[ignore = "takes minutes"]
fn nearly_all_of_many_lines_agree() {
    if super::has_tools() {
        let scores = run(ALL_LINES / TOOLS.len());
        let lines: usize = scores.iter().map(|score| score.lines).sum();
        let agreed: usize = scores.iter().map(|score| score.agreed).sum();
        println!("in all: {} agree", share(agreed, lines));
        assert!(agreed * 100 >= lines * REQUIRED_PERCENT, "under {REQUIRED_PERCENT}% of the lines agree");
    }
}

#[derive(Default)]
struct Score {
    lines: usize,
    agreed: usize,
    agreed_with_messages: usize,
    original_failed: usize,
    crashed: usize,
    unexplained: usize,
    deliberate: BTreeMap<String, usize>,
}

fn run(count: usize) -> Vec<Score> {
    let first: Option<u64> = setting("SEED");
    let is_single = first.is_some() || setting::<String>("LINE").is_some();
    let count = setting("COUNT").unwrap_or(if is_single { 1 } else { count });
    let seeds: Vec<u64> = (first.unwrap_or(0)..).take(count).collect();
    let chosen: Option<String> = setting("TOOL");
    let tools = TOOLS.into_iter().filter(|tool| chosen.as_ref().is_none_or(|chosen| chosen == tool));
    let scores: Vec<Score> = tools.map(|tool| run_tool(tool, &seeds)).collect();
    assert!(!scores.is_empty() && count > 0, "the settings choose no line");
    assert!(scores.iter().all(|score| score.crashed == 0), "arc panicked or hung");
    scores
}

fn run_tool(tool: &'static str, seeds: &[u64]) -> Score {
    let suite = Suite { compares_headers: true, ..Suite::read(tool, "grammar") };
    let (grammar, comparer) = (Grammar::parse(&suite.body), Comparer::new(&suite));
    let given: Option<String> = setting("LINE");
    let outcomes = harness::in_parallel(seeds, |&seed| {
        let line = given.clone().unwrap_or_else(|| grammar.expand(seed, &BTreeSet::new()).line);
        let comparison = comparer.compare(&line);
        (seed, line, comparison)
    });

    let mut score = Score { lines: seeds.len(), ..Score::default() };
    let may_shrink = given.is_none() && setting("SHRINK").unwrap_or(true);
    for (seed, line, comparison) in outcomes {
        score.original_failed += usize::from(comparison.original_failed);
        score.crashed += usize::from(comparison.crashed);
        if comparison.results.is_empty() {
            score.agreed += 1;
            score.agreed_with_messages += usize::from(comparison.messages.is_empty());
            let limit = setting("MESSAGES").unwrap_or(usize::from(seeds.len() == 1));
            if !comparison.messages.is_empty() && score.agreed - score.agreed_with_messages <= limit {
                println!("MESSAGES DIFFER, seed {seed}\n$ {line}\n{}", comparison.messages);
            }
        } else if let Some(label) = grammar.label(&line, &comparison.results).filter(|_| !comparison.crashed)
        {
            *score.deliberate.entry(label.to_owned()).or_default() += 1;
        } else {
            score.unexplained += 1;
            if comparison.crashed || score.unexplained <= setting("RECIPES").unwrap_or(RECIPES_PER_TOOL) {
                let shrunk = if may_shrink { shrink(&grammar, &comparer, seed) } else { None };
                let (line, comparison) = shrunk.unwrap_or((line, comparison));
                println!(
                    "DIFFERS: ARC_CHECK_TOOL={tool} ARC_CHECK_SEED={seed} cargo test --test cli some_lines"
                );
                println!("$ {line}\n{}{}", comparison.results, comparison.messages);
            }
        }
    }
    print_score(tool, &score);
    // Both sides would also agree if a broken fixture made every line fail.
    assert!(score.lines < QUICK_LINES_PER_TOOL || score.original_failed * 5 < score.lines * 4);
    score
}

/// Drops each optional part without which the line still differs. Returns `None` if every part is needed.
fn shrink(grammar: &Grammar, comparer: &Comparer, seed: u64) -> Option<(String, Comparison)> {
    let (mut omitted, mut shrunk) = (BTreeSet::new(), None);
    let whole = grammar.expand(seed, &omitted);
    let mut shortest = whole.line;
    for part in whole.optional_parts {
        omitted.insert(part);
        let line = grammar.expand(seed, &omitted).line;
        if line != shortest {
            let comparison = comparer.compare(&line);
            if !comparison.results.is_empty() && grammar.label(&line, &comparison.results).is_none() {
                shortest.clone_from(&line);
                shrunk = Some((line, comparison));
                continue;
            }
        }
        omitted.remove(&part);
    }
    shrunk
}

fn print_score(tool: &str, score: &Score) {
    println!(
        "{tool}: {} agree, and {} in their messages too; the original fails on {}",
        share(score.agreed, score.lines),
        share(score.agreed_with_messages, score.lines),
        score.original_failed,
    );
    for (label, count) in &score.deliberate {
        println!("{count:7}  on purpose: {label}");
    }
    println!("{:7}  unexplained", score.unexplained);
}

fn share(part: usize, whole: usize) -> String {
    format!("{part} of {whole} ({:.1}%)", 100.0 * part as f64 / whole as f64)
}
