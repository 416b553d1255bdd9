//! The flags that say how the files to pack are taken from the disk.

use std::path::{Path, PathBuf};

use clap::Args;

use super::patterns::PatternOptions;
use super::writer::keep_exact_metadata;
use crate::archive::Format;
use crate::disk::system::path_to_bytes;
use crate::disk::walk::{self, ExtendedMetadata, Root};
use crate::entry::{components, safe_relative_name};
use crate::pipeline::adding::InputFiles;
use crate::pipeline::writing::{HardLinkPolicy, WriteOptions};
use crate::ui::{Diagnostic, Report};

/// The flags of the verbs that pack files from the disk: `c` and `add`.
#[derive(Args)]
#[command(next_help_heading = "Choosing")]
pub struct SourceOptions {
    /// Take the paths from this folder
    #[arg(short = 'C', value_name = "DIR")]
    directory: Option<PathBuf>,
    /// Leave out what git ignores, and .git itself
    #[arg(long)]
    gitignore: bool,
    /// Pack what symlinks point to, in their place
    #[arg(long)]
    follow_links: bool,
    /// Also pack extended attributes, ACLs and fractions of seconds, and in a zip owners
    #[arg(long, conflicts_with = "reproducible", help_heading = "Writing")]
    preserve: bool,
}

impl SourceOptions {
    /// Tells the writer whether to store hard links and exact metadata.
    pub fn apply(&self, write_options: &mut WriteOptions) {
        if stores_disk_layout(write_options) && !self.follow_links {
            write_options.hard_links = HardLinkPolicy::LinkedOnDisk;
        }
        if self.preserve {
            keep_exact_metadata(write_options);
        }
    }

    /// The files to pack, given the operands `paths`. Prints a notice if their names have to be shortened.
    pub fn files(
        &self,
        paths: &[PathBuf],
        patterns: &PatternOptions,
        write_options: &WriteOptions,
        report: &Report,
    ) -> anyhow::Result<InputFiles> {
        let selection = patterns.selection_within(self.directory.as_deref().as_slice())?;
        let walk_options = walk::WalkOptions {
            threads: write_options.settings.threads,
            follow_links: self.follow_links,
            gitignore: self.gitignore,
            detect_holes: stores_disk_layout(write_options),
            extended_metadata: ExtendedMetadata { attributes: self.preserve, acls: self.preserve },
            ..walk::WalkOptions::default()
        };
        let directory = self.directory.clone().unwrap_or_default();
        let mut roots: Vec<Root> = paths
            .iter()
            .map(|path| Root {
                path: directory.join(path),
                name: safe_relative_name(path_to_bytes(path)),
                recurse: true,
            })
            .collect();
        if write_options.metadata_transform.is_reproducible {
            // The order of the operands may come from a shell's wildcard, which sorts by the locale.
            roots.sort_by(|a, b| a.name.cmp(&b.name));
        }
        if paths.iter().any(|path| may_lead_outside(path)) {
            report.emit(Diagnostic::Notice, &[], "removing the leading `/` or `../` from names");
        }
        Ok(InputFiles {
            typed_relative_to: Some(directory),
            ..InputFiles::new(roots, walk_options, selection)
        })
    }
}

/// Whether holes and hard links are stored as such. A zip cannot express them, and in a reproducible tar they
/// would make the bytes depend on how the files happen to be stored on the disk.
fn stores_disk_layout(write_options: &WriteOptions) -> bool {
    write_options.format != Format::Zip && !write_options.metadata_transform.is_reproducible
}

fn may_lead_outside(path: &Path) -> bool {
    path.is_absolute() || components(path_to_bytes(path)).any(|component| component == b"..")
}
