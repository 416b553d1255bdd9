//! Builds and runs the requests of the verbs that only read archives: `x`, `ls`, `t`, `info`, `cat`, `diff`.

use std::path::{Path, PathBuf};

use super::hints;
use super::options::{CommonOptions, ReaderOptions};
use super::verbs::{CatArgs, DiffArgs, ExtractArgs, InspectArgs, ListArgs};
use crate::commands::extract::{self, Existing, Severity};
use crate::commands::{cat, diff, info, list, test};
use crate::disk::extract::{Owners, Restore, Settings};
use crate::disk::input;
use crate::disk::walk::{self, Wanted};
use crate::pipeline::reading::{Input, Sources};
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::{NameTransform, Outside};
use crate::ui::listing::{Json, Listing, Long, Names, Pen, Tree};
use crate::ui::{Diagnostic, Report};

pub fn extract(args: ExtractArgs, report: &Report) -> anyhow::Result<()> {
    let sources = sources("x", &args.archives, args.patterns.selection()?, &args.reader, &args.common)?;
    extract::run(sources, &extract_request(&args), &mut *args.common.verbose_listing(), report);
    Ok(())
}

fn extract_request(args: &ExtractArgs) -> extract::Request {
    let preserve = args.preserve;
    let restore = Restore {
        exact_modes: preserve,
        special_bits: preserve,
        owners: if preserve { Owners::ByName } else { Owners::Ours },
        devices: preserve,
        extended: Wanted { attributes: preserve, acls: preserve },
        leaves_times: false,
    };
    let existing = if args.overwrite {
        Existing::Replace
    } else if args.skip_existing {
        Existing::Skip
    } else {
        Existing::Ask
    };
    extract::Request {
        directories: args.directory.iter().cloned().collect(),
        name_transform: NameTransform {
            strip_components: args.strip_components,
            outside: Outside::StripSlash,
            warns: true,
            ..NameTransform::default()
        },
        existing,
        keeps_newer: false,
        goes_by_names: false,
        severity: Severity {
            file_metadata: Diagnostic::Warning,
            directory_metadata: Diagnostic::Warning,
            unsupported_kind: Diagnostic::Error,
        },
        settings: Settings {
            restore,
            updates_directories: args.overwrite || preserve,
            updates_destination: preserve,
            ..Settings::default()
        },
    }
}

pub fn list(args: ListArgs, report: &Report) -> anyhow::Result<()> {
    let pen = Pen::new(args.common.color);
    let mut listing: Box<dyn Listing> = if args.json {
        Box::new(Json::default())
    } else if args.tree {
        Box::new(Tree::new(pen))
    } else if args.long || (args.common.verbose && !args.null) {
        Box::new(Long::new(pen))
    } else {
        Box::new(Names { pen, is_exact: args.null })
    };
    let sources = sources("ls", &args.archives, args.patterns.selection()?, &args.reader, &args.common)?;
    list::run(sources, None, &mut *listing, report);
    Ok(())
}

pub fn test(args: InspectArgs, report: &Report) -> anyhow::Result<()> {
    let sources = sources("t", &args.archives, args.patterns.selection()?, &args.reader, &args.common)?;
    test::run(sources, &mut *args.common.verbose_listing(), report);
    Ok(())
}

pub fn info(args: InspectArgs, report: &Report) -> anyhow::Result<()> {
    let sources = sources("info", &args.archives, args.patterns.selection()?, &args.reader, &args.common)?;
    info::run(sources, args.common.verbose, report);
    Ok(())
}

pub fn cat(args: CatArgs, report: &Report) -> anyhow::Result<()> {
    let selection = args.patterns.selection_with_members(&args.members)?;
    let sources = sources("cat", &[args.archive], selection, &args.reader, &args.common)?;
    let resolve_links = true;
    cat::run(sources, resolve_links, &mut *args.common.verbose_listing(), report);
    Ok(())
}

pub fn diff(args: DiffArgs, report: &Report) -> anyhow::Result<()> {
    let common = &args.common;
    let walk_options = walk::Options {
        threads: common.threads(),
        holes: true,
        follow_links: args.follow_links,
        gitignore: args.gitignore,
        ..walk::Options::default()
    };
    let read_options = args.reader.read_options(common)?;
    let sides: [&Path; 2] = [&args.older, &args.newer];
    let directories: Vec<&Path> = sides.into_iter().filter(|side| input::is_directory(side)).collect();
    let request = diff::Request {
        sides: sides.map(Input::new),
        read_options,
        selection: args.patterns.selection_within(&directories)?,
        walk: walk_options,
        compares_times: args.times,
        lists_same: common.verbose,
    };
    // With `-q` no difference is printed, and only the exit status tells.
    let pen = if common.quiet { None } else { Some(Pen::new(common.color)) };
    diff::run(&request, pen, report);
    Ok(())
}

/// The archives that a verb reads. `verb` is its name, for the hint about operands that are not archives.
fn sources(
    verb: &str,
    archives: &[PathBuf],
    selection: Selection,
    reader: &ReaderOptions,
    common: &CommonOptions,
) -> anyhow::Result<Sources> {
    let read_options = reader.read_options(common)?;
    hints::reject_member_operands(verb, archives, &read_options)?;
    Ok(Sources::new(Input::group(archives), read_options, selection))
}
