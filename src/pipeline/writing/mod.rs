//! Writes a new archive, with everything that goes wrong told the same way for every job.
//!
//! A job opens the output, fills it through a [`Packer`], and says from what became of its entries
//! whether the archive is wanted. That gives a [`Finished`] archive, which is checked if that was
//! asked for and then committed. Only the proof from that lets a source be removed.

mod links;
mod packer;
mod repack;
mod tally;

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

pub use self::links::content;
pub use self::packer::Packer;
use self::repack::Unwanted;
pub use self::tally::{EntryOutcome, Tally, show_admission};
use crate::archive::{self, Container, Format, Writer};
use crate::commands::test;
use crate::disk::available_memory;
use crate::disk::input::is_standard_stream;
use crate::disk::output::{self, ArchiveOptions, Committed, Draft, Target};
use crate::disk::system::bytes;
use crate::pipeline::identity::NamePolicy;
use crate::pipeline::reading::{Input, ReadOptions};
use crate::pipeline::transform::{MetadataTransform, NameTransform};
use crate::stream::limits::Limits;
use crate::ui::listing::{Listing, count_string, ratio_string};
use crate::ui::{self, Diagnostic, Report, escape, prompt};

/// Which files from the disk are stored as hard links to an earlier entry.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum HardLinks {
    #[default]
    None,
    /// The later names of a file that has several.
    OtherNames,
    /// Those, and any file that is named twice or reached again through a symlink.
    AnyRepeat,
}

/// Where an archive is written, and how.
pub struct WriteOptions {
    pub path: PathBuf,
    pub format: Format,
    pub settings: archive::Settings,
    pub overwrite: bool,
    /// A program that compresses it.
    pub filter: Option<OsString>,
    pub name_transform: NameTransform,
    pub metadata_transform: MetadataTransform,
    pub names: NamePolicy,
    pub hard_links: HardLinks,
    /// Read the archive through before it is committed, as `zip -T` does.
    pub check: Option<test::Check>,
    /// Say how long the tar is, as `tar --totals` does.
    pub prints_total: bool,
    /// What is charged for the bytes that nobody reads: holes that are filled, and links that are copied.
    pub limits: Arc<Limits>,
}

/// A job's word on the archive that it has filled.
#[derive(PartialEq, Eq)]
pub enum Verdict {
    Keep,
    Discard,
}

#[derive(Default)]
struct Totals {
    count: usize,
    size: u64,
    /// The length of a tar before compression.
    tar_len: Option<u64>,
}

/// An archive that is whole and has passed any check, and that has no name yet.
pub struct Finished<'a> {
    write_options: &'a WriteOptions,
    draft: Draft,
    totals: Totals,
}

impl WriteOptions {
    pub fn new(path: PathBuf, format: Format, settings: archive::Settings) -> Self {
        let (
            overwrite,
            filter,
            name_transform,
            metadata_transform,
            names,
            hard_links,
            check,
            prints_total,
            limits,
        ) = Default::default();
        Self {
            path,
            format,
            settings,
            overwrite,
            filter,
            name_transform,
            metadata_transform,
            names,
            hard_links,
            check,
            prints_total,
            limits,
        }
    }

    pub fn label(&self) -> &[u8] {
        if is_standard_stream(&self.path) { b"standard output" } else { bytes(&self.path) }
    }

    /// `None`, with the reason told, if the archive may not or cannot be written.
    pub fn open(&self, report: &Report) -> Option<Target> {
        self.open_within(output::ANY_MODE, report)
    }

    /// As [`WriteOptions::open`], for an archive that may have only the permission bits in `mode_limit`.
    pub fn open_within(&self, mode_limit: u32, report: &Report) -> Option<Target> {
        self.try_open(mode_limit, report)
            .inspect_err(|error| report.emit(Diagnostic::CannotCreate, &[self.label()], error))
            .ok()
    }

