//! What a job that reads is given: its archives, how to open them, and what it wants from them.

mod diagnostics;
mod pass;

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::diagnostics::ArchiveDiagnostics;
pub use self::pass::{Pass, Purpose, Reopener};
use crate::archive::{self, Container, Layer, Reader};
use crate::disk::input::{self, Meter, Snapshot};
use crate::disk::system::bytes;
use crate::entry::charset::Charset;
use crate::pipeline::password;
use crate::pipeline::selection::Selection;
use crate::stream::limits::Limits;
use crate::ui::listing::Listing;
use crate::ui::{Diagnostic, Report};
use crate::zip;

/// An archive, with its later volumes if it is a tar that has some.
#[derive(Clone)]
pub struct Input {
    pub path: PathBuf,
    pub volumes: Vec<PathBuf>,
    /// What is read in place of the file, which `path` then only names in messages.
    pub snapshot: Option<Snapshot>,
}

impl Input {
    pub fn new(path: &Path) -> Self {
        Self { path: input::name_of_set(path), volumes: Vec::new(), snapshot: None }
    }

    pub fn of_snapshot(path: &Path, snapshot: Snapshot) -> Self {
        Self { path: path.to_owned(), volumes: Vec::new(), snapshot: Some(snapshot) }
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
pub struct ReadOptions {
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
    pub warns_like_unzip: bool,
}

impl ReadOptions {
    /// Opens a reader without telling anything, for a look ahead or a second pass.
    pub fn reader(&self, input: &Input, password: zip::Password, meter: &Arc<Meter>) -> io::Result<Reader> {
        let Self { threads, expected, charset, salvage, ignore_zeros, .. } = *self;
        let origin = match &input.snapshot {
            Some(snapshot) => snapshot.open(),
            None => input::open(&input.path, &input.volumes, self.filter.as_deref(), meter)?,
        };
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

/// The archives of a job that reads, and what it wants from them.
pub struct Sources {
    pub inputs: Vec<Input>,
    pub read_options: ReadOptions,
    pub selection: Selection,
    /// A pattern may match nothing so long as another matches, as for `unzip -l`.
    pub needs_one_match_only: bool,
    /// Say how much was read, as `tar --totals` does.
    pub prints_total: bool,
}

impl Sources {
    pub fn new(inputs: Vec<Input>, read_options: ReadOptions, selection: Selection) -> Self {
        Self { inputs, read_options, selection, needs_one_match_only: false, prints_total: false }
    }

    /// Runs `job` on a pass over each archive. A pattern must match in at least one of them. Returns
    /// whether every archive was read without a fault.
    pub fn for_each(
        &self,
        purpose: Purpose,
        report: &Report,
        listing: &mut dyn Listing,
        mut job: impl FnMut(&mut Pass, &ReadOptions, &Selection, &mut dyn Listing),
    ) -> bool {
        let (mut has_seen_all, mut is_sound) = (true, true);
        for (index, input) in self.inputs.iter().enumerate() {
            let Some(mut pass) = Pass::open(input, &self.read_options, purpose, report) else {
                (has_seen_all, is_sound) = (false, false);
                continue;
            };
            pass.begin(listing);
            job(&mut pass, &self.read_options, &self.selection, listing);
            pass.report_warnings();
            has_seen_all &= !pass.diagnostics.is_stopped();
            let is_last = index + 1 == self.inputs.len() && has_seen_all;
            if let Some(len) =
                pass.reader.as_tar().filter(|_| self.prints_total).map(|tar| tar.records_read())
            {
                report.say(&format!("Total bytes read: {len} ({})", crate::ui::size(len)));
            }
            if is_last && !(self.needs_one_match_only && self.selection.has_match()) {
                let place =
                    if index == 0 { String::from_utf8_lossy(input.label()) } else { "the archives".into() };
                self.selection.report_unmatched(report, Diagnostic::NoMatch, &place);
            }
            pass.end(
                listing,
                self.selection.takes_everything(),
                &if is_last { self.selection.unmatched() } else { Vec::new() },
            );
            is_sound &= !pass.has_failed();
        }
        is_sound
    }
}
