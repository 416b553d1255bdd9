//! The tables, `TOOL.txt`: each line of the body is a command line on which arc must agree with the original.
//!
//! Under `%compare messages`, a line whose messages differ on purpose ends with the comment `# own words`.

use super::compare::Comparer;
use super::suite::Suite;
use crate::support::harness;

const OWN_WORDS: &str = "# own words";

fn check(tool: &'static str) {
    if !super::has_tools() {
        return;
    }
    let suite = Suite::read(tool, "txt");
    let comparer = Comparer::new(&suite);
    let comparisons = harness::in_parallel(&suite.body, |line| comparer.compare(line));
    let mut report = String::new();
    for (line, comparison) in suite.body.iter().zip(&comparisons) {
        let must_share_words = suite.compares_messages && !line.contains(OWN_WORDS);
        if !comparison.results.is_empty() || must_share_words && !comparison.messages.is_empty() {
            report += &format!("$ {line}\n{}{}", comparison.results, comparison.messages);
        }
    }
    assert!(report.is_empty(), "\n{report}");
    // Both sides would also agree if a broken fixture made every line fail.
    let failures = comparisons.iter().filter(|comparison| comparison.original_failed).count();
    let lines = suite.body.len();
    assert!((5..lines / 2).contains(&failures), "{failures} of {lines} lines fail under the originals");
}

#[test]
fn gzip() {
    check("gzip");
}

#[test]
fn tar() {
    check("tar");
}

#[test]
fn zip() {
    check("zip");
}

#[test]
fn unzip() {
    check("unzip");
}
