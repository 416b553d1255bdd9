//! Answers the extractor's questions about overwriting, and reports its errors and warnings.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::fmt::Display;
use std::io;

use super::request::{OverwritePolicy, Request};
use crate::disk::MetadataProperty;
use crate::disk::extract::{ExtractObserver, ExtractWarning, Refusal};
use crate::entry::{Entry, Timestamp};
use crate::pipeline::reading::ArchiveDiagnostics;
use crate::ui::message::ReadEvent;
use crate::ui::prompt::{self, ReplaceAnswer};
use crate::ui::{Diagnostic, escape};

/// Connects the disk's extractor, which has no terminal, to the user.
pub struct ReportingObserver<'a> {
    diagnostics: &'a ArchiveDiagnostics<'a>,
    request: &'a Request,
    /// The policy in force. The user's answers can change it.
    overwrite: &'a Cell<OverwritePolicy>,
    /// The warnings shown so far, as pairs `(is_about_directory, text)`. A file system that refuses modes
    /// would otherwise produce the same warning for every entry.
    shown_warnings: RefCell<HashSet<(bool, String)>>,
}

impl<'a> ReportingObserver<'a> {
    pub fn new(
        diagnostics: &'a ArchiveDiagnostics<'a>,
        request: &'a Request,
        overwrite: &'a Cell<OverwritePolicy>,
    ) -> Self {
        Self { diagnostics, request, overwrite, shown_warnings: RefCell::default() }
    }

    /// Reports something about the entry called `name`.
    pub fn emit(&self, diagnostic: Diagnostic, name: &[u8], message: impl Display) {
        self.diagnostics.emit(diagnostic, &[self.diagnostics.input.label(), name], message);
    }

    fn report_kept(&self, diagnostic: Diagnostic, entry: &Entry) {
        let hint = if self.diagnostics.report.style.shows_hints { "; --overwrite replaces it" } else { "" };
        let name = &entry.name[..];
        let subjects = [self.diagnostics.input.label(), name];
        let message = format_args!("it exists already, and is kept{hint}");
        self.diagnostics.emit_as(ReadEvent::Kept { name }, diagnostic, &subjects, message);
    }

    fn ask_to_replace(&self, entry: &Entry) -> bool {
        let report = self.diagnostics.report;
        report.flush();
        let Some(answer) = prompt::ask_to_replace(&report.progress, &escape::for_terminal(&entry.name))
        else {
            // The input has ended, so no later question can be answered either.
            self.overwrite.set(OverwritePolicy::Warn);
            self.report_kept(Diagnostic::NotOverwritten, entry);
            return false;
        };
        match answer {
            ReplaceAnswer::All => self.overwrite.set(OverwritePolicy::Replace),
            ReplaceAnswer::None => self.overwrite.set(OverwritePolicy::Skip),
            _ => {}
        }
        matches!(answer, ReplaceAnswer::Yes | ReplaceAnswer::All)
    }
}

impl ExtractObserver for ReportingObserver<'_> {
    fn may_replace(&self, entry: &Entry, existing_time: Timestamp) -> bool {
        let is_entry_newer = entry.modified.is_some_and(|time| time.seconds > existing_time.seconds);
        if self.request.keeps_newer && !is_entry_newer {
            return false;
        }
        let diagnostic = match self.overwrite.get() {
            OverwritePolicy::Replace => return true,
            OverwritePolicy::Skip => return false,
            OverwritePolicy::AlwaysAsk => return self.ask_to_replace(entry),
            OverwritePolicy::Ask if prompt::can_ask() => return self.ask_to_replace(entry),
            OverwritePolicy::Ask | OverwritePolicy::Warn => Diagnostic::NotOverwritten,
            OverwritePolicy::Fail => Diagnostic::Error,
        };
        self.report_kept(diagnostic, entry);
        false
    }

    fn on_error(&self, name: &[u8], error: io::Error) {
        match Refusal::of(&error) {
            Some(Refusal::Unsupported { .. }) => {
                self.emit(self.request.severity.unsupported_kind, name, error)
            }
            Some(Refusal::FileInTheWay | Refusal::SymlinkEscape) => {
                self.emit(Diagnostic::CannotCreate, name, error)
            }
            _ => self.diagnostics.report_error(Some(name), &error),
        }
    }

    fn on_backup(&self, name: &[u8], backup: &[u8]) {
        let subjects = [self.diagnostics.input.label(), name];
        let message =
            format_args!("the file that it replaces is kept as {}", String::from_utf8_lossy(backup));
        self.diagnostics.emit_as(
            ReadEvent::BackedUp { name, backup },
            Diagnostic::Notice,
            &subjects,
            message,
        );
    }

    fn on_warning(&self, name: &[u8], warning: ExtractWarning) {
        let severity = &self.request.severity;
        let (diagnostic, is_about_directory) = match &warning {
            ExtractWarning::SymlinkToOutside => return self.emit(Diagnostic::NotOverwritten, name, warning),
            ExtractWarning::Metadata { error, .. }
                if matches!(error.property, MetadataProperty::Attributes | MetadataProperty::Acl) =>
            {
                (Diagnostic::Warning, false)
            }
            ExtractWarning::Metadata { is_directory: true, .. } => (severity.directory_metadata, true),
            ExtractWarning::Metadata { is_directory: false, .. } => (severity.file_metadata, false),
            ExtractWarning::DeviceSkipped | ExtractWarning::NotMovedUp(_) => (Diagnostic::Warning, false),
        };
        let is_first_time =
            self.shown_warnings.borrow_mut().insert((is_about_directory, warning.to_string()));
        if is_first_time {
            self.emit(diagnostic, name, warning);
        }
    }
}
