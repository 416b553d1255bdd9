//! Stores the files that a walk yields, and removes them afterwards if asked to. A file is removed only with
//! a [`FullyRead`], the proof that it was read to its end and did not change meanwhile.

use std::collections::HashMap;
use std::io;
use std::path::Path;

use super::files::InputFiles;
use super::tar_state::{Confirmations, MissingLinks};
use crate::disk::original::{ContentVersion, FullyRead, Original};
use crate::disk::output::{Committed, OutputWriter};
use crate::disk::system::path_to_bytes;
use crate::disk::walk::{FileContent, ReadProblem, SkipReason, SkippedPath, SpecialFiles, WalkedFile};
use crate::entry::Kind;
use crate::pipeline::identity::{ContentId, Origin};
use crate::pipeline::writing::{EntryOutcome, EntryWriter, HardLinkPolicy, WriteOptions};
use crate::ui::listing::Action;
use crate::ui::message::WriteEvent;
use crate::ui::{Diagnostic, Report};

/// The result of adding one file from the disk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileOutcome {
    /// The entry holds only bytes that were read from the file.
    Stored,
    /// The file shrank, and zeros fill its entry up to the stated size.
    Padded,
    /// A read failed after the entry had been begun.
    ReadFailed,
    /// No entry was written.
    LeftOut,
}

/// A file that was stored completely, to which later entries can be hard links.
struct LinkTarget {
    /// The entry's name before any renaming.
    name: Vec<u8>,
    /// The file's size and modification time when it was stored.
    version: ContentVersion,
}

/// Adds files to an archive one at a time. It turns repeated files into hard links, reports those that
/// cannot be read, and remembers which may be removed once the archive is committed.
pub struct FileAdder<'a> {
    pub(super) report: &'a Report,
    reads_fifos: bool,
    keeps_directory_symlinks: bool,
    announces_removals: bool,
    missing_diagnostic: Diagnostic,
    unreadable_diagnostic: Diagnostic,
    /// Whether the same stored name can come up twice. If it cannot, names need not be tracked.
    names_may_repeat: bool,
    link_targets: HashMap<ContentId, LinkTarget>,
    /// The diagnostic for a source file that cannot be removed, or `None` if the sources are to be kept.
    removal_diagnostic: Option<Diagnostic>,
    /// The proof for each file that is to be removed, in the order of the walk.
    removable: Vec<FullyRead>,
    /// Whether to report what only GNU tar does: files that are left out on purpose, and that `.` stays.
    is_like_tar: bool,
    confirmations: Option<Confirmations>,
    missing_links: Option<MissingLinks>,
}

impl<'a> FileAdder<'a> {
    /// Passing a `removal_diagnostic` asks for the source files to be removed, and says how to report one
    /// that cannot be.
    pub fn new(
        files: &InputFiles,
        write_options: &WriteOptions,
        removal_diagnostic: Option<Diagnostic>,
        report: &'a Report,
    ) -> Self {
        Self {
            report,
            reads_fifos: files.options.special_files == SpecialFiles::FifosToRead,
            keeps_directory_symlinks: files.keeps_directory_symlinks,
            announces_removals: files.announces_removals,
            missing_diagnostic: files.missing_diagnostic,
            unreadable_diagnostic: files.unreadable_diagnostic,
            names_may_repeat: files.roots.len() > 1
                || files.includes_standard_input
                || write_options.name_transform.may_merge_names(),
            link_targets: HashMap::new(),
            removal_diagnostic,
            removable: Vec::new(),
            is_like_tar: write_options.name_transform.tar.is_some(),
            confirmations: write_options.tar.confirms_files.then(Confirmations::default),
            missing_links: write_options.tar.checks_links.then(MissingLinks::default),
        }
    }

    /// Opens the output, and prepares it for being the only copy of the source files if they are to be
    /// removed. Reports a failure.
    pub fn open_output(&self, write_options: &WriteOptions) -> Option<OutputWriter> {
        let mut target = write_options.open(self.report)?;
        if self.removal_diagnostic.is_some()
            && let Err(error) = target.prepare_as_only_copy()
        {
            self.report.emit(Diagnostic::CannotCreate, &[write_options.label()], error);
            return None;
        }
        Some(target)
    }

