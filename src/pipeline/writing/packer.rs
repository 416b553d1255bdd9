//! Takes entries into an archive: adjusts and renames each, settles its name, writes it and lists it.

use std::borrow::Cow;
use std::collections::{HashSet, VecDeque};
use std::io::{self, BufReader};
use std::mem::{Discriminant, discriminant};

use super::repack::Unwanted;
use super::{Totals, WriteOptions};
use crate::archive::{Format, Loss, Member, Reader, Writer};
use crate::disk::{self, FileId};
use crate::entry::sparse::Dense;
use crate::entry::{Entry, Kind};
use crate::pipeline::identity::{Admission, Claim, Conflict, ContentId, Ledger, NamePolicy, Origin};
use crate::pipeline::writing::{EntryOutcome, Tally, show_admission};
use crate::stream::{Content, Once, Window};
use crate::ui::listing::{Action, Listing, Row};
use crate::ui::{Diagnostic, Report};

/// A row of the listing that waits for a zip's entry to be compressed.
struct PendingRow {
    entry: Entry,
    new_name: Option<Vec<u8>>,
    action: Action,
    /// The entry's place in the zip.
    index: Option<usize>,
}

pub struct Packer<'a, 'b> {
    pub writer: Writer<'a>,
    pub write_options: &'b WriteOptions,
    /// The files that are this archive, or that it will replace.
    pub own_files: Vec<FileId>,
    pub ledger: Ledger,
    /// `None` if the names have been settled in advance.
    pub policy: Option<NamePolicy>,
    pub tally: Tally,
    /// The entries that are to be taken out again. `None` for a stream, where that cannot be done.
    pub unwanted: Option<Unwanted>,
    /// The entries so far, and their sizes together.
    pub count: usize,
    size: u64,
    listing: &'b mut dyn Listing,
    pub(super) report: &'b Report,
    pending: VecDeque<PendingRow>,
    told: HashSet<Discriminant<Loss>>,
}

impl<'a, 'b> Packer<'a, 'b> {
    pub(super) fn new(
        writer: Writer<'a>,
        write_options: &'b WriteOptions,
        listing: &'b mut dyn Listing,
        report: &'b Report,
    ) -> Self {
        Self {
            writer,
            write_options,
            own_files: Vec::new(),
            ledger: Ledger::default(),
            policy: Some(write_options.names),
            tally: Tally::default(),
            unwanted: None,
            count: 0,
            size: 0,
            listing,
            report,
            pending: VecDeque::new(),
            told: HashSet::new(),
        }
    }

    /// Adds a file from the disk. It needs no `origin` if neither its name nor its content can recur.
    pub fn add_file(
        &mut self,
        entry: &mut Entry,
        origin: Option<Origin>,
        content: &mut dyn Content,
        action: Action,
    ) -> io::Result<EntryOutcome> {
        self.write_options.metadata_transform.apply(entry);
        let Some(stored) = self.write_options.name_transform.apply(entry, self.report) else {
            return Ok(EntryOutcome::Unneeded);
        };
        if let Some(outcome) = origin.and_then(|origin| self.refuses(&entry.name, &stored, origin)) {
            return Ok(outcome);
        }
        let outcome = self.write(&stored, content)?;
        if outcome == EntryOutcome::Stored {
            if let Some(origin) = origin {
                self.ledger.record(&stored, origin.content);
            }
            self.list_added(&entry.name, stored, action)?;
        }
        Ok(outcome)
    }

    /// Adds a member of another archive. A hard link may be put off, and is then left in the ledger.
    pub fn add_member(&mut self, entry: &Entry, origin: Origin, content: &mut dyn Content) -> io::Result<()> {
        let mut entry = entry.clone();
        self.write_options.metadata_transform.apply(&mut entry);
        let Some(mut stored) = self.write_options.name_transform.apply(&entry, self.report) else {
            return Ok(());
        };
        if self.refuses(&entry.name, &stored, origin).is_some() {
            return Ok(());
        }
        if let Some(file) = self.ledger.as_file_if_alone(&stored) {
            stored = Cow::Owned(file);
        }
        let is_link = stored.content_holder().is_some();
        if is_link {
            match self.ledger.holder(&stored, origin.content, &self.write_options.name_transform) {
                Some(holder) => stored.to_mut().kind = Kind::HardLink(holder),
                None => {
                    self.ledger.wait(&stored, origin.content, 0)?;
                    return self.list(&entry, None, Action::Added);
                }
            }
        }
        if self.put(&stored, origin.content, is_link, content)? == EntryOutcome::Stored {
            self.list_added(&entry.name, stored, Action::Added)?;
        }
        Ok(())
    }

    /// Writes and records an entry whose name is settled. `was_link` says that it came as a hard link.
    pub fn put(
        &mut self,
        stored: &Entry,
        id: ContentId,
        was_link: bool,
        content: &mut dyn Content,
    ) -> io::Result<EntryOutcome> {
        let outcome = self.write(stored, content)?;
        if outcome != EntryOutcome::Stored {
            return Ok(outcome);
        }
        let is_repeat =
            if was_link { self.ledger.record_link(stored, id) } else { self.ledger.record(stored, id) };
        // A tar keeps every version, and the later counts. A zip has no such rule.
        if is_repeat
            && self.write_options.format == Format::Zip
            && self.policy == Some(NamePolicy::LaterWins)
            && let Some(unwanted) = &mut self.unwanted
        {
            unwanted.supersede(&stored.name);
        }
        Ok(outcome)
    }

