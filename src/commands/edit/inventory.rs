//! The first pass of an edit: lists the archive's members, and checks that a rewrite would lose nothing.

use std::collections::HashMap;

use super::request::EditRequest;
use crate::archive::Member;
use crate::disk::original::Original;
use crate::entry::{Entry, Kind, Timestamp, normalized};
use crate::pipeline::identity::{ContentId, InputIndex};
use crate::pipeline::reading::{ArchiveInput, ArchivePass, PassPurpose, ReadOptions};
use crate::ui::{Diagnostic, Report};

/// What the edit does with a member of the old archive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MemberAction {
    Keep,
    Remove,
    /// Leave the member out of a new archive that takes only some of the old one. It gets no row.
    Omit,
    /// Write a file from the disk in the member's place.
    Replace,
    /// An earlier member of the same name is to be replaced. This one is dropped if that succeeds.
    RemoveIfReplaced,
}

/// What the plan needs to know about a member of the old archive.
pub struct ExistingMember {
    pub name: Vec<u8>,
    /// The name's stored bytes, if decoding them to UTF-8 changed them.
    pub raw_name: Option<Vec<u8>>,
    pub kind: Kind,
    pub size: u64,
    /// The bytes that the content takes in a zip.
    pub compressed_size: u64,
    pub modified: Timestamp,
    pub content: ContentId,
    pub action: MemberAction,
    /// Whether a file of the same name was found, and is not to replace the member.
    pub is_up_to_date: bool,
    /// Whether the request asks to refresh the member, even if there proves to be no file for it.
    pub is_requested: bool,
}

impl ExistingMember {
    /// The member's decoded name and, if it differs, its raw name. A file on the disk may have either.
    pub fn names(&self) -> impl Iterator<Item = &Vec<u8>> {
        std::iter::once(&self.name).chain(&self.raw_name)
    }

    pub fn is_directory(&self) -> bool {
        self.kind == Kind::Directory
    }
}

/// Everything that the first pass learns about the old archive.
#[derive(Default)]
pub struct Inventory {
    /// The members, in the archive's order.
    pub members: Vec<ExistingMember>,
    /// The indexes of the members that have each normalised name, decoded or raw.
    indexes_by_name: HashMap<Vec<u8>, Vec<usize>>,
    /// Which members are hard links to the same content.
    pub input_index: InputIndex,
    pub has_encrypted_members: bool,
    /// The archive's file as it was before it was read, by which a concurrent change is detected.
    pub archive_file: Option<Original>,
}

impl Inventory {
    /// Reads the headers of `input`, and marks the members that `request` removes. If the archive is damaged,
    /// or has parts that a rewrite could not keep, reports that and returns `None`.
    pub fn read(
        input: &ArchiveInput,
        read_options: &ReadOptions,
        request: &EditRequest,
        report: &Report,
    ) -> Option<Self> {
        let mut pass = ArchivePass::open(input, read_options, PassPurpose::Names, report)?;
        let mut inventory = Self { archive_file: pass.file().cloned(), ..Self::default() };
        while let Some(member) = pass.next() {
            inventory.has_encrypted_members |= member.is_encrypted();
            let action = initial_action(request, &member);
            let compressed_size = member.storage().map_or(0, |storage| storage.compressed_size());
            let content = inventory.input_index.register_member(&member.entry).content;
            let Entry { name, kind, size, modified, .. } = member.entry;
            inventory.push(ExistingMember {
                name,
                raw_name: member.raw_name,
                kind,
                size: size.unwrap_or(0),
                modified: modified.unwrap_or_default(),
                content,
                action,
                compressed_size,
                is_up_to_date: false,
                is_requested: false,
            });
        }
        pass.report_warnings();
        if !pass.has_failed()
            && let Err(error) = pass.reader.check_editable()
        {
            pass.diagnostics.report_error(None, &error);
        }
        if pass.has_failed() {
            let message = "it is unchanged: what could not be read would be lost";
            report.emit(Diagnostic::Damaged, &[input.label()], message);
            return None;
        }
        Some(inventory)
    }

    fn push(&mut self, member: ExistingMember) {
        for name in member.names() {
            self.indexes_by_name.entry(normalized(name)).or_default().push(self.members.len());
        }
        self.members.push(member);
    }

    /// The indexes of the members called `name`, in order. A tar may have several, of which the last counts.
    pub fn indexes_of(&self, name: &[u8]) -> Vec<usize> {
        self.indexes_by_name.get(&normalized(name)).cloned().unwrap_or_default()
    }
}

/// What `request` does with `member`, unless a file from the disk replaces it.
fn initial_action(request: &EditRequest, member: &Member) -> MemberAction {
    let is_selected = (request.inverts_removal || request.members_to_remove.has_includes())
        && request.members_to_remove.select_member(member).is_some()
        && request.files.criteria.modified.contains(member.entry.modified.unwrap_or_default());
    // Standard input is added last under the name `-`, and replaces any member of that name.
    let is_old_standard_input =
        request.files.includes_standard_input && normalized(&member.entry.name) == b"-";
    if is_old_standard_input {
        return MemberAction::Omit;
    }
    match (is_selected, request.inverts_removal) {
        (true, false) => MemberAction::Remove,
        (false, true) => MemberAction::Omit,
        _ => MemberAction::Keep,
    }
}