    fn try_open(&self, mode_limit: u32, report: &Report) -> io::Result<Target> {
        let mut replace = self.overwrite;
        if !replace && output::is_taken(&self.path)? {
            let question = format!("{} exists already; replace it", escape::text(self.label()));
            replace = prompt::can_ask() && prompt::confirm(&report.progress, &question);
            if !replace {
                let message =
                    "it exists already, and is kept; --overwrite replaces it, and `arc add` adds to it";
                return Err(io::Error::new(io::ErrorKind::AlreadyExists, message));
            }
        }
        if is_standard_stream(&self.path) {
            report.reserve_stdout();
        }
        let mut target = Target::archive(
            &self.path,
            ArchiveOptions {
                replace,
                mode_limit,
                is_direct: self.filter.is_none() && self.settings.part_size.is_none(),
            },
        )?;
        if target.is_terminal() {
            return Err(io::Error::other("it is a terminal, which is no place for an archive"));
        }
        target.allow_thread(self.settings.threads);
        self.filter.iter().try_for_each(|filter| target.filter_through(filter))?;
        Ok(target)
    }

    /// Has `fill` add the entries, and ends the archive. `None`, with any reason told, if there is to
    /// be no archive.
    pub fn write(
        &self,
        target: Target,
        listing: &mut dyn Listing,
        report: &Report,
        fill: impl FnOnce(&mut Packer) -> io::Result<Verdict>,
    ) -> Option<Finished<'_>> {
        self.try_write(target, listing, report, fill)
            .inspect_err(|error| report.error(&[self.label()], error))
            .ok()?
    }

    fn try_write(
        &self,
        mut target: Target,
        listing: &mut dyn Listing,
        report: &Report,
        fill: impl FnOnce(&mut Packer) -> io::Result<Verdict>,
    ) -> io::Result<Option<Finished<'_>>> {
        let (own_files, unwanted) = (target.ids.clone(), target.can_be_read_back().then(Unwanted::default));
        let writer = Writer::new(&mut target, self.format, self.settings.clone(), available_memory)?;
        let mut packer = Packer::new(writer, self, listing, report);
        (packer.own_files, packer.unwanted) = (own_files, unwanted);
        if fill(&mut packer)? == Verdict::Discard {
            return Ok(None);
        }
        let (mut totals, unwanted) = packer.finish()?;
        let mut draft = target.finish()?;
        if let Some(unwanted) = unwanted.filter(|unwanted| unwanted.count() > 0) {
            (draft, totals) = repack::without(unwanted, &draft, self)?;
        }
        if let Some(check) = &self.check
            && !check.passes(self.as_input(&draft)?, report)
        {
            return Ok(None);
        }
        Ok(Some(Finished { write_options: self, draft, totals }))
    }

    fn as_input(&self, draft: &Draft) -> io::Result<Input> {
        Ok(Input::of_snapshot(&self.path, draft.contents()?))
    }

    fn reading_back(&self) -> ReadOptions {
        let container = if self.format == Format::Zip { Container::Zip } else { Container::Tar };
        ReadOptions { threads: self.settings.threads, expected: Some(container), ..ReadOptions::default() }
    }
}

impl Finished<'_> {
    /// Gives the archive its name. `None`, with the reason told, if that fails.
    pub fn commit(self, report: &Report) -> Option<Committed> {
        let Self { write_options, draft, totals: Totals { count, size, tar_len } } = self;
        let committed =
            draft.commit().inspect_err(|error| report.error(&[write_options.label()], error)).ok()?;
        for error in &committed.metadata_errors().0 {
            report.emit(Diagnostic::Unrestored, &[write_options.label()], error);
        }
        if let Some(len) = tar_len.filter(|_| write_options.prints_total) {
            report.say(&format!("Total bytes written: {len} ({})", ui::size(len)));
        }
        report.summarize(|| {
            let (label, written) = (String::from_utf8_lossy(write_options.label()), committed.size());
            let ratio = ratio_string(written, size);
            let share =
                if written < size { format!(", {ratio} of {}", ui::size(size)) } else { String::new() };
            format!("wrote {} to {label} ({}{share})", count_string(count as u64), ui::size(written))
        });
        Some(committed)
    }
}
