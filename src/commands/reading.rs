//! One pass over an archive, with everything that goes wrong told the same way for every job.

use std::cell::Cell;
use std::ffi::OsString;
use std::io::{self, BufRead};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::selection::Selection;
use super::{bytes, password};
use crate::archive::{self, Container, Layer, Member, Reader};
use crate::charset::Charset;
use crate::disk::input::{self, Meter};
use crate::limits::{Exceeded, Limits};
use crate::ui::listing::{Ending, Heading, Listing};
use crate::ui::{Report, Trouble};
use crate::{tar, zip};

/// An archive, with its later volumes if it is a tar that has some.
#[derive(Clone)]
pub struct Input {
    pub path: PathBuf,
    pub volumes: Vec<PathBuf>,
}

impl Input {
    pub fn new(path: &Path) -> Self {
        Self { path: input::name_of_set(path), volumes: Vec::new() }
    }

    /// The archives that `paths` name: the parts of a set are one, and so are the volumes of a tar.
    pub fn group(paths: &[PathBuf]) -> Vec<Self> {
        let mut all: Vec<Self> = Vec::new();
        for path in paths {
            let input = Self::new(path);
            match all.last_mut() {
                Some(last) if input::is_later_volume(path) => last.volumes.push(path.clone()),
                Some(last) if last.path == input.path => {}
                _ => all.push(input),
            }
        }
        all
    }

    pub fn label(&self) -> &[u8] {
        if input::is_standard_stream(&self.path) { b"standard input" } else { bytes(&self.path) }
    }
}

/// How archives are read.
#[derive(Clone, Default)]
pub struct Reading {
    pub threads: usize,
    pub expected: Option<Container>,
    pub expected_layer: Option<Layer>,
    pub filter: Option<OsString>,
    pub charset: Option<Charset>,
    pub password: Option<Vec<u8>>,
    pub salvage: bool,
    pub ignore_zeros: bool,
    pub limits: Arc<Limits>,
    /// Warn of a zip that is empty, or whose offsets ignore its prefix, as unzip does.
    pub is_fussy: bool,
}

/// Whether a pass will read contents, and so may ask for a password.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Names,
    Contents,
}

impl Reading {
    /// Opens a reader without telling anything, for a look ahead or a second pass.
    pub fn reader(&self, input: &Input, password: zip::Password, meter: &Arc<Meter>) -> io::Result<Reader> {
        let Self { threads, expected, charset, salvage, ignore_zeros, .. } = *self;
        let origin = input::open(&input.path, &input.volumes, self.filter.as_deref(), meter)?;
        let reader = Reader::open(
            origin,
            &archive::Options { threads, expected, charset, password, salvage, ignore_zeros },
        )?;
        match self.expected_layer {
            Some(layer) if reader.layers().is_empty() => {
                Err(io::Error::other(format!("it is not compressed with {}", layer.name())))
            }
            _ => Ok(reader),
        }
    }

    pub fn quiet_reader(&self, input: &Input) -> io::Result<Reader> {
        self.reader(input, password::to_read(self.password.clone(), b"", None), &Arc::default())
    }
}

/// Tells of an archive's faults.
pub struct Teller<'a> {
    pub report: &'a Report,
    pub input: &'a Input,
    is_salvaging: bool,
    is_layered: bool,
    /// Something has gone wrong that makes going on pointless.
    is_stopped: Cell<bool>,
    /// The compressed stream is damaged, so what came out of it before may be wrong too.
    is_suspect: Cell<bool>,
    has_told_of_password: Cell<bool>,
}

