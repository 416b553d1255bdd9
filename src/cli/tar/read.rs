//! tar's `-x`, `-t` and `-d`.

use std::path::PathBuf;

use anyhow::bail;

use super::Line;
use crate::commands::extract::{self, Existing, Severity};
use crate::commands::{cat, compare, list};
use crate::disk::Accounts;
use crate::disk::extract::{Owners, Restore, Settings};
use crate::pipeline::reading::{Input, ReadOptions, Sources};
use crate::pipeline::transform::{NameTransform, Outside};
use crate::ui::listing::Listing;
use crate::ui::{Diagnostic, Report};

impl Line {
    pub(super) fn read(
        &self,
        operation: &str,
        input: Input,
        read_options: ReadOptions,
        listing: &mut dyn Listing,
        report: &Report,
    ) -> anyhow::Result<()> {
        let strip_components = self.words.value("strip-components", |count| Ok(count.parse()?))?.unwrap_or(0);
        let name_transform = NameTransform { strip_components, ..self.name_transform(Outside::StripSlash)? };
        let sources = Sources {
            prints_total: self.words.has("totals"),
            ..Sources::new(vec![input], read_options, self.members()?)
        };
        // Each member goes to the directory that was current where it was named.
        let mut directories: Vec<PathBuf> =
            self.names.all.iter().map(|name| name.directory.clone()).collect();
        directories.extend(directories.is_empty().then(|| self.names.directory.clone()));
        directories
            .iter_mut()
            .filter(|directory| directory.as_os_str().is_empty())
            .for_each(|directory| directory.push("."));
        if let Some(directory) =
            directories.iter().find(|directory| operation != "list" && !directory.is_dir())
        {
            bail!("{}: no such folder", directory.display());
        }
        match operation {
            "list" => list::run(
                sources,
                self.words.has("show-transformed-names").then_some(&name_transform),
                listing,
                report,
            ),
            "diff" => compare::run(sources, &directories, &name_transform, listing, report),
            _ if self.words.has("to-stdout") => cat::run(sources, false, listing, report),
            _ => extract::run(sources, &self.extraction(directories, name_transform)?, listing, report),
        }
        Ok(())
    }

    fn extraction(
        &self,
        directories: Vec<PathBuf>,
        name_transform: NameTransform,
    ) -> anyhow::Result<extract::Request> {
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
            updates_directories: existing == Existing::Replace
                && !keeps_newer
                && self.words.switch("no-overwrite-dir", &["overwrite-dir"]) != Some(true),
            updates_destination: true,
            replaces_directory_links: existing == Existing::Replace
                && !self.words.has("keep-directory-symlink")
                && !self.words.has("dereference"),
            is_uncontained: self.words.has("absolute-names"),
            ..Settings::default()
        };
        let severity = Severity {
            file_metadata: Diagnostic::Error,
            directory_metadata: Diagnostic::Error,
            unsupported_kind: Diagnostic::Error,
        };
        Ok(extract::Request {
            directories,
            name_transform,
            existing,
            keeps_newer,
            goes_by_names: true,
            severity,
            settings,
        })
    }
}
