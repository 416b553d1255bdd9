//! tar's `-x`, `-t` and `-d`.

use std::path::PathBuf;

use anyhow::bail;

use super::Line;
use crate::commands::extract::{self, Existing, Severity};
use crate::commands::reading::{Input, Reading, Sources};
use crate::commands::renaming::{Outside, Renaming};
use crate::commands::{cat, compare, list};
use crate::disk::Accounts;
use crate::disk::extract::{Owners, Restore, Settings};
use crate::ui::listing::Listing;
use crate::ui::{Report, Trouble};

impl Line {
    pub(super) fn read(
        &self,
        operation: &str,
        input: Input,
        reading: Reading,
        listing: &mut dyn Listing,
        report: &Report,
    ) -> anyhow::Result<()> {
        let strip_components = self.words.value("strip-components", |count| Ok(count.parse()?))?.unwrap_or(0);
        let renaming = Renaming { strip_components, ..self.renaming(Outside::StripSlash)? };
        let sources = Sources {
            tells_total: self.words.has("totals"),
            ..Sources::new(vec![input], reading, self.members()?)
        };
        // Each member goes to the folder that was current where it was named.
        let mut folders: Vec<PathBuf> = self.names.all.iter().map(|name| name.folder.clone()).collect();
        folders.extend(folders.is_empty().then(|| self.names.folder.clone()));
        folders.iter_mut().filter(|folder| folder.as_os_str().is_empty()).for_each(|folder| folder.push("."));
        if let Some(folder) = folders.iter().find(|folder| operation != "list" && !folder.is_dir()) {
            bail!("{}: no such folder", folder.display());
        }
        match operation {
            "list" => list::run(
                sources,
                self.words.has("show-transformed-names").then_some(&renaming),
                listing,
                report,
            ),
            "diff" => compare::run(sources, &folders, &renaming, listing, report),
            _ if self.words.has("to-stdout") => cat::run(sources, false, listing, report),
            _ => extract::run(sources, &self.extraction(folders, renaming)?, listing, report),
        }
        Ok(())
    }

    fn extraction(&self, folders: Vec<PathBuf>, renaming: Renaming) -> anyhow::Result<extract::Request> {
        let exact_modes = self
            .words
            .switch("preserve-permissions", &["no-same-permissions"])
            .unwrap_or_else(Accounts::is_root);
        let owners = match self
            .words
            .switch("same-owner", &["no-same-owner", "o"])
            .unwrap_or_else(Accounts::is_root)
        {
            true if self.words.has("numeric-owner") => Owners::ByNumber,
            true => Owners::ByName,
            false => Owners::Ours,
        };
        let restore = Restore {
            exact_modes,
            special_bits: exact_modes,
            owners,
            devices: true,
            extended: self.extended()?,
            leaves_times: self.words.has("touch"),
        };
        let existing = match self.words.one_of(&[
            "keep-old-files",
            "skip-old-files",
            "keep-newer-files",
            "overwrite",
            "unlink-first",
        ])? {
            Some("keep-old-files") => Existing::Fail,
            Some("skip-old-files") => Existing::Skip,
            _ => Existing::Replace,
        };
        let keeps_newer = self.words.has("keep-newer-files");
        let settings = Settings {
            restore,
            asks_about_own: existing != Existing::Replace || keeps_newer,
            updates_folders: existing == Existing::Replace
                && !keeps_newer
                && self.words.switch("no-overwrite-dir", &["overwrite-dir"]) != Some(true),
            updates_destination: true,
            replaces_folder_links: existing == Existing::Replace
                && !self.words.has("keep-directory-symlink")
                && !self.words.has("dereference"),
            is_uncontained: self.words.has("absolute-names"),
            ..Settings::default()
        };
        let severity = Severity {
            file_metadata: Trouble::Error,
            folder_metadata: Trouble::Error,
            unsupported_kind: Trouble::Error,
        };
        Ok(extract::Request {
            folders,
            renaming,
            existing,
            keeps_newer,
            goes_by_names: true,
            severity,
            settings,
        })
    }
}
