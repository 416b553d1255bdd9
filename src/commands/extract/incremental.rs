//! Restores an incremental backup: repeats the renames in a dumpdir, and removes what the dumpdir lacks.

use std::io;

use super::job::{DestinationError, Job};
use super::tar::TarExtraction;
use crate::entry::Entry;
use crate::entry::dumpdir::{Dumpdir, Rename, RenameEnd};
use crate::pipeline::selection::{CandidateName, Selection};
use crate::ui::message::{TarEvent, strerror};
use crate::ui::{Diagnostic, Report, prompt, quote_in_prose};

impl Job<'_> {
    /// Brings the directory of `entry` into the state that `dumpdir` describes, before its files are
    /// extracted.
    pub(super) fn apply_dumpdir(
        &mut self,
        tar: &TarExtraction,
        entry: &Entry,
        dumpdir: &Dumpdir,
        pattern: usize,
        report: &Report,
    ) -> Result<(), DestinationError> {
        self.repeat_renames(&entry.name, &dumpdir.renames, pattern, report)?;
        // A directory that could not be moved is in no dumpdir under its old name, and would be removed.
        if self.has_failed_rename {
            return Ok(());
        }
        let stale = match self.extractor(pattern)?.stale_children(&entry.name, dumpdir) {
            Ok(stale) => stale,
            Err(error) => {
                self.fail(entry, error);
                return Ok(());
            }
        };
        for child in stale {
            let name = [entry.name.strip_suffix(b"/").unwrap_or(&entry.name), b"/", &child].concat();
            if tar.confirms_removals && !prompt::confirm_action(&report.console, "delete", &name) {
                continue;
            }
            report.emit_as(
                TarEvent::Note,
                Diagnostic::Notice,
                &[],
                format_args!("Deleting {}", quote_in_prose(&name)),
            );
            if let Err(error) = self.extractor(pattern)?.remove_tree(&name) {
                report.emit(Diagnostic::Error, &[&name], format_args!("Cannot remove: {error}"));
            }
        }
        Ok(())
    }

    /// Fails the restore if `entry`, which is not selected, carries a rename to a name that is. That
    /// directory's unchanged files are not in this archive, and their only copy may be under its old name.
    pub(super) fn check_skipped_renames(&mut self, entry: &Entry, selection: &Selection, report: &Report) {
        for rename in entry.dumpdir.iter().flat_map(|dumpdir| &dumpdir.renames) {
            if let RenameEnd::Name(name) = &rename.to
                && selection.covers(CandidateName::of_entry(name, true))
            {
                let carrier = quote_in_prose(&entry.name);
                let message = format_args!("Directory has been renamed; extract {carrier} to repeat that");
                report.emit(Diagnostic::Error, &[name], message);
                self.has_failed_rename = true;
            }
        }
    }

    /// `carrier` is the directory whose dumpdir has the renames.
    pub(super) fn repeat_renames(
        &mut self,
        carrier: &[u8],
        renames: &[Rename],
        pattern: usize,
        report: &Report,
    ) -> Result<(), DestinationError> {
        let name_transform = &self.request.name_transform;
        let mut temporary = Vec::new();
        for Rename { from, to } in renames {
            let extractor = self.extractor(pattern)?;
            let transformed = |name: &[u8]| name_transform.stored_name(name).unwrap_or(b".".to_vec());
            let from = match from {
                RenameEnd::Name(name) => transformed(name),
                RenameEnd::TemporaryIn(_) => std::mem::take(&mut temporary),
            };
            let (to, result) = match to {
                RenameEnd::Name(name) => (transformed(name), Ok(())),
                RenameEnd::TemporaryIn(parent) => {
                    let result = extractor.unused_name_in(&transformed(parent)).map(|name| temporary = name);
                    (temporary.clone(), result)
                }
            };
            let Err(error) = result.and_then(|()| extractor.rename_directory(&from, &to)) else { continue };
            // This backup is being extracted without the one before it, so there is nothing to move.
            if error.kind() == io::ErrorKind::NotFound && !extractor.has_directory(carrier) {
                break;
            }
            let (from, to) = (quote_in_prose(&from), quote_in_prose(&to));
            report.emit(
                Diagnostic::Error,
                &[],
                format_args!("Cannot rename {from} to {to}: {}", strerror(&error)),
            );
            self.has_failed_rename = true;
            break;
        }
        Ok(())
    }
}
