//! Writes entries to a new archive, with everything that goes wrong told the same way for every job.

use std::borrow::Cow;
use std::collections::{HashSet, VecDeque};
use std::ffi::OsString;
use std::io::{self, BufReader};
use std::mem::{Discriminant, discriminant};
use std::path::PathBuf;
use std::sync::Arc;

use super::adjusting::Adjusting;
use super::bytes;
use super::renaming::Renaming;
use crate::archive::{self, Format, Loss, Member, Reader, Writer};
use crate::disk::input::is_standard_stream;
use crate::disk::output::{self, Target};
use crate::disk::{self, FileId};
use crate::entry::Entry;
use crate::holes::Dense;
use crate::limits::Limits;
use crate::stream::{Content, Once, Window};
use crate::ui::listing::{Action, Listing, Row, count_string, ratio_string};
use crate::ui::{self, Report, Trouble, escape, prompt};

/// Where an archive is written, and how.
pub struct Writing {
    pub path: PathBuf,
    pub format: Format,
    pub settings: archive::Settings,
    pub overwrite: bool,
    /// A program that compresses it.
    pub filter: Option<OsString>,
    pub renaming: Renaming,
    pub adjusting: Adjusting,
    /// Say how long the tar is, as `tar --totals` does.
    pub tells_total: bool,
    /// What is charged for the bytes that nobody reads: holes that are filled, and links that are copied.
    pub limits: Arc<Limits>,
}

impl Writing {
    pub fn new(path: PathBuf, format: Format, settings: archive::Settings) -> Self {
        let (overwrite, filter, renaming, adjusting, tells_total, limits) = Default::default();
        Self { path, format, settings, overwrite, filter, renaming, adjusting, tells_total, limits }
    }

    pub fn label(&self) -> &[u8] {
        if is_standard_stream(&self.path) { b"standard output" } else { bytes(&self.path) }
    }

    /// `None`, with the reason told, if the archive may not or cannot be written.
    pub fn open(&self, report: &Report) -> Option<Target> {
        let mut replace = self.overwrite;
        if !replace && output::is_taken(&self.path) {
            let question = format!("{} exists already; replace it", escape::text(self.label()));
            replace = prompt::can_ask() && prompt::confirm(&report.progress, &question);
            if !replace {
                let message =
                    "it exists already, and is kept; --overwrite replaces it, and `arc add` adds to it";
                report.tell(Trouble::CannotCreate, &[self.label()], message);
                return None;
            }
        }
        if is_standard_stream(&self.path) {
            report.reserve_stdout();
        }
        let opened = Target::archive(&self.path, replace).and_then(|mut target| {
            if target.is_terminal() {
                return Err(io::Error::other("it is a terminal, which is no place for an archive"));
            }
            target.allow_thread(self.settings.threads);
            self.filter.iter().try_for_each(|filter| target.filter_through(filter))?;
            Ok(target)
        });
        opened.inspect_err(|error| report.tell(Trouble::CannotCreate, &[self.label()], error)).ok()
    }

    /// Has `fill` add the entries, and then gives the archive its name. If `fill` returns false or
    /// fails, there is no archive. Returns whether there is one.
    pub fn write(
        &self,
        mut target: Target,
        listing: &mut dyn Listing,
        report: &Report,
        fill: impl FnOnce(&mut Packer) -> io::Result<bool>,
    ) -> bool {
        let own_files = target.ids.clone();
        let filled = Writer::new(&mut target, self.format, self.settings.clone(), disk::available_memory)
            .and_then(|writer| {
                let (pending, told) = Default::default();
                let mut packer = Packer {
                    writer,
                    writing: self,
                    own_files,
                    listing,
                    report,
                    pending,
                    told,
                    count: 0,
                    size: 0,
                };
                if !fill(&mut packer)? {
                    return Ok(None);
                }
                packer.list_written(true)?;
                let Packer { writer, count, size, .. } = packer;
                Ok(Some((writer.finish()?, count, size)))
            });
        let committed =
            filled.and_then(|filled| filled.map(|totals| Ok((totals, target.commit()?))).transpose());
        let ((tar_len, count, size), written) = match committed {
            Ok(Some(totals)) => totals,
            Ok(None) => return false,
            Err(error) => {
                report.error(&[self.label()], &error);
                return false;
            }
        };
        if let Some(len) = tar_len.filter(|_| self.tells_total) {
            report.say(&format!("Total bytes written: {len} ({})", ui::size(len)));
        }
        report.summarize(|| {
            let (label, ratio) = (String::from_utf8_lossy(self.label()), ratio_string(written, size));
            let share =
                if written < size { format!(", {ratio} of {}", ui::size(size)) } else { String::new() };
            format!("wrote {} to {label} ({}{share})", count_string(count as u64), ui::size(written))
        });
        true
    }
}

