//! What must hold after a job, whatever failed.

use super::Baseline;
use super::jobs::Job;
use super::strace::{Fault, Run};
use super::view::{self, INSIDE, View};
use crate::support::Outcome;
use crate::support::harness::{self, Failure};
use crate::support::snapshot::{Body, show};

/// The jobs' files are all older than this. A later time is the clock's, and is not compared.
const RECENT: i64 = 1_600_000_000;

type Verdict = Result<(), Failure>;

/// A run without faults is the measure of the others, so it is first checked itself.
pub fn undisturbed(job: &Job, outcome: &Outcome, after: &View) -> Verdict {
    let wrong = job.wanted.iter().find(|(name, node)| after.body(name) != Some(&node.body));
    if wrong.is_some() || !after.damaged.is_empty() || !claims_success(job, outcome) {
        let detail = format!("{:?} {:?}", wrong.map(|(name, _)| show(name)), after.damaged);
        return Err(Failure::new("wrong without any fault", detail));
    }
    Ok(())
}

/// NFS reports a failed write at `close`. A job that never makes that call has no fault to inject.
pub fn output_is_closed(job: &Job, run: &Run) -> Verdict {
    let Some(output) = job.redirected_output() else { return Ok(()) };
    let mut before_removal = run.calls.iter().take_while(|call| !call.name.starts_with("unlink"));
    if before_removal.any(|call| call.name == "close" && call.text.contains(output)) {
        return Ok(());
    }
    Err(Failure::new("sources removed before the output is closed", output))
}

/// Putting a hard link into a zip gives a warning even when all goes well.
fn claims_success(job: &Job, outcome: &Outcome) -> bool {
    let may_warn = matches!(job.verb(), "c" | "add" | "convert") && job.command.contains(".zip");
    let only_about_links = outcome.stderr.lines().all(|line| line.contains("hard link"));
    outcome.status == 0 || outcome.status == 2 && may_warn && only_about_links
}

pub fn disturbed(baseline: &Baseline, fault: &Fault, run: &Run) -> Verdict {
    if let Some(crash) = harness::crash(&run.outcome) {
        return Err(Failure::new(crash, ""));
    }
    let job = &baseline.job;
    let succeeded = claims_success(job, &run.outcome);
    let mut now = View::of(&run.files, job.redirected_output().is_some() && !succeeded);
    if let Some(damage) = now.damaged.first() {
        return Err(Failure::new("damaged archive", damage));
    }
    let temporaries: Vec<_> = now.nodes.extract_if(.., |name, _| temporary(name).is_some()).collect();
    nothing_is_lost(baseline, &now)?;
    // An entry cannot be taken back from a stream. It is padded, as GNU tar does, and named.
    if job.redirected_output().is_some() && !succeeded {
        let is_named = |name: &[u8]| {
            let padded = run.outcome.stderr.lines().filter(|line| line.contains("zeros"));
            padded
                .filter_map(|line| line.split(": ").nth(1))
                .any(|path| name.ends_with(format!("{INSIDE}{path}").as_bytes()))
        };
        now.nodes.retain(|name, _| !is_named(name));
    }
    everything_is_whole(baseline, &now)?;
    let has_removed = baseline.files.keys().any(|name| !run.files.contains_key(name));
    if run.has_failed_flush() && (succeeded || has_removed) {
        return Err(Failure::new("a failed close or sync is ignored", ""));
    }
    for (name, _) in temporaries {
        let own_name = temporary(&name).unwrap();
        let is_removal = |call: &str| call.starts_with("unlink") || call.starts_with("rmdir");
        let stuck = run.injected().any(|call| is_removal(&call.name) && call.text.contains(&own_name));
        if !stuck || run.outcome.status == 0 {
            return Err(Failure::new("temporary file left", show(&name)));
        }
    }
    if succeeded {
        everything_is_done(baseline, &now, run)?;
    }
    // A link that becomes a copy may cost a warning.
    if job.must_finish_despite(fault)
        && (run.outcome.status == 1
            || job.wanted.iter().any(|(name, node)| now.body(name) != Some(&node.body)))
    {
        return Err(Failure::new("not done without rename", ""));
    }
    Ok(())
}

