//! gzip: compresses and decompresses single files, in place or as a filter, by GNU gzip's rules.

mod decoder;
mod pump;
mod suffix;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use self::decoder::Decoder;
use crate::deflate::Level;
use crate::disk::input::{self, Metered};
use crate::disk::original::{self, Original};
use crate::disk::output::Target;
use crate::disk::system::{bytes, path};
use crate::entry::{Timestamp, components};
use crate::gzip;
use crate::threads::pool;
use crate::ui::listing::{GzipList, GzipRow, Pen};
use crate::ui::{self, Diagnostic, Report, escape, prompt};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Compress,
    Decompress,
    Test,
    List,
}

pub struct Request {
    pub files: Vec<PathBuf>,
    pub mode: Mode,
    pub to_stdout: bool,
    pub force: bool,
    pub keep: bool,
    pub recursive: bool,
    pub synchronous: bool,
    pub is_verbose: bool,
    pub is_quiet: bool,
    /// Whether the name, and the time, go into the header or come out of it.
    pub uses_name: bool,
    pub uses_time: bool,
    pub suffix: Vec<u8>,
    pub level: Level,
    pub layout: gzip::Layout,
    /// `None` is as many as are available.
    pub threads: Option<usize>,
}

/// A file up to this size is done with before a second thread could help.
const SMALL_FILE: u64 = 16 * 1024;

struct Job<'a> {
    request: &'a Request,
    report: &'a Report,
    list: GzipList,
    /// The files written in place, the last of them, and the bytes read and written.
    totals: (u64, PathBuf, u64, u64),
}

pub fn run(request: &Request, report: &Report) {
    let list = GzipList::new(Pen::new(report.style.color), request.is_verbose, request.is_quiet);
    let mut job = Job { request, report, list, totals: Default::default() };
    let standard_input = [PathBuf::from("-")];
    for file in if request.files.is_empty() { &standard_input } else { &request.files[..] } {
        match input::is_standard_stream(file) {
            true => job.filter().unwrap_or_else(|error| report.error(&[b"stdin"], &error)),
            false if request.mode == Mode::Compress => job.visit(file),
            false => job.visit(&suffix::complete(file, &request.suffix)),
        }
    }
    if request.files.len() > 1 {
        report.print(|out| job.list.end(out));
    }
    if let (count @ 1.., last, read, written) = job.totals {
        let what = if count == 1 { last.display().to_string() } else { format!("{count} files") };
        report.summarize(|| format!("wrote {what} ({}, from {})", ui::size(written), ui::size(read)));
    }
}