    /// Adds the current member of an archive of the same container, byte for byte.
    pub fn copy(&mut self, from: &mut Reader, member: &Member) -> io::Result<()> {
        self.count_entry(&member.entry);
        self.writer.copy(from, member)
    }

    /// Ends the archive.
    pub(super) fn finish(mut self) -> io::Result<(Totals, Option<Unwanted>)> {
        self.list_written(true)?;
        Ok((Totals { count: self.count, size: self.size, tar_len: self.writer.finish()? }, self.unwanted))
    }

    /// The outcome of an entry that is not to be stored under its name.
    fn refuses(&mut self, name: &[u8], stored: &Entry, origin: Origin) -> Option<EntryOutcome> {
        let (policy, is_zip) = (self.policy?, self.write_options.format == Format::Zip);
        let admission = match (policy, self.ledger.claim(stored, origin)) {
            (NamePolicy::LaterWins, Claim::Repeat) if is_zip && self.unwanted.is_none() => {
                Admission::Refuse(Conflict::Sent)
            }
            // A zip would keep only this entry, and the earlier names would lead nowhere.
            (_, Claim::Repoint) if is_zip => Admission::Refuse(Conflict::OverDirectory),
            // A tar takes a directory again, since its mode and time may be newer.
            (NamePolicy::LaterWins, Claim::Same) if !is_zip && stored.is_directory() => Admission::Store,
            (policy, claim) => policy.admit(claim),
        };
        let outcome = show_admission(admission, name, &stored.name, self.report)?;
        self.tally.count(outcome);
        Some(outcome)
    }

    fn write(&mut self, entry: &Entry, content: &mut dyn Content) -> io::Result<EntryOutcome> {
        let WriteOptions { metadata_transform, limits, .. } = self.write_options;
        if entry.extents.is_some() && (!self.writer.keeps_holes() || metadata_transform.is_reproducible) {
            limits.count_bytes(entry.size.unwrap_or(0) - entry.content_len().unwrap_or(0))?;
            return self.write(&Entry { extents: None, ..entry.clone() }, &mut Dense::new(entry, content));
        } else if entry.size.is_none() && self.writer.needs_sizes() {
            let whole = disk::spool(&mut BufReader::new(content))?;
            return self.write(
                &Entry { size: Some(whole.size()), ..entry.clone() },
                &mut Once(Window::whole(whole)),
            );
        }
        limits.count_bytes(self.writer.copied_bytes(entry)?)?;
        let loss = self.writer.add(entry, content)?;
        let (outcome, diagnostic) = match &loss {
            Some(loss) if loss.is_error() => (EntryOutcome::Missing, Diagnostic::Error),
            Some(loss) if loss.is_left_out() => (EntryOutcome::Excused, Diagnostic::Ignored),
            _ => (EntryOutcome::Stored, Diagnostic::Warning),
        };
        // What is lost of an entry that is otherwise there is told for the first such entry.
        if let Some(loss) = loss
            && (outcome != EntryOutcome::Stored || self.told.insert(discriminant(&loss)))
        {
            self.report.emit(diagnostic, &[self.write_options.label(), &entry.name], loss);
        }
        self.tally.count(outcome);
        if outcome == EntryOutcome::Stored {
            self.count_entry(entry);
        }
        Ok(outcome)
    }

    fn count_entry(&mut self, entry: &Entry) {
        (self.count, self.size) = (self.count + 1, self.size.saturating_add(entry.size.unwrap_or(0)));
    }

    fn list_added(&mut self, name: &[u8], stored: Cow<Entry>, action: Action) -> io::Result<()> {
        match stored {
            Cow::Borrowed(same) => self.list(same, Some(&same.name), action),
            Cow::Owned(mut renamed) => {
                let new_name = std::mem::replace(&mut renamed.name, name.to_vec());
                self.list(&renamed, Some(&new_name), action)
            }
        }
    }

    /// Shows a row, in its turn. `new_name` is given for the entry that was just added.
    pub fn list(&mut self, entry: &Entry, new_name: Option<&[u8]>, action: Action) -> io::Result<()> {
        if self.write_options.format != Format::Zip || !self.listing.shows_sizes() {
            let row = Row { renamed: new_name, ..Row::new(entry, None, action) };
            self.report.print(|out| self.listing.row(out, &row));
            return Ok(());
        }
        let (index, new_name) = new_name.map(|name| (self.count - 1, name.to_vec())).unzip();
        self.pending.push_back(PendingRow { entry: entry.clone(), new_name, action, index });
        self.list_written(false)
    }

    fn list_written(&mut self, wait: bool) -> io::Result<()> {
        while let Some(PendingRow { entry, new_name, action, index }) = self.pending.front() {
            let header = index.map(|index| self.writer.written_header(index, wait)).transpose()?;
            if matches!(header, Some(None)) {
                break;
            }
            let header = header.flatten();
            let row = Row { entry, renamed: new_name.as_deref(), header: header.as_ref(), action: *action };
            self.report.print(|out| self.listing.row(out, &row));
            self.pending.pop_front();
        }
        Ok(())
    }
}
