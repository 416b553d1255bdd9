//! Runs random sequences of arc's verbs, and compares each result with a map from name to content.
//!
//! A sequence has a source tree, a few archives and a destination. Each step is predicted from their
//! state, run, and compared. The state is then read back by readers that are not arc's, so the model
//! needs no opinion on what is left open, such as whether an edit drops superseded entries.
//!
//! | variable | effect |
//! | --- | --- |
//! | `ARC_CHECK_BINARY` | checks that binary |
//! | `ARC_CHECK_COUNT` | runs that many sequences |
//! | `ARC_CHECK_SEED` | begins at that seed, and runs one sequence unless a count is given |

mod extraction;
mod generate;
mod prediction;
mod selection;
mod sequence;
mod steps;
mod verify;
mod writing;

use crate::support::harness::{self, Tally, setting};

/// What the generator has to reach, if a pass is to mean anything.
const SITUATIONS: &[&str] = &[
    "c: hard links",
    "c: a file named twice",
    "c: names collide",
    "c: a file where a directory is needed",
    "c: a pattern matches nothing",
    "c: a link's first name is left out",
    "add: replaces one name of a linked file",
    "add: replaces a name that is not UTF-8 in a zip",
    "add: a directory replaces a file",
    "add: a file replaces an empty directory",
    "add: a file where a directory is needed",
    "rm: a link's first name is left out",
    "rm: a repeated name",
    "rm: a pattern matches nothing",
    "convert: a link's first name is left out",
    "convert: a link before its content",
    "convert: a repeated name",
    "convert: names collide",
    "convert: hard links into a zip",
    "convert: a file where a directory is needed",
    "x: a link's first name is left out",
    "x: a link before its content",
    "x: a link to a link",
    "x: a link to its own name",
    "x: names collide in a tar",
    "x: names collide in a zip",
    "x: a file is kept",
    "x: a file is replaced",
    "x: a file over a full directory",
    "x: from a pipe",
    "cat: a hard link",
];

#[test]
fn some_random_sequences_agree_with_the_model() {
    needs!("tar", "unzip");
    run(QUICK);
}

#[test]
#[ignore = "takes minutes"]
fn many_random_sequences_agree_with_the_model() {
    needs!("tar", "unzip");
    run(10_000);
}

/// Enough sequences to reach every situation.
const QUICK: u64 = 500;

fn run(count: u64) {
    let first: Option<u64> = setting("SEED");
    let count = setting("COUNT").unwrap_or(if first.is_some() { 1 } else { count });
    let seeds: Vec<u64> = (first.unwrap_or(0)..).take(count as usize).collect();
    let tally = Tally::default();
    harness::in_parallel(&seeds, |&seed| sequence::run(seed, &tally));
    tally.finish(seeds.len(), if count < QUICK { &[] } else { SITUATIONS });
}
