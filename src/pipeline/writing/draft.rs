//! Takes an archive from an empty output to a checked draft, and commits that draft under its name. A *draft*
//! is an output that is completely written but does not have its final name yet.

use std::io;

use super::entry_writer::EntryWriter;
use super::options::WriteOptions;
use super::outcome::ArchiveTotals;
use super::repack::{RetractedEntries, repack};
use super::volumes::VolumeSet;
use crate::archive::Writer;
use crate::disk::available_memory;
use crate::disk::original::Original;
use crate::disk::output::{Committed, Draft, OutputWriter};
use crate::pipeline::hooks::total_line;
use crate::pipeline::reading::ArchiveInput;
use crate::ui::listing::{Listing, count_string, ratio_string};
use crate::ui::message::TarEvent;
use crate::ui::{self, Diagnostic, Report};

/// A job's decision about the archive to which it has added its entries.
#[derive(PartialEq, Eq)]
pub enum DraftDecision {
    Keep,
    /// Drop the new archive, and leave any older one as it is. The job has reported why.
    Discard,
}

/// An archive that is completely written and has passed any check, but does not have its name yet.
pub struct FinishedArchive<'a> {
    write_options: &'a WriteOptions,
    draft: Draft,
    /// The volumes before `draft` that have no names yet.
    earlier_volumes: Vec<Draft>,
    totals: ArchiveTotals,
}

impl WriteOptions {
    /// Writes an archive to `target`, with the entries that `add_entries` adds.
    ///
    /// Returns `None` if the job discards the archive, or if writing or checking it fails. Any error has been
    /// reported by then.
    pub fn write(
        &self,
        target: OutputWriter,
        listing: &mut dyn Listing,
        report: &Report,
        add_entries: impl FnOnce(&mut EntryWriter) -> io::Result<DraftDecision>,
    ) -> Option<FinishedArchive<'_>> {
        self.try_write(target, listing, report, add_entries).unwrap_or_else(|error| {
            report.error(&[self.label()], &error);
            None
        })
    }

    fn try_write(
        &self,
        mut target: OutputWriter,
        listing: &mut dyn Listing,
        report: &Report,
        add_entries: impl FnOnce(&mut EntryWriter) -> io::Result<DraftDecision>,
    ) -> io::Result<Option<FinishedArchive<'_>>> {
        let mut output_files = target.own_file_ids.clone();
        for path in self.tar.volumes.iter().flat_map(|volumes| volumes.given_names()) {
            output_files.extend(Original::regular_file_at(path)?.map(|old_volume| old_volume.id()));
        }
        let mut destination = None;
        if let Some(staging) = &self.staging {
            let Some(scratch) = staging.open(report) else { return Ok(None) };
            destination = Some((staging, std::mem::replace(&mut target, scratch)));
        }
        let can_retract = target.can_be_read_back() && self.tar.volumes.is_none();
        let retracted = can_retract.then(RetractedEntries::default);
        let mut target = VolumeSet::new(target, self);
        let archive_writer = Writer::new(&mut target, self.format, self.settings.clone(), available_memory)?;
        let mut writer = EntryWriter::new(archive_writer, self, output_files, retracted, listing, report);
        if add_entries(&mut writer)? == DraftDecision::Discard
            || (self.requires_every_file && !writer.outcomes.is_complete())
        {
            return Ok(None);
        }
        let (mut totals, retracted) = writer.finish()?;
        let (mut draft, earlier_volumes) = target.finish()?;
        if let Some(retracted) = retracted
            && retracted.count() > 0
        {
            (draft, totals) = repack(&draft, retracted, self)?;
        }
        if let Some(check) = self.check.as_deref() {
            let archive = ArchiveInput::of_snapshot(&self.path, draft.contents()?);
            if !check.passes(archive, report) {
                return Ok(None);
            }
        }
        if let Some((staging, target)) = destination {
            draft = staging.deliver(&draft, target, &self.path, report)?;
        }
        Ok(Some(FinishedArchive { write_options: self, draft, earlier_volumes, totals }))
    }
}

impl FinishedArchive<'_> {
    /// Gives the archive its name, and prints the summary. If that fails, reports why and returns `None`.
    pub fn commit(self, report: &Report) -> Option<Committed> {
        let based_on = self.write_options.based_on.as_ref();
        self.commit_based_on(based_on, report)
    }

    /// Like [`Self::commit`], for a job that has learnt [`WriteOptions::based_on`] only by opening the old
    /// archive.
    pub fn commit_based_on(self, based_on: Option<&Original>, report: &Report) -> Option<Committed> {
        let Self { write_options, draft, earlier_volumes, totals } = self;
        let label = write_options.label();
        let commit = || {
            // The lock keeps any other arc from committing between this check and this commit.
            let _lock = based_on.map(Original::lock_unchanged).transpose()?;
            for volume in earlier_volumes {
                volume.commit()?;
            }
            draft.commit()
        };
        let committed = commit().inspect_err(|error| report.error(&[label], error)).ok()?;
        for error in &committed.metadata_errors().0 {
            report.emit(Diagnostic::NotRestored, &[label], error);
        }
        if let (Some(transfer), Some(len)) = (write_options.tar.total, totals.tar_len) {
            report.emit_as(TarEvent::Bare, Diagnostic::Notice, &[], total_line(len, transfer));
        }
        report.summarize(|| summary(label, &totals, committed.size()));
        Some(committed)
    }
}

/// The line that ends a job at a terminal. It gives the compression ratio only if the archive is smaller than
/// its contents.
fn summary(label: &[u8], totals: &ArchiveTotals, archive_size: u64) -> String {
    let mut sizes = ui::format_size(archive_size);
    if archive_size < totals.content_size {
        let ratio = ratio_string(archive_size, totals.content_size);
        sizes += &format!(", {ratio} of {}", ui::format_size(totals.content_size));
    }
    let entries = count_string(totals.entry_count as u64);
    format!("wrote {entries} to {} ({sizes})", String::from_utf8_lossy(label))
}
