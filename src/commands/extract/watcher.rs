//! Answers the disk writer's questions, and shows what it has to say.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::io;

use super::{Existing, Request};
use crate::disk::Property;
use crate::disk::extract::{Observer, Refusal, Warning};
use crate::entry::{Entry, Timestamp};
use crate::pipeline::reading::ArchiveDiagnostics;
use crate::ui::prompt::{self, Answer};
use crate::ui::{Diagnostic, escape};

pub struct Watcher<'a> {
    diagnostics: &'a ArchiveDiagnostics<'a>,
    request: &'a Request,
    /// The user's answer can change it, for the later archives too.
    existing: &'a Cell<Existing>,
    /// A warning that every entry would give is given for the first.
    told: RefCell<HashSet<(bool, String)>>,
}

impl<'a> Watcher<'a> {
    pub fn new(
        diagnostics: &'a ArchiveDiagnostics<'a>,
        request: &'a Request,
        existing: &'a Cell<Existing>,
    ) -> Self {
        Self { diagnostics, request, existing, told: RefCell::default() }
    }

    pub fn emit(&self, diagnostic: Diagnostic, name: &[u8], message: impl std::fmt::Display) {
        self.diagnostics.fail_with(diagnostic, &[self.diagnostics.input.label(), name], message);
    }
}

impl Observer for Watcher<'_> {
    fn may_replace(&self, entry: &Entry, existing_time: Timestamp) -> bool {
        let report = self.diagnostics.report;
        let keep = |diagnostic| {
            let hint = if report.style.has_hints { "; --overwrite replaces it" } else { "" };
            self.emit(diagnostic, &entry.name, format_args!("it exists already, and is kept{hint}"));
            false
        };
        match self.existing.get() {
            _ if self.request.keeps_newer
                && entry.modified.is_none_or(|time| time.seconds <= existing_time.seconds) =>
            {
                false
            }
            Existing::Replace => true,
            Existing::Skip => false,
            Existing::Fail => keep(Diagnostic::Error),
            Existing::Warn => keep(Diagnostic::Kept),
            Existing::Ask if !prompt::can_ask() => keep(Diagnostic::Kept),
            Existing::Ask | Existing::AlwaysAsk => {
                report.flush();
                let answer = prompt::replace(&report.progress, &escape::text(&entry.name));
                match answer {
                    Some(Answer::All) => self.existing.set(Existing::Replace),
                    Some(Answer::None) => self.existing.set(Existing::Skip),
                    Some(_) => {}
                    None => self.existing.set(Existing::Warn),
                }
                answer.map_or_else(
                    || keep(Diagnostic::Kept),
                    |answer| matches!(answer, Answer::Yes | Answer::All),
                )
            }
        }
    }

    fn failed(&self, name: &[u8], error: io::Error) {
        match Refusal::of(&error) {
            Some(Refusal::Unsupported { .. }) => {
                self.emit(self.request.severity.unsupported_kind, name, error)
            }
            Some(Refusal::FileInTheWay | Refusal::Escape) => self.emit(Diagnostic::CannotCreate, name, error),
            _ => self.diagnostics.fail(Some(name), &error),
        }
    }

    fn warned(&self, name: &[u8], warning: Warning) {
        let severity = &self.request.severity;
        let (diagnostic, is_directory) = match &warning {
            Warning::Metadata { error, .. }
                if matches!(error.property, Property::Attributes | Property::Acl) =>
            {
                (Diagnostic::Warning, false)
            }
            Warning::Metadata { is_directory: true, .. } => (severity.directory_metadata, true),
            Warning::Metadata { is_directory: false, .. } => (severity.file_metadata, false),
            Warning::OutsideLink => return self.emit(Diagnostic::Kept, name, warning),
            Warning::Device | Warning::NotMovedUp(_) => (Diagnostic::Warning, false),
        };
        if self.told.borrow_mut().insert((is_directory, warning.to_string())) {
            self.emit(diagnostic, name, warning);
        }
    }
}
