//! One pass over an archive, with everything that goes wrong told the same way for every job.

use std::io::{self, BufRead};
use std::sync::atomic::Ordering;

use super::{ArchiveDiagnostics, Input, ReadOptions};
use crate::archive::{self, Member, Reader};
use crate::disk::input;
use crate::disk::original::Original;
use crate::disk::system::bytes;
use crate::pipeline::password;
use crate::pipeline::selection::Selection;
use crate::ui::listing::{Ending, Heading, Listing};
use crate::ui::{Diagnostic, Report};
use crate::zip;

/// Whether a pass will read contents, and so may ask for a password.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Names,
    Contents,
}

pub struct Pass<'a> {
    pub reader: Reader,
    pub diagnostics: std::rc::Rc<ArchiveDiagnostics<'a>>,
    password: zip::Password,
    /// The entry whose data has been neither read nor passed over.
    unread: Option<Vec<u8>>,
    /// The meter's two counts when the pass began.
    began_at: (u64, u64),
    /// The archive's file as it was before the pass, unless it is a stream or a snapshot.
    file: Option<Original>,
}

/// Opens the archive of a pass again, without telling anything.
pub struct Reopener<'a> {
    input: &'a Input,
    read_options: &'a ReadOptions,
    password: zip::Password,
    file: Option<Original>,
}

impl Reopener<'_> {
    pub fn open(&self) -> io::Result<Reader> {
        match &self.file {
            Some(file) => file.check_unchanged()?,
            None if self.input.snapshot.is_some() => {}
            None => return Err(io::Error::other("the archive is a stream, and that has gone by")),
        }
        self.read_options.reader(self.input, self.password.clone(), &Default::default())
    }
}

impl<'a> Pass<'a> {
    /// `None`, with the reason told, if the archive does not open.
    pub fn open(
        input: &'a Input,
        read_options: &ReadOptions,
        purpose: Purpose,
        report: &'a Report,
    ) -> Option<Self> {
        let meter = &report.progress.meter;
        let began_at = (meter.done.load(Ordering::Relaxed), meter.total.load(Ordering::Relaxed));
        let asker = (purpose == Purpose::Contents).then(|| report.progress.clone());
        let password = password::to_read(read_options.password.clone(), input.label(), asker);
        let mut diagnostics = ArchiveDiagnostics::new(report, input, read_options.salvage);
        let (is_piped, mut file) = (input.snapshot.is_none() && input::is_standard_stream(&input.path), None);
        let mut open = || {
            if is_piped && io::IsTerminal::is_terminal(&io::stdin()) {
                return Err(io::Error::other("it is a terminal, and an archive cannot be typed"));
            } else if !is_piped && input.snapshot.is_none() {
                file = Original::file_at(&input.path)?;
            }
            read_options.reader(input, password.clone(), meter)
        };
        let opened = open();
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
                    report.note(Diagnostic::NoArchive);
                }
                diagnostics.fail(None, &error);
                return None;
            }
        };
        diagnostics.is_layered = reader.as_tar().is_some() && !reader.layers().is_empty();
        match reader.as_zip().filter(|_| read_options.warns_like_unzip) {
            Some(zip) if zip.entry_count() == 0 => {
                report.emit(Diagnostic::Warning, &[input.label()], "the zip is empty")
            }
            Some(zip) if zip.shift() > 0 => report.emit(
                Diagnostic::Warning,
                &[input.label()],
                format_args!("{} extra bytes at the beginning", zip.shift()),
            ),
            _ => {}
        }
        Some(Self { reader, diagnostics: diagnostics.into(), password, unread: None, began_at, file })
    }

    pub fn file(&self) -> Option<&Original> {
        self.file.as_ref()
    }

    pub fn reopener<'r>(&self, read_options: &'r ReadOptions) -> Reopener<'r>
    where
        'a: 'r,
    {
        Reopener {
            input: self.diagnostics.input,
            read_options,
            password: self.password.clone(),
            file: self.file.clone(),
        }
    }

    pub fn begin(&mut self, listing: &mut dyn Listing) {
        let (comment, is_empty) =
            self.reader.as_zip().map(|zip| (zip.comment(), zip.entry_count() == 0)).unwrap_or_default();
        let heading = Heading { path: bytes(&self.diagnostics.input.path), comment: &comment, is_empty };
        self.diagnostics.report.print(|out| listing.begin(out, &heading));
    }

    pub fn next(&mut self) -> Option<Member> {
        if let (Some(name), Some(tar)) =
            (self.unread.take().filter(|_| !self.diagnostics.is_stopped()), self.reader.as_tar())
            && let Err(error) = tar.skip_data()
        {
            self.diagnostics.fail(Some(&name), &error);
        }
        while !self.diagnostics.is_stopped() {
            match self.reader.next() {
                Ok(Some(member)) => {
                    self.unread =
                        matches!(member.detail, archive::Detail::Tar(_)).then(|| member.entry.name.clone());
                    return Some(member);
                }
                Ok(None) => break,
                Err(error) => self.diagnostics.fail(None, &error),
            }
        }
        None
    }

    /// The next member that is wanted, with the number of the pattern that wants it.
    pub fn next_chosen(&mut self, selection: &Selection) -> Option<(Member, usize)> {
        loop {
            let member = self.next()?;
            if let Some(pattern) = selection.choose(&member) {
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
        result.inspect_err(|error| self.diagnostics.fail(Some(&member.entry.name), error)).ok()
    }

    /// The archive's size, or for a pipe the bytes that have come through it.
    pub fn packed_size(&self) -> u64 {
        let meter = &self.diagnostics.report.progress.meter;
        match meter.total.load(Ordering::Relaxed) - self.began_at.1 {
            0 => meter.done.load(Ordering::Relaxed) - self.began_at.0,
            size => size,
        }
    }

    pub fn has_failed(&self) -> bool {
        self.diagnostics.faults().has_error()
    }

    /// Tells what was odd about the archive.
    pub fn report_warnings(&mut self) {
        for warning in self.reader.take_warnings() {
            self.diagnostics.report.emit(Diagnostic::Warning, &[self.diagnostics.input.label()], warning);
        }
    }

    pub(super) fn end(&mut self, listing: &mut dyn Listing, is_whole: bool, unmatched: &[&[u8]]) {
        let ending = Ending {
            packed_size: self.packed_size(),
            is_whole,
            diagnostics: self.diagnostics.faults(),
            unmatched,
        };
        self.diagnostics.report.print(|out| listing.end(out, &ending));
    }
}
