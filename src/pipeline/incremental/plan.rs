//! Decides what an incremental backup stores, and what its snapshot records.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use super::renames::{self, Lineage, OldDirectories};
use super::scan::{Child, Found, Scan, ScannedDirectory, key_of};
use crate::disk::system::bytes_to_path;
use crate::disk::walk::{ChangeThreshold, Root};
use crate::entry::Timestamp;
use crate::entry::dumpdir::{ChildState, Dumpdir, RenameEnd};
use crate::pipeline::transform::NameTransform;
use crate::tar::{Snapshot, SnapshotDirectory};
use crate::ui::message::{TarEvent, TarWarning};
use crate::ui::{Diagnostic, Report, quote_in_prose};

/// One entry of the archive.
pub struct PlannedEntry {
    pub root: Root,
    pub is_operand: bool,
    pub dumpdir: Option<Arc<Dumpdir>>,
    /// Where the snapshot has it: the index of its directory, and for a file its place among the children.
    pub directory: Option<usize>,
    pub child: Option<usize>,
}

/// The entries of an incremental backup in their order, and its snapshot.
pub struct BackupPlan {
    pub entries: Vec<PlannedEntry>,
    directories: Vec<SnapshotDirectory>,
    /// The files that were to be stored and were not, by directory and child.
    missed: HashSet<(usize, usize)>,
    /// The directories that got no entry.
    missed_directories: HashSet<usize>,
}

/// The previous backup, and how to compare with it.
pub struct Baseline<'a> {
    pub snapshot: Option<&'a Snapshot>,
    /// The absolute directory that the snapshot's names are relative to.
    pub directory: &'a Path,
    pub checks_device: bool,
    /// `None` if every file counts as changed.
    pub threshold: Option<ChangeThreshold>,
}

impl Baseline<'_> {
    fn has_changed(&self, Found { file, .. }: &Found) -> bool {
        self.threshold.is_none_or(|threshold| threshold.is_reached(file.modified(), file.changed()))
    }
}

impl BackupPlan {
    /// Renames get the names that `name_transform` gives to entries. New and moved directories are reported.
    pub fn new(scan: &Scan, baseline: &Baseline, name_transform: &NameTransform, report: &Report) -> Self {
        let scanned = &scan.directories;
        let records = baseline.snapshot.map_or(&[][..], |snapshot| &snapshot.directories);
        let old: Vec<_> = records
            .iter()
            .map(|record| (key_of(&baseline.directory.join(bytes_to_path(&record.name))), record))
            .collect();
        let mut order: Vec<usize> = (0..scanned.len()).collect();
        order.sort_by_key(|&index| &scanned[index].found.name);
        let carrier = order.iter().copied().find(|&index| scanned[index].children.is_some());
        let lineage = match carrier {
            Some(carrier) => renames::trace(scanned, &old, carrier, baseline.checks_device),
            None => Lineage { origins: vec![None; scanned.len()], ..Lineage::default() },
        };
        report_changes(scanned, &old, &lineage, report);

        let mut plan = Self {
            entries: Vec::new(),
            directories: Vec::new(),
            missed: HashSet::new(),
            missed_directories: HashSet::new(),
        };
        let mut files = Vec::new();
        for index in order {
            let directory = &scanned[index];
            let previous = lineage.origins[index].map(|origin| old[origin].1);
            let dumpdir = plan.add_directory(directory, previous, baseline, &mut files);
            let dumpdir = dumpdir.map(|mut dumpdir| {
                if Some(index) == carrier {
                    dumpdir.renames = lineage.renames.clone();
                    store_rename_names(&mut dumpdir, name_transform);
                }
                Arc::new(dumpdir)
            });
            let entry = PlannedEntry::new(&directory.found, directory.is_operand);
            plan.entries.push(PlannedEntry { dumpdir, directory: Some(plan.directories.len() - 1), ..entry });
        }
        let mut operands: Vec<&Found> = scan.files.iter().filter(|file| baseline.has_changed(file)).collect();
        operands.sort_by_key(|file| &file.name);
        operands.dedup_by_key(|file| &file.file.path);
        plan.entries.extend(operands.into_iter().map(|file| PlannedEntry::new(file, true)));
        plan.entries.append(&mut files);
        plan
    }

