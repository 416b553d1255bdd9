//! Compares two archives, or an archive and a folder.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::discriminant;
use std::path::Path;

use super::create::Files;
use super::digest::Digest;
use super::reading::{Input, Pass, Purpose, Reading};
use super::selection::Selection;
use super::{bytes, path};
use crate::disk::walk::{self, Reason, Root};
use crate::disk::{input, original};
use crate::entry::{Entry, Kind, components, normalized};
use crate::ui::listing::Pen;
use crate::ui::{Report, Trouble};

pub struct Request {
    pub sides: [Input; 2],
    pub reading: Reading,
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
    let mut sides = inputs
        .each_ref()
        .map(|input| (!input::is_folder(&input.path)).then(|| read_archive(input, request, report)));
    let tops: Option<BTreeSet<Vec<u8>>> = sides.iter().flatten().next().map(|archive| {
        archive
            .keys()
            .filter_map(|name| components(name).next())
            .filter(|top| *top != b"..")
            .map(<[u8]>::to_vec)
            .collect()
    });
    for (side, input) in sides.iter_mut().zip(inputs) {
        side.get_or_insert_with(|| read_folder(&input.path, tops.as_ref(), request, report));
    }
    let ([Some(old), Some(new)], false) = (&sides, report.troubles().has_error()) else { return };
    request.selection.tell_unmatched(report, Trouble::NoMatch, "either side");

    for name in old.keys().chain(new.keys()).collect::<BTreeSet<_>>() {
        let (label, color, facts, changes) = match (old.get(name), new.get(name)) {
            (Some(old), Some(new)) => ("changed", "33", new, old.changes(new, request.compares_times)),
            // A zip need not have entries for its folders.
            (Some(only), None) if !(only.kind == Kind::Folder && implies(new, name)) => {
                ("removed", "31", only, Vec::new())
            }
            (None, Some(only)) if !(only.kind == Kind::Folder && implies(old, name)) => {
                ("added  ", "32", only, Vec::new())
            }
            _ => continue,
        };
        let is_same = label == "changed" && changes.is_empty();
        if facts.is_chosen && !is_same {
            report.note(Trouble::Differs);
        }
        let Some(pen) = pen.filter(|_| facts.is_chosen && (!is_same || request.lists_same)) else { continue };
        let (label, color) = if is_same { ("same   ", "") } else { (label, color) };
        let slash = if facts.kind == Kind::Folder { "/" } else { "" };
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

fn implies(side: &Side, folder: &[u8]) -> bool {
    let prefix = [folder, b"/"].concat();
    side.range(prefix.clone()..).next().is_some_and(|(name, _)| name.starts_with(&prefix))
}

fn read_archive(input: &Input, request: &Request, report: &Report) -> Side {
    let (mut side, limits) = (Side::new(), &request.reading.limits);
    let Some(mut pass) = Pass::open(input, &request.reading, Purpose::Contents, report) else { return side };
    while let Some(mut member) = pass.next() {
        let is_chosen = request.selection.choose(&member.entry.name, member.entry.is_folder()).is_some();
        let linked = match member.entry.content_holder() {
            Some(target) => side.get(&normalized(target)).cloned(),
            // What is not chosen is read only where a link that is chosen may name it.
            _ if !is_chosen && member.zip_header().is_some() => {
                Some(Facts::new(&member.entry, Digest::default(), false, false))
            }
            _ => None,
        };
        let is_coarse = member.zip_header().is_some_and(|header| !header.has_exact_time());
        let facts = linked.map(|facts| Facts { is_chosen, ..facts }).or_else(|| {
            let read = |entry: &Entry, body: &mut dyn std::io::BufRead| {
                limits.count_entry().and_then(|()| Digest::of(entry, &mut limits.counting(body)))
            };
            let content = pass.read(&mut member, read)?;
            Some(Facts::new(&member.entry, content, is_coarse, is_chosen))
        });
        side.extend(facts.map(|facts| (normalized(&member.entry.name), facts)));
    }
    pass.tell_warnings();
    side.remove(&b""[..]);
    side
}

/// With `tops`, only what lies beneath those names is read.
fn read_folder(folder: &Path, tops: Option<&BTreeSet<Vec<u8>>>, request: &Request, report: &Report) -> Side {
    let root = |name: &Vec<u8>| Root { path: folder.join(path(name)), name: name.clone(), recurse: true };
    let roots = tops.map_or_else(
        || vec![root(&Vec::new())],
        |tops| tops.iter().map(root).filter(|root| original::exists(&root.path)).collect(),
    );
    let files = Files::new(roots, request.walk.clone(), request.selection.clone());
    let archives: Vec<_> = request
        .sides
        .iter()
        .filter(|side| side.path != folder)
        .filter_map(|side| input::identify(&side.path))
        .collect();
    let mut side = Side::new();
    for next in files.walk(true, &archives, report) {
        match next {
            Ok(item) => {
                let (entry, path) = (item.entry.clone(), item.original.path.clone());
                match Digest::of_item(item) {
                    Ok(content) => {
                        drop(side.insert(entry.name.clone(), Facts::new(&entry, content, false, true)))
                    }
                    Err(error) => report.error(&[bytes(&path)], &error),
                }
            }
            Err(skipped) if matches!(skipped.reason, Reason::Unreadable(_)) => {
                report.tell(Trouble::Unreadable, &[bytes(&skipped.path)], skipped.reason)
            }
            Err(_) => {}
        }
    }

    side
}
