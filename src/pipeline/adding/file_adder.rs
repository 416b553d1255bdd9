//! Takes what a walk gives into an archive, and keeps the proofs that those files may be removed.

use std::collections::HashMap;
use std::io;

use super::Files;
use crate::disk::FileId;
use crate::disk::input::{self, Metered};
use crate::disk::original::{ReadWhole, Version};
use crate::disk::output::{Committed, Target};
use crate::disk::system::bytes;
use crate::disk::walk::{FileContent, Flaw, Item, Reason, Skipped};
use crate::entry::{Entry, Kind, Timestamp};
use crate::pipeline::identity::{ContentId, Origin};
use crate::pipeline::writing::{EntryOutcome, HardLinks, Packer, WriteOptions};
use crate::stream::Once;
use crate::ui::listing::Action;
use crate::ui::{Diagnostic, Report};

/// What became of a file from the disk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileOutcome {
    /// Its entry has its bytes and no others.
    Stored,
    /// It shrank, and zeros stand for its end.
    Padded,
    /// It could not be read to its end, after its entry was begun.
    Spoiled,
    /// Nothing of it was written.
    LeftOut,
}

pub struct FileAdder<'a> {
    report: &'a Report,
    missing: Diagnostic,
    unreadable: Diagnostic,
    /// Whether two files, or one file twice, can come to one stored name.
    names_may_repeat: bool,
    /// The name under which each file that may recur was stored whole, and what it was like then.
    first_names: HashMap<ContentId, (Vec<u8>, Version)>,
    /// What it is when a file cannot be removed, if the files are to be.
    removal: Option<Diagnostic>,
    removable: Vec<ReadWhole>,
}

impl<'a> FileAdder<'a> {
    pub fn new(
        files: &Files,
        write_options: &WriteOptions,
        removal: Option<Diagnostic>,
        report: &'a Report,
    ) -> Self {
        Self {
            report,
            missing: files.missing,
            unreadable: files.unreadable,
            names_may_repeat: files.roots.len() > 1
                || files.takes_standard_input
                || write_options.name_transform.may_merge_names(),
            first_names: HashMap::new(),
            removal,
            removable: Vec::new(),
        }
    }

    /// Readies the output for being the only copy of the files, if they are to be removed.
    pub fn prepare(&self, target: &mut Target) -> io::Result<()> {
        if self.removal.is_some() { target.prepare_as_only_copy() } else { Ok(()) }
    }

    /// Shows why a path gave no entry.
    pub fn skip(&self, Skipped { path, is_root, reason }: &Skipped) -> EntryOutcome {
        let diagnostic = match reason {
            Reason::Unreadable(error)
                if error.kind() == io::ErrorKind::NotFound && (*is_root || !self.missing.is_error()) =>
            {
                self.missing
            }
            Reason::Unreadable(_) => self.unreadable,
            Reason::Vanished => Diagnostic::Vanished,
            Reason::Socket | Reason::Loop => Diagnostic::Ignored,
            Reason::Output => return EntryOutcome::Unneeded,
        };
        self.report.emit(diagnostic, &[bytes(path)], reason);
        outcome_of(diagnostic)
    }

    pub fn add(&mut self, packer: &mut Packer, mut item: Item, action: Action) -> io::Result<FileOutcome> {
        let may_link = !item.entry.is_directory()
            && match packer.write_options.hard_links {
                HardLinks::None => false,
                HardLinks::OtherNames => item.original.other_links() > 0,
                HardLinks::AnyRepeat => true,
            };
        let origin =
            (may_link || self.names_may_repeat).then(|| packer.ledger.origins.of_file(item.original.id()));
        let is_link = may_link && origin.is_some_and(|origin| self.make_link(packer, &mut item, origin));
        if !packer.writer.needs_sizes() {
            item.content.allow_short();
        }
        if packer.add_file(&mut item.entry, origin, &mut item.content, action)? != EntryOutcome::Stored {
            return Ok(FileOutcome::LeftOut);
        }

        let Item { entry, original, content, attributes_error } = item;
        let version = original.version();
        let (path, read) = match content.finish(original) {
            Ok(whole) => {
                if let (Some(origin), true) = (origin, may_link && !is_link) {
                    self.first_names.insert(origin.content, (entry.name, version));
                }
                self.keep_proof(whole, attributes_error);
                return Ok(FileOutcome::Stored);
            }
            Err(flawed) => *flawed,
        };
        Ok(self.note_flaw(packer, bytes(&path), read))
    }

