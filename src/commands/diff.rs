//! Compares two archives, or an archive and a directory.
//!
//! Each side is read into a [`Manifest`], which holds a digest in place of each content. The two manifests
//! are then compared name by name.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::mem::discriminant;
use std::path::Path;

use crate::archive::Container;
use crate::disk::input;
use crate::disk::system::{bytes_to_path, path_to_bytes};
use crate::disk::walk::{self, Root, SkipReason};
use crate::entry::{Entry, Kind, components, normalized};
use crate::pipeline::adding::InputFiles;
use crate::pipeline::digest::ContentDigest;
use crate::pipeline::identity::InputIndex;
use crate::pipeline::reading::{ArchiveInput, ArchivePass, PassPurpose, ReadOptions};
use crate::pipeline::selection::Selection;
use crate::ui::listing::{Painter, color};
use crate::ui::{Diagnostic, Report};

/// What `arc diff` is asked to compare.
pub struct Request {
    /// The old side, then the new. Each is an archive or a directory.
    pub sides: [ArchiveInput; 2],
    pub read_options: ReadOptions,
    pub selection: Selection,
    pub walk: walk::WalkOptions,
    pub compares_times: bool,
    /// List the entries that are the same, too.
    pub lists_same: bool,
}

/// One side's entries, by normalised name.
type Manifest = BTreeMap<Vec<u8>, EntrySummary>;

/// The properties of an entry that are compared. A hard link has those of the file that it points to.
#[derive(Clone)]
struct EntrySummary {
    kind: Kind,
    digest: ContentDigest,
    /// `None` unless it is a file whose mode is known.
    is_executable: Option<bool>,
    modified_seconds: Option<i64>,
    /// The time may have been rounded to an even second.
    has_coarse_time: bool,
    is_selected: bool,
}

impl EntrySummary {
    fn new(entry: &Entry, digest: ContentDigest) -> Self {
        let kind = if matches!(entry.kind, Kind::HardLink(_)) { Kind::File } else { entry.kind.clone() };
        let is_executable = if kind == Kind::File { entry.mode.map(|mode| mode & 0o100 != 0) } else { None };
        let modified_seconds = entry.modified.map(|time| time.seconds);
        Self { kind, digest, is_executable, modified_seconds, has_coarse_time: false, is_selected: true }
    }

    /// Names each property that differs. A property that either side lacks does not count.
    fn changes(&self, new: &Self, compares_times: bool) -> Vec<String> {
        if discriminant(&self.kind) != discriminant(&new.kind) {
            return vec![format!("type: {} to {}", self.kind.noun(), new.kind.noun())];
        }
        let mut changes = Vec::new();
        if self.kind == Kind::File && self.digest != new.digest {
            changes.push("content");
        }
        if self.kind != new.kind {
            changes.push(if self.kind.link_target().is_some() { "link target" } else { "device numbers" });
        }
        if let (Some(was_executable), Some(is_executable)) = (self.is_executable, new.is_executable)
            && was_executable != is_executable
        {
            changes.push("executable bit");
        }
        let tolerance_seconds = if self.has_coarse_time || new.has_coarse_time { 1 } else { 0 };
        if compares_times
            && let (Some(old_seconds), Some(new_seconds)) = (self.modified_seconds, new.modified_seconds)
            && old_seconds.abs_diff(new_seconds) > tolerance_seconds
        {
            changes.push("time");
        }
        changes.into_iter().map(str::to_owned).collect()
    }
}

/// How the entry of one name differs between the two sides.
#[derive(PartialEq, Eq)]
enum Difference {
    Same,
    Changed(Vec<String>),
    Removed,
    Added,
}

