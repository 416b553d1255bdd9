//! Extracts archives.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};

use super::bytes;
use super::placement::{self, Placement, TopNames};
use super::reading::{Pass, Purpose, Reading, Sources, Teller};
use super::renaming::Renaming;
use super::selection::Selection;
use crate::archive::{Detail, Member, Reader};
use crate::disk::extract::{Data, Destination, Extractor, Observer, Refusal, Settings};
use crate::disk::input;
use crate::entry::{Entry, Kind, Timestamp, normalized};
use crate::ui::listing::{Action, Listing, Row, count_string};
use crate::ui::prompt::{self, Answer};
use crate::ui::{self, Report, Trouble, escape};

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

#[derive(Default)]
pub struct Request {
    /// The folder for each pattern of the selection, or one for all. With none, arc chooses.
    pub folders: Vec<PathBuf>,
    pub renaming: Renaming,
    pub existing: Existing,
    /// Keep a file unless it is older than its entry.
    pub keeps_newer: bool,
    /// Get a hard link's content by a second pass when its first name is not extracted.
    pub rescues_links: bool,
    pub settings: Settings,
}

struct Watcher<'a> {
    teller: &'a Teller<'a>,
    existing: &'a Cell<Existing>,
    keeps_newer: bool,
    /// A warning that every entry would give is given for the first.
    told: RefCell<HashSet<String>>,
}

impl Observer for Watcher<'_> {
    fn may_replace(&self, entry: &Entry, existing_time: Timestamp) -> bool {
        let (report, subjects) = (self.teller.report, [self.teller.input.label(), &entry.name]);
        let keep = |trouble| {
            let hint = if report.style.has_hints { "; --overwrite replaces it" } else { "" };
            report.tell(trouble, &subjects, format_args!("it exists already, and is kept{hint}"));
            false
        };
        match self.existing.get() {
            _ if self.keeps_newer
                && entry.modified.is_none_or(|time| time.seconds <= existing_time.seconds) =>
            {
                false
            }
            Existing::Replace => true,
            Existing::Skip => false,
            Existing::Fail => keep(Trouble::Error),
            Existing::Warn => keep(Trouble::Kept),
            Existing::Ask if !prompt::can_ask() => keep(Trouble::Kept),
            Existing::Ask | Existing::AlwaysAsk => {
                report.flush();
                let answer = prompt::replace(&report.progress, &escape::text(&entry.name));
                match answer {
                    Some(Answer::All) => self.existing.set(Existing::Replace),
                    Some(Answer::None) => self.existing.set(Existing::Skip),
                    Some(_) => {}
                    None => self.existing.set(Existing::Warn),
                }
                answer
                    .map_or_else(|| keep(Trouble::Kept), |answer| matches!(answer, Answer::Yes | Answer::All))
            }
        }
    }

    fn failed(&self, name: &[u8], error: io::Error) {
        self.teller.fail(Some(name), &error);
    }

    fn warned(&self, name: &[u8], warning: String) {
        if self.told.borrow_mut().insert(warning.clone()) {
            self.teller.report.tell(Trouble::Warning, &[self.teller.input.label(), name], warning);
        }
    }
}

pub fn run(sources: Sources, request: &Request, listing: &mut dyn Listing, report: &Report) {
    let existing = Cell::new(request.existing);
    sources.for_each(Purpose::Contents, report, listing, |pass, reading, selection, listing| {
        let teller = pass.teller.clone();
        let watcher = Watcher {
            teller: &teller,
            existing: &existing,
            keeps_newer: request.keeps_newer,
            told: RefCell::default(),
        };
        let placement = match request.folders.is_empty() {
            true => placement::choose(
                teller.input,
                reading,
                &mut pass.reader,
                request.renaming.strip_components == 0,
            ),
            false => Placement::Here,
        };
        let settings = Settings {
            threads: reading.threads,
            later_wins: pass.reader.as_zip().is_none(),
            is_at_hand: pass.reader.as_zip().is_some() || input::can_reopen(&teller.input.path),
            keeps_partial: reading.salvage,
            ..request.settings.clone()
        };
        let mut job = Job {
            request,
            reading,
            watcher: &watcher,
            placement,
            settings,
            extractors: Vec::new(),
            orphans: HashMap::new(),
            tops: TopNames::default(),
            count: 0,
        };
        let before = reading.limits.bytes();
        if let Err((folder, error)) = job.extract_all(pass, selection, listing) {
            report.tell(Trouble::CannotCreate, &[&folder], error);
            teller.stop();
        }
        let (count, place) = (job.count, job.finish());
        if teller.is_suspect() {
            let message = "its compressed data is damaged, so the files extracted from it are suspect";
            report.tell(Trouble::Damaged, &[teller.input.label()], message);
        }
        if count > 0 && !pass.has_failed() {
            let size = ui::size(reading.limits.bytes() - before);
            report.summarize(|| {
                format!("extracted {} ({size}) to {}", count_string(count), String::from_utf8_lossy(&place))
            });
        }
    });
}

/// The extraction of one archive.
struct Job<'a> {
    request: &'a Request,
    reading: &'a Reading,
    watcher: &'a Watcher<'a>,
    placement: Placement,
    settings: Settings,
    /// One for each folder, opened when the first entry for it comes.
    extractors: Vec<(Option<&'a Path>, Extractor<'a>)>,
    /// The hard links to each file that is not being extracted, with their patterns.
    orphans: HashMap<Vec<u8>, Vec<(Entry, usize)>>,
    tops: TopNames,
    count: u64,
}

/// A folder that could not be opened, and why.
type NoFolder = (Vec<u8>, io::Error);

