//! Plans an edit: decides what happens to each member of the archive, and which files are added.

use std::io;
use std::path::PathBuf;

use super::inventory::{ExistingMember, Inventory, MemberAction};
use super::request::{EditRequest, ReplacePolicy};
use crate::archive::Format;
use crate::disk::system::{bytes_to_path, path_to_bytes};
use crate::disk::walk::{Root, WalkedFile};
use crate::disk::{FileId, input};
use crate::entry::Entry;
use crate::pipeline::adding::{FileAdder, standard_input_entry};
use crate::pipeline::identity::{IdentityTracker, NameConflict, NameDecision, NamePolicy, NameStatus};
use crate::pipeline::selection::{CandidateName, Selection};
use crate::pipeline::writing::{EntryOutcome, OutcomeCounts, WriteOptions, report_name_decision};
use crate::ui::message::WriteEvent;
use crate::ui::{Diagnostic, Report};

/// The files that an edit adds. What happens to each existing member is recorded in the [`Inventory`].
pub struct Plan {
    /// One path for each entry to write: first the replacements, in the archive's order, and then the rest.
    pub paths_to_add: Vec<Root>,
    /// For each of those paths, an entry with only its stored name, its kind and its size.
    pub entries_to_add: Vec<Entry>,
    /// The files that do not replace their members, each with the member's index. They are noted only if the
    /// request removes files.
    pub up_to_date: Vec<(usize, Root)>,
    /// Counts the files that were asked for and are already known not to be storable.
    pub outcomes: OutcomeCounts,
    /// The first two files that were found to have the same stored name.
    pub repeated_name: Option<RepeatedName>,
}

/// Two files that cannot both be stored.
pub struct RepeatedName {
    pub paths: [PathBuf; 2],
    pub stored_name: Vec<u8>,
}

/// Walks the files of `request` without reading them, and sets the action of each member in `inventory`.
pub fn make_plan(
    request: &EditRequest,
    inventory: &mut Inventory,
    write_options: &WriteOptions,
    adder: &FileAdder,
    report: &Report,
) -> io::Result<Plan> {
    let mut files = request.files.clone();
    let mut outcomes = OutcomeCounts::default();
    if let Some(members_to_refresh) = &request.members_to_refresh {
        let mut found = find_members_on_disk(inventory, members_to_refresh, &files.selection)?;
        // A file that `zip -j` or `-k` renames would not refresh its member, but add another.
        found
            .retain(|root| write_options.name_transform.stored_name(&root.name).as_ref() == Some(&root.name));
        files.roots.extend(found);
        if !members_to_refresh.unmatched_includes().is_empty() {
            members_to_refresh.report_unmatched(report, files.missing_diagnostic, "the files or the archive");
            outcomes.record(if files.missing_diagnostic.is_error() {
                EntryOutcome::Missing
            } else {
                EntryOutcome::SkippedWithWarning
            });
        }
    }
    let archive_id = inventory.archive_file.as_ref().map(|file| file.id());
    let mut planner = Planner {
        request,
        write_options,
        report,
        is_on_disk: vec![false; inventory.members.len()],
        inventory,
        walked_names: IdentityTracker::default(),
        additions: Vec::new(),
        up_to_date: Vec::new(),
        repeated_name: None,
        outcomes,
    };
    if files.includes_standard_input {
        let content = planner.walked_names.input.register_file(FileId::default()).content;
        planner.walked_names.record(&standard_input_entry(), content);
    }
    let reads_contents = false;
    for found in files.walk(reads_contents, archive_id.as_slice(), report) {
        match found {
            Ok(item) => planner.plan_file(item),
            Err(skipped) => planner.outcomes.record(adder.report_skipped(&skipped)),
        }
    }
    if request.is_strict && !files.selection.unmatched_includes().is_empty() {
        files.selection.report_unmatched(report, Diagnostic::NoMatch, "the files");
        planner.outcomes.record(EntryOutcome::Missing);
    }
    if request.removes_absent_members {
        planner.remove_absent_members();
    }
    if request.keeps_only_changes {
        for member in
            planner.inventory.members.iter_mut().filter(|member| member.action == MemberAction::Keep)
        {
            member.action = MemberAction::Omit;
        }
    }
    planner.check_directory_conflicts();
    Ok(planner.into_plan())
}

/// A file that is to be added.
struct Addition {
    root: Root,
    /// An entry that has only the file's stored name, its kind and its size.
    entry: Entry,
    /// The index of the member that the file replaces.
    replaces: Option<usize>,
}

