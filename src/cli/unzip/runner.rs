//! Runs a job of unzip or zipinfo on each archive that the operand means.
//!
//! Each archive has its own report and its own status, and the exit status is the highest of those.

use std::path::{Path, PathBuf};

use super::archives;
use super::args::CommonArgs;
use super::outcome::{NO_ARCHIVE_STATUS, Outcome, Tally};
use super::wording::{Operation, UnzipWording};
use crate::cli::status::{self, SUCCESS};
use crate::disk::system::path_to_bytes;
use crate::pipeline::reading::{ReadOptions, ReadRequest};
use crate::ui::listing::{Listing, PagedListing, Pager};
use crate::ui::message::Worded;
use crate::ui::{Diagnostic, Report, ReportStyle, escape};

/// From this many `-q` on, as under `-p`, nothing is said about archives that are not found.
const SILENT_LEVEL: u32 = 3;

pub struct Runner<'a> {
    pub args: &'a CommonArgs,
    pub read_options: ReadOptions,
    pub wording: UnzipWording,
    pub pager: Option<Pager>,
    /// Whether an empty line follows all that is said about an archive's entries, as in `zipinfo -v`.
    pub ends_with_empty_line: bool,
    /// Makes the listing for one archive.
    pub listing: &'a dyn Fn() -> Box<dyn Listing>,
    pub job: &'a dyn Fn(ReadRequest, &mut dyn Listing, &Report),
}

impl Runner<'_> {
    /// Returns the exit status.
    pub fn run(&mut self, operand: &Path) -> anyhow::Result<u8> {
        if self.args.operands.directory.is_some() && self.wording.operation != Operation::Extract {
            self.complain("caution:  not extracting; -d ignored\n");
        }
        let candidates = archives::candidates(operand);
        if !candidates.is_empty() || !archives::has_wildcards(operand) {
            return self.run_on_first_zip(operand, &candidates);
        }
        let matches = archives::expand_wildcards(operand)?;
        let mut tally = Tally::default();
        let mut highest_status =
            if matches.is_empty() { self.run_on_first_zip(operand, &[])? } else { SUCCESS };
        let mut follows_listing = false;
        for path in matches {
            if follows_listing
                && self.wording.quiet_level == 0
                && self.wording.operation != Operation::Timestamp
            {
                self.say(Worded::Stdout(b"\n".to_vec()));
            }
            if path.is_dir() {
                tally.directories += 1;
                follows_listing = false;
                continue;
            }
            let status = self.run_on_archive(&path)?;
            tally.count(status);
            follows_listing = status != NO_ARCHIVE_STATUS;
            highest_status = highest_status.max(status);
        }
        self.summarize(&tally);
        Ok(if tally.has_no_zip() { NO_ARCHIVE_STATUS } else { highest_status })
    }

    fn run_on_first_zip(&mut self, operand: &Path, candidates: &[PathBuf]) -> anyhow::Result<u8> {
        for path in candidates {
            let status = self.run_on_archive(path)?;
            if status != NO_ARCHIVE_STATUS {
                return Ok(status);
            }
        }
        if self.wording.quiet_level < SILENT_LEVEL {
            let (program, name) = (self.wording.program(), escape::for_terminal(path_to_bytes(operand)));
            self.complain(&if candidates.iter().any(|path| archives::can_open(path)) {
                let indent = " ".repeat(program.len() + 3);
                format!(
                    "{program}:  cannot find zipfile directory in one of {name} or\n\
                     {indent}{name}.zip, and cannot find {name}.ZIP, period.\n"
                )
            } else {
                format!("{program}:  cannot find or open {name}, {name}.zip or {name}.ZIP.\n")
            });
        }
        Ok(NO_ARCHIVE_STATUS)
    }

    fn run_on_archive(&mut self, path: &Path) -> anyhow::Result<u8> {
        let sources = self.args.request(path, &self.read_options)?;
        // A clone shares the record of what has been selected.
        let selection = sources.selection.clone();
        let wording = UnzipWording { seen: Default::default(), ..self.wording.clone() };
        let diagnostics = status::run_with_wording(self.style(), wording.clone(), |report| {
            if wording.names_archive {
                let name = wording.painter.info_zip_name(path_to_bytes(path), 0);
                report.print(|out| out.extend([b"Archive:  ", &name[..], b"\n"].concat()));
            }
            let listing = &mut *(self.listing)();
            match &mut self.pager {
                Some(pager) => (self.job)(sources, &mut PagedListing { listing, pager }, report),
                None => (self.job)(sources, listing, report),
            }
            Ok(())
        });
        self.complain(&wording.seen.cautions.take());
        let has_skipped_members = wording.operation == Operation::Comment || wording.seen.is_empty_zip.get();
        if self.ends_with_empty_line && !has_skipped_members && !diagnostics.contains(Diagnostic::NoArchive) {
            self.say(Worded::Stdout(b"\n".to_vec()));
        }
        // `-T` has nothing to do if only directories are selected.
        let has_no_time = diagnostics.contains(Diagnostic::NothingToDo);
        let outcome = Outcome {
            diagnostics,
            has_selected_nothing: (selection.selected_count() == 0 && !has_skipped_members) || has_no_time,
            needs_every_pattern: matches!(
                wording.operation,
                Operation::Extract | Operation::Show | Operation::Test
            ),
            has_only_wrong_passwords: wording.seen.wrong_passwords.get() == selection.selected_count(),
        };
        Ok(outcome.status())
    }

    fn summarize(&self, tally: &Tally) {
        let UnzipWording { operation, quiet_level, .. } = self.wording;
        if quiet_level >= SILENT_LEVEL || (operation == Operation::Timestamp && quiet_level > 1) {
            return;
        }
        let is_terse = match operation {
            Operation::Timestamp => quiet_level > 0,
            Operation::Test => quiet_level > 1,
            _ => false,
        };
        let gap = if is_terse || tally.is_single_success() { "" } else { "\n" };
        self.complain(&format!("{gap}{}", tally.summary()));
    }

    fn style(&self) -> ReportStyle {
        let shows_progress = self.wording.quiet_level == 0 && !self.args.no_progress && self.pager.is_none();
        ReportStyle { shows_progress, ..ReportStyle::classic(self.wording.program()) }
    }

    /// Shows `text`, which must be escaped, where the errors go.
    pub fn complain(&self, text: &str) {
        self.say(self.wording.error(text));
    }

    fn say(&self, text: Worded) {
        let report = Report::new(ReportStyle { shows_progress: false, ..self.style() }, None);
        match text {
            Worded::Stdout(text) => report.print(|out| out.extend(text)),
            Worded::Stderr(text) => report.write_to_stderr(&text),
        }
        report.finish();
    }
}
