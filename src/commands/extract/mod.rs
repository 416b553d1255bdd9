//! Extracts archives.

mod links;
mod placement;
mod watcher;

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use self::placement::{Placement, TopNames};
use self::watcher::Watcher;
use crate::archive::{Member, Reader};
use crate::disk::extract::{Data, Destination, Extractor, Observer, Settings};
use crate::disk::system::bytes;
use crate::entry::Entry;
use crate::pipeline::identity::{Claim, Conflict, ContentId, Ledger, Origin};
use crate::pipeline::reading::{Pass, Purpose, ReadOptions, Sources};
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::NameTransform;
use crate::ui::listing::{Action, Listing, Row, count_string};
use crate::ui::{self, Diagnostic, Report};

/// From this size on, a file in a plain tar is worth a system call of its own to copy.
const SPAN_BYTES: u64 = 32 * 1024;

/// What to do when a file is in the way.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Existing {
    /// Ask at a terminal; otherwise keep it and warn.
    #[default]
    Ask,
    /// Ask even when the answer comes from a pipe, as unzip does.
    AlwaysAsk,
    Replace,
    Skip,
    Warn,
    Fail,
}

/// What it is when the file system refuses something. Each tool has its own exit status for each.
pub struct Severity {
    /// An owner, a mode or a time.
    pub file_metadata: Diagnostic,
    pub directory_metadata: Diagnostic,
    /// A symlink, a FIFO or a device.
    pub unsupported_kind: Diagnostic,
}

pub struct Request {
    /// The directory for each pattern of the selection, or one for all. With none, arc chooses.
    pub directories: Vec<PathBuf>,
    pub name_transform: NameTransform,
    pub existing: Existing,
    /// Keep a file unless it is older than its entry.
    pub keeps_newer: bool,
    /// As the classic tools do, make a hard link to whatever has its target's name on disk when that
    /// entry is passed over, and let entries take each other's names in silence.
    pub goes_by_names: bool,
    pub severity: Severity,
    pub settings: Settings,
}

pub fn run(sources: Sources, request: &Request, listing: &mut dyn Listing, report: &Report) {
    let existing = Cell::new(request.existing);
    sources.for_each(Purpose::Contents, report, listing, |pass, read_options, selection, listing| {
        let diagnostics = pass.diagnostics.clone();
        let watcher = Watcher::new(&diagnostics, request, &existing);
        let placement = if request.directories.is_empty() {
            placement::choose(pass, read_options, request.name_transform.strip_components == 0)
        } else {
            Ok(Placement::Here)
        };
        let placement = match placement {
            Ok(placement) => placement,
            Err(error) => {
                diagnostics.fail(None, &error);
                return diagnostics.stop();
            }
        };
        let settings = Settings {
            threads: read_options.threads,
            later_wins: pass.reader.as_zip().is_none(),
            input_never_blocks: pass.reader.as_zip().is_some() || pass.file().is_some(),
            keeps_partial: read_options.salvage,
            ..request.settings.clone()
        };
        let mut job = Job {
            request,
            read_options,
            watcher: &watcher,
            placement,
            settings,
            extractors: Vec::new(),
            ledger: Ledger::default(),
            failed: HashSet::new(),
            tops: TopNames::default(),
            count: 0,
        };
        let before = read_options.limits.bytes();
        if let Err((directory, error)) = job.extract_all(pass, selection, listing) {
            diagnostics.fail_with(Diagnostic::CannotCreate, &[&directory], error);
            diagnostics.stop();
        }
        let (count, place) = (job.count, job.finish());
        if diagnostics.is_suspect() {
            let message = "its compressed data is damaged, so the files extracted from it are suspect";
            report.emit(Diagnostic::Damaged, &[diagnostics.input.label()], message);
        }
        if count > 0 && !pass.has_failed() {
            let size = ui::size(read_options.limits.bytes() - before);
            report.summarize(|| {
                format!("extracted {} ({size}) to {}", count_string(count), String::from_utf8_lossy(&place))
            });
        }
    });
}

/// The extraction of one archive.
struct Job<'a> {
    request: &'a Request,
    read_options: &'a ReadOptions,
    watcher: &'a Watcher<'a>,
    placement: Placement,
    settings: Settings,
    /// One for each directory, opened when the first entry for it comes.
    extractors: Vec<(Option<&'a Path>, Extractor<'a>)>,
    ledger: Ledger,
    /// The contents that were to be extracted, and could not be.
    failed: HashSet<ContentId>,
    tops: TopNames,
    count: u64,
}

/// A directory that could not be opened, and why.
type NoDirectory = (Vec<u8>, io::Error);