/// The state of a plan while the disk is being walked.
struct Planner<'a> {
    request: &'a EditRequest,
    write_options: &'a WriteOptions,
    report: &'a Report,
    inventory: &'a mut Inventory,
    /// For each member, whether the walk has found a file of the same name.
    is_on_disk: Vec<bool>,
    /// The stored names of the files so far, which must not collide with each other.
    walked_names: IdentityTracker,
    additions: Vec<Addition>,
    up_to_date: Vec<(usize, Root)>,
    repeated_name: Option<RepeatedName>,
    outcomes: OutcomeCounts,
}

impl Planner<'_> {
    /// Decides whether a file is added, and which member it replaces.
    fn plan_file(&mut self, item: WalkedFile) {
        let input_name = &item.entry.name;
        let Some(stored) = self.write_options.name_transform.apply(&item.entry, self.report) else { return };
        let origin = self.walked_names.input.register_file(item.original.id());
        let status = self.walked_names.classify_name(&stored, origin);
        // Conflicts with directories are checked at the end, when it is known which members stay.
        if !concerns_directories(status) {
            let decision = self.write_options.name_policy.decide(status);
            if let Some(rejection) = report_name_decision(decision, input_name, &stored.name, self.report) {
                if rejection == EntryOutcome::Conflict && self.outcomes.conflicts == 0 {
                    let first = self.additions.iter().find(|addition| addition.entry.name == stored.name);
                    self.repeated_name = first.map(|first| RepeatedName {
                        paths: [first.root.path.clone(), item.original.path.clone()],
                        stored_name: stored.name.clone(),
                    });
                }
                self.outcomes.record(rejection);
                return;
            }
        }
        self.walked_names.record(&stored, origin.content);

        let members = &self.inventory.members;
        let mut versions = self.inventory.indexes_of(&stored.name);
        let count_of_any_kind = versions.len();
        // To Info-ZIP's zip a directory's name ends in a slash, so a file never replaces a directory, nor the
        // other way round.
        if self.write_options.name_policy == NamePolicy::UniqueFiles {
            versions.retain(|&index| members[index].is_directory() == stored.is_directory());
        }
        let has_member_of_other_kind = versions.len() < count_of_any_kind;
        for &index in &versions {
            self.is_on_disk[index] = true;
        }
        let should_add = match versions.last() {
            Some(&latest) => {
                should_replace(self.request.replace, &stored, &members[latest], self.write_options.format)
            }
            None => self.request.adds_new_names,
        };
        if !should_add {
            if let Some(&latest) = versions.last() {
                self.note_up_to_date(latest, item);
            }
            return;
        }
        // If absent members are removed, the member of the other kind will not be there to collide with.
        if has_member_of_other_kind && !self.request.removes_absent_members {
            let decision = NameDecision::StoreWithWarning(NameConflict::Collision);
            report_name_decision(decision, input_name, &stored.name, self.report);
        }
        let replaces = self.mark_replaced(&versions);
        let entry = Entry {
            name: stored.name.clone(),
            kind: stored.kind.clone(),
            size: stored.size,
            ..Entry::default()
        };
        let root = Root { path: item.original.path, name: item.entry.name, recurse: false };
        self.additions.push(Addition { root, entry, replaces });
    }

    fn note_up_to_date(&mut self, index: usize, item: WalkedFile) {
        self.inventory.members[index].is_up_to_date = true;
        if self.request.lists_kept_members {
            let name = item.entry.listed_name();
            self.report.emit_as(WriteEvent::UpToDate, Diagnostic::Notice, &[&name], "it is up to date");
        }
        // A member that the new archive leaves out is no reason to remove a file.
        if self.request.file_removal.is_some() && !self.request.keeps_only_changes {
            self.up_to_date
                .push((index, Root { path: item.original.path, name: item.entry.name, recurse: false }));
        }
    }

    /// Marks the first of the members at the indexes `versions` to be replaced, and the others to be dropped.
    /// Returns the index of the first, or `None` if the new file is to be appended instead.
    fn mark_replaced(&mut self, versions: &[usize]) -> Option<usize> {
        let members = &mut self.inventory.members;
        // Two files can match one member, one by its decoded name and one by its raw name. Only the first of
        // them replaces it.
        let is_taken = versions.iter().any(|&index| members[index].action != MemberAction::Keep);
        if is_taken || self.request.keeps_old_versions {
            return None;
        }
        let first = *versions.first()?;
        for &index in versions {
            members[index].action = MemberAction::RemoveIfReplaced;
        }
        members[first].action = MemberAction::Replace;
        Some(first)
    }

    /// Marks the members that the walk did not find to be removed.
    ///
    /// Nothing is removed if the walk had errors, because a file that could not be examined may still exist,
    /// or if it found nothing at all, which would empty the archive.
    fn remove_absent_members(&mut self) {
        let has_found_any = self.is_on_disk.contains(&true) || !self.additions.is_empty();
        if !self.outcomes.is_complete() || !has_found_any {
            return;
        }
        for (member, &is_on_disk) in self.inventory.members.iter_mut().zip(&self.is_on_disk) {
            if !is_on_disk && member.action == MemberAction::Keep {
                member.action = MemberAction::Remove;
            }
        }
    }

    /// Checks that, in the edited archive, no added file has the name of a directory that is not empty, or
    /// lies beneath a file or a symlink.
    fn check_directory_conflicts(&mut self) {
        if self.additions.is_empty() {
            return;
        }
        let mut final_names = IdentityTracker::default();
        // Only names matter here, so all the entries can share one content.
        let origin = final_names.input.register_file(FileId::default());
        for member in self.inventory.members.iter().filter(|member| member.action == MemberAction::Keep) {
            for name in member.names() {
                let entry = Entry { name: name.clone(), kind: member.kind.clone(), ..Entry::default() };
                final_names.record(&entry, origin.content);
            }
        }
        for Addition { root, entry, .. } in &self.additions {
            // A path through a symlink could be an alias of another member, which would not be replaced.
            let status = if final_names.is_beneath_symlink(&entry.name) {
                NameStatus::Conflict(NameConflict::AncestorIsNotDirectory)
            } else {
                final_names.classify_name(entry, origin)
            };
            if concerns_directories(status) {
                let decision = self.write_options.name_policy.decide(status);
                if let Some(rejection) =
                    report_name_decision(decision, path_to_bytes(&root.path), &entry.name, self.report)
                {
                    self.outcomes.record(rejection);
                    continue;
                }
            }
            final_names.record(entry, origin.content);
        }
    }

    fn into_plan(mut self) -> Plan {
        // The sort is stable, so the files that replace nothing stay in the order of the walk.
        self.additions.sort_by_key(|addition| addition.replaces.unwrap_or(usize::MAX));
        let (paths_to_add, entries_to_add) =
            self.additions.into_iter().map(|addition| (addition.root, addition.entry)).unzip();
        let Self { up_to_date, outcomes, repeated_name, .. } = self;
        Plan { paths_to_add, entries_to_add, up_to_date, outcomes, repeated_name }
    }
}

