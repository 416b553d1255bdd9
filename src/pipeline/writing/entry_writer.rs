//! Takes each entry into an archive: transforms its metadata and name, checks the name against the earlier
//! ones, writes the entry, and lists it.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::{self, BufReader};
use std::mem::{Discriminant, discriminant};

use super::comments::apply_comments;
use super::options::WriteOptions;
use super::outcome::{ArchiveTotals, EntryOutcome, OutcomeCounts, add_size, report_name_decision};
use super::repack::RetractedEntries;
use super::row_queue::{RowQueue, StoredAs};
use crate::archive::{Format, Loss, Member, Reader, Writer};
use crate::disk::{self, FileId};
use crate::entry::sparse::HoleFillingReader;
use crate::entry::{Entry, Kind};
use crate::pipeline::identity::{
    ContentId, IdentityTracker, NameConflict, NameDecision, NamePolicy, NameStatus, Origin,
};
use crate::stream::{ContentReader, NonRewindable, RangeReader, Rewindable};
use crate::ui::listing::{Action, Listing};
use crate::ui::message::WriteEvent;
use crate::ui::{Diagnostic, Report};

/// Adds a job's entries to an archive, and keeps track of what became of them.
///
/// Its methods return an error only for a failure to read or write, or an exceeded limit. An entry that is
/// refused, or that the format cannot hold, is reported and counted in [`Self::outcomes`].
pub struct EntryWriter<'out, 'job> {
    pub archive_writer: Writer<'out>,
    pub write_options: &'job WriteOptions,
    /// The files that a walk must leave out: this archive, and any that it will replace.
    pub output_files: Vec<FileId>,
    pub identities: IdentityTracker,
    /// `None` if the job has checked all the names in advance, as an edit does.
    pub name_policy: Option<NamePolicy>,
    pub outcomes: OutcomeCounts,
    /// The entries to take out again at the end. `None` if that is impossible, because the output goes to a
    /// stream or through an external compressor.
    pub retracted: Option<RetractedEntries>,
    /// How many entries have been written, including any that are retracted.
    pub entry_count: usize,
    /// The sum of the written entries' uncompressed sizes.
    content_size: u64,
    /// The positions of the entries for which a comment is asked.
    indexes_to_comment: Vec<usize>,
    rows: RowQueue<'job>,
    pub(super) report: &'job Report,
    /// The kinds of [`Loss`] that have been reported for an entry that was stored nevertheless.
    reported_losses: HashSet<Discriminant<Loss>>,
}

impl<'out, 'job> EntryWriter<'out, 'job> {
    pub(super) fn new(
        archive_writer: Writer<'out>,
        write_options: &'job WriteOptions,
        output_files: Vec<FileId>,
        retracted: Option<RetractedEntries>,
        listing: &'job mut dyn Listing,
        report: &'job Report,
    ) -> Self {
        Self {
            archive_writer,
            write_options,
            output_files,
            identities: IdentityTracker::default(),
            name_policy: Some(write_options.name_policy),
            outcomes: OutcomeCounts::default(),
            retracted,
            entry_count: 0,
            content_size: 0,
            indexes_to_comment: Vec::new(),
            rows: RowQueue::new(listing, write_options.format, report),
            report,
            reported_losses: HashSet::new(),
        }
    }

    /// Adds a file from the disk. If neither its name nor its content can occur again in this job, `origin`
    /// may be `None`, which saves the time and memory of tracking it.
    pub fn add_file(
        &mut self,
        entry: &mut Entry,
        origin: Option<Origin>,
        content: &mut dyn ContentReader,
        action: Action,
    ) -> io::Result<EntryOutcome> {
        let time_on_disk = entry.modified;
        self.write_options.metadata_transform.apply(entry);
        let Some(stored) = self.write_options.name_transform.apply(entry, self.report) else {
            return Ok(EntryOutcome::Unneeded);
        };
        if let Some(origin) = origin
            && let Some(rejection) = self.check_name(&entry.name, &stored, origin)
        {
            return Ok(rejection);
        }
        let is_listed = self.rows.push_in_advance(entry, time_on_disk, &stored, action, &self.archive_writer);
        let outcome = self.write(&stored, content)?;
        if outcome.is_stored() {
            if let Some(origin) = origin {
                self.identities.record(&stored, origin.content);
            }
            if !is_listed {
                self.list_stored(&entry.name, stored, action)?;
            }
        }
        Ok(outcome)
    }

