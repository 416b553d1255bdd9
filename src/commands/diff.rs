//! Compares two archives, or an archive and a directory.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::mem::discriminant;
use std::path::Path;

use crate::disk::system::{bytes, path};
use crate::disk::walk::{self, Reason, Root};
use crate::disk::{input, original};
use crate::entry::{Entry, Kind, components, normalized};
use crate::pipeline::adding::Files;
use crate::pipeline::digest::Digest;
use crate::pipeline::identity::Origins;
use crate::pipeline::reading::{Input, Pass, Purpose, ReadOptions};
use crate::pipeline::selection::Selection;
use crate::ui::listing::Pen;
use crate::ui::{Diagnostic, Report};

pub struct Request {
    pub sides: [Input; 2],
    pub read_options: ReadOptions,
    pub selection: Selection,
    pub walk: walk::Options,
    pub compares_times: bool,
    /// List what is the same too.
    pub lists_same: bool,
}

/// What is compared. A hard link counts as the file that it names.
#[derive(Clone)]
struct Facts {
    kind: Kind,
    content: Digest,
    is_executable: Option<bool>,
    seconds: Option<i64>,
    /// The time may have been rounded to an even second.
    is_coarse: bool,
    is_chosen: bool,
}

type Side = BTreeMap<Vec<u8>, Facts>;

impl Facts {
    fn new(entry: &Entry, content: Digest, is_coarse: bool, is_chosen: bool) -> Self {
        let kind = if matches!(entry.kind, Kind::HardLink(_)) { Kind::File } else { entry.kind.clone() };
        let is_executable = entry.mode.filter(|_| kind == Kind::File).map(|mode| mode & 0o100 != 0);
        Self {
            kind,
            content,
            is_executable,
            seconds: entry.modified.map(|time| time.seconds),
            is_coarse,
            is_chosen,
        }
    }

    fn changes(&self, other: &Self, compares_times: bool) -> Vec<String> {
        if discriminant(&self.kind) != discriminant(&other.kind) {
            return vec![format!("type: {} to {}", self.kind.noun(), other.kind.noun())];
        }
        let slack = u64::from(self.is_coarse || other.is_coarse);
        let checks = [
            ("content", self.kind == Kind::File && self.content != other.content),
            (
                if self.kind.link_target().is_some() { "link target" } else { "device numbers" },
                self.kind != other.kind,
            ),
            ("executable bit", self.is_executable.zip(other.is_executable).is_some_and(|(a, b)| a != b)),
            (
                "time",
                compares_times && self.seconds.zip(other.seconds).is_some_and(|(a, b)| a.abs_diff(b) > slack),
            ),
        ];
        checks.into_iter().filter(|check| check.1).map(|check| check.0.to_owned()).collect()
    }
}

/// Without a pen, only the exit status tells.
pub fn run(request: &Request, pen: Option<Pen>, report: &Report) {
    let inputs = &request.sides;
    let archives = inputs
        .each_ref()
        .map(|input| (!input::is_directory(&input.path)).then(|| read_archive(input, request, report)));
    let tops: Option<BTreeSet<Vec<u8>>> = archives.iter().flatten().next().map(|archive| {
        let names = archive.iter().flat_map(Side::keys);
        names
            .filter_map(|name| components(name).next())
            .filter(|top| *top != b"..")
            .map(<[u8]>::to_vec)
            .collect()
    });
    let [old, new] = archives;
    let or_directory = |side: Option<Option<Side>>, input: &Input| {
        side.unwrap_or_else(|| read_directory(&input.path, tops.as_ref(), request, report))
    };
    let (Some(old), Some(new)) = &(or_directory(old, &inputs[0]), or_directory(new, &inputs[1])) else {
        return;
    };
    request.selection.report_unmatched(report, Diagnostic::NoMatch, "either side");

    for name in old.keys().chain(new.keys()).collect::<BTreeSet<_>>() {
        let (label, color, facts, changes) = match (old.get(name), new.get(name)) {
            (Some(old), Some(new)) => ("changed", "33", new, old.changes(new, request.compares_times)),
            // A zip need not have entries for its directories.
            (Some(only), None) if !(only.kind == Kind::Directory && implies(new, name)) => {
                ("removed", "31", only, Vec::new())
            }
            (None, Some(only)) if !(only.kind == Kind::Directory && implies(old, name)) => {
                ("added  ", "32", only, Vec::new())
            }
            _ => continue,
        };
        let is_same = label == "changed" && changes.is_empty();
        if facts.is_chosen && !is_same {
            report.note(Diagnostic::Differs);
        }
        let Some(pen) = pen.filter(|_| facts.is_chosen && (!is_same || request.lists_same)) else { continue };
        let (label, color) = if is_same { ("same   ", "") } else { (label, color) };
        let slash = if facts.kind == Kind::Directory { "/" } else { "" };
        let detail = if changes.is_empty() { String::new() } else { format!(" ({})", changes.join(", ")) };
        let line = [
            &pen.painted(label.as_bytes(), color)[..],
            b"  ",
            &pen.plain(name),
            slash.as_bytes(),
            detail.as_bytes(),
            b"\n",
        ]
        .concat();
        report.print(|out| out.extend(line));
    }
}