/// Without a `painter` nothing is printed, and only the exit status gives the answer.
pub fn run(request: &Request, painter: Option<Painter>, report: &Report) {
    let Some([old, new]) = read_sides(request, report) else { return };
    request.selection.report_unmatched(report, Diagnostic::NoMatch, "either side");

    for name in old.keys().chain(new.keys()).collect::<BTreeSet<_>>() {
        let Some((entry, difference)) = compare(name, &old, &new, request.compares_times) else { continue };
        if !entry.is_selected || (difference == Difference::Same && !request.lists_same) {
            continue;
        }
        if difference != Difference::Same {
            report.record(Diagnostic::Differs);
        }
        if let Some(painter) = painter {
            report.print(|out| print_line(out, painter, name, entry, &difference));
        }
    }
}

/// Returns the entry of this name, from the new side if it has one, and how it differs. Returns `None` if
/// there is nothing to show.
fn compare<'a>(
    name: &[u8],
    old: &'a Manifest,
    new: &'a Manifest,
    compares_times: bool,
) -> Option<(&'a EntrySummary, Difference)> {
    let (entry, other_side, difference) = match (old.get(name), new.get(name)) {
        (Some(old_entry), Some(new_entry)) => {
            let changes = old_entry.changes(new_entry, compares_times);
            return Some((
                new_entry,
                if changes.is_empty() { Difference::Same } else { Difference::Changed(changes) },
            ));
        }
        (Some(entry), None) => (entry, new, Difference::Removed),
        (None, Some(entry)) => (entry, old, Difference::Added),
        (None, None) => return None,
    };
    // An archive need not have entries for its directories.
    if entry.kind == Kind::Directory && has_entries_under(other_side, name) {
        return None;
    }
    Some((entry, difference))
}

fn has_entries_under(manifest: &Manifest, directory: &[u8]) -> bool {
    let prefix = [directory, b"/"].concat();
    manifest.range(prefix.clone()..).next().is_some_and(|(name, _)| name.starts_with(&prefix))
}

fn print_line(
    out: &mut Vec<u8>,
    painter: Painter,
    name: &[u8],
    entry: &EntrySummary,
    difference: &Difference,
) {
    let (label, color) = match difference {
        Difference::Same => ("same   ", color::NONE),
        Difference::Changed(_) => ("changed", color::YELLOW),
        Difference::Removed => ("removed", color::RED),
        Difference::Added => ("added  ", color::GREEN),
    };
    out.extend(painter.colored(label.as_bytes(), color));
    out.extend(b"  ");
    out.extend(painter.escaped(name));
    if entry.kind == Kind::Directory {
        out.push(b'/');
    }
    if let Difference::Changed(changes) = difference {
        out.extend(format!(" ({})", changes.join(", ")).bytes());
    }
    out.push(b'\n');
}

/// Reads both sides. If either cannot be read in full, this reports why and returns `None`.
fn read_sides(request: &Request, report: &Report) -> Option<[Manifest; 2]> {
    let is_directory = request.sides.each_ref().map(|side| input::is_directory(&side.path));
    let mut manifests = [None, None];
    // Archives are read first, because a directory is compared only under the archive's top-level names.
    // Unrelated files beside an extracted tree are then not differences.
    let mut top_level_names = None;
    for (index, side) in request.sides.iter().enumerate() {
        if !is_directory[index] {
            manifests[index] = read_archive(side, request, report);
            top_level_names = Some(manifests[index].as_ref().map(top_level_names_of).unwrap_or_default());
        }
    }
    for (index, side) in request.sides.iter().enumerate() {
        if is_directory[index] {
            manifests[index] = read_directory(&side.path, top_level_names.as_ref(), request, report);
        }
    }
    let [old, new] = manifests;
    Some([old?, new?])
}

fn top_level_names_of(manifest: &Manifest) -> BTreeSet<Vec<u8>> {
    let first_components = manifest.keys().filter_map(|name| components(name).next());
    first_components.filter(|&name| name != b"..").map(<[u8]>::to_vec).collect()
}

