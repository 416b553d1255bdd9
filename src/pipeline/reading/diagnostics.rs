//! Tells of an archive's faults, each once and with the next step.

use std::cell::Cell;
use std::io;

use super::Input;
use crate::disk::{input, output};
use crate::stream::limits::Exceeded;
use crate::ui::{Diagnostic, DiagnosticSet, Report};
use crate::{tar, zip};

pub struct ArchiveDiagnostics<'a> {
    pub report: &'a Report,
    pub input: &'a Input,
    is_salvaging: bool,
    pub(super) is_layered: bool,
    /// Something has gone wrong that makes going on pointless.
    is_stopped: Cell<bool>,
    /// The compressed stream is damaged, so what came out of it before may be wrong too.
    is_suspect: Cell<bool>,
    has_told_of_password: Cell<bool>,
    /// The kinds of fault that this pass has met.
    faults: Cell<DiagnosticSet>,
}

impl<'a> ArchiveDiagnostics<'a> {
    pub(super) fn new(report: &'a Report, input: &'a Input, is_salvaging: bool) -> Self {
        let (is_stopped, is_suspect, has_told_of_password, faults) = Default::default();
        Self {
            report,
            input,
            is_salvaging,
            is_layered: false,
            is_stopped,
            is_suspect,
            has_told_of_password,
            faults,
        }
    }

    pub fn fail(&self, name: Option<&[u8]>, error: &io::Error) {
        let diagnostic = Diagnostic::of(error);
        self.note(diagnostic);
        let is_output = output::at_fault(error).is_some();
        let is_fatal = Exceeded::is_cause_of(error) || diagnostic == Diagnostic::Overlap || is_output;
        // Every entry of an encrypted zip would say the same.
        let is_repeat = diagnostic == Diagnostic::NoPassword && self.has_told_of_password.replace(true);
        if is_fatal && self.is_stopped.replace(true) || is_repeat {
            return self.report.note(diagnostic);
        } else if is_output {
            return self.report.error(&[], error);
        }
        self.is_suspect
            .set(self.is_suspect.get() || self.is_layered && error.kind() == io::ErrorKind::InvalidData);
        let subjects: Vec<&[u8]> = [self.input.label()].into_iter().chain(name).collect();
        self.report.emit(
            diagnostic,
            &subjects,
            format_args!("{error}{}", self.hint(error, diagnostic).unwrap_or_default()),
        );
    }

    /// As [`ArchiveDiagnostics::fail`], for a fault that the job has its own words for.
    pub fn fail_with(&self, diagnostic: Diagnostic, subjects: &[&[u8]], message: impl std::fmt::Display) {
        self.note(diagnostic);
        self.report.emit(diagnostic, subjects, message);
    }

    fn note(&self, diagnostic: Diagnostic) {
        self.faults.set(self.faults.get().with(DiagnosticSet::of(&[diagnostic])));
    }

    pub fn faults(&self) -> DiagnosticSet {
        self.faults.get()
    }

    fn hint(&self, error: &io::Error, diagnostic: Diagnostic) -> Option<String> {
        let cause = error.get_ref().filter(|_| self.report.style.has_hints)?;
        let is_cut = matches!(cause.downcast_ref(), Some(zip::Error::NoDirectory | zip::Error::Directory(_)))
            || matches!(
                cause.downcast_ref(),
                Some(tar::Error::Checksum(_) | tar::Error::Number(_) | tar::Error::Pax(_))
            )
            || error.kind() == io::ErrorKind::UnexpectedEof && !cause.is::<zip::Error>();
        if diagnostic == Diagnostic::NoPassword {
            Some("; give --password or --password-file, or set ARC_PASSWORD".to_owned())
        } else if is_cut && let Ok(Some(part)) = input::part_after_last(&self.input.path) {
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
