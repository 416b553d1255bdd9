//! `tar -A`: appends the members of other tars to a tar, byte for byte.

use std::io;

use super::Outcome;
use crate::archive::Format;
use crate::disk::input::{self, InputKind};
use crate::pipeline::reading::{ArchiveInput, ArchivePass, PassPurpose, ReadOptions};
use crate::pipeline::writing::{DraftDecision, EntryWriter, WriteOptions};
use crate::ui::listing::SilentListing;
use crate::ui::{Diagnostic, Report};

/// Writes the members of `original`, if there is one, and then those of `additions`. An addition that does
/// not open is reported and passed over. Damage in any archive leaves the original as it is.
pub fn run(
    original: Option<&ArchiveInput>,
    additions: &[ArchiveInput],
    read_options: &ReadOptions,
    write_options: &WriteOptions,
    report: &Report,
) -> Outcome {
    let open = |input| ArchivePass::open(input, read_options, PassPurpose::Names, report);
    let original = match original.map(open) {
        Some(None) => return Outcome::Failed,
        opened => opened.flatten(),
    };
    let based_on = original.as_ref().and_then(|pass| pass.file().cloned()).or(write_options.based_on.clone());
    let Some(target) = write_options.open(report) else { return Outcome::Failed };
    // An empty file is an archive without members. Any failure to examine one is reported when it is opened.
    let has_content = |addition: &&ArchiveInput| {
        !input::kind_of(&addition.path).is_ok_and(|kind| kind == InputKind::EmptyFile)
    };
    let finished = write_options.write(target, &mut SilentListing, report, |writer| {
        for mut pass in original.into_iter().chain(additions.iter().filter(has_content).filter_map(open)) {
            if let Err(error) = copy_members(&mut pass, writer) {
                pass.diagnostics.report_error(None, &error);
            }
            if pass.has_failed() {
                report.emit(Diagnostic::Error, &[write_options.label()], "it is unchanged");
                return Ok(DraftDecision::Discard);
            }
        }
        Ok(DraftDecision::Keep)
    });
    match finished.and_then(|finished| finished.commit_based_on(based_on.as_ref(), report)) {
        Some(_) => Outcome::Committed,
        None => Outcome::Failed,
    }
}

fn copy_members(pass: &mut ArchivePass, writer: &mut EntryWriter) -> io::Result<()> {
    if pass.reader.format() != Some(Format::Tar(None)) {
        return Err(io::Error::other("it is compressed, and only a plain tar can be appended"));
    }
    writer.archive_writer.inherit(&mut pass.reader)?;
    while let Some(member) = pass.next() {
        writer.copy_member(&mut pass.reader, &member)?;
    }
    if pass.has_failed() {
        return Ok(());
    }
    writer.archive_writer.end_concatenated(&mut pass.reader)
}
