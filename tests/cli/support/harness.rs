//! Runs generated cases by the thousand: without a shell, on all cores, and on past a failure.
//!
//! `ARC_CHECK_BINARY` names a binary to check in place of the one that Cargo built, and
//! `ARC_CHECK_RECIPES` says how many failures of each kind to print.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io::Write;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, mpsc};
use std::thread;
use std::time::Duration;

use rustix::process::{Pid, Signal};

use super::Outcome;

/// The cases take milliseconds, so this is far beyond what a busy machine explains.
const HANG: Duration = Duration::from_secs(20);
/// Failures of one group are alike, and a few show the pattern.
const RECIPES_PER_GROUP: usize = 2;

/// The value of `ARC_CHECK_{name}`.
pub fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(format!("ARC_CHECK_{name}")).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("ARC_CHECK_{name} cannot be {text:?}")))
}

pub fn binary() -> PathBuf {
    std::path::absolute(setting::<PathBuf>("BINARY").unwrap_or(env!("CARGO_BIN_EXE_arc").into())).unwrap()
}

/// An empty directory, in memory if the system has a place for that.
pub fn scratch() -> tempfile::TempDir {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
}

pub fn command(program: impl AsRef<OsStr>, directory: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir(directory).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
    command.envs([("TZ", "UTC0"), ("LC_ALL", "C.UTF-8")]);
    // Listing the whole zone database would be most of a small job's system calls.
    command.env("TZDIR", "/usr/share/zoneinfo/Chile");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Runs `command`, with `input` on a pipe. A signal, or a hang, gives a status above 128.
pub fn run(command: &mut Command, input: Option<&[u8]>) -> Outcome {
    if input.is_some() {
        command.stdin(Stdio::piped());
    }
    let mut child = command.process_group(0).spawn().unwrap();
    let group = Pid::from_child(&child);
    let (finished, wait) = mpsc::channel::<()>();
    let output = thread::scope(|scope| {
        if let (Some(mut pipe), Some(input)) = (child.stdin.take(), input) {
            // A job that fails need not read all of its input.
            scope.spawn(move || drop(pipe.write_all(input)));
        }
        scope.spawn(move || {
            if wait.recv_timeout(HANG) == Err(mpsc::RecvTimeoutError::Timeout) {
                let _ = rustix::process::kill_process_group(group, Signal::KILL);
            }
        });
        let output = child.wait_with_output().unwrap();
        drop(finished);
        output
    });
    let status = output.status.code().unwrap_or_else(|| 128 + output.status.signal().unwrap());
    Outcome { status, stdout: output.stdout, stderr: String::from_utf8_lossy(&output.stderr).into_owned() }
}

/// How a run crashed, if it did.
pub fn crash(outcome: &Outcome) -> Option<&'static str> {
    if outcome.stderr.contains("panicked") {
        Some("panic")
    } else if outcome.status == 128 + Signal::KILL.as_raw() {
        Some("hang")
    } else if outcome.status > 128 {
        Some("killed by a signal")
    } else {
        None
    }
}

/// Maps `cases` on all cores, and keeps their order.
pub fn in_parallel<C: Sync, R: Send>(cases: &[C], check: impl Fn(&C) -> R + Sync) -> Vec<R> {
    let (next, results) = (AtomicUsize::new(0), Mutex::new(BTreeMap::new()));
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let Some(case) = cases.get(index) else { break };
                    let result = check(case);
                    results.lock().unwrap().insert(index, result);
                }
            });
        }
    });
    results.into_inner().unwrap().into_values().collect()
}

/// A broken promise: its kind, by which failures are grouped, and the particulars.
pub struct Failure {
    pub kind: String,
    pub detail: String,
}

impl Failure {
    pub fn new(kind: impl Into<String>, detail: impl Into<String>) -> Self {
        Self { kind: kind.into(), detail: detail.into() }
    }
}

/// Counts the situations that a run reached, and its failures.
#[derive(Default)]
pub struct Tally {
    reached: Mutex<BTreeMap<String, usize>>,
    failures: Mutex<BTreeMap<String, usize>>,
}

impl Tally {
    pub fn reach(&self, situation: impl Into<String>) {
        *self.reached.lock().unwrap().entry(situation.into()).or_default() += 1;
    }

    pub fn fail(&self, job: &str, failure: &Failure, recipe: &str) {
        let group = format!("{job}: {}", failure.kind);
        let mut failures = self.failures.lock().unwrap();
        let count = failures.entry(group.clone()).or_default();
        *count += 1;
        if *count <= setting("RECIPES").unwrap_or(RECIPES_PER_GROUP) {
            let lines = failure.detail.lines().chain(recipe.lines());
            println!("FAILED {group}\n{}", lines.map(|line| format!("    {line}\n")).collect::<String>());
        }
    }

    /// Prints the counts. Panics if a case failed, or a `required` situation was never reached.
    pub fn finish(self, cases: usize, required: &[&str]) {
        let [reached, failures] = [self.reached, self.failures].map(|counts| counts.into_inner().unwrap());
        let table = |counts: &BTreeMap<String, usize>| -> String {
            counts.iter().map(|(label, count)| format!("{count:7}  {label}\n")).collect()
        };
        println!("Reached in {cases} cases:\n{}", table(&reached));
        let failed: usize = failures.values().sum();
        assert!(failed == 0, "{failed} of {cases} cases failed:\n{}", table(&failures));
        assert!(cases > 0, "the settings choose no case");
        let missed: Vec<_> = required.iter().filter(|&&label| !reached.contains_key(label)).collect();
        assert!(missed.is_empty(), "no case reached {missed:?}");
    }
}