impl Teller<'_> {
    pub fn fail(&self, name: Option<&[u8]>, error: &io::Error) {
        let trouble = Trouble::of(error);
        let is_fatal = Exceeded::is_cause_of(error)
            || trouble == Trouble::Overlap
            || crate::disk::output::is_write_error(error);
        // Every entry of an encrypted zip would say the same.
        let is_repeat = trouble == Trouble::NoPassword && self.has_told_of_password.replace(true);
        if is_fatal && self.is_stopped.replace(true) || is_repeat {
            return self.report.note(trouble);
        }
        self.is_suspect
            .set(self.is_suspect.get() || self.is_layered && error.kind() == io::ErrorKind::InvalidData);
        let subjects: Vec<&[u8]> = [self.input.label()].into_iter().chain(name).collect();
        self.report.tell(
            trouble,
            &subjects,
            format_args!("{error}{}", self.hint(error, trouble).unwrap_or_default()),
        );
    }

    fn hint(&self, error: &io::Error, trouble: Trouble) -> Option<String> {
        let cause = error.get_ref().filter(|_| self.report.style.has_hints)?;
        let is_cut = matches!(cause.downcast_ref(), Some(zip::Error::NoDirectory | zip::Error::Directory(_)))
            || matches!(
                cause.downcast_ref(),
                Some(tar::Error::Checksum(_) | tar::Error::Number(_) | tar::Error::Pax(_))
            )
            || error.kind() == io::ErrorKind::UnexpectedEof && !cause.is::<zip::Error>();
        if trouble == Trouble::NoPassword {
            Some("; give --password or --password-file, or set ARC_PASSWORD".to_owned())
        } else if let Some(part) = input::part_after_last(&self.input.path).filter(|_| is_cut) {
            Some(format!("; is part {} missing?", part.display()))
        } else {
            (is_cut && !self.is_salvaging).then(|| "; `arc x --salvage` gets out what is whole".to_owned())
        }
    }

    pub fn is_suspect(&self) -> bool {
        self.is_suspect.get()
    }

    pub fn stop(&self) {
        self.is_stopped.set(true);
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.get()
    }
}

pub struct Pass<'a> {
    pub reader: Reader,
    pub teller: std::rc::Rc<Teller<'a>>,
    pub password: zip::Password,
    /// The entry whose data has been neither read nor passed over.
    unread: Option<Vec<u8>>,
    /// The meter's two counts when the pass began.
    began_at: (u64, u64),
    errors_before: u64,
}

impl<'a> Pass<'a> {
    /// `None`, with the reason told, if the archive does not open.
    pub fn open(input: &'a Input, reading: &Reading, purpose: Purpose, report: &'a Report) -> Option<Self> {
        let (meter, errors_before) = (&report.progress.meter, report.error_count());
        let began_at = (meter.done.load(Ordering::Relaxed), meter.total.load(Ordering::Relaxed));
        let asker = (purpose == Purpose::Contents).then(|| report.progress.clone());
        let password = password::to_read(reading.password.clone(), input.label(), asker);
        let (is_stopped, is_suspect, has_told_of_password) = Default::default();
        let mut teller = Teller {
            report,
            input,
            is_salvaging: reading.salvage,
            is_layered: false,
            is_stopped,
            is_suspect,
            has_told_of_password,
        };
        let opened = match input::is_standard_stream(&input.path) && io::IsTerminal::is_terminal(&io::stdin())
        {
            true => Err(io::Error::other("it is a terminal, and an archive cannot be typed")),
            false => reading.reader(input, password.clone(), meter),
        };
        let checked = opened.and_then(|mut reader| {
            reader
                .as_zip()
                .filter(|_| purpose == Purpose::Contents)
                .map(|zip| zip.check_layout())
                .transpose()?;
            Ok(reader)
        });
        let mut reader = match checked {
            Ok(reader) => reader,
            Err(error) => {
                if error.raw_os_error().is_some()
                    || matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::IsADirectory)
                {
                    report.note(Trouble::NoArchive);
                }
                teller.fail(None, &error);
                return None;
            }
        };
        teller.is_layered = reader.as_tar().is_some() && !reader.layers().is_empty();
        match reader.as_zip().filter(|_| reading.is_fussy) {
            Some(zip) if zip.entry_count() == 0 => {
                report.tell(Trouble::Warning, &[input.label()], "the zip is empty")
            }
            Some(zip) if zip.shift() > 0 => report.tell(
                Trouble::Warning,
                &[input.label()],
                format_args!("{} extra bytes at the beginning", zip.shift()),
            ),
            _ => {}
        }
        Some(Self { reader, teller: teller.into(), password, unread: None, began_at, errors_before })
    }

    pub fn begin(&mut self, listing: &mut dyn Listing) {
        let (comment, is_empty) =
            self.reader.as_zip().map(|zip| (zip.comment(), zip.entry_count() == 0)).unwrap_or_default();
        let heading = Heading { path: bytes(&self.teller.input.path), comment: &comment, is_empty };
        self.teller.report.print(|out| listing.begin(out, &heading));
    }

    pub fn next(&mut self) -> Option<Member> {
        if let (Some(name), Some(tar)) =
            (self.unread.take().filter(|_| !self.teller.is_stopped()), self.reader.as_tar())
            && let Err(error) = tar.skip_data()
        {
            self.teller.fail(Some(&name), &error);
        }
        while !self.teller.is_stopped() {
            match self.reader.next() {
                Ok(Some(member)) => {
                    self.unread =
                        matches!(member.detail, archive::Detail::Tar(_)).then(|| member.entry.name.clone());
                    return Some(member);
                }
                Ok(None) => break,
                Err(error) => self.teller.fail(None, &error),
            }
        }
        None
    }

    /// The next member that is wanted, with the number of the pattern that wants it.
    pub fn next_chosen(&mut self, selection: &mut Selection) -> Option<(Member, usize)> {
        loop {
            let member = self.next()?;
            if let Some(pattern) = selection.choose(&member.entry.name, member.entry.is_folder()) {
                return Some((member, pattern));
            }
        }
    }

    /// Gives the member's content to `read`. If that fails it is told, and the result is `None`.
    pub fn read<T>(
        &mut self,
        member: &mut Member,
        read: impl FnOnce(&crate::entry::Entry, &mut dyn BufRead) -> io::Result<T>,
    ) -> Option<T> {
        let result = match member.fault.take() {
            Some(fault) => Err(fault),
            None => self.reader.body(&member.detail).and_then(|mut body| read(&member.entry, &mut body)),
        };
        result.inspect_err(|error| self.teller.fail(Some(&member.entry.name), error)).ok()
    }

    /// The archive's size, or for a pipe the bytes that have come through it.
    pub fn packed_size(&self) -> u64 {
        let meter = &self.teller.report.progress.meter;
        match meter.total.load(Ordering::Relaxed) - self.began_at.1 {
            0 => meter.done.load(Ordering::Relaxed) - self.began_at.0,
            size => size,
        }
    }

    pub fn has_failed(&self) -> bool {
        self.teller.report.error_count() > self.errors_before
    }

    /// Tells what was odd about the archive.
    pub fn tell_warnings(&mut self) -> Vec<archive::Warning> {
        let warnings = self.reader.take_warnings();
        warnings.iter().for_each(|warning| {
            self.teller.report.tell(Trouble::Warning, &[self.teller.input.label()], warning)
        });
        warnings
    }

    fn end(&mut self, listing: &mut dyn Listing, unmatched: &[&[u8]]) {
        let ending =
            Ending { packed_size: self.packed_size(), troubles: self.teller.report.troubles(), unmatched };
        self.teller.report.print(|out| listing.end(out, &ending));
    }
}

