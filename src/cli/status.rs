//! Collects the diagnostics of a job, from which each dialect derives its exit status.

use crate::ui::message::Wording;
use crate::ui::{Diagnostic, DiagnosticSet, Report, ReportStyle};

pub const SUCCESS: u8 = 0;
/// The status of gzip, and of arc's own verbs, after an error.
pub const ERROR: u8 = 1;
/// The status of gzip, and of arc's own verbs, after a warning and no error.
pub const WARNING: u8 = 2;

/// Runs `job` with a new [`Report`], and returns the kinds of diagnostic that were reported.
///
/// A job reports its own failures as it goes, so an error that `job` returns concerns the command line or a
/// file that it names, such as an unreadable `-T` list. It is reported as [`Diagnostic::Usage`].
pub fn run_with_report(style: ReportStyle, job: impl FnOnce(&Report) -> anyhow::Result<()>) -> DiagnosticSet {
    run(Report::new(style, None), job)
}

/// Like [`run_with_report`], with messages in the words of a classic tool.
pub fn run_with_wording(
    style: ReportStyle,
    wording: impl Wording + 'static,
    job: impl FnOnce(&Report) -> anyhow::Result<()>,
) -> DiagnosticSet {
    run(Report::new(style, Some(Box::new(wording))), job)
}

fn run(report: Report, job: impl FnOnce(&Report) -> anyhow::Result<()>) -> DiagnosticSet {
    if let Err(error) = job(&report) {
        report.emit(Diagnostic::Usage, &[], format_args!("{error:#}"));
    }
    report.finish()
}

/// The exit status by gzip's convention, which arc's own verbs follow too.
pub fn by_severity(diagnostics: DiagnosticSet) -> u8 {
    if diagnostics.has_error() {
        ERROR
    } else if diagnostics.has_warning() {
        WARNING
    } else {
        SUCCESS
    }
}
