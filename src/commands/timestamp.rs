//! Gives an archive the modification time of its newest file, as `unzip -T` does.

use std::fs::File;

use crate::disk::times::set_times;
use crate::pipeline::reading::{PassPurpose, ReadRequest};
use crate::ui::listing::Listing;
use crate::ui::message::UnzipEvent;
use crate::ui::{Diagnostic, Report};

/// Only the selected members count, and directories do not. An archive with no such member keeps its time.
pub fn run(sources: ReadRequest, listing: &mut dyn Listing, report: &Report) {
    sources.for_each(PassPurpose::Names, report, listing, |pass, _, selection, _| {
        let mut newest = None;
        while let Some((member, _)) = pass.next_selected(selection) {
            if !member.entry.is_directory() {
                newest = newest.max(member.entry.modified);
            }
        }
        let (input, diagnostics) = (pass.diagnostics.input, &pass.diagnostics);
        let Some(time) = newest else { return report.record(Diagnostic::NothingToDo) };
        if pass.has_failed() {
            return;
        }
        let subjects = [input.label()];
        if pass.file().is_none() {
            return diagnostics.emit(Diagnostic::Warning, &subjects, "a stream has no time to set");
        }
        match File::open(&input.path).and_then(|file| set_times(&file, Some(time), time)) {
            Ok(()) => report.emit_as(UnzipEvent::TimeSet, Diagnostic::Notice, &subjects, "its time is set"),
            Err(error) => report.emit_as(UnzipEvent::TimeNotSet, Diagnostic::Warning, &subjects, error),
        }
    });
}