/// The archives of a job that reads, and what it wants from them.
pub struct Sources {
    pub inputs: Vec<Input>,
    pub reading: Reading,
    pub selection: Selection,
    /// A pattern may match nothing so long as another matches, as for `unzip -l`.
    pub needs_one_match_only: bool,
    /// Say how much was read, as `tar --totals` does.
    pub tells_total: bool,
}

impl Sources {
    pub fn new(inputs: Vec<Input>, reading: Reading, selection: Selection) -> Self {
        Self { inputs, reading, selection, needs_one_match_only: false, tells_total: false }
    }

    /// Runs `job` on a pass over each archive. A pattern must match in at least one of them.
    pub fn for_each(
        &mut self,
        purpose: Purpose,
        report: &Report,
        listing: &mut dyn Listing,
        mut job: impl FnMut(&mut Pass, &Reading, &mut Selection, &mut dyn Listing),
    ) {
        let mut has_seen_all = true;
        for (index, input) in self.inputs.iter().enumerate() {
            let Some(mut pass) = Pass::open(input, &self.reading, purpose, report) else {
                has_seen_all = false;
                continue;
            };
            pass.begin(listing);
            job(&mut pass, &self.reading, &mut self.selection, listing);
            pass.tell_warnings();
            has_seen_all &= !pass.teller.is_stopped();
            let is_last = index + 1 == self.inputs.len() && has_seen_all;
            if let Some(len) = pass.reader.as_tar().filter(|_| self.tells_total).map(|tar| tar.records_read())
            {
                report.say(&format!("Total bytes read: {len} ({})", crate::ui::size(len)));
            }
            if is_last && !(self.needs_one_match_only && self.selection.has_match()) {
                let place =
                    if index == 0 { String::from_utf8_lossy(input.label()) } else { "the archives".into() };
                self.selection.tell_unmatched(report, Trouble::NoMatch, &place);
            }
            pass.end(listing, &if is_last { self.selection.unmatched() } else { Vec::new() });
        }
    }
}