    /// Turns `item` into a hard link, if an earlier entry holds the very same content.
    fn make_link(&self, packer: &mut Packer, item: &mut Item, origin: Origin) -> bool {
        let Some((name, version)) = self.first_names.get(&origin.content) else { return false };
        let is_held = *version == item.original.version()
            && packer
                .write_options
                .name_transform
                .stored_name(name)
                .is_some_and(|name| packer.ledger.holds(&name, origin.content));
        if is_held {
            (item.entry.kind, item.entry.size, item.entry.extents) =
                (Kind::HardLink(name.clone()), Some(0), None);
            item.content = FileContent::EMPTY;
        }
        is_held
    }

    /// A file whose attributes are not all in the archive has more to lose, so it gives no proof.
    fn keep_proof(&mut self, whole: ReadWhole, attributes_error: Option<io::Error>) {
        if let Some(error) = attributes_error {
            let (diagnostic, note) =
                self.removal.map_or((Diagnostic::Warning, ""), |diagnostic| (diagnostic, "not removed: "));
            let message = format_args!("{note}cannot read its extended attributes: {error}");
            self.report.emit(diagnostic, &[bytes(&whole.original().path)], message);
        } else if self.removal.is_some() {
            self.removable.push(whole);
        }
    }

    /// Deals with the entry that was just written, whose file was not read whole.
    fn note_flaw(&self, packer: &mut Packer, path: &[u8], flaw: Flaw) -> FileOutcome {
        let is_padded = packer.writer.needs_sizes();
        match flaw {
            Flaw::Changed => {
                self.report.emit(Diagnostic::Changed, &[path], "it changed while it was being read");
                FileOutcome::Stored
            }
            Flaw::Shrank(bytes) => {
                let padding = if is_padded { "; zeros stand for them" } else { "" };
                let message =
                    format_args!("it changed while it was being read, and shrank by {bytes} bytes{padding}");
                self.report.emit(Diagnostic::Shrank, &[path], message);
                if is_padded { FileOutcome::Padded } else { FileOutcome::Stored }
            }
            Flaw::Failed(error) => {
                let result = match &mut packer.unwanted {
                    Some(unwanted) => {
                        unwanted.add(packer.count - 1);
                        "it is left out"
                    }
                    None if is_padded => "zeros stand for the rest of it",
                    None => "its entry lacks the rest of it",
                };
                self.report.emit(self.unreadable, &[path], format_args!("{error}; {result}"));
                packer.tally.count(outcome_of(self.unreadable));
                FileOutcome::Spoiled
            }
        }
    }

    pub fn add_standard_input(&self, packer: &mut Packer) -> io::Result<()> {
        let (mut entry, origin) = (standard_input_entry(), packer.ledger.origins.of_file(FileId::default()));
        let content = Metered(input::standard_input()?, self.report.progress.meter.clone());
        packer.add_file(&mut entry, Some(origin), &mut Once(content), Action::Added).map(drop)
    }

    /// Removes the files that are in the archive whole, if that was asked for, each directory after its
    /// contents.
    pub fn remove_files(self, archive: &Committed) {
        let Some(diagnostic) = self.removal else { return };
        for file in self.removable.iter().rev() {
            if let Err(error) = file.remove(archive) {
                self.report.emit(
                    diagnostic,
                    &[bytes(&file.original().path)],
                    format_args!("not removed: {error}"),
                );
            }
        }
    }
}

/// The outcome of a file that is not stored, by how grave the request says that is.
fn outcome_of(diagnostic: Diagnostic) -> EntryOutcome {
    if diagnostic.is_error() { EntryOutcome::Missing } else { EntryOutcome::Excused }
}

pub fn standard_input_entry() -> Entry {
    Entry { name: b"-".to_vec(), mode: Some(0o600), modified: Some(Timestamp::now()), ..Entry::default() }
}
