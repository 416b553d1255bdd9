//! The settings that say what a run shows, which differ with the dialect and its flags.

use super::diagnostic::{Diagnostic, DiagnosticSet};
use super::terminal::ColorMode;

/// What a [`Report`](super::Report) shows, and how.
#[derive(Clone, Copy)]
pub struct ReportStyle {
    /// The name that begins each message, such as `arc` or `tar`.
    pub program: &'static str,
    pub color: ColorMode,
    /// Show a progress bar for long work at a terminal.
    pub shows_progress: bool,
    /// At a terminal, end each job with one line that says what it did.
    pub shows_summary: bool,
    /// Suggest arc's own flags in messages. This is off for the classic tools, which lack those flags.
    pub shows_hints: bool,
    /// The diagnostics that are not shown. They still count towards the exit status.
    pub muted: DiagnosticSet,
}

impl ReportStyle {
    /// The default style when arc stands in for a classic tool, such as gzip, tar, zip or unzip.
    pub fn classic(program: &'static str) -> Self {
        Self {
            program,
            color: ColorMode::Auto,
            shows_progress: true,
            shows_summary: false,
            shows_hints: false,
            muted: DiagnosticSet::default(),
        }
    }

    /// Returns this style without the progress bar, the summary, warnings and notices.
    pub fn quiet(self) -> Self {
        let muted = Diagnostic::WARNINGS.union(DiagnosticSet::of(&[Diagnostic::Notice]));
        Self { shows_progress: false, shows_summary: false, muted, ..self }
    }
}