impl<'a> Job<'a> {
    fn extractor(&mut self, pattern: usize) -> Result<&mut Extractor<'a>, NoFolder> {
        let folders = &self.request.folders;
        let folder = folders.get(pattern).or(folders.last()).map(PathBuf::as_path);
        if let Some(index) = self.extractors.iter().position(|known| known.0 == folder) {
            return Ok(&mut self.extractors[index].1);
        }
        let (destination, name) = match (folder, &self.placement) {
            (Some(folder), _) => (Destination::Given(folder), bytes(folder)),
            (None, Placement::Here) => (Destination::Given(Path::new(".")), &b"."[..]),
            (None, Placement::Folder(name)) => (Destination::Named(name), &name[..]),
            (None, Placement::Undecided(name)) => (Destination::Staged(name), &name[..]),
        };
        let extractor =
            Extractor::new(destination, self.settings.clone(), self.reading.limits.clone(), self.watcher);
        Ok(&mut self.extractors.push_mut((folder, extractor.map_err(|error| (name.to_vec(), error))?)).1)
    }

    fn extract_all(
        &mut self,
        pass: &mut Pass,
        selection: &Selection,
        listing: &mut dyn Listing,
    ) -> Result<(), NoFolder> {
        let report = pass.teller.report;
        if self.request.folders.len() == 1 {
            self.extractor(0)?;
        }
        while let Some(mut member) = pass.next() {
            self.tops.see(&member.entry.name);
            let Some(pattern) = selection.choose(&member.entry.name, member.entry.is_folder()) else {
                continue;
            };
            let Some(entry) = self.request.renaming.apply(&member.entry, report) else { continue };
            if let (Some(old), Some(new)) = (member.entry.content_holder(), entry.content_holder())
                && self.request.rescues_links
                && (new.is_empty() || !selection.would_choose(old))
            {
                self.orphans.entry(normalized(old)).or_default().push((entry.into_owned(), pattern));
                continue;
            }
            let fault = member.fault.take();
            let action = self.place(&entry, pattern, &member.detail, fault, &mut pass.reader)?;
            let row =
                Row { renamed: Some(&entry.name), ..Row::new(&member.entry, member.zip_header(), action) };
            report.print(|out| listing.row(out, &row));
        }
        self.rescue_orphans(pass)
    }

    fn place(
        &mut self,
        entry: &Entry,
        pattern: usize,
        detail: &Detail,
        fault: Option<io::Error>,
        reader: &mut Reader,
    ) -> Result<Action, NoFolder> {
        let has_many_tops = self.tops.are_many;
        let extractor = self.extractor(pattern)?;
        if has_many_tops {
            extractor.keep_staging();
        }
        let result = match (fault, detail) {
            (Some(fault), _) => Err(fault),
            (None, Detail::Zip(packed)) => extractor.add(entry, Data::Packed(packed.clone())),
            (None, _) => match reader.span().filter(|span| span.range.end - span.range.start >= SPAN_BYTES) {
                Some(span) => extractor.add(entry, Data::Stored(span)),
                None => {
                    reader.body(detail).and_then(|mut body| extractor.add(entry, Data::Stream(&mut body)))
                }
            },
        };
        Ok(match result {
            Ok(true) => {
                self.count += 1;
                Action::Read
            }
            Ok(false) => Action::Skipped,
            Err(error) => {
                let trouble = Trouble::of(&error);
                self.watcher.failed(&entry.name, error);
                Action::Failed(trouble)
            }
        })
    }

    /// Reads the archive again, giving each file that was passed over to the first link to it.
    fn rescue_orphans(&mut self, pass: &Pass) -> Result<(), NoFolder> {
        let input = pass.teller.input;
        let can_rescue =
            !self.orphans.is_empty() && input::can_reopen(&input.path) && !pass.teller.is_stopped();
        let mut again = can_rescue
            .then(|| self.reading.reader(input, pass.password.clone(), &Default::default()).ok())
            .flatten();
        while let Some(reader) = again.as_mut().filter(|_| !self.orphans.is_empty()) {
            let Ok(Some(Member { entry, detail, mut fault, .. })) = reader.next() else { break };
            let mut heir: Option<Vec<u8>> = None;
            for (link, pattern) in self.orphans.remove(&normalized(&entry.name)).unwrap_or_default() {
                let entry = match &heir {
                    None => Entry { name: link.name, ..entry.clone() },
                    Some(heir) => Entry { kind: Kind::HardLink(heir.clone()), ..link },
                };
                self.place(&entry, pattern, &detail, fault.take(), reader)?;
                heir.get_or_insert(entry.name);
            }
        }
        for (target, links) in self.orphans.drain() {
            let refusal = || Refusal::NoLinkTarget(String::from_utf8_lossy(&target).into()).into();
            links.iter().for_each(|(link, _)| self.watcher.failed(&link.name, refusal()));
        }
        Ok(())
    }

    /// Returns where the entries went, in words.
    fn finish(self) -> Vec<u8> {
        let mut is_here = matches!(self.placement, Placement::Here);
        for (_, extractor) in self.extractors {
            is_here |= extractor.finish(!self.tops.are_many);
        }
        let only_top =
            self.tops.first.filter(|_| !self.tops.are_many && self.request.renaming.strip_components == 0);
        match (self.request.folders.last(), self.placement) {
            (Some(folder), _) => bytes(folder).to_vec(),
            (None, Placement::Folder(name) | Placement::Undecided(name)) if !is_here => name,
            _ => only_top.unwrap_or_else(|| b"the current folder".to_vec()),
        }
    }
}
