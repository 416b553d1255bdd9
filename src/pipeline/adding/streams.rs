//! Adds data that can be read only once, and whose size is unknown: standard input, or what a FIFO carries.

use std::io;
use std::path::Path;

use super::file_adder::{FileAdder, FileOutcome};
use crate::disk::FileId;
use crate::disk::input::{self, Metered};
use crate::disk::original::Original;
use crate::disk::system::path_to_bytes;
use crate::disk::walk::WalkedFile;
use crate::entry::{Entry, Kind, Timestamp};
use crate::pipeline::writing::EntryWriter;
use crate::stream::NonRewindable;
use crate::ui::Diagnostic;
use crate::ui::listing::Action;
use crate::ui::message::WriteEvent;

impl FileAdder<'_> {
    /// Stores everything on standard input as one entry. If that is a file, the entry has its mode and time.
    pub fn add_standard_input(&self, writer: &mut EntryWriter, action: Action) -> io::Result<()> {
        let mut entry = standard_input_entry();
        let (file, source) = Original::from_open_file(input::standard_input()?, Path::new("-"), true)?;
        if source.is_file() {
            (entry.mode, entry.modified) = (Some(source.mode()), Some(source.modified()));
        }
        let origin = writer.identities.input.register_file(FileId::default());
        let content = Metered(file, self.report.progress.meter.clone());
        writer.add_file(&mut entry, Some(origin), &mut NonRewindable(content), action)?;
        Ok(())
    }

    /// Waits for a writer to the FIFO, and stores what it sends as a regular file. The FIFO is never removed.
    pub(super) fn add_fifo(
        &self,
        writer: &mut EntryWriter,
        fifo: WalkedFile,
        action: Action,
    ) -> io::Result<FileOutcome> {
        let path = &fifo.original.path;
        let subjects = [path_to_bytes(path)];
        self.report.emit_as(WriteEvent::ReadingFifo, Diagnostic::Notice, &subjects, "reading from this FIFO");
        self.report.flush();
        let (follows_symlink, wait_for_fifo) = (true, true);
        let (file, _) = Original::open(path, follows_symlink, wait_for_fifo)?;
        let mut entry = Entry { kind: Kind::File, size: None, ..fifo.entry };
        let origin = writer.identities.input.register_file(fifo.original.id());
        let content = Metered(file, self.report.progress.meter.clone());
        let outcome = writer.add_file(&mut entry, Some(origin), &mut NonRewindable(content), action)?;
        Ok(if outcome.is_stored() { FileOutcome::Stored } else { FileOutcome::LeftOut })
    }
}

/// The entry for data from a pipe. It is named `-`, dated now, and readable only by its owner.
pub fn standard_input_entry() -> Entry {
    Entry { name: b"-".to_vec(), mode: Some(0o600), modified: Some(Timestamp::now()), ..Entry::default() }
}
