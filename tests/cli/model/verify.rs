//! Compares what arc did with what the model predicted.

use std::collections::BTreeSet;
use std::path::Path;

use super::generate::NOT_UTF8;
use super::prediction::{Archive, ERROR, OK, Prediction, WARNING, first_name};
use super::selection::Selection;
use crate::support::harness::{self, Failure};
use crate::support::snapshot::{self, Name, Tree, show, with_parents};
use crate::support::{Outcome, unpack};

pub type Verdict = Result<(), Failure>;

/// Whether the step was rightly refused. If not, its status is one that goes with the predicted result.
pub fn is_refusal(prediction: &Prediction, outcome: &Outcome, is_unchanged: bool) -> Result<bool, Failure> {
    let status = outcome.status;
    if prediction.may_refuse && status == ERROR && is_unchanged {
        Ok(true)
    } else if prediction.statuses.contains(&status) {
        Ok(false)
    } else if prediction.may_refuse && status == ERROR {
        Err(Failure::new("an error, but something changed", prediction.situations.join("; ")))
    } else if prediction.result.is_none() {
        Err(Failure::new(format!("status {status} though {}", prediction.situations[0]), ""))
    } else {
        let kind = format!("status {status} in place of {:?}", prediction.statuses);
        Err(Failure::new(kind, prediction.situations.join("; ")))
    }
}

/// Compares names, contents and hard links. A directory that is implied is as good as one that is stored.
pub fn same(what: &str, wanted: &Tree, found: &Tree) -> Verdict {
    let [wanted, found] = [wanted, found].map(|tree| with_parents(tree.clone()));
    let names: BTreeSet<&Name> = wanted.keys().chain(found.keys()).collect();
    for &name in &names {
        let (kind, detail) = match (wanted.get(name), found.get(name)) {
            (Some(one), Some(other)) if one.body == other.body => continue,
            (Some(one), Some(other)) => ("wrong content", format!("{}, not {}", other.body, one.body)),
            (Some(one), None) => ("a name is missing", one.body.to_string()),
            (None, _) => ("an extra name", found[name].body.to_string()),
        };
        return Err(Failure::new(format!("{kind} {what}"), format!("{}: {detail}", show(name))));
    }
    match names.into_iter().find(|name| first_name(&wanted, name) != first_name(&found, name)) {
        Some(name) => Err(Failure::new(format!("wrong hard links {what}"), show(name))),
        None => Ok(()),
    }
}

/// Puts back the stored bytes of names whose encoding arc guessed.
pub fn undo_guess(tree: Tree) -> Tree {
    let stored = |name: &[u8]| {
        let parts = name.split(|&byte| byte == b'/');
        parts
            .map(|part| if part.starts_with(b"caf") { NOT_UTF8 } else { part })
            .collect::<Vec<_>>()
            .join(&b'/')
    };
    tree.into_iter().map(|(name, node)| (stored(&name), node)).collect()
}

pub fn read_archive(directory: &Path, name: &str) -> Result<Archive, Failure> {
    let bytes =
        std::fs::read(directory.join(name)).map_err(|error| Failure::new("no archive", error.to_string()))?;
    match unpack::by_suffix(name.as_bytes(), &bytes) {
        Ok(entries) => Ok(Archive { is_zip: name.ends_with(".zip"), entries }),
        Err(error) => Err(Failure::new("a damaged archive", error.to_string())),
    }
}

pub fn holds_each_name_once(archive: &Archive) -> Verdict {
    let mut seen = BTreeSet::new();
    match archive.entries.iter().find(|entry| !seen.insert(&entry.name)) {
        Some(entry) => Err(Failure::new("a name is stored twice", show(&entry.name))),
        None => Ok(()),
    }
}

/// Checks that arc, and if asked another tool, gets the archive's map back out of it.
pub fn reads_back(path: &Path, archive: &Archive, asks_other_tool: bool) -> Verdict {
    let run = |program: &Path, verb: &str| {
        let scratch = harness::scratch();
        let mut command = harness::command(program, scratch.path());
        let outcome = harness::run(command.args(verb.split(' ')).arg(path), None);
        if outcome.status != OK && !(outcome.status == WARNING && archive.has_guessed_names()) {
            let program = program.file_name().unwrap().display();
            return Err(Failure::new(format!("`{program} {verb}` rejects the archive"), outcome.stderr));
        }
        Ok(snapshot::read(scratch.path()))
    };
    run(&harness::binary(), "t")?;
    let files = run(&harness::binary(), "x -C .")?;
    let files = if archive.has_guessed_names() { undo_guess(files) } else { files };
    same("after extracting the archive", &archive.map(), &files)?;

    // GNU tar cannot extract a link before its target, and an edit need not mend one.
    let is_early = |(index, entry): (usize, &unpack::Entry)| {
        entry.link.as_ref().is_some_and(|target| archive.entries[..index].iter().all(|at| at.name != *target))
    };
    if asks_other_tool && archive.is_zip {
        run(Path::new("unzip"), "-tqq")?;
    } else if asks_other_tool && !archive.entries.iter().enumerate().any(is_early) {
        same("after GNU tar extracts the archive", &archive.map(), &run(Path::new("tar"), "-xf")?)?;
    }
    Ok(())
}

/// After an extraction that was allowed to fail, each name holds what it held or what an entry of it does.
pub fn nothing_is_misplaced(
    archive: &Archive,
    selection: &Selection,
    before: &Tree,
    after: &Tree,
) -> Verdict {
    for (name, node) in after.iter().filter(|(_, node)| !node.is_directory()) {
        let entries =
            archive.entries.iter().filter(|entry| selection.rename(&entry.name).as_ref() == Some(name));
        if !entries.map(|entry| &entry.node).chain(before.get(name)).any(|known| known.body == node.body) {
            return Err(Failure::new("wrong content on disk", format!("{}: {}", show(name), node.body)));
        }
    }
    match before.keys().find(|name| !after.contains_key(*name)) {
        Some(name) => Err(Failure::new("a name is missing on disk", show(name))),
        None => Ok(()),
    }
}
