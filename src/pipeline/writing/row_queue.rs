//! Prints the verbose listing of an archive that is being written.
//!
//! A zip's entries are compressed on other threads, so an entry's compressed size is known only some time
//! after it is added. If the listing shows that size, each row waits in a queue until then. Rows are always
//! printed in order.

use std::collections::VecDeque;
use std::io;

use crate::archive::{Format, Writer};
use crate::entry::{Entry, Timestamp};
use crate::ui::Report;
use crate::ui::listing::{Action, Listing, Row};

/// The name and the index that an entry has in the new archive.
pub struct StoredAs<'a> {
    pub name: &'a [u8],
    pub index: usize,
}

struct PendingRow {
    entry: Entry,
    action: Action,
    /// The entry's name and index in the zip. Both are `None` if the row has no written entry to wait for.
    stored_name: Option<Vec<u8>>,
    index: Option<usize>,
}

/// A listing, and the rows that it cannot print yet.
pub struct RowQueue<'a> {
    listing: &'a mut dyn Listing,
    report: &'a Report,
    waits_for_sizes: bool,
    pending: VecDeque<PendingRow>,
}

impl<'a> RowQueue<'a> {
    pub fn new(listing: &'a mut dyn Listing, format: Format, report: &'a Report) -> Self {
        let waits_for_sizes = format == Format::Zip && listing.shows_sizes();
        Self { listing, report, waits_for_sizes, pending: VecDeque::new() }
    }

    /// Adds a row for `entry`, and prints all the rows that are ready.
    ///
    /// `entry.name` is the name before any renaming, and `stored_as` has the name in the archive. `stored_as`
    /// is `None` if nothing was written: the entry is being deleted from the archive, or is a hard link that
    /// waits for its target's content.
    pub fn push(
        &mut self,
        entry: &Entry,
        stored_as: Option<StoredAs>,
        action: Action,
        writer: &mut Writer,
    ) -> io::Result<()> {
        let (stored_name, index) = stored_as.map(|stored| (stored.name, stored.index)).unzip();
        if !self.waits_for_sizes {
            let row = Row { renamed: stored_name, ..Row::new(entry, None, action) };
            self.report.print(|out| self.listing.row(out, &row));
            return Ok(());
        }
        let stored_name = stored_name.map(<[u8]>::to_vec);
        self.pending.push_back(PendingRow { entry: entry.clone(), action, stored_name, index });
        let should_wait = false;
        self.print_pending(writer, should_wait)
    }

    /// Prints the row of `entry`, which is about to be written as `stored`, if the listing wants it now.
    /// Returns whether it did. As in GNU tar, the row shows the time at which the file was `modified`,
    /// whatever is stored.
    pub fn push_in_advance(
        &mut self,
        entry: &Entry,
        modified: Option<Timestamp>,
        stored: &Entry,
        action: Action,
        writer: &Writer,
    ) -> bool {
        if !self.listing.lists_in_advance() {
            return false;
        }
        let Some(details) = writer.next_tar_details(stored) else { return false };
        let entry = &Entry { modified, ..entry.clone() };
        let row = Row { tar_details: Some(&details), ..Row::new(entry, None, action) }.renamed_to(stored);
        self.report.print(|out| self.listing.row(out, &row));
        true
    }

    /// Waits for `writer` to compress the remaining entries, and prints their rows.
    pub fn finish(&mut self, writer: &mut Writer) -> io::Result<()> {
        let should_wait = true;
        self.print_pending(writer, should_wait)
    }

    fn print_pending(&mut self, writer: &mut Writer, should_wait: bool) -> io::Result<()> {
        while let Some(pending) = self.pending.front() {
            let mut storage = None;
            if let Some(index) = pending.index {
                storage = writer.storage_of(index, should_wait)?;
                if storage.is_none() {
                    break;
                }
            }
            let row = Row {
                renamed: pending.stored_name.as_deref(),
                ..Row::new(&pending.entry, storage.as_ref(), pending.action)
            };
            self.report.print(|out| self.listing.row(out, &row));
            self.pending.pop_front();
        }
        Ok(())
    }
}
