//! Runs a job over each of the archives that the user named.

use super::input::{ArchiveInput, ReadOptions};
use super::pass::{ArchivePass, PassPurpose};
use super::unzip::report_idle_exclusions;
use crate::pipeline::hooks::{Transfer, total_line};
use crate::pipeline::selection::Selection;
use crate::ui::listing::Listing;
use crate::ui::message::TarEvent;
use crate::ui::{Diagnostic, Report};

/// The archives that a job reads, and the members that it wants from them.
pub struct ReadRequest {
    pub inputs: Vec<ArchiveInput>,
    pub read_options: ReadOptions,
    pub selection: Selection,
    /// Say how many bytes were read, as `tar --totals` does.
    pub total: Option<Transfer>,
}

impl ReadRequest {
    pub fn new(inputs: Vec<ArchiveInput>, read_options: ReadOptions, selection: Selection) -> Self {
        Self { inputs, read_options, selection, total: None }
    }

    /// Opens each archive and runs `job` on it. A pattern that matches in none of the archives is reported.
    /// Returns whether every archive was read without an error.
    pub fn for_each(
        &self,
        purpose: PassPurpose,
        report: &Report,
        listing: &mut dyn Listing,
        mut job: impl FnMut(&mut ArchivePass, &ReadOptions, &Selection, &mut dyn Listing),
    ) -> bool {
        let mut has_seen_every_member = true;
        let mut is_error_free = true;
        for (index, input) in self.inputs.iter().enumerate() {
            let Some(mut pass) = ArchivePass::open(input, &self.read_options, purpose, report) else {
                has_seen_every_member = false;
                is_error_free = false;
                continue;
            };
            pass.begin_listing(listing);
            if let Some(unzip) = &self.read_options.unzip {
                unzip.check_archive(&pass);
            }
            if !pass.diagnostics.is_stopped() {
                job(&mut pass, &self.read_options, &self.selection, listing);
            }
            pass.report_warnings();
            if let (Some(transfer), Some(total)) = (self.total, pass.reader.bytes_read()) {
                report.emit_as(TarEvent::Bare, Diagnostic::Notice, &[], total_line(total, transfer));
            }

            // A pattern is known to be unmatched only once every archive has been read to its end.
            has_seen_every_member &= !pass.diagnostics.is_stopped();
            let mut unmatched = Vec::new();
            if has_seen_every_member && index + 1 == self.inputs.len() {
                self.report_unmatched(report);
                unmatched = self.selection.unmatched_includes();
            }
            pass.end_listing(listing, self.selection.selects_everything(), &unmatched);
            is_error_free &= !pass.has_failed();
        }
        is_error_free
    }

    fn report_unmatched(&self, report: &Report) {
        let place = match &self.inputs[..] {
            [only] => String::from_utf8_lossy(only.label()),
            _ => "the archives".into(),
        };
        self.selection.report_unmatched(report, Diagnostic::NoMatch, &place);
        if self.read_options.unzip.is_some() {
            report_idle_exclusions(&self.selection, report);
        }
    }
}
