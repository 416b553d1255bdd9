//! The state of one random sequence, and the running and checking that its steps share.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use fastrand::Rng;

use super::generate::{self, one_in};
use super::prediction::{Archive, Prediction, Unspecified, first_name};
use super::verify;
use crate::support::Outcome;
use crate::support::harness::{self, Failure, Tally};
use crate::support::snapshot::{self, Body, Tree, show};
use crate::support::unpack::Entry;

const STEPS: usize = 8;

/// Why a step did not pass.
pub enum Stop {
    Skipped(Unspecified),
    Failed(Failure),
}

impl From<Unspecified> for Stop {
    fn from(reason: Unspecified) -> Self {
        Self::Skipped(reason)
    }
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

/// arc runs in `top/archives`, beside `top/src` and `top/out`.
pub struct Sequence<'a> {
    pub rng: Rng,
    pub tree: Tree,
    pub archives: BTreeMap<String, Archive>,
    pub verb: &'static str,
    /// The state that the step starts from, its command and what arc said.
    pub recipe: String,
    pub tally: &'a Tally,
    top: tempfile::TempDir,
}

pub fn run(seed: u64, tally: &Tally) {
    let mut rng = Rng::with_seed(seed);
    let (tree, archives, top) = (generate::tree(&mut rng), BTreeMap::new(), harness::scratch());
    let mut sequence = Sequence { rng, tree, archives, verb: "", recipe: String::new(), tally, top };
    snapshot::write(&sequence.path("src"), &sequence.tree);
    for directory in ["archives", "out"] {
        fs::create_dir(sequence.path(directory)).unwrap();
    }
    for number in 1..=STEPS {
        sequence.recipe.clear();
        match sequence.step() {
            Ok(()) => {}
            Err(Stop::Skipped(Unspecified(reason))) => tally.reach(format!("skipped: {reason}")),
            Err(Stop::Failed(failure)) => {
                let rerun = format!("ARC_CHECK_SEED={seed} cargo test --test cli model:: -- --ignored");
                return tally.fail(
                    sequence.verb,
                    &failure,
                    &format!("{}step {number} of {rerun}", sequence.recipe),
                );
            }
        }
    }
}

impl Sequence<'_> {
    pub fn path(&self, name: &str) -> PathBuf {
        self.top.path().join(name)
    }

    pub fn recall_tree(&mut self, label: &str, tree: &Tree) {
        let item = |(name, node): (_, &snapshot::Node)| match first_name(tree, name) {
            first if first == name => item(name, &node.body),
            first => format!("{} => {}", show(name), show(first)),
        };
        self.recall(label, tree.iter().map(item).collect());
    }

    pub fn recall_archive(&mut self, name: &str) {
        let item = |entry: &Entry| {
            let dot = if entry.is_dotted { "./" } else { "" };
            match &entry.link {
                None => format!("{dot}{}", item(&entry.name, &entry.node.body)),
                Some(target) => format!("{dot}{} => {}", show(&entry.name), show(target)),
            }
        };
        self.recall(name, self.archives[name].entries.iter().map(item).collect());
    }

    fn recall(&mut self, label: &str, items: Vec<String>) {
        self.recipe += &format!("{label} holds: {}\n", items.join(", ")).replace(&"l".repeat(120), "l{120}");
    }

    /// Runs the step's verb. If `is_piped`, the first operand is an archive to give on a pipe.
    pub fn arc(
        &mut self,
        flags: Vec<Vec<u8>>,
        mut operands: Vec<Vec<u8>>,
        is_piped: bool,
    ) -> Result<Outcome, Failure> {
        let mut input = None;
        if is_piped {
            let name = std::mem::replace(&mut operands[0], "-".into());
            input = Some(fs::read(snapshot::path(&self.path("archives"), &name)).unwrap());
            self.recipe += &format!("cat {} | ", show(&name));
            self.tally.reach(format!("{}: from a pipe", self.verb));
        }
        let threads = if self.rng.bool() { "--threads=1" } else { "--threads=3" };
        let words = [vec![self.verb.into(), threads.into()], flags, vec!["--".into()], operands].concat();
        let mut command = harness::command(harness::binary(), &self.path("archives"));
        let outcome =
            harness::run(command.args(words.iter().map(|word| OsStr::from_bytes(word))), input.as_deref());
        self.recipe +=
            &format!("arc {}\n", words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" "));
        self.recipe.extend(outcome.stderr.lines().take(3).map(|line| format!("said: {line}\n")));
        self.tally.reach(format!("{}: status {}", self.verb, outcome.status));
        harness::crash(&outcome).map_or(Ok(outcome), |crash| Err(Failure::new(crash, "")))
    }

    pub fn count_situations(&self, prediction: &Prediction) {
        for situation in &prediction.situations {
            self.tally.reach(format!("{}: {situation}", self.verb));
        }
    }

    /// Runs a verb that writes the archive `name`, and checks what it wrote and what it left alone.
    pub fn write_archive(
        &mut self,
        name: &str,
        prediction: Prediction,
        guesses_names: bool,
        run: impl FnOnce(&mut Self) -> Result<Outcome, Failure>,
    ) -> Result<(), Stop> {
        self.count_situations(&prediction);
        let directory = self.path("archives");
        let mut before = snapshot::read(&directory);
        let outcome = run(self)?;
        let mut after = snapshot::read(&directory);
        let [old, new] =
            [&mut before, &mut after].map(|files| files.remove(name.as_bytes()).map(|node| node.body));
        verify::same("beside the archive", &before, &after)?;
        if verify::is_refusal(&prediction, &outcome, old == new)? {
            return Ok(());
        }
        let archive = verify::read_archive(&directory, name)?;
        let map = if guesses_names { verify::undo_guess(archive.map()) } else { archive.map() };
        verify::same("in the archive", &prediction.result.unwrap(), &map)?;
        if archive.is_zip || self.verb == "c" {
            verify::holds_each_name_once(&archive)?;
        }
        verify::reads_back(&directory.join(name), &archive, one_in(&mut self.rng, 4))?;
        self.archives.insert(name.into(), archive);
        // A guessed name could later meet the name that it came from.
        if guesses_names {
            self.archives.remove(name);
            fs::remove_file(directory.join(name)).unwrap();
        }
        Ok(())
    }
}

fn item(name: &[u8], body: &Body) -> String {
    if *body == Body::Directory { format!("{}/", show(name)) } else { format!("{} {body}", show(name)) }
}

/// A word as bash would need it.
fn quoted(word: &[u8]) -> String {
    let is_plain =
        !word.is_empty() && word.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-=./".contains(byte));
    if is_plain { show(word) } else { format!("$'{}'", show(word)) }
}
