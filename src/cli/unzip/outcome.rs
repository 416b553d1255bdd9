//! The exit status for one archive, and the summary after several.

use crate::cli::status::SUCCESS;
use crate::ui::{Diagnostic, DiagnosticSet};

const WARNING_STATUS: u8 = 1;
pub const NO_ARCHIVE_STATUS: u8 = 9;
const NO_MATCH_STATUS: u8 = 11;
pub const DISK_FULL_STATUS: u8 = 50;

/// What became of the members of one archive.
pub struct Outcome {
    pub diagnostics: DiagnosticSet,
    /// Whether the patterns left no member to work on. This is false for an empty zip.
    pub has_selected_nothing: bool,
    /// Whether each pattern must match. In a listing it is enough that one does.
    pub needs_every_pattern: bool,
    pub has_only_wrong_passwords: bool,
}

impl Outcome {
    /// If several kinds of diagnostic were reported, the first row among them wins.
    pub fn status(&self) -> u8 {
        let errors = [
            (Diagnostic::Usage, super::USAGE_STATUS),
            (Diagnostic::NoArchive, NO_ARCHIVE_STATUS),
            (Diagnostic::Overlap, 12),
            (Diagnostic::WriteFailed, DISK_FULL_STATUS),
            (Diagnostic::NoPassword, 5),
            (Diagnostic::Damaged, 2),
            (Diagnostic::CannotCreate, 2),
            (Diagnostic::Error, DISK_FULL_STATUS),
        ];
        let skips = [
            (Diagnostic::Unsupported, 81),
            (Diagnostic::WrongPassword, if self.has_only_wrong_passwords { 82 } else { WARNING_STATUS }),
            (Diagnostic::Warning, WARNING_STATUS),
            (Diagnostic::NotOverwritten, WARNING_STATUS),
        ];
        let lacks_match = self.has_selected_nothing
            || (self.needs_every_pattern && self.diagnostics.contains(Diagnostic::NoMatch));
        match self.diagnostics.first_status(&errors) {
            Some(status) => status,
            None if lacks_match => NO_MATCH_STATUS,
            None => self.diagnostics.first_status(&skips).unwrap_or(SUCCESS),
        }
    }
}

/// What became of the files that a pattern for archives matched.
#[derive(Default)]
pub struct Tally {
    succeeded: u64,
    warned: u64,
    failed: u64,
    not_zips: u64,
    pub directories: u64,
}

impl Tally {
    pub fn count(&mut self, status: u8) {
        match status {
            SUCCESS => self.succeeded += 1,
            WARNING_STATUS => self.warned += 1,
            NO_ARCHIVE_STATUS => self.not_zips += 1,
            _ => self.failed += 1,
        }
    }

    /// Whether there was one file, and all went well with it.
    pub fn is_single_success(&self) -> bool {
        self.succeeded == 1 && self.warned + self.failed + self.not_zips == 0
    }

    pub fn has_no_zip(&self) -> bool {
        self.succeeded + self.warned + self.failed == 0
    }

    pub fn summary(&self) -> String {
        let mut text = String::new();
        let mut line = |count: u64, one: &str, many: &str, rest: &str| {
            if count > 0 {
                text += &format!("{count} {}{rest}.\n", if count == 1 { one } else { many });
            }
        };
        if !self.is_single_success() || self.directories > 0 {
            line(self.succeeded, "archive was", "archives were", " successfully processed");
        }
        line(self.warned, "archive", "archives", " had warnings but no fatal errors");
        line(self.failed, "archive", "archives", " had fatal errors");
        line(self.not_zips, "file", "files", " had no zipfile directory");
        line(self.directories, "\"zipfile\" was a directory", "\"zipfiles\" were directories", "");
        if self.has_no_zip() {
            text += "No zipfiles found.\n";
        }
        text
    }
}