/// Returns the names of the selected members that exist on the disk. Absolute names are not looked for. The
/// selected members that also pass `filter` are marked as requested.
fn find_members_on_disk(
    inventory: &mut Inventory,
    selection: &Selection,
    filter: &Selection,
) -> io::Result<Vec<Root>> {
    let mut roots = Vec::new();
    for member in &mut inventory.members {
        let mut is_requested = false;
        for name in member.names() {
            let candidate = CandidateName::of_entry(name, member.is_directory());
            if selection.match_includes(candidate).is_none() {
                continue;
            }
            is_requested |=
                filter.match_includes(candidate).is_some() && !filter.is_excluded(candidate, usize::MAX);
            if !name.starts_with(b"/") && input::exists_if_valid_path(bytes_to_path(name))? {
                roots.push(Root { path: bytes_to_path(name).to_owned(), name: name.clone(), recurse: false });
            }
        }
        member.is_requested = is_requested;
    }
    Ok(roots)
}

/// Whether `file` should replace `member`, which has the same name.
fn should_replace(policy: ReplacePolicy, file: &Entry, member: &ExistingMember, format: Format) -> bool {
    let is_zip = format == Format::Zip;
    let file_time = file.modified.unwrap_or_default();
    match policy {
        ReplacePolicy::Always => true,
        // GNU tar goes into a directory that the archive has, and never stores it again.
        ReplacePolicy::IfNewer if !is_zip && file.is_directory() => false,
        ReplacePolicy::IfNewer => {
            // Fractions of a second are compared only if the member has one from a tar's pax record.
            if !is_zip && member.modified.nanoseconds > 0 {
                file_time > member.modified
            } else {
                file_time.seconds > member.modified.seconds
            }
        }
        ReplacePolicy::IfDifferent => {
            // A zip may have only a DOS time, which is rounded up to an even second.
            let rounded = |seconds: i64| if is_zip { seconds.saturating_add(seconds & 1) } else { seconds };
            rounded(file_time.seconds) != rounded(member.modified.seconds) || file.size != Some(member.size)
        }
    }
}

/// Whether `status` is about the directories on a name's path or at that name, and not about a repeated name.
fn concerns_directories(status: NameStatus) -> bool {
    match status {
        NameStatus::ThroughSymlink => true,
        NameStatus::Conflict(conflict) => conflict.is_file_versus_directory(),
        _ => false,
    }
}
