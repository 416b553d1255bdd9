//! Runs a job under strace, and turns the calls that it made into faults to inject.
//!
//! strace counts each kind of call apart, and each thread apart: `when=3` fails the third `read` of every
//! thread. So one fault can strike several threads. And a worker's first `read` cannot be failed without
//! the dynamic loader's, unless `-P` makes strace count only the calls on the job's own files.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::{fmt, fs};

use super::calls;
use super::jobs::Job;
use crate::support::snapshot::{self, Tree};
use crate::support::{Outcome, harness};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Once {
        call: String,
        errno: &'static str,
        nth: usize,
        job_files_only: bool,
    },
    /// Every rename and hard link is refused, as on a mounted object store.
    NoRename,
}

impl Fault {
    pub fn calls(&self) -> &str {
        match self {
            Self::Once { call, .. } => call,
            // With `?`, strace lets pass a call that this processor lacks.
            Self::NoRename => "?rename,?renameat,renameat2,?link,linkat",
        }
    }

    pub fn counts_job_files_only(&self) -> bool {
        matches!(self, Self::Once { job_files_only: true, .. })
    }

    fn injection(&self) -> String {
        match self {
            Self::Once { call, errno, nth, .. } => format!("{call}:error={errno}:when={nth}"),
            Self::NoRename => format!("{}:error=ENOSYS", self.calls()),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Once { job_files_only: true, .. } => write!(out, "{}:job-files", self.injection()),
            Self::Once { .. } => write!(out, "{}", self.injection()),
            Self::NoRename => write!(out, "no-rename"),
        }
    }
}

pub struct Call {
    pub thread: u32,
    pub name: String,
    /// The line of the trace, where each descriptor is followed by its path.
    pub text: String,
    /// Its number among this thread's calls of this name, from 1.
    nth: usize,
    pub is_on_directory: bool,
}

impl Call {
    fn is_injected(&self) -> bool {
        self.text.ends_with("(INJECTED)")
    }

    fn flushes(&self) -> bool {
        matches!(self.name.as_str(), "close" | "fsync" | "fdatasync")
    }

    /// The first argument, if it is a descriptor of a file that has a name in the job's directory.
    fn descriptor(&self) -> Option<&str> {
        let (number, rest) = self.text.split_once('(')?.1.split_once("<./")?;
        (!rest.contains("(deleted)")).then_some(number)
    }
}

pub struct Run {
    pub outcome: Outcome,
    pub main_thread: u32,
    pub calls: Vec<Call>,
    /// What the job left behind.
    pub files: Tree,
}

impl Run {
    pub fn injected(&self) -> impl Iterator<Item = &Call> {
        self.calls.iter().filter(|call| call.is_injected())
    }

    /// Whether a `close` or a sync failed with data still to flush. A real one would have lost that data.
    pub fn has_failed_flush(&self) -> bool {
        self.calls.iter().enumerate().any(|(index, call)| {
            let previous =
                || self.calls[..index].iter().rfind(|other| other.descriptor() == call.descriptor());
            call.is_injected()
                && call.flushes()
                && call.descriptor().is_some()
                && previous().is_some_and(|other| other.name.contains("write"))
        })
    }
}

pub fn run(job: &Job, files: &Tree, fault: Option<&Fault>, job_files_only: bool) -> Run {
    let scratch = harness::scratch();
    let (work, log) = (scratch.path().join("work"), scratch.path().join("log"));
    snapshot::write(&work, files);
    let mut command = harness::command("strace", &work);
    command.args(["-f", "-y", "--quiet=all", "-o"]).arg(&log);
    if let Some(fault) = fault {
        let flushes = matches!(fault.calls(), "close" | "fsync" | "fdatasync");
        let context = if flushes { "execve,/write,close,fsync,fdatasync" } else { "execve" };
        command.args(["--seccomp-bpf", &format!("--trace={context},{}", fault.calls())]);
        command.arg(format!("--inject={}", fault.injection()));
    }
    if job_files_only {
        // The binary is among them so that the trace still opens with the main thread's `execve`.
        command.arg("-P").arg(harness::binary());
        for name in files.keys().chain(job.wanted.keys()).collect::<BTreeSet<_>>() {
            command.arg("-P").arg(snapshot::path(&work, name));
            command.arg("-P").arg(snapshot::path(Path::new(""), name));
        }
    }
    if let Some(name) = job.redirected_output() {
        command.stdout(fs::File::create(work.join(name)).unwrap());
    }
    let outcome = harness::run(command.arg(harness::binary()).args(job.arguments()), None);
    let calls = parse(&fs::read_to_string(log).unwrap_or_default(), &work);
    let main_thread = calls.first().unwrap_or_else(|| panic!("no trace: {}", outcome.stderr)).thread;
    Run { outcome, main_thread, calls, files: snapshot::read(&work) }
}

fn parse(log: &str, work: &Path) -> Vec<Call> {
    let (mut calls, mut counts) = (Vec::<Call>::new(), HashMap::new());
    for (thread, text) in log.lines().filter_map(|line| line.split_once(' ')) {
        let (thread, text) = (thread.parse().unwrap(), text.trim_start());
        if let Some((_, rest)) = text.split_once(" resumed>") {
            let call = calls.iter_mut().rfind(|call| call.thread == thread).unwrap();
            call.text = call.text.replace(" <unfinished ...>", rest);
        } else if let Some((name, arguments)) = text.split_once('(')
            && text.starts_with(|first: char| first.is_ascii_lowercase())
        {
            let nth = *counts.entry((thread, name)).and_modify(|count| *count += 1).or_insert(1);
            let is_on_directory = arguments.split(['<', '>']).nth(1).is_some_and(|at| Path::new(at).is_dir());
            let text = text.replace(work.to_str().unwrap(), ".");
            calls.push(Call { thread, name: name.into(), text, nth, is_on_directory });
        }
    }
    calls
}

/// How many calls of this name come before `main`. Rust's runtime ends by setting up a signal stack.
fn made_at_startup(calls: &[Call], name: &str) -> usize {
    let last = calls.iter().position(|call| call.text.starts_with("sigaltstack({")).unwrap();
    calls[..last].iter().filter(|call| call.name == name).count()
}

/// A fault for each call of the trace that can be failed without disturbing the startup.
pub fn faults(calls: &[Call], errnos_per_call: usize) -> Vec<Fault> {
    let later = calls.iter().filter(|call| call.nth > made_at_startup(calls, &call.name));
    faults_for(later, errnos_per_call, false)
}

/// Faults for the workers' first calls, which [`faults`] has to leave out.
pub fn early_faults(all: &[Call], on_job_files: &[Call], errnos_per_call: usize) -> Vec<Fault> {
    let by_workers = on_job_files.iter().filter(|call| call.thread != on_job_files[0].thread);
    faults_for(by_workers.filter(|call| call.nth <= made_at_startup(all, &call.name)), errnos_per_call, true)
}

fn faults_for<'a>(chosen: impl Iterator<Item = &'a Call>, errnos: usize, job_files_only: bool) -> Vec<Fault> {
    let mut faults = BTreeSet::new();
    for call in chosen.filter(|call| calls::can_fail(call)) {
        for errno in calls::errnos(&call.name).iter().take(errnos) {
            faults.insert(Fault::Once { call: call.name.clone(), errno, nth: call.nth, job_files_only });
        }
    }
    faults.into_iter().collect()
}