fn read_archive(input: &ArchiveInput, request: &Request, report: &Report) -> Option<Manifest> {
    let limits = &request.read_options.limits;
    let mut pass = ArchivePass::open(input, &request.read_options, PassPurpose::Contents, report)?;
    // A hard link may come before or after the member that has its data. So names are mapped to content IDs,
    // and IDs to summaries, and the two maps are joined at the end.
    let mut input_index = InputIndex::default();
    let mut ids_by_name = BTreeMap::new();
    let mut summaries_by_id = HashMap::new();
    while let Some(mut member) = pass.next() {
        let content_id = input_index.register_member(&member.entry).content;
        let is_selected = request.selection.select_member(&member).is_some();
        ids_by_name.insert(normalized(&member.entry.name), (content_id, is_selected));
        let is_link = member.entry.contentless_link_target().is_some();
        if is_link && summaries_by_id.contains_key(&content_id) {
            continue;
        }
        // An unselected member matters only if a selected hard link may point to it, and a zip has none.
        let is_needed = is_selected || pass.reader.container() != Some(Container::Zip);
        let digest = if is_link || !is_needed {
            Some(ContentDigest::default())
        } else {
            pass.read(&mut member, |entry, body| {
                limits.count_entry()?;
                ContentDigest::of_entry(entry, &mut limits.counting_reader(body))
            })
        };
        if let Some(digest) = digest {
            let has_coarse_time = member.has_coarse_time();
            summaries_by_id.insert(
                content_id,
                EntrySummary { has_coarse_time, ..EntrySummary::new(&member.entry, digest) },
            );
        }
    }
    pass.report_warnings();
    if pass.has_failed() {
        return None;
    }
    // The entry `./` stands for the archive's root, which is not compared.
    ids_by_name.remove(&b""[..]);
    let mut manifest = Manifest::new();
    for (name, (content_id, is_selected)) in ids_by_name {
        if let Some(summary) = summaries_by_id.get(&input_index.resolve(content_id)) {
            manifest.insert(name, EntrySummary { is_selected, ..summary.clone() });
        }
    }
    Some(manifest)
}

/// Reads what lies under `top_level_names` in `directory`, or all of it if that is `None`.
fn read_directory(
    directory: &Path,
    top_level_names: Option<&BTreeSet<Vec<u8>>>,
    request: &Request,
    report: &Report,
) -> Option<Manifest> {
    let root = |name: &Vec<u8>| Root {
        path: directory.join(bytes_to_path(name)),
        name: name.clone(),
        recurse: true,
    };
    // A root that cannot be examined is kept, so that the walk reports why.
    let may_exist = |root: &Root| input::exists(&root.path).unwrap_or(true);
    let roots = match top_level_names {
        Some(names) => names.iter().map(root).filter(may_exist).collect(),
        None => vec![root(&Vec::new())],
    };
    let files = InputFiles::new(roots, request.walk.clone(), request.selection.clone());

    // The other side may lie inside this directory, and must not count as one of its files.
    let mut excluded_ids = Vec::new();
    for side in request.sides.iter().filter(|side| side.path != directory) {
        match input::file_id(&side.path) {
            Ok(id) => excluded_ids.extend(id),
            Err(error) => {
                report.error(&[side.label()], &error);
                return None;
            }
        }
    }

    let mut manifest = Manifest::new();
    let mut is_complete = true;
    let read_ahead = true;
    for next in files.walk(read_ahead, &excluded_ids, report) {
        match next {
            Ok(item) => {
                let (entry, path) = (item.entry.clone(), item.original.path.clone());
                match ContentDigest::of_disk_file(item) {
                    Ok(digest) => {
                        manifest.insert(entry.name.clone(), EntrySummary::new(&entry, digest));
                    }
                    Err(error) => {
                        report.error(&[path_to_bytes(&path)], &error);
                        is_complete = false;
                    }
                }
            }
            Err(skipped) if matches!(skipped.reason, SkipReason::Unreadable(_)) => {
                report.emit(Diagnostic::Unreadable, &[path_to_bytes(&skipped.path)], skipped.reason);
                is_complete = false;
            }
            // The other skipped paths count as absent: sockets, directory loops, files that vanished during
            // the walk, and the other side itself.
            Err(_) => {}
        }
    }
    is_complete.then_some(manifest)
}
