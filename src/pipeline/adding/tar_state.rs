//! What a job remembers of its files for GNU tar's `-w` and `-l`.

use std::collections::HashMap;

use crate::disk::FileId;
use crate::disk::walk::WalkedFile;
use crate::entry::Entry;
use crate::ui::{Diagnostic, Report, prompt, quote_in_prose};

/// Asks the user about each file.
#[derive(Default)]
pub struct Confirmations {
    /// The name of the latest directory that the user has declined, with a slash.
    declined_directory: Option<Vec<u8>>,
}

impl Confirmations {
    /// Whether the user wants `entry`. Nothing is asked about the contents of a directory that was declined.
    pub fn confirm(&mut self, entry: &Entry, report: &Report) -> bool {
        if self.declined_directory.as_ref().is_some_and(|directory| entry.name.starts_with(directory)) {
            return false;
        }
        let is_wanted = prompt::confirm_action(&report.console, "add", &entry.name);
        if !is_wanted && entry.is_directory() {
            self.declined_directory = Some(entry.listed_name());
        }
        is_wanted
    }
}

/// For each file with several hard links, its first name and how many of the others have not been met.
#[derive(Default)]
pub struct MissingLinks(HashMap<FileId, (Vec<u8>, u64)>);

impl MissingLinks {
    pub fn count(&mut self, WalkedFile { entry, original, .. }: &WalkedFile) {
        if !entry.is_directory() && original.other_link_count() > 0 {
            let counted =
                self.0.entry(original.id()).and_modify(|(_, missing)| *missing = missing.saturating_sub(1));
            counted.or_insert_with(|| (entry.name.clone(), original.other_link_count()));
        }
    }

    pub fn report(self, report: &Report) {
        let mut incomplete: Vec<_> = self.0.into_values().filter(|(_, missing)| *missing > 0).collect();
        incomplete.sort_unstable();
        for (name, _) in incomplete {
            report.emit(Diagnostic::Notice, &[], format_args!("Missing links to {}.", quote_in_prose(&name)));
        }
    }
}
