//! Builds and runs unzip's request: to extract, test or list.

use std::path::Path;

use super::args::UnzipArgs;
use super::job::UnzipJob;
use crate::commands::extract::{self, Existing, Severity};
use crate::commands::{cat, list, test};
use crate::disk::extract::{Owners, Restore, Settings};
use crate::disk::system::bytes;
use crate::pipeline::transform::{NameTransform, Outside};
use crate::ui::listing::{Pen, Silent, UnzipList, UnzipView};
use crate::ui::{Color, Diagnostic, Report};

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
            cat::run(sources, resolve_links, &mut Silent, report);
        }
        UnzipView::Extract => {
            let destination = args.directory.as_deref().unwrap_or(Path::new("."));
            // Like unzip, create the last component of the destination, but none of its parents.
            if let Some(parent) = destination.parent()
                && !parent.as_os_str().is_empty()
                && !parent.is_dir()
            {
                report.emit(Diagnostic::CannotCreate, &[bytes(parent)], "no such folder");
                return;
            }
            extract::run(sources, &extract_request(args, destination), &mut listing, report);
        }
    }
}

fn listing(job: &UnzipJob) -> UnzipList {
    // Each extracted name is shown after the value of `-d`, to which joining an empty path adds a slash.
    let name_prefix = match &job.args.directory {
        Some(directory) => bytes(&directory.join("")).to_vec(),
        None => Vec::new(),
    };
    let has_patterns = !job.sources.selection.takes_everything();
    UnzipList::new(job.view, job.args.quiet_level, name_prefix, has_patterns, Pen::new(Color::Never))
}

fn extract_request(args: &UnzipArgs, destination: &Path) -> extract::Request {
    let existing = if args.never_overwrite {
        Existing::Skip
    } else if args.overwrite {
        Existing::Replace
    } else {
        Existing::AlwaysAsk
    };
    let owners = if args.owners { Owners::ByNumber } else { Owners::Ours };
    let restore = Restore { exact_modes: true, special_bits: args.keep_setuid, owners, ..Restore::default() };
    extract::Request {
        directories: vec![destination.to_owned()],
        name_transform: NameTransform {
            junks_paths: args.junk_paths,
            outside: Outside::DropParents,
            warns: args.quiet_level == 0,
            ..NameTransform::default()
        },
        existing,
        keeps_newer: args.update || args.freshen,
        goes_by_names: true,
        severity: Severity {
            file_metadata: Diagnostic::Unrestored,
            directory_metadata: Diagnostic::Warning,
            unsupported_kind: Diagnostic::Unrestored,
        },
        settings: Settings {
            restore,
            asks_about_own: true,
            directories_replace_nothing: true,
            only_existing: args.freshen,
            ..Settings::default()
        },
    }
}