/// The component of `name` that marks it as temporary.
fn temporary(name: &[u8]) -> Option<String> {
    name.split(|&byte| byte == b'/').find(|part| part.starts_with(b".arc-")).map(show)
}

fn nothing_is_lost(Baseline { job, before, after, .. }: &Baseline, now: &View) -> Verdict {
    for name in before.nodes.keys().filter(|name| !now.nodes.contains_key(*name)) {
        let is_entry = view::archive_of(name).is_some();
        if after.nodes.contains_key(name) {
            return Err(Failure::new(if is_entry { "entry lost" } else { "old file lost" }, show(name)));
        }
        // What is left is meant to go: an entry, or a source once its successor is whole.
        let in_archive = [INSIDE.as_bytes(), name].concat();
        let is_successor =
            |other: &[u8]| other.ends_with(&in_archive) || name.strip_suffix(b".gz") == Some(other);
        let is_held =
            job.wanted.iter().any(|(at, node)| is_successor(at) && now.body(at) == Some(&node.body));
        if !is_entry && !is_held {
            return Err(Failure::new("source lost", show(name)));
        }
    }
    // arc's own verbs change an archive completely or not at all. tar and zip go on past a bad file.
    if matches!(job.verb(), "c" | "add" | "rm") {
        for archive in before.nodes.keys().filter(|name| view::is_archive(name)) {
            if ![before, after].iter().any(|view| view.entries_of(archive) == now.entries_of(archive)) {
                return Err(Failure::new("archive neither old nor new", show(archive)));
            }
        }
    }
    Ok(())
}

fn everything_is_whole(Baseline { job, before, after, .. }: &Baseline, now: &View) -> Verdict {
    // Where arc chooses the place, a job that fails may have chosen the other: here, or in `a/`.
    let may_be_elsewhere = job.verb() == "x" && !job.command.contains("-C");
    for (name, node) in &now.nodes {
        let mut known = vec![before.body(name), after.body(name)];
        if may_be_elsewhere {
            known.push(after.body(&[b"a/", &name[..]].concat()));
            known.push(name.strip_prefix(b"a/").and_then(|here| after.body(here)));
            known.push((name == b"a").then_some(&Body::Directory));
        }
        if known.contains(&Some(&node.body)) {
            continue;
        }
        let kind = match &node.body {
            _ if known.iter().all(Option::is_none) => "stray file",
            Body::File(bytes) if bytes.ends_with(&[0; 4]) => "padded with zeros",
            _ => "content neither old nor new",
        };
        return Err(Failure::new(kind, format!("{}: {}", show(name), node.body)));
    }
    Ok(())
}

/// The dialects keep their originals' status 0 in three cases, provided that they say what happened.
fn everything_is_done(Baseline { job, after, .. }: &Baseline, now: &View, run: &Run) -> Verdict {
    // zip prints its warnings on standard output.
    let has_spoken = !run.outcome.stderr.is_empty() || run.outcome.text().contains("zip warning: ");
    let zip_has_spoken = job.verb() == "zip" && has_spoken;
    let name_seemed_absent = zip_has_spoken && run.injected().any(|call| call.name.contains("stat"));
    let archive_mode_is_excused = matches!(job.verb(), "tar" | "zip") && has_spoken;
    let fail = |what: &str, name: &[u8]| Err(Failure::new(format!("success, but {what}"), show(name)));

    for (name, wanted) in &after.nodes {
        if name_seemed_absent && (view::archive_of(name).is_some() || view::is_archive(name)) {
            continue;
        }
        let Some(node) = now.nodes.get(name).filter(|node| node.body == wanted.body) else {
            return fail("something is missing, misplaced or old", name);
        };
        if node.mode != wanted.mode && !(archive_mode_is_excused && view::is_archive(name)) {
            return fail("a mode is wrong", name);
        }
        if node.mtime != wanted.mtime && wanted.mtime < RECENT {
            return fail("a time is wrong", name);
        }
    }
    match now.nodes.keys().find(|name| !after.nodes.contains_key(*name)) {
        Some(name) if !zip_has_spoken => fail("something was not removed", name),
        _ => Ok(()),
    }
}
