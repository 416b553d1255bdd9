//! Copies the entries of a damaged zip that are still whole to a new zip, as `zip -F` and `-FF` do.
//!
//! The damaged zip is never changed, so whatever is left out here can still be had with `arc x --salvage`.

use std::io;
use std::path::Path;

use super::Outcome;
use crate::archive::{ErrorClass, Index, Member, Reader};
use crate::disk::input::Snapshot;
use crate::pipeline::adding::TimeRange;
use crate::pipeline::reading::{ArchiveInput, ReadOptions};
use crate::pipeline::selection::Selection;
use crate::pipeline::writing::{DraftDecision, EntryWriter, WriteOptions};
use crate::stream::discard;
use crate::ui::listing::{Action, Listing};
use crate::ui::message::{ReadEvent, WriteEvent};
use crate::ui::{Diagnostic, Report};

/// How far a repair goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RepairDepth {
    /// Trust the central directory, and leave out the entries whose local header is not where it says.
    Directory,
    /// Check each entry's content too. If the central directory is missing or leads astray, find the entries
    /// by scanning for their local headers.
    Scan,
}

/// How to repair a zip, and which of its entries are wanted.
pub struct RepairRequest {
    pub depth: RepairDepth,
    pub selection: Selection,
    pub modified: TimeRange,
}

impl RepairRequest {
    fn wants(&self, member: &Member) -> bool {
        self.selection.select_member(member).is_some()
            && self.modified.contains(member.entry.modified.unwrap_or_default())
    }
}

pub fn run(
    request: &RepairRequest,
    input: &ArchiveInput,
    read_options: &ReadOptions,
    write_options: &WriteOptions,
    listing: &mut dyn Listing,
    report: &Report,
) -> Outcome {
    let depth = request.depth;
    let opened = match depth {
        RepairDepth::Scan if !has_sound_directory(input, read_options) => {
            open_by_scanning(&input.path, read_options)
        }
        _ => read_options.open_quietly(input),
    };
    let mut reader = match opened {
        Ok(reader) => reader,
        Err(error) => {
            report.emit_as(ReadEvent::CannotOpen(&error), Diagnostic::NoArchive, &[input.label()], &error);
            return Outcome::Failed;
        }
    };
    let checks_content = depth == RepairDepth::Scan || reader.index().is_some_and(Index::has_insertion);
    let Some(target) = write_options.open(report) else { return Outcome::Failed };
    let finished = write_options.write(target, listing, report, |writer| {
        // Copying entries that overlap would multiply their data.
        reader.index().map_or(Ok(()), |index| index.check_no_overlap())?;
        writer.archive_writer.inherit(&mut reader)?;
        loop {
            match reader.next() {
                Ok(Some(member)) if !request.wants(&member) => {}
                Ok(Some(member)) => match copy_if_whole(&member, &mut reader, checks_content, writer) {
                    Err(error) if is_damage(&error) => {
                        let subjects = [input.label(), &member.entry.name];
                        let message = format_args!("left out: {error}");
                        report.emit_as(WriteEvent::Unrepairable, Diagnostic::Warning, &subjects, message);
                    }
                    result => result?,
                },
                Ok(None) => return Ok(DraftDecision::Keep),
                // After its last entry, a scan tells what it could not recover.
                Err(error) if depth == RepairDepth::Scan && is_damage(&error) => {
                    report.emit(Diagnostic::Warning, &[input.label()], error);
                }
                Err(error) => return Err(error),
            }
        }
    });
    match finished.and_then(|finished| finished.commit(report)) {
        Some(_) => Outcome::Committed,
        None => Outcome::Failed,
    }
}

fn copy_if_whole(
    member: &Member,
    reader: &mut Reader,
    checks_content: bool,
    writer: &mut EntryWriter,
) -> io::Result<()> {
    if checks_content {
        check_content(member, reader)?;
    }
    writer.copy_member(reader, member)?;
    writer.list_copied(&member.entry, Action::Read)
}

/// Fails if the content is damaged. Content that cannot be decoded, for want of a password or a method,
/// passes if its end was found.
fn check_content(member: &Member, reader: &mut Reader) -> io::Result<()> {
    if member.entry.size.is_none() {
        return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "its data descriptor is missing or wrong"));
    }
    match reader.body(member).and_then(|mut body| discard(&mut body, u64::MAX)) {
        Err(error) if is_damage(&error) || ErrorClass::of(&error).is_none() => Err(error),
        _ => Ok(()),
    }
}

/// Whether the zip opens and fills its file, and each entry begins where its central directory says. A zip
/// with bytes around it may be only an entry of the one that is to be repaired.
fn has_sound_directory(input: &ArchiveInput, read_options: &ReadOptions) -> bool {
    let check = || -> io::Result<bool> {
        let mut reader = read_options.open_quietly(input)?;
        reader.index().map_or(Ok(()), |index| index.check_no_overlap())?;
        while let Some(member) = reader.next()? {
            if reader.body(&member).is_err_and(|error| is_damage(&error)) {
                return Ok(false);
            }
        }
        Ok(reader.index().is_some_and(Index::fills_file))
    };
    check().unwrap_or(false)
}

/// Scans whichever parts of the zip exist.
fn open_by_scanning(path: &Path, read_options: &ReadOptions) -> io::Result<Reader> {
    let input = ArchiveInput::of_snapshot(path, Snapshot::of_existing_zip_parts(path)?);
    ReadOptions { salvage: true, forces_scan: true, ..read_options.clone() }.open_quietly(&input)
}

fn is_damage(error: &io::Error) -> bool {
    matches!(ErrorClass::of(error), Some(ErrorClass::Damaged | ErrorClass::OverlappingEntries))
}
