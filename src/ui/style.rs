//! The settings that say what a run shows, which differ with the dialect and its flags.

use super::diagnostic::{Diagnostic, DiagnosticSet};
use super::terminal::Color;

/// What a [`Report`](super::Report) shows, and how.
#[derive(Clone, Copy)]
// RENAME: ReportStyle
pub struct Style {
    /// The name that begins each message, such as `arc` or `tar`.
    pub program: &'static str,
    pub color: Color,
    /// Show a progress bar for long work at a terminal.
    // RENAME: shows_progress
    pub has_progress: bool,
    /// At a terminal, end each job with one line that says what it did.
    // RENAME: shows_summary
    pub has_summary: bool,
    /// Suggest arc's own flags in messages. This is off for the classic tools, which lack those flags.
    // RENAME: shows_hints
    pub has_hints: bool,
    /// The diagnostics that are not shown. They still count towards the exit status.
    pub muted: DiagnosticSet,
}

impl Style {
    /// The default style when arc stands in for a classic tool, such as gzip, tar, zip or unzip.
    pub fn classic(program: &'static str) -> Self {
        Self {
            program,
            color: Color::Auto,
            has_progress: true,
            has_summary: false,
            has_hints: false,
            muted: DiagnosticSet::default(),
        }
    }

    /// Returns this style without the progress bar, the summary, warnings and notices.
    pub fn quiet(self) -> Self {
        let muted = Diagnostic::WARNINGS.with(DiagnosticSet::of(&[Diagnostic::Notice]));
        Self { has_progress: false, has_summary: false, muted, ..self }
    }
}