    /// Adds a member of another archive. A hard link whose content is not in the output yet is deferred, so
    /// the job must call [`Self::add_deferred_links`] after the last member.
    pub fn add_member(
        &mut self,
        entry: &Entry,
        origin: Origin,
        content: &mut dyn ContentReader,
    ) -> io::Result<()> {
        let mut entry = entry.clone();
        self.write_options.metadata_transform.apply(&mut entry);
        let Some(mut stored) = self.write_options.name_transform.apply(&entry, self.report) else {
            return Ok(());
        };
        if self.check_name(&entry.name, &stored, origin).is_some() {
            return Ok(());
        }
        if let Some(file) = self.identities.orphan_link_as_file(&stored) {
            stored = Cow::Owned(file);
        }
        let outcome = if stored.contentless_link_target().is_some() {
            let name_transform = &self.write_options.name_transform;
            let Some(target) = self.identities.find_link_target(&stored, origin.content, name_transform)
            else {
                // Only extraction has a use for the index of the selecting pattern.
                let pattern_index = 0;
                self.identities.defer_link(&stored, origin.content, pattern_index)?;
                return self.list_unwritten(&entry, Action::Added);
            };
            stored.to_mut().kind = Kind::HardLink(target);
            self.add_resolved_link(&stored, origin.content, content)?
        } else {
            let outcome = self.write(&stored, content)?;
            if outcome.is_stored() && self.identities.record(&stored, origin.content) {
                self.supersede_earlier_version(&stored.name);
            }
            outcome
        };
        if outcome.is_stored() {
            self.list_stored(&entry.name, stored, Action::Added)?;
        }
        Ok(())
    }

    /// Adds `stored` in place of one of the input's hard links: either a link to a name that holds the
    /// content, or a file with the content itself. It is not transformed, checked or listed; the caller has
    /// done that.
    pub fn add_resolved_link(
        &mut self,
        stored: &Entry,
        content_id: ContentId,
        content: &mut dyn ContentReader,
    ) -> io::Result<EntryOutcome> {
        let outcome = self.write(stored, content)?;
        if outcome.is_stored() && self.identities.record_link(stored, content_id) {
            self.supersede_earlier_version(&stored.name);
        }
        Ok(outcome)
    }

    /// Adds the member at which `reader` stands, byte for byte. Both archives must be zips, or both tars.
    pub fn copy_member(&mut self, reader: &mut Reader, member: &Member) -> io::Result<()> {
        self.archive_writer.copy(reader, member)?;
        self.count_entry(&member.entry);
        Ok(())
    }

    /// If comments are asked for, includes the entry that has just been copied or written.
    pub fn offer_for_comment(&mut self) {
        if self.write_options.comments.is_some() {
            self.indexes_to_comment.push(self.entry_count - 1);
        }
    }

    /// Lists the member that has just been copied.
    pub fn list_copied(&mut self, entry: &Entry, action: Action) -> io::Result<()> {
        self.list_stored(&entry.name, Cow::Borrowed(entry), action)
    }

    /// Lists an entry for which nothing has just been written, because it is removed or deferred.
    pub fn list_unwritten(&mut self, entry: &Entry, action: Action) -> io::Result<()> {
        self.rows.push(entry, None, action, &mut self.archive_writer)
    }

    /// Whether an entry was left out, or stored with less than it had, because the format cannot hold it.
    pub fn has_format_losses(&self) -> bool {
        self.outcomes.skipped_with_warning > 0 || !self.reported_losses.is_empty()
    }

    /// Prints the rest of the listing, and writes the end of the archive.
    pub(super) fn finish(mut self) -> io::Result<(ArchiveTotals, Option<RetractedEntries>)> {
        self.rows.finish(&mut self.archive_writer)?;
        if let Some(source) = self.write_options.comments.as_deref() {
            apply_comments(source, &mut self.archive_writer, &self.indexes_to_comment, self.report)?;
        }
        let tar_len = self.archive_writer.finish()?;
        let totals =
            ArchiveTotals { entry_count: self.entry_count, content_size: self.content_size, tar_len };
        Ok((totals, self.retracted))
    }

    /// Applies the name policy to `stored`. Returns `None` if the entry is to be written. Otherwise its
    /// outcome is counted and returned.
    fn check_name(&mut self, input_name: &[u8], stored: &Entry, origin: Origin) -> Option<EntryOutcome> {
        let policy = self.name_policy?;
        let is_zip = self.write_options.format == Format::Zip;
        let can_retract = self.retracted.is_some();
        let decision = match (policy, self.identities.classify_name(stored, origin)) {
            (NamePolicy::LaterWins, NameStatus::LaterVersion) if is_zip && !can_retract => {
                NameDecision::Refuse(NameConflict::AlreadyStreamed)
            }
            // A zip would keep only the new entry, and the paths through the old symlink would lead nowhere.
            (_, NameStatus::ReplacesTraversedSymlink) if is_zip => {
                NameDecision::Refuse(NameConflict::NonEmptyDirectory)
            }
            // A tar stores a repeated directory again, since its mode and time may be newer.
            (NamePolicy::LaterWins, NameStatus::Duplicate) if !is_zip && stored.is_directory() => {
                NameDecision::Store
            }
            (policy, status) => policy.decide(status),
        };
        let rejection = report_name_decision(decision, input_name, &stored.name, self.report)?;
        self.outcomes.record(rejection);
        Some(rejection)
    }

