//! Builds and runs unzip's request: to extract, test or list.

use std::path::Path;

use super::args::UnzipArgs;
use super::job::UnzipJob;
use crate::commands::extract::{self, OverwritePolicy, Severity};
use crate::commands::{cat, list, test};
use crate::disk::extract::{ExtractOptions, OwnerPolicy, RestoreOptions};
use crate::disk::system::path_to_bytes;
use crate::pipeline::transform::{NameTransform, UnsafePathPolicy};
use crate::ui::listing::{Painter, SilentListing, UnzipListing, UnzipView};
use crate::ui::{ColorMode, Diagnostic, Report};

pub fn run(job: UnzipJob, report: &Report) {
    let mut listing = listing(&job);
    let UnzipJob { view, sources, args } = job;
    match view {
        UnzipView::List | UnzipView::VerboseList | UnzipView::Names | UnzipView::Comment => {
            list::run(sources, None, &mut listing, report);
        }
        UnzipView::Test => {
            test::run(sources, &mut listing, report);
        }
        UnzipView::Extract if args.pipe => {
            let resolve_links = false;
            cat::run(sources, resolve_links, &mut SilentListing, report);
        }
        UnzipView::Extract => {
            let destination = args.directory.as_deref().unwrap_or(Path::new("."));
            // Like unzip, create the last component of the destination, but none of its parents.
            if let Some(parent) = destination.parent()
                && !parent.as_os_str().is_empty()
                && !parent.is_dir()
            {
                report.emit(Diagnostic::CannotCreate, &[path_to_bytes(parent)], "no such folder");
                return;
            }
            extract::run(sources, &extract_request(args, destination), &mut listing, report);
        }
    }
}

fn listing(job: &UnzipJob) -> UnzipListing {
    // Each extracted name is shown with the directory of `-d` in front. Joining an empty path adds the slash.
    let name_prefix = match &job.args.directory {
        Some(directory) => path_to_bytes(&directory.join("")).to_vec(),
        None => Vec::new(),
    };
    let has_patterns = !job.sources.selection.selects_everything();
    UnzipListing::new(
        job.view,
        job.args.quiet_level,
        name_prefix,
        has_patterns,
        Painter::new(ColorMode::Never),
    )
}

fn extract_request(args: &UnzipArgs, destination: &Path) -> extract::Request {
    let existing = if args.never_overwrite {
        OverwritePolicy::Skip
    } else if args.overwrite {
        OverwritePolicy::Replace
    } else {
        OverwritePolicy::AlwaysAsk
    };
    let owners = if args.owners { OwnerPolicy::ByNumber } else { OwnerPolicy::CurrentUser };
    let restore = RestoreOptions {
        exact_modes: true,
        special_bits: args.keep_setuid,
        owners,
        ..RestoreOptions::default()
    };
    extract::Request {
        directories: vec![destination.to_owned()],
        name_transform: NameTransform {
            junks_paths: args.junk_paths,
            unsafe_paths: UnsafePathPolicy::DropDotDots,
            warns_of_unsafe_path: args.quiet_level == 0,
            ..NameTransform::default()
        },
        overwrite: existing,
        keeps_newer: args.update || args.freshen,
        uses_classic_name_rules: true,
        severity: Severity {
            file_metadata: Diagnostic::NotRestored,
            directory_metadata: Diagnostic::Warning,
            unsupported_kind: Diagnostic::NotRestored,
        },
        settings: ExtractOptions {
            restore,
            asks_about_duplicates: true,
            directories_replace_nothing: true,
            only_existing: args.freshen,
            ..ExtractOptions::default()
        },
    }
}