    /// Records `directory` for the snapshot, and adds its changed files to `files`. Returns its dumpdir.
    fn add_directory(
        &mut self,
        directory: &ScannedDirectory,
        previous: Option<&SnapshotDirectory>,
        baseline: &Baseline,
        files: &mut Vec<PlannedEntry>,
    ) -> Option<Dumpdir> {
        let known = previous.iter().flat_map(|record| &record.dumpdir.children);
        let known_files: HashSet<&[u8]> =
            known.filter(|(state, _)| *state != ChildState::Directory).map(|(_, name)| &name[..]).collect();
        let mut children: Vec<&(Vec<u8>, Child)> = directory.children.iter().flatten().collect();
        children.sort_by_key(|(name, _)| name);
        let mut dumpdir = Dumpdir::default();
        for (position, (name, child)) in children.into_iter().enumerate() {
            let is_new = baseline.snapshot.is_some() && !known_files.contains(&name[..]);
            let place = (self.directories.len(), position);
            let state = match child {
                Child::Directory(_) => ChildState::Directory,
                Child::File(file) if is_new || baseline.has_changed(file) => {
                    let entry = PlannedEntry::new(file, false);
                    files.push(PlannedEntry { directory: Some(place.0), child: Some(place.1), ..entry });
                    ChildState::Stored
                }
                Child::File(_) => ChildState::NotStored,
                Child::LeftOut => {
                    self.missed.insert(place);
                    ChildState::NotStored
                }
            };
            dumpdir.children.push((state, name.clone()));
        }
        let Found { name, file } = &directory.found;
        self.directories.push(SnapshotDirectory {
            name: name.clone(),
            is_on_nfs: false,
            modified: file.modified(),
            device: file.id().device,
            inode: file.id().inode,
            dumpdir: dumpdir.clone(),
        });
        directory.children.is_some().then_some(dumpdir)
    }

    /// Records that `entry` did not get into the archive whole, so that the next backup takes it for new.
    pub fn mark_missed(&mut self, entry: &PlannedEntry) {
        match (entry.directory, entry.child) {
            (Some(directory), Some(child)) => _ = self.missed.insert((directory, child)),
            (Some(directory), None) => _ = self.missed_directories.insert(directory),
            (None, _) => {}
        }
    }

    /// The snapshot for the next backup. It has only the files that this or an earlier archive holds.
    pub fn into_snapshot(self, time: Timestamp) -> Snapshot {
        let mut directories = Vec::new();
        for (index, mut directory) in self.directories.into_iter().enumerate() {
            let mut positions = 0..;
            directory
                .dumpdir
                .children
                .retain(|_| positions.next().is_some_and(|at| !self.missed.contains(&(index, at))));
            if !self.missed_directories.contains(&index) {
                directories.push(directory);
            }
        }
        Snapshot { time, directories }
    }
}

impl PlannedEntry {
    fn new(Found { name, file }: &Found, is_operand: bool) -> Self {
        let root = Root { path: file.path.clone(), name: name.clone(), recurse: false };
        Self { root, is_operand, dumpdir: None, directory: None, child: None }
    }
}

fn store_rename_names(dumpdir: &mut Dumpdir, name_transform: &NameTransform) {
    for end in dumpdir.renames.iter_mut().flat_map(|rename| [&mut rename.from, &mut rename.to]) {
        let (RenameEnd::Name(name) | RenameEnd::TemporaryIn(name)) = end;
        *name = name_transform.stored_name(name).unwrap_or(b".".to_vec());
    }
}

/// Says which directories are new or have moved, in GNU tar's order: all of a directory's children together.
fn report_changes(scanned: &[ScannedDirectory], old: &OldDirectories, lineage: &Lineage, report: &Report) {
    let old_keys: HashSet<&[u8]> = old.iter().map(|(key, _)| &key[..]).collect();
    let report_one = |index: usize| {
        let (warning, text) = match lineage.origins[index] {
            Some(origin) if lineage.moved.contains(&index) => {
                let old_name = quote_in_prose(&old[origin].1.name);
                (TarWarning::RenameDirectory, format!("Directory has been renamed from {old_name}"))
            }
            Some(_) => return,
            None if old_keys.contains(&scanned[index].key[..]) => {
                (TarWarning::RenameDirectory, "Directory has been renamed".to_owned())
            }
            None => (TarWarning::NewDirectory, "Directory is new".to_owned()),
        };
        report.emit_as(TarEvent::Warning(warning), Diagnostic::Notice, &[&scanned[index].found.name], text);
    };
    for (index, directory) in scanned.iter().enumerate() {
        if directory.parent.is_none() {
            report_one(index);
        }
        for (_, child) in directory.children.iter().flatten() {
            if let Child::Directory(child) = *child
                && scanned[child].parent == Some(index)
            {
                report_one(child);
            }
        }
    }
}