    /// Handles a name that has just been written for a second time. A tar can keep every version, because the
    /// last one counts on extraction. A zip has no such rule, so there the earlier version is retracted.
    fn supersede_earlier_version(&mut self, name: &[u8]) {
        if self.write_options.format == Format::Zip
            && self.name_policy == Some(NamePolicy::LaterWins)
            && let Some(retracted) = &mut self.retracted
        {
            retracted.supersede(name);
        }
    }

    /// Writes `entry`, after bringing it into a form that the format can hold, and counts its outcome.
    fn write(&mut self, entry: &Entry, content: &mut dyn ContentReader) -> io::Result<EntryOutcome> {
        let limits = &self.write_options.limits;
        // Where a file has holes depends on the file system, so a reproducible archive does not record them.
        let is_reproducible = self.write_options.metadata_transform.is_reproducible;
        if entry.extents.is_some() && (!self.archive_writer.supports_sparse_files() || is_reproducible) {
            let hole_bytes = entry.size.unwrap_or(0) - entry.content_len().unwrap_or(0);
            limits.count_bytes(hole_bytes)?;
            let dense_entry = Entry { extents: None, ..entry.clone() };
            return self.write(&dense_entry, &mut HoleFillingReader::new(entry, content));
        }
        // A tar's header states the size before the content, so content from a pipe is spooled to measure it.
        if entry.size.is_none() && self.archive_writer.needs_sizes() {
            let spooled = disk::spool(&mut BufReader::new(content))?;
            let sized_entry = Entry { size: Some(spooled.size()), ..entry.clone() };
            return self.write(&sized_entry, &mut NonRewindable(RangeReader::whole_file(spooled)));
        }
        // Line ends are converted only after all of the content has proved to be text, so it is read twice.
        let converts_text = self.write_options.settings.zip_style.line_ends.is_some();
        if converts_text && entry.kind == Kind::File && !content.can_rewind() {
            return self.write(entry, &mut Rewindable::new(disk::spool(&mut BufReader::new(content))?));
        }
        limits.count_bytes(self.archive_writer.copied_bytes(entry)?)?;
        let outcome = match self.archive_writer.add(entry, content)? {
            Some(loss) => self.report_loss(entry, loss),
            None => EntryOutcome::Stored,
        };
        self.outcomes.record(outcome);
        if outcome.is_stored() {
            self.count_entry(entry);
            self.offer_for_comment();
        }
        Ok(outcome)
    }

    /// Reports what the format could not hold of `entry`, and returns the entry's outcome.
    fn report_loss(&mut self, entry: &Entry, loss: Loss) -> EntryOutcome {
        let subjects = [self.write_options.label(), &entry.name];
        if loss.is_error() {
            self.report.emit_as(WriteEvent::Loss { entry, loss: &loss }, Diagnostic::Error, &subjects, &loss);
            EntryOutcome::Missing
        } else if loss.is_left_out() {
            self.report.emit(Diagnostic::Ignored, &subjects, loss);
            EntryOutcome::SkippedWithWarning
        } else {
            // The entry is stored with less than it had. Each kind of such loss is reported only once.
            if self.reported_losses.insert(discriminant(&loss)) {
                self.report.emit(Diagnostic::Warning, &subjects, loss);
            }
            EntryOutcome::Stored
        }
    }

    fn count_entry(&mut self, entry: &Entry) {
        self.entry_count += 1;
        self.content_size = add_size(self.content_size, entry);
    }

    /// Lists the entry that has just been written as `stored`. Its row shows the name from the input.
    fn list_stored(&mut self, input_name: &[u8], stored: Cow<Entry>, action: Action) -> io::Result<()> {
        let index = self.entry_count - 1;
        match stored {
            Cow::Borrowed(entry) => self.rows.push(
                entry,
                Some(StoredAs { name: &entry.name, index }),
                action,
                &mut self.archive_writer,
            ),
            Cow::Owned(mut entry) => {
                let stored_name = std::mem::replace(&mut entry.name, input_name.to_vec());
                self.rows.push(
                    &entry,
                    Some(StoredAs { name: &stored_name, index }),
                    action,
                    &mut self.archive_writer,
                )
            }
        }
    }
}
