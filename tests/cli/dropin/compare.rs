//! Runs one command line on both sides, and says what differs.
//!
//! Some differences are overlooked. zip packs in the order of the directory, so its lines are sorted, and its
//! ratios are blanked. unzip gives a symlink no time. A temporary file changes the time of the working
//! directory.

use std::collections::BTreeSet;
use std::sync::Mutex;

use super::RECENT;
use super::content::Judge;
use super::suite::Suite;
use super::workspace::{File, Files, Side, Workspace};
use crate::support::{Outcome, harness};

/// For each side, of each thing that differs.
const MAX_LINES_SHOWN: usize = 12;

/// Each difference is text for people, with lines such as `original stdout: …` and `arc file f: …`.
pub struct Comparison {
    /// How the status, standard output and files differ. Empty if they agree.
    pub results: String,
    /// How standard error, and the warnings and errors that zip puts on standard output, differ.
    pub messages: String,
    pub original_failed: bool,
    /// Whether arc panicked, or hung where the original did not.
    pub crashed: bool,
}

pub struct Comparer<'a> {
    suite: &'a Suite,
    fixture: Workspace,
    fixture_files: Files,
    idle: Mutex<Vec<Workspace>>,
    judge: Judge,
}

impl<'a> Comparer<'a> {
    pub fn new(suite: &'a Suite) -> Self {
        let fixture = Workspace::with_fixture(&suite.fixture);
        let judge = Judge::new(suite.compares_headers);
        Self { suite, fixture_files: fixture.files(), fixture, idle: Mutex::default(), judge }
    }

    pub fn compare(&self, line: &str) -> Comparison {
        let mut workspace = self.idle.lock().unwrap().pop().unwrap_or_else(Workspace::new);
        let [(theirs, their_files), (ours, our_files)] = [Side::Original, Side::Arc]
            .map(|side| workspace.run(&self.fixture, &self.fixture_files, side, line));
        self.idle.lock().unwrap().push(workspace);

        let outcomes = [&theirs, &ours];
        let mut results = self.difference("status", outcomes.map(|outcome| vec![outcome.status.to_string()]));
        let crash = harness::crash(&ours).filter(|&kind| harness::crash(&theirs) != Some(kind));
        let crashed = matches!(crash, Some("panic" | "hang"));
        if crashed {
            results += "arc panicked or hung\n";
        }
        let [(their_output, their_warnings), (our_output, our_warnings)] =
            outcomes.map(|outcome| self.split_output(outcome));
        if outcomes.iter().all(|outcome| outcome.stdout.contains(&0)) {
            results += &self.content_difference("stdout", [&theirs.stdout, &ours.stdout]);
        } else {
            results += &self.difference("stdout", [their_output, our_output]);
        }
        for name in their_files.keys().chain(our_files.keys()).collect::<BTreeSet<_>>() {
            results += &self.file_difference(name, [their_files.get(name), our_files.get(name)]);
        }
        let messages = self.difference("message", [their_warnings, our_warnings])
            + &self.difference("stderr", outcomes.map(|outcome| self.lines(outcome.stderr.as_bytes())));
        Comparison { results, messages, original_failed: theirs.status != 0, crashed }
    }

    fn lines(&self, text: &[u8]) -> Vec<String> {
        let show = |line: &[u8]| {
            let line = line.strip_suffix(b"\n").unwrap_or(line);
            let mut text = String::new();
            for chunk in line.utf8_chunks() {
                text += chunk.valid();
                text += &chunk.invalid().escape_ascii().to_string();
            }
            if self.suite.tool == "zip" {
                text.truncate(text.find(" (deflated ").or(text.find(" (stored ")).unwrap_or(text.len()));
            }
            text
        };
        let mut lines: Vec<String> = text.split_inclusive(|&byte| byte == b'\n').map(show).collect();
        if self.suite.tool == "zip" {
            lines.sort();
        }
        lines
    }

    /// The lines of standard output that are results, and those that are zip's messages.
    fn split_output(&self, outcome: &Outcome) -> (Vec<String>, Vec<String>) {
        let is_message = |line: &str| line.is_empty() || line.trim_start().starts_with("zip ");
        self.lines(&outcome.stdout)
            .into_iter()
            .partition(|line| self.suite.tool != "zip" || !is_message(line))
    }

    fn file_difference(&self, name: &str, files: [Option<&File>; 2]) -> String {
        if files[0] == files[1] {
            return String::new();
        }
        let is_touched_or_as_before =
            |file: &File| file.mtime.0 >= RECENT || file.mtime == self.fixture_files[name].mtime;
        let facts = |file: Option<&File>| match file {
            None => "absent".to_owned(),
            Some(file) if name == "." && is_touched_or_as_before(file) => file.facts.clone(),
            Some(file) if file.is_symlink && self.suite.tool == "unzip" => file.facts.clone(),
            Some(file) if file.mtime.0 >= RECENT => format!("{} time recent", file.facts),
            Some(file) => format!("{} time {}", file.facts, file.mtime.0),
        };
        let subject = format!("file {name}");
        let mut difference = self.difference(&subject, files.map(|file| vec![facts(file)]));
        if let [Some(theirs), Some(ours)] = files {
            difference += &self.content_difference(&subject, [&theirs.bytes, &ours.bytes]);
        }
        difference
    }

    fn content_difference(&self, subject: &str, contents: [&[u8]; 2]) -> String {
        // Where a part of a split zip ends depends on the compressed bytes.
        let is_zip_part = subject.rsplit_once(".z").is_some_and(|(_, number)| number.parse::<u32>().is_ok());
        if contents[0] == contents[1] || is_zip_part && self.suite.tool == "zip" {
            return String::new();
        }
        self.difference(subject, self.judge.describe_both(contents))
    }

    /// The lines that only one side has, after blanking. If only their order differs, the first such pair.
    fn difference(&self, subject: &str, sides: [Vec<String>; 2]) -> String {
        if sides[0] == sides[1] {
            return String::new();
        }
        let [theirs, ours] =
            sides.map(|lines| lines.into_iter().map(|line| self.blank(line)).collect::<Vec<_>>());
        let mut shown = [surplus(&theirs, &ours), surplus(&ours, &theirs)];
        if shown.iter().all(Vec::is_empty)
            && let Some((one, other)) = theirs.iter().zip(&ours).find(|(one, other)| one != other)
        {
            shown = [one, other].map(|line| vec![format!("(in another order) {line}")]);
        }
        let mut text = String::new();
        for (side, lines) in ["original", "arc"].into_iter().zip(shown) {
            for line in lines {
                let line = line.replace(|c: char| c.is_control() && c != '\t', "\u{fffd}");
                text += &format!("{side} {subject}: {line:.300}\n");
            }
        }
        text
    }

    fn blank(&self, line: String) -> String {
        let blanks = self.suite.blanks.iter();
        let bytes = blanks.fold(line.into_bytes(), |line, blank| blank.replace_all(&line, b"_").into_owned());
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

/// The first lines of `one` that `other` has fewer of.
fn surplus(one: &[String], other: &[String]) -> Vec<String> {
    let mut unmatched = std::collections::HashMap::<&String, usize>::new();
    for line in other {
        *unmatched.entry(line).or_default() += 1;
    }
    let is_surplus = |line: &&String| match unmatched.get_mut(*line) {
        Some(count @ 1..) => {
            *count -= 1;
            false
        }
        _ => true,
    };
    one.iter().filter(is_surplus).take(MAX_LINES_SHOWN).cloned().collect()
}