struct Pending {
    entry: Entry,
    new_name: Option<Vec<u8>>,
    action: Action,
    /// The entry's place in the zip.
    index: Option<usize>,
}

pub struct Packer<'a, 'b> {
    pub writer: Writer<'a>,
    pub writing: &'b Writing,
    /// The files that are this archive, or that it will replace.
    pub own_files: Vec<FileId>,
    listing: &'b mut dyn Listing,
    report: &'b Report,
    /// Rows that wait for a zip's entry to be compressed.
    pending: VecDeque<Pending>,
    told: HashSet<Discriminant<Loss>>,
    pub count: usize,
    size: u64,
}

impl Packer<'_, '_> {
    /// Adjusts an entry, and adds it under its new name. False if it was left out.
    pub fn add(&mut self, entry: &mut Entry, content: &mut dyn Content, action: Action) -> io::Result<bool> {
        let Writing { adjusting, renaming, limits, .. } = self.writing;
        adjusting.apply(entry);
        let Some(stored) = renaming.apply(entry, self.report) else { return Ok(false) };
        limits.count_bytes(self.writer.copied_bytes(&stored)?)?;
        let keeps_holes = self.writer.keeps_holes() && !adjusting.is_reproducible;
        let is_added = if stored.extents.is_none() || keeps_holes {
            self.add_as_it_is(&stored, content)?
        } else {
            limits.count_bytes(stored.size.unwrap_or(0) - stored.content_len().unwrap_or(0))?;
            let dense = Entry { extents: None, ..Entry::clone(&stored) };
            self.add_as_it_is(&dense, &mut Dense::new(&stored, content))?
        };
        match stored {
            _ if !is_added => {}
            Cow::Borrowed(same) => self.list(same, Some(&same.name), action)?,
            Cow::Owned(mut renamed) => {
                let new_name = std::mem::replace(&mut renamed.name, entry.name.clone());
                self.list(&renamed, Some(&new_name), action)?;
            }
        }
        Ok(is_added)
    }

    pub fn add_as_it_is(&mut self, entry: &Entry, content: &mut dyn Content) -> io::Result<bool> {
        if entry.size.is_none() && self.writer.needs_sizes() {
            let whole = disk::spool(&mut BufReader::new(content))?;
            return self.add_as_it_is(
                &Entry { size: Some(whole.size()), ..entry.clone() },
                &mut Once(Window::whole(whole)),
            );
        }
        let loss = self.writer.add(entry, content)?;
        let is_added = !loss.as_ref().is_some_and(Loss::is_left_out);
        // What is lost of an entry that is otherwise there is told for the first such entry.
        if let Some(loss) = loss.filter(|loss| !is_added || self.told.insert(discriminant(loss))) {
            let trouble = match loss {
                _ if loss.is_error() => Trouble::Error,
                Loss::Kind(_) => Trouble::Ignored,
                _ => Trouble::Warning,
            };
            self.report.tell(trouble, &[self.writing.label(), &entry.name], loss);
        }
        if is_added {
            (self.count, self.size) = (self.count + 1, self.size.saturating_add(entry.size.unwrap_or(0)));
        }
        Ok(is_added)
    }

    /// Adds the current member of an archive of the same container, byte for byte.
    pub fn copy(&mut self, from: &mut Reader, member: &Member) -> io::Result<()> {
        (self.count, self.size) = (self.count + 1, self.size.saturating_add(member.entry.size.unwrap_or(0)));
        self.writer.copy(from, member)
    }

    /// Shows a row, in its turn. `new_name` is given for the entry that was just added.
    pub fn list(&mut self, entry: &Entry, new_name: Option<&[u8]>, action: Action) -> io::Result<()> {
        if self.writing.format != Format::Zip || !self.listing.shows_sizes() {
            let row = Row { renamed: new_name, ..Row::new(entry, None, action) };
            self.report.print(|out| self.listing.row(out, &row));
            return Ok(());
        }
        let (index, new_name) = new_name.map(|name| (self.count - 1, name.to_vec())).unzip();
        self.pending.push_back(Pending { entry: entry.clone(), new_name, action, index });
        self.list_written(false)
    }

    fn list_written(&mut self, wait: bool) -> io::Result<()> {
        while let Some(Pending { entry, new_name, action, index }) = self.pending.front() {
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
