//! Says what an edit would do, without writing anything.

use super::inventory::{Inventory, MemberAction};
use super::plan::{RepeatedName, make_plan};
use super::request::EditRequest;
use crate::entry::Entry;
use crate::pipeline::adding::{FileAdder, standard_input_entry};
use crate::pipeline::reading::{ArchiveInput, ReadOptions};
use crate::pipeline::writing::WriteOptions;
use crate::ui::Report;
use crate::ui::listing::{Action, content_size};

/// An entry that an edit would deal with.
pub struct PlannedEntry {
    /// It has only a name, a kind and a size.
    pub entry: Entry,
    /// What a member takes in a zip. For a file from the disk this is its size.
    pub stored_size: u64,
    /// [`Action::Added`] for any file from the disk, [`Action::Removed`], or for a member that stays
    /// [`Action::Skipped`] if its file is up to date and otherwise [`Action::Read`].
    pub action: Action,
}

/// What an edit would do.
pub struct Preview {
    /// The old members that no file replaces, and then the files.
    pub entries: Vec<PlannedEntry>,
    pub repeated_name: Option<RepeatedName>,
}

/// Plans `request` for the archive `input`, or for a new archive. If that fails, reports why and returns
/// `None`.
pub fn preview(
    request: &EditRequest,
    input: Option<&ArchiveInput>,
    read_options: &ReadOptions,
    write_options: &WriteOptions,
    report: &Report,
) -> Option<Preview> {
    let mut inventory = match input {
        Some(input) => Inventory::read(input, read_options, request, report)?,
        None => Inventory::default(),
    };
    request.members_to_remove.report_unmatched(report, request.unmatched_diagnostic, "the archive");
    let adder = FileAdder::new(&request.files, write_options, None, report);
    let plan = make_plan(request, &mut inventory, write_options, &adder, report);
    let mut plan = plan.inspect_err(|error| report.error(&[write_options.label()], error)).ok()?;
    if request.standard_input_action(&inventory).is_some() {
        plan.entries_to_add.push(standard_input_entry());
    }

    let members = inventory.members.into_iter().filter_map(|member| {
        let action = match member.action {
            MemberAction::Keep if member.is_up_to_date => Action::Skipped,
            MemberAction::Keep => Action::Read,
            MemberAction::Remove => Action::Removed,
            MemberAction::Omit | MemberAction::Replace | MemberAction::RemoveIfReplaced => return None,
        };
        let entry =
            Entry { name: member.name, kind: member.kind, size: Some(member.size), ..Entry::default() };
        Some(PlannedEntry { entry, stored_size: member.compressed_size, action })
    });
    let files = plan.entries_to_add.into_iter().map(|entry| PlannedEntry {
        stored_size: content_size(&entry).unwrap_or(0),
        entry,
        action: Action::Added,
    });
    Some(Preview { entries: members.chain(files).collect(), repeated_name: plan.repeated_name })
}