fn implies(side: &Side, directory: &[u8]) -> bool {
    let prefix = [directory, b"/"].concat();
    side.range(prefix.clone()..).next().is_some_and(|(name, _)| name.starts_with(&prefix))
}

/// `None`, with the reason told, if any of it cannot be read.
fn read_archive(input: &Input, request: &Request, report: &Report) -> Option<Side> {
    let (mut origins, limits) = (Origins::default(), &request.read_options.limits);
    let (mut names, mut contents) = (BTreeMap::new(), HashMap::new());
    let mut pass = Pass::open(input, &request.read_options, Purpose::Contents, report)?;
    while let Some(mut member) = pass.next() {
        let content = origins.of_member(&member.entry).content;
        let is_chosen = request.selection.choose(&member).is_some();
        names.insert(normalized(&member.entry.name), (content, is_chosen));
        let is_link = member.entry.content_holder().is_some();
        if is_link && contents.contains_key(&content) {
            continue;
        }
        let is_coarse = member.zip_header().is_some_and(|header| !header.has_exact_time());
        // What is not chosen is read only where a link that is chosen may name it.
        let digest = if is_link || !is_chosen && member.zip_header().is_some() {
            Some(Digest::default())
        } else {
            pass.read(&mut member, |entry, body| {
                limits.count_entry().and_then(|()| Digest::of(entry, &mut limits.counting(body)))
            })
        };
        contents.extend(digest.map(|digest| (content, Facts::new(&member.entry, digest, is_coarse, false))));
    }
    pass.report_warnings();
    names.remove(&b""[..]);
    let facts = names.into_iter().filter_map(|(name, (content, is_chosen))| {
        Some((name, Facts { is_chosen, ..contents.get(&origins.resolve(content))?.clone() }))
    });
    (!pass.has_failed()).then(|| facts.collect())
}

/// With `tops`, only what lies beneath those names is read. `None` as for an archive.
fn read_directory(
    directory: &Path,
    tops: Option<&BTreeSet<Vec<u8>>>,
    request: &Request,
    report: &Report,
) -> Option<Side> {
    let root = |name: &Vec<u8>| Root { path: directory.join(path(name)), name: name.clone(), recurse: true };
    // A root that cannot be looked at stays, for the walk to tell why.
    let may_exist = |root: &Root| original::exists(&root.path).unwrap_or(true);
    let roots = tops
        .map_or_else(|| vec![root(&Vec::new())], |tops| tops.iter().map(root).filter(may_exist).collect());
    let files = Files::new(roots, request.walk.clone(), request.selection.clone());
    let mut archives = Vec::new();
    for side in request.sides.iter().filter(|side| side.path != directory) {
        archives.extend(
            input::identify(&side.path).inspect_err(|error| report.error(&[side.label()], error)).ok()?,
        );
    }
    let (mut side, mut is_whole) = (Side::new(), true);
    for next in files.walk(true, &archives, report) {
        match next {
            Ok(item) => {
                let (entry, path) = (item.entry.clone(), item.original.path.clone());
                match Digest::of_item(item) {
                    Ok(content) => {
                        drop(side.insert(entry.name.clone(), Facts::new(&entry, content, false, true)))
                    }
                    Err(error) => {
                        report.error(&[bytes(&path)], &error);
                        is_whole = false;
                    }
                }
            }
            Err(skipped) if matches!(skipped.reason, Reason::Unreadable(_)) => {
                report.emit(Diagnostic::Unreadable, &[bytes(&skipped.path)], skipped.reason);
                is_whole = false;
            }
            Err(_) => {}
        }
    }
    is_whole.then_some(side)
}