    /// Tells the user why the walk skipped a path, and returns how that counts for the archive.
    pub fn report_skipped(&self, skipped: &SkippedPath) -> EntryOutcome {
        let SkippedPath { path, is_root, reason, .. } = skipped;
        let diagnostic = match reason {
            SkipReason::Unreadable(error) => {
                // Below a root, "not found" usually means a dangling symlink that was to be followed. It
                // counts as missing only in a dialect that only warns of a missing file.
                let is_missing = error.kind() == io::ErrorKind::NotFound
                    && (*is_root || !self.missing_diagnostic.is_error());
                if is_missing { self.missing_diagnostic } else { self.unreadable_diagnostic }
            }
            SkipReason::Vanished => Diagnostic::Vanished,
            SkipReason::Socket | SkipReason::Special(_) | SkipReason::Loop => Diagnostic::Ignored,
            SkipReason::Excluded => return EntryOutcome::Unneeded,
            _ if self.is_like_tar => Diagnostic::Notice,
            SkipReason::IsOutput
            | SkipReason::Unchanged
            | SkipReason::Tagged { .. }
            | SkipReason::OtherFileSystem => {
                return EntryOutcome::Unneeded;
            }
        };
        self.report.emit_as(WriteEvent::Skipped(skipped), diagnostic, &[path_to_bytes(path)], reason);
        if diagnostic == Diagnostic::Notice {
            EntryOutcome::Unneeded
        } else {
            outcome_of_omission(diagnostic)
        }
    }

    /// Stores one file, and lists it with `action`. A failure to read the file is reported here and shows in
    /// the outcome. An error means that the archive cannot be continued.
    pub fn add(
        &mut self,
        writer: &mut EntryWriter,
        mut file: WalkedFile,
        action: Action,
    ) -> io::Result<FileOutcome> {
        if self.reads_fifos && file.entry.kind == Kind::Fifo {
            return self.add_fifo(writer, file, action);
        }
        if self.confirmations.as_mut().is_some_and(|asker| !asker.confirm(&file.entry, self.report)) {
            return Ok(FileOutcome::LeftOut);
        }
        if let Some(missing_links) = &mut self.missing_links {
            missing_links.count(&file);
        }
        let is_linkable = is_linkable(&file, writer.write_options.hard_links);
        let needs_origin = is_linkable || self.names_may_repeat;
        let origin = needs_origin.then(|| writer.identities.input.register_file(file.original.id()));

        // A linkable file either becomes a hard link, or becomes the target of later ones under this key.
        let mut link_target_key = None;
        if is_linkable && let Some(origin) = origin {
            match self.find_link_target(writer, &file, origin) {
                Some(target_name) => convert_to_hard_link(&mut file, target_name),
                None => link_target_key = Some(origin.content),
            }
        }

        if !writer.archive_writer.needs_sizes() {
            file.content.disable_padding();
        }
        if writer.add_file(&mut file.entry, origin, &mut file.content, action)? != EntryOutcome::Stored {
            return Ok(FileOutcome::LeftOut);
        }

        let WalkedFile { entry, original, content, attributes_error } = file;
        let version = original.version();
        match content.finish(original) {
            Ok(proof) => {
                if let Some(key) = link_target_key {
                    writer.write_options.name_transform.report_link_target(&entry.name, self.report);
                    self.link_targets.insert(key, LinkTarget { name: entry.name, version });
                }
                self.mark_for_removal(proof, attributes_error);
                Ok(FileOutcome::Stored)
            }
            Err(failure) => {
                let (path, problem) = *failure;
                Ok(self.handle_read_problem(writer, path_to_bytes(&path), &entry.name, &problem))
            }
        }
    }

    /// Returns the name of an earlier entry with the content of `file`. The file must not have changed since
    /// that entry was stored, and no later entry may have taken over the name.
    fn find_link_target(&self, writer: &mut EntryWriter, file: &WalkedFile, origin: Origin) -> Option<&[u8]> {
        let target = self.link_targets.get(&origin.content)?;
        if target.version != file.original.version() {
            return None;
        }
        let stored_name = writer.write_options.name_transform.stored_name(&target.name)?;
        writer.identities.holds(&stored_name, origin.content).then_some(&target.name)
    }

    /// Marks a stored file for removal, if that was asked for. A file whose extended attributes could not all
    /// be read is reported and kept, because removing it would lose them.
    fn mark_for_removal(&mut self, proof: FullyRead, attributes_error: Option<io::Error>) {
        if let Some(error) = attributes_error {
            let (diagnostic, prefix) = match self.removal_diagnostic {
                Some(diagnostic) => (diagnostic, "not removed: "),
                None => (Diagnostic::Warning, ""),
            };
            let message = format_args!("{prefix}cannot read its extended attributes: {error}");
            self.report.emit(diagnostic, &[path_to_bytes(&proof.original().path)], message);
        } else if self.removal_diagnostic.is_some() {
            self.removable.push(proof);
        }
    }