impl<'a> Job<'a> {
    fn extractor(&mut self, pattern: usize) -> Result<&mut Extractor<'a>, NoDirectory> {
        let directories = &self.request.directories;
        let directory = directories.get(pattern).or(directories.last()).map(PathBuf::as_path);
        if let Some(index) = self.extractors.iter().position(|known| known.0 == directory) {
            return Ok(&mut self.extractors[index].1);
        }
        let (destination, name) = match (directory, &self.placement) {
            (Some(directory), _) => (Destination::Given(directory), bytes(directory)),
            (None, Placement::Here) => (Destination::Given(Path::new(".")), &b"."[..]),
            (None, Placement::Directory(name)) => (Destination::Named(name), &name[..]),
            (None, Placement::Undecided(name)) => (Destination::Staged(name), &name[..]),
        };
        let extractor = Extractor::new(
            destination,
            self.settings.clone(),
            self.read_options.limits.clone(),
            self.watcher,
        );
        Ok(&mut self.extractors.push_mut((directory, extractor.map_err(|error| (name.to_vec(), error))?)).1)
    }

    fn extract_all(
        &mut self,
        pass: &mut Pass,
        selection: &Selection,
        listing: &mut dyn Listing,
    ) -> Result<(), NoDirectory> {
        let report = pass.diagnostics.report;
        if self.request.directories.len() == 1 {
            self.extractor(0)?;
        }
        while let Some(mut member) = pass.next() {
            self.tops.see(&member.entry.name);
            let origin = self.ledger.origins.of_member(&member.entry);
            let Some(pattern) = selection.choose(&member) else { continue };
            let fault = member.fault.take();
            let Some(mut entry) = self.request.name_transform.apply(&member.entry, report) else { continue };
            if let Some(file) = self.ledger.as_file_if_alone(&entry) {
                entry = Cow::Owned(file);
            }
            let collides = self.collides(&entry, origin);
            let action = if entry.content_holder().is_some() {
                self.place_link(&entry, origin.content, pattern)?
            } else {
                let action = self.place_content(&entry, pattern, &member, fault, &mut pass.reader)?;
                self.note(&entry, origin.content, action);
                action
            };
            if collides && action == Action::Read {
                let name = String::from_utf8_lossy(&entry.name);
                let message = format_args!("it replaces another file that was extracted as {name}");
                self.watcher.emit(Diagnostic::Warning, &member.entry.name, message);
            }
            let row =
                Row { renamed: Some(&entry.name), ..Row::new(&member.entry, member.zip_header(), action) };
            report.print(|out| listing.row(out, &row));
        }
        self.place_waiting_links(pass)
    }

    /// Whether renaming has given `entry` the name of a different file, and not of an older version.
    fn collides(&mut self, entry: &Entry, origin: Origin) -> bool {
        !self.request.goes_by_names
            && self.request.name_transform.may_merge_names()
            && self.ledger.claim(entry, origin) == Claim::Conflict(Conflict::Collision)
            && !self.ledger.is_directory(&entry.name)
    }

    /// Enters in the ledger what became of an entry that has its own content.
    fn note(&mut self, entry: &Entry, content: ContentId, action: Action) {
        match action {
            Action::Failed(_) => drop(self.failed.insert(content)),
            // A directory that was there already counts as passed over.
            Action::Skipped if !entry.is_directory() => {}
            _ => drop(self.ledger.record(entry, content)),
        }
    }

    fn place_content(
        &mut self,
        entry: &Entry,
        pattern: usize,
        member: &Member,
        fault: Option<io::Error>,
        reader: &mut Reader,
    ) -> Result<Action, NoDirectory> {
        match (fault, &member.detail) {
            (Some(fault), _) => Ok(self.action(entry, Err(fault))),
            (None, _) if let Some(content) = member.detached_content() => {
                self.place(entry, pattern, Data::Packed(content))
            }
            (None, detail) => {
                match reader.span().filter(|span| span.range.end - span.range.start >= SPAN_BYTES) {
                    Some(span) => self.place(entry, pattern, Data::Stored(span)),
                    None => match reader.body(detail) {
                        Ok(mut body) => self.place(entry, pattern, Data::Stream(&mut body)),
                        Err(error) => Ok(self.action(entry, Err(error))),
                    },
                }
            }
        }
    }

    fn place(&mut self, entry: &Entry, pattern: usize, data: Data) -> Result<Action, NoDirectory> {
        let has_many_tops = self.tops.are_many;
        let extractor = self.extractor(pattern)?;
        if has_many_tops {
            extractor.keep_staging();
        }
        let result = extractor.add(entry, data);
        Ok(self.action(entry, result))
    }

    fn action(&mut self, entry: &Entry, added: io::Result<bool>) -> Action {
        match added {
            Ok(true) => {
                self.count += 1;
                Action::Read
            }
            Ok(false) => Action::Skipped,
            Err(error) => {
                let diagnostic = Diagnostic::of(&error);
                self.watcher.failed(&entry.name, error);
                Action::Failed(diagnostic)
            }
        }
    }

    /// Returns where the entries went, in words.
    fn finish(self) -> Vec<u8> {
        let mut is_here = matches!(self.placement, Placement::Here);
        for (_, mut extractor) in self.extractors {
            if self.tops.are_many {
                extractor.keep_staging();
            }
            is_here |= extractor.finish();
        }
        let only_top = self
            .tops
            .first
            .filter(|_| !self.tops.are_many && self.request.name_transform.strip_components == 0);
        match (self.request.directories.last(), self.placement) {
            (Some(directory), _) => bytes(directory).to_vec(),
            (None, Placement::Directory(name) | Placement::Undecided(name)) if !is_here => name,
            _ => only_top.unwrap_or_else(|| b"the current folder".to_vec()),
        }
    }
}
