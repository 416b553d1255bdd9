//! Fails each system call of each job in turn, and checks that no data is lost and no failure hidden.
//!
//! A job first runs undisturbed under strace. That gives the calls to fail, and the result that status
//! 0 has to mean. Then it runs once for each fault, in a fresh copy of its files.
//!
//! | variable | effect |
//! | --- | --- |
//! | `ARC_CHECK_BINARY` | checks that binary |
//! | `ARC_CHECK_JOB` | takes only the jobs whose labels begin so, as in `x-zip` or `add-tar/4` |
//! | `ARC_CHECK_FAULT` | takes only that fault, as a failure's recipe spells it |
//! | `ARC_CHECK_COUNT`, `ARC_CHECK_SEED` | takes a sample of that size, from that seed |

mod calls;
mod jobs;
mod judge;
mod strace;
mod view;

use crate::support::Outcome;
use crate::support::harness::{self, Failure, Tally, setting};
use crate::support::snapshot::Tree;
use jobs::Job;
use strace::{Fault, Run};
use view::View;

#[test]
fn a_sample_of_failed_calls_loses_nothing() {
    needs!("strace");
    sweep(400, 1);
}

#[test]
#[ignore = "takes minutes"]
fn every_failed_call_loses_nothing() {
    needs!("strace");
    sweep(usize::MAX, usize::MAX);
}

/// A job on a number of threads, and what it does when nothing fails.
struct Baseline {
    job: Job,
    files: Tree,
    before: View,
    after: View,
    faults: Vec<Fault>,
}

fn sweep(sample_size: usize, errnos_per_call: usize) {
    // Modes are compared, and a stricter mask would hide those that were not set.
    rustix::process::umask(rustix::fs::Mode::from_raw_mode(0o022));
    let (only_job, only_fault) = (setting::<String>("JOB"), setting::<String>("FAULT"));
    let mut jobs = jobs::all();
    jobs.retain(|job| only_job.as_ref().is_none_or(|start| job.label().starts_with(start)));
    let tally = Tally::default();
    let baselines = harness::in_parallel(&jobs, |job| baseline(job, errnos_per_call, &tally));

    let mut cases = Vec::new();
    for baseline in baselines.iter().flatten() {
        cases.extend(baseline.faults.iter().map(|fault| (baseline, fault)));
    }
    cases.retain(|(_, fault)| only_fault.as_ref().is_none_or(|only| fault.to_string() == *only));
    println!("{} faults are possible", cases.len());
    fastrand::Rng::with_seed(setting("SEED").unwrap_or(0)).shuffle(&mut cases);
    cases.sort_by_key(|(baseline, fault)| !baseline.job.must_finish_despite(fault));
    cases.truncate(setting("COUNT").unwrap_or(sample_size));
    harness::in_parallel(&cases, |(baseline, fault)| check(baseline, fault, &tally));

    let is_narrowed = only_job.is_some() || only_fault.is_some() || cases.len() < 300;
    let required = ["status 0", "status 1", "status 2", "a fault off the main thread"];
    tally.finish(cases.len(), if is_narrowed { &[] } else { &required });
}

fn baseline(job: &Job, errnos_per_call: usize, tally: &Tally) -> Option<Baseline> {
    let files = job.files();
    let run = strace::run(job, &files, None, false);
    let (before, after) = (View::of(&files, false), View::of(&run.files, false));
    if let Err(failure) = judge::undisturbed(job, &run.outcome, &after) {
        report(job, None, &run, &failure, tally);
        return None;
    }
    if let Err(failure) = judge::output_is_closed(job, &run) {
        report(job, None, &run, &failure, tally);
    }
    let mut faults = strace::faults(&run.calls, errnos_per_call);
    if job.threads > 1 {
        let on_job_files = strace::run(job, &files, None, true);
        faults.extend(strace::early_faults(&run.calls, &on_job_files.calls, errnos_per_call));
    }
    faults.push(Fault::NoRename);
    Some(Baseline { job: job.clone(), files, before, after, faults })
}

fn check(baseline: &Baseline, fault: &Fault, tally: &Tally) {
    let run = strace::run(&baseline.job, &baseline.files, Some(fault), fault.counts_job_files_only());
    // Threads share out the work differently each time, so a fault can miss, or strike elsewhere.
    if run.injected().any(|call| !calls::can_fail(call)) {
        return tally.reach("a call that cannot fail, not judged");
    }
    if run.injected().next().is_none() {
        tally.reach("a fault that missed");
    }
    if run.injected().any(|call| call.thread != run.main_thread) {
        tally.reach("a fault off the main thread");
    }
    tally.reach(format!("status {}", run.outcome.status));
    tally.reach(format!("call {}", fault.calls()));
    if let Err(failure) = judge::disturbed(baseline, fault, &run) {
        report(&baseline.job, Some(fault), &run, &failure, tally);
    }
}

fn report(job: &Job, fault: Option<&Fault>, run: &Run, failure: &Failure, tally: &Tally) {
    let mut recipe = format!("arc {}: status {}\n", job.command, run.outcome.status);
    recipe.extend(run.injected().take(3).map(|call| format!("failed: {:.200}\n", call.text)));
    recipe.extend(run.outcome.stderr.lines().take(3).map(|line| format!("said: {line}\n")));
    recipe += &format!("ARC_CHECK_JOB={} ", job.label());
    recipe.extend(fault.map(|fault| format!("ARC_CHECK_FAULT={fault} ")));
    recipe += "cargo test --test cli sweep:: -- --ignored";
    tally.fail(&job.name, failure, &recipe);
}

#[test]
fn the_judge_notices_each_kind_of_harm() {
    needs!("strace");
    let baseline = baseline(&jobs::all()[0], 1, &Tally::default()).unwrap();
    let source = &baseline.files[&b"f"[..]];
    let verdict = |status, names: &[&str]| {
        let outcome = Outcome { status, stdout: Vec::new(), stderr: String::new() };
        let files = names.iter().map(|&name| (name.into(), source.clone())).collect();
        let run = Run { outcome, main_thread: 0, calls: Vec::new(), files };
        judge::disturbed(&baseline, &baseline.faults[0], &run)
            .map_or_else(|failure| failure.kind, |()| "fine".into())
    };
    assert_eq!(verdict(1, &["f"]), "fine");
    assert_eq!(verdict(1, &[]), "source lost");
    assert_eq!(verdict(1, &["f", "f.gz"]), "damaged archive");
    assert_eq!(verdict(1, &["f", ".arc-1-0.tmp"]), "temporary file left");
    assert_eq!(verdict(1, &["f", "g"]), "stray file");
    assert_eq!(verdict(134, &["f"]), "killed by a signal");
    assert_eq!(verdict(0, &["f"]), "success, but something is missing, misplaced or old");
}