    /// Reports that the entry which was just written is not a faithful copy of the file at `path`. After a
    /// read error the entry is also marked to be taken out again, unless the output cannot be read back.
    fn handle_read_problem(
        &self,
        writer: &mut EntryWriter,
        path: &[u8],
        name: &[u8],
        problem: &ReadProblem,
    ) -> FileOutcome {
        let event = WriteEvent::Unfaithful { name, problem };
        let is_padded = writer.archive_writer.needs_sizes();
        match problem {
            ReadProblem::Changed => {
                self.report.emit_as(
                    event,
                    Diagnostic::Changed,
                    &[path],
                    "it changed while it was being read",
                );
                FileOutcome::Stored
            }
            ReadProblem::Shrank(count) => {
                let padding = if is_padded { "; zeros stand for them" } else { "" };
                let message =
                    format_args!("it changed while it was being read, and shrank by {count} bytes{padding}");
                self.report.emit_as(event, Diagnostic::Shrank, &[path], message);
                if is_padded { FileOutcome::Padded } else { FileOutcome::Stored }
            }
            ReadProblem::Failed(error) => {
                let consequence = match &mut writer.retracted {
                    Some(retracted) => {
                        retracted.retract(writer.entry_count - 1);
                        "it is left out"
                    }
                    None if is_padded => "zeros stand for the rest of it",
                    None => "its entry lacks the rest of it",
                };
                self.report.emit_as(
                    event,
                    self.unreadable_diagnostic,
                    &[path],
                    format_args!("{error}; {consequence}"),
                );
                writer.outcomes.record(outcome_of_omission(self.unreadable_diagnostic));
                FileOutcome::ReadFailed
            }
        }
    }

    /// Marks files for removal that the archive holds already. They are not in the walk's order.
    pub fn mark_archived_for_removal(&mut self, proofs: Vec<FullyRead>) {
        self.removable.extend(proofs);
    }

    /// Ends the job: reports missing hard links, and removes the source files that were stored completely, if
    /// that was asked for. Directories go last, the deepest first.
    pub fn remove_files(mut self, archive: &Committed) {
        if let Some(missing_links) = self.missing_links.take() {
            missing_links.report(self.report);
        }
        let Some(diagnostic) = self.removal_diagnostic else { return };
        if self.keeps_directory_symlinks {
            self.removable
                .retain(|file| !(file.original().is_directory() && file.original().is_followed_symlink()));
        }
        let depth =
            |file: &Original| if file.is_directory() { file.path.components().count() } else { usize::MAX };
        self.removable.sort_by_cached_key(|file| depth(file.original()));
        for file in self.removable.iter().rev() {
            if self.announces_removals {
                let event = WriteEvent::Removing { is_directory: file.original().is_directory() };
                self.report.emit_as(
                    event,
                    Diagnostic::Notice,
                    &[path_to_bytes(&file.original().path)],
                    "removing it",
                );
            }
            let mut result = file.remove(archive);
            if self.is_like_tar && file.original().path == Path::new(".") {
                result = Err(rustix::io::Errno::INVAL.into());
            }
            if let Err(error) = result {
                let path = path_to_bytes(&file.original().path);
                self.report.emit_as(
                    WriteEvent::NotRemoved { error: &error, is_directory: file.original().is_directory() },
                    diagnostic,
                    &[path],
                    format_args!("not removed: {error}"),
                );
            }
        }
    }
}

/// Whether `policy` lets `file` be stored as a hard link, or be the target of one.
fn is_linkable(file: &WalkedFile, policy: HardLinkPolicy) -> bool {
    if file.entry.is_directory() {
        return false;
    }
    match policy {
        HardLinkPolicy::Never => false,
        HardLinkPolicy::LinkedOnDisk => file.original.other_link_count() > 0,
        HardLinkPolicy::AnyRepeat => true,
    }
}

fn convert_to_hard_link(file: &mut WalkedFile, target_name: &[u8]) {
    file.entry.kind = Kind::HardLink(target_name.to_vec());
    file.entry.size = Some(0);
    file.entry.extents = None;
    file.content = FileContent::EMPTY;
}

/// How a file that was not stored counts: the archive is incomplete only if `diagnostic` is an error.
fn outcome_of_omission(diagnostic: Diagnostic) -> EntryOutcome {
    if diagnostic.is_error() { EntryOutcome::Missing } else { EntryOutcome::SkippedWithWarning }
}