impl Job<'_> {
    fn is_in_place(&self) -> bool {
        !self.request.to_stdout && matches!(self.request.mode, Mode::Compress | Mode::Decompress)
    }

    fn threads(&self, original: &Original) -> usize {
        // The files of /proc claim to be empty.
        let is_small = original.is_file() && (1..=SMALL_FILE).contains(&original.size());
        self.request.threads.unwrap_or_else(|| if is_small { 1 } else { pool::available_threads() })
    }

    fn filter(&mut self) -> io::Result<()> {
        let Request { mode, force, .. } = *self.request;
        if !force && mode == Mode::Compress && io::stdout().is_terminal() {
            return Err(io::Error::other(
                "compressed data not written to a terminal; -f forces it, and -h gives help",
            ));
        } else if !force && matches!(mode, Mode::Decompress | Mode::Test) && io::stdin().is_terminal() {
            return Err(io::Error::other(
                "compressed data not read from a terminal; -f forces it, and -h gives help",
            ));
        }
        let (file, original) = Original::of(input::standard_input()?, Path::new("stdin"), true)?;
        self.transform(file, &original, None)
    }

    fn visit(&mut self, file: &Path) {
        if let Err(error) = self.try_visit(file) {
            self.report.error(&[bytes(file)], &error);
        }
    }

    fn try_visit(&mut self, name: &Path) -> io::Result<()> {
        let (request, is_in_place) = (self.request, self.is_in_place());
        let (file, original) = Original::open(name, request.force || !is_in_place, !is_in_place)?;
        if original.is_directory() && request.recursive {
            drop(file);
            original.children()?.iter().for_each(|child| self.visit(child));
            return Ok(());
        }
        let skip = |diagnostic, reason: &dyn Display| {
            self.report.emit(diagnostic, &[bytes(name)], reason);
            Ok(())
        };
        let (mode, links) = (original.mode(), original.other_links());
        match () {
            () if original.is_directory() => return skip(Diagnostic::Warning, &"is a directory -- ignored"),
            () if !is_in_place => {}
            () if !original.is_file() => {
                return skip(Diagnostic::Warning, &"is not a directory or a regular file -- ignored");
            }
            () if mode & 0o6000 != 0 => {
                return skip(Diagnostic::Warning, &"is set-user-ID or set-group-ID on execution -- ignored");
            }
            () if request.force => {}
            () if mode & 0o1000 != 0 => {
                return skip(Diagnostic::Warning, &"has the sticky bit set -- ignored; -f forces it");
            }
            () if links > 0 => {
                let plural = if links == 1 { "" } else { "s" };
                return skip(
                    Diagnostic::Warning,
                    &format_args!("has {links} other link{plural} -- ignored; -f forces it"),
                );
            }
            () => {}
        }
        // In a walk, files of the wrong kind are expected, and are passed over in silence.
        let is_told = request.is_verbose || !request.recursive && !request.is_quiet;
        let new_name = match (request.mode, suffix::find(name, &request.suffix)) {
            (Mode::Compress, Some(suffix)) if is_in_place && !request.force => {
                let reason = format_args!("already has {} suffix -- unchanged", escape::text(suffix));
                return if is_told { skip(Diagnostic::Notice, &reason) } else { Ok(()) };
            }
            (Mode::Compress, _) => suffix::added(name, &request.suffix),
            (mode, None) if is_in_place || request.recursive && mode != Mode::Decompress => {
                return if is_told {
                    skip(Diagnostic::Warning, &"unknown suffix -- ignored")
                } else {
                    Ok(())
                };
            }
            _ => suffix::removed(name, &request.suffix).unwrap_or_else(|| name.to_owned()),
        };
        self.transform(file, &original, Some(new_name))
    }

    /// `new_name` is `None` for standard input.
    fn transform(&mut self, file: File, original: &Original, new_name: Option<PathBuf>) -> io::Result<()> {
        let meter = &self.report.progress.meter;
        meter.total.fetch_add(if original.is_file() { original.size() } else { 0 }, Ordering::Relaxed);
        let input = Metered(file, meter.clone());
        match self.request.mode {
            Mode::Compress => self.compress(input, original, new_name),
            _ => self.decompress(input, original, new_name),
        }
    }

    fn compress(
        &mut self,
        mut input: Metered<File>,
        original: &Original,
        new_name: Option<PathBuf>,
    ) -> io::Result<()> {
        let Request { uses_name, uses_time, level, layout, .. } = *self.request;
        let mut header = gzip::Header::default();
        if uses_name && new_name.is_some() {
            header.name = components(bytes(&original.path)).next_back().map(<[u8]>::to_vec);
        }
        if uses_time && original.is_file() {
            header.modified = original.modified().seconds.try_into().unwrap_or(0);
            if header.modified == 0 {
                self.report.emit(
                    Diagnostic::Warning,
                    &[bytes(&original.path)],
                    "file timestamp out of range for gzip format",
                );
            }
        }
        let new_name = new_name.filter(|_| self.is_in_place());
        let Some(mut target) = self.open_target(original, new_name.as_deref(), None)? else { return Ok(()) };
        let threads = self.threads(original);
        target.allow_thread(threads);
        let size = pump::compress(&mut input, &mut target, &header, level, layout, threads)?;
        let row = GzipRow {
            size,
            packed_size: target.written(),
            framing: decoder::framing(&header),
            ..GzipRow::default()
        };
        self.finish(target, original, new_name, &row)
    }

    fn decompress(
        &mut self,
        input: Metered<File>,
        original: &Original,
        mut new_name: Option<PathBuf>,
    ) -> io::Result<()> {
        let (request, report, subject) = (self.request, self.report, [bytes(&original.path)]);
        let read_before = report.progress.meter.done.load(Ordering::Relaxed);
        let is_in_place = self.is_in_place() && new_name.is_some();
        let passes_other = request.force && !is_in_place && request.mode != Mode::List;
        let threads = self.threads(original);
        let decoder = Decoder::open(pump::buffered(input, threads), threads, passes_other)?;
        if decoder.has_more_entries() && is_in_place {
            return Err(io::Error::other("has more than one entry -- unchanged; `arc x` extracts it"));
        }
        let stated =
            decoder.header().map(|header| header.modified).filter(|&time| time != 0 && request.uses_time);
        let modified = stated.map(|time| Timestamp::from_seconds(time.into()));
        // A name from the header is only ever a name: it cannot choose a directory.
        let stated = decoder.header().and_then(|header| components(header.name.as_ref()?).next_back());
        if let Some(name) = stated.filter(|name| request.uses_name && *name != b"..") {
            new_name = Some(new_name.unwrap_or_default().with_file_name(path(name)));
        }
        if is_in_place
            && let Some(name) = &new_name
            && original.is_only_at(name)?
        {
            return Err(io::Error::other("its header gives its own name, and it cannot be its own output"));
        }

        let mut target = None;
        if request.mode == Mode::Decompress {
            let Some(opened) =
                self.open_target(original, new_name.as_deref().filter(|_| is_in_place), modified)?
            else {
                return Ok(());
            };
            target = Some(opened);
        }
        let has_more_entries = decoder.has_more_entries();
        let result = match &mut target {
            // What came before the damage is worth having in a pipe.
            Some(target) => decoder.run(target, threads, passes_other).inspect_err(|_| drop(target.flush())),
            None => decoder.run(&mut io::sink(), threads, passes_other),
        };
        let (mut row, has_garbage) = result?;
        row.packed_size = if original.is_file() {
            original.size()
        } else {
            report.progress.meter.done.load(Ordering::Relaxed) - read_before
        };
        row.modified = modified.or(original.is_file().then(|| original.modified())).unwrap_or_default();
        if has_garbage {
            report.emit(Diagnostic::Warning, &subject, "decompression OK, trailing garbage ignored");
        } else if has_more_entries {
            report.emit(Diagnostic::Warning, &subject, "has more than one entry -- rest ignored");
        }
        match target {
            Some(target) => self.finish(target, original, new_name.filter(|_| is_in_place), &row)?,
            None if request.mode == Mode::List => {
                report.print(|out| self.list.row(out, &row, new_name.as_deref().map_or(b"stdout", bytes)))
            }
            None if request.is_verbose => report.say(&format!("{}:\t OK", escape::text(subject[0]))),
            None => {}
        }
        Ok(())
    }

    /// `None` if a file is in the way and is to stay.
    fn open_target(
        &self,
        original: &Original,
        name: Option<&Path>,
        modified: Option<Timestamp>,
    ) -> io::Result<Option<Target>> {
        let Some(name) = name else {
            self.report.reserve_stdout();
            return Target::standard_output().map(Some);
        };
        let mut replace = self.request.force;
        if !replace && original::exists(name)? {
            let question = format!(
                "{}: {} already exists; do you wish to overwrite",
                self.report.style.program,
                escape::text(bytes(name))
            );
            replace = prompt::can_ask() && prompt::confirm(&self.report.progress, &question);
            if !replace {
                self.report.emit(
                    Diagnostic::Kept,
                    &[bytes(name)],
                    "already exists; not overwritten; -f forces it",
                );
                return Ok(None);
            }
        }
        let named = |error: io::Error| {
            io::Error::new(error.kind(), format!("cannot write {}: {error}", name.display()))
        };
        original.successor(name, replace, modified).map(Some).map_err(named)
    }

    /// The original goes only once its successor is whole, closed and named.
    fn finish(
        &mut self,
        mut target: Target,
        original: &Original,
        name: Option<PathBuf>,
        row: &GzipRow,
    ) -> io::Result<()> {
        let Request { keep, synchronous, is_verbose, .. } = *self.request;
        let whole = name.is_some().then(|| original.clone().read_whole()).transpose()?;
        if synchronous {
            target.make_durable();
        }
        let committed = target.finish()?.commit()?;
        for error in &committed.metadata_errors().0 {
            self.report.emit(Diagnostic::Warning, &[name.as_deref().map_or(b"stdout", bytes)], error);
        }
        if let Some(whole) = whole
            && !keep
            && let Err(error) = whole.remove(&committed)
        {
            self.report.emit(
                Diagnostic::Warning,
                &[bytes(&original.path)],
                format_args!("not removed: {error}"),
            );
        }
        if is_verbose {
            let (old, new) =
                (escape::text(bytes(&original.path)), escape::text(name.as_deref().map_or(b"stdout", bytes)));
            self.report.say(&format!(
                "{old}:\t{} -- {} {new}",
                row.saving(),
                if keep || name.is_none() { "created" } else { "replaced with" }
            ));
        }
        if let Some(name) = name {
            self.totals =
                (self.totals.0 + 1, name, self.totals.2 + original.size(), self.totals.3 + committed.size());
        }
        Ok(())
    }
}
